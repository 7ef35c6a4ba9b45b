"""The testbench of an ECG chip's master or of its whole front end. The chip's model is in the same file."""

from __future__ import annotations

from ...golden.frontend import protocol
from ...golden.frontend.ads129x.script import start_up_clocks
from ...hdl.design import Design
from ...hdl.export import to_verilog
from ...hdl.frontend.designs import Ads129xDesign, FrontEndDesign
from .. import chips
from ..benches.cases import ChipCase
from ..stimulus.chip import front_end_case, master_cases
from .template import SEED, false_starts, filled, template_text


def write_for_master(design: Ads129xDesign) -> tuple[str, str]:
    """The testbench and its vectors."""
    case = next(master_cases(design, SEED))
    expected = [
        ((place == len(codes) - 1) << 25) | (off << 24) | (code % 2**24)
        for codes, leads_off in zip(case.codes, case.leads_off, strict=True)
        for place, (code, off) in enumerate(zip(codes, leads_off, strict=True))
    ]
    checker = template_text("chip_samples.v", lead_off="lead_off" if design.adc.lead_off else "1'b0")
    return _write(design, case, checker, expected)


def write_for_front_end(design: FrontEndDesign) -> tuple[str, str]:
    case = front_end_case(design, SEED)
    length = design.front_end.frame_length
    checker = template_text(
        "chip_frames.v",
        bit_clocks=case.bit_clocks,
        frame_bytes=length,
        header_bytes=protocol.HEADER.size,
        state_byte=length - protocol.TRAILER.size - protocol.SOURCE_BYTES,
    )
    expected = b"".join(frame.encode()[protocol.HEADER.size : -2] for frame in case.frames)
    return _write(design, case, checker, list(expected))


def _write(design: Design, case: ChipCase, checker: str, expected: list[int]) -> tuple[str, str]:
    side = case.chip
    bench = filled(
        "chip.v",
        to_verilog(design),
        false_starts=false_starts(start.clocks for start in case.false_starts),
        checker=checker.rstrip(),
        rows=len(side.nanovolts),
        expected=len(expected),
        patience=2 * start_up_clocks(side.adc),
        period_ps=side.period_ps,
        id=side.id,
    )
    lines = [
        "_".join([f"{off:04x}", *(f"{value % 2**32:08x}" for value in reversed(row))])
        for row, off in zip(side.nanovolts, side.electrodes_off, strict=True)
    ]
    lines += [f"{value:x}" for value in expected]
    return bench + "\n" + chips.model_text(f"{design.top}_tb_chip", side.adc), "\n".join(lines) + "\n"
