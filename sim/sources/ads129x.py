"""The bench of the sources `ads1292r` to `ads1298`, and the checks of their SPI master.

The chip's one model, `ads129x/ads129x.v`, serves cocotb, the testbench and the simulated board.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...golden.frontend import protocol
from ...golden.frontend.settings import HIGHEST_BAUD
from ...golden.word import Codes, Floats
from ...hdl.export import Verilog, to_verilog
from ...hdl.frontend.sources.ads129x import Ads129xDesign
from ..ads129x.board import Ads129xBoard
from ..ads129x.cases import Ads129xCase
from ..ads129x.model import model_text
from ..ads129x.rig import Ads129xRig
from ..ads129x.stimulus import front_end_case, master_cases, recording_case
from ..benches.cases import Case
from ..checks import Checks
from ..stimulus.electrodes import chip_codes
from ..testbench.template import SEED, false_starts, filled, template_text
from .base import Host, SourceBench

OVERSAMPLING = 15  # ahead of the chip's filter


class Bench(SourceBench):
    @property
    def rig(self) -> Ads129xRig:
        return Ads129xRig(self.front_end.adc)

    def codes(self, mv: Floats, seed: int = 0) -> Codes:
        return chip_codes(self.rig.adc, mv)

    def quickest_board(self) -> Ads129xBoard:
        """It skips its idle clocks, so only a faster UART saves time."""
        front_end = self.front_end
        return Ads129xBoard(replace(front_end, baud=min(int(front_end.clock_hz / 4), HIGHEST_BAUD)))

    def sampled(self, signal: Callable[[Floats], Floats], count: int) -> Floats:
        fine = signal(np.arange(count * OVERSAMPLING) / (self.rig.adc.fs * OVERSAMPLING))
        return self.rig.adc.decimated(fine, OVERSAMPLING)

    def cases(self, seed: int, brief: bool) -> list[Case]:
        return [front_end_case(self.design, seed)]

    def recording_case(self, name: str, mv: Floats, seed: int) -> Case:
        return recording_case(self.design, name, mv, seed)

    def testbench(self) -> tuple[str, str]:
        design = self.design
        case = front_end_case(design, SEED)
        length = design.front_end.frame_length
        checker = template_text(
            "ads129x_frames.v",
            bit_clocks=case.bit_clocks,
            frame_bytes=length,
            header_bytes=protocol.HEADER.size,
            state_byte=design.front_end.state_byte,
        )
        expected = b"".join(frame.encode()[protocol.HEADER.size : -2] for frame in case.frames)
        return _write(to_verilog(design), case, checker, list(expected))

    def testbench_for(self, verilog: Verilog, host: Host, mv: Floats | None = None) -> tuple[str, str]:
        case = front_end_case(self.design, SEED) if mv is None else recording_case(self.design, "", mv, SEED)
        return _write(verilog, replace(case, false_starts=()), *host(case.frames))


class MasterChecks(Checks):
    kind = Ads129xDesign

    @property
    def rig(self) -> Ads129xRig:
        return Ads129xRig(self.design.adc)

    def cases(self, seed: int, brief: bool) -> list[Case]:
        return list(master_cases(self.design, seed))

    def testbench(self) -> tuple[str, str]:
        design = self.design
        case = next(master_cases(design, SEED))
        expected = [
            ((place == len(codes) - 1) << 25) | (off << 24) | (code % 2**24)
            for codes, leads_off in zip(case.codes, case.leads_off, strict=True)
            for place, (code, off) in enumerate(zip(codes, leads_off, strict=True))
        ]
        checker = template_text("ads129x_samples.v", lead_off="lead_off" if design.adc.lead_off else "1'b0")
        return _write(to_verilog(design), case, checker, expected)


CHECKS = (MasterChecks,)


def _write(verilog: Verilog, case: Ads129xCase, checker: str, expected: list[int]) -> tuple[str, str]:
    rig = case.rig
    bench = filled(
        "ads129x.v",
        verilog,
        false_starts=false_starts(start.clocks for start in case.false_starts),
        checker=checker.rstrip(),
        rows=len(rig.nanovolts),
        expected=len(expected),
        patience=2 * rig.start_up_clocks,
        period_ps=rig.period_ps,
        id=rig.id,
    )
    lines = [
        "_".join([f"{off:04x}", *(f"{value % 2**32:08x}" for value in reversed(row))])
        for row, off in zip(rig.nanovolts, rig.electrodes_off, strict=True)
    ]
    lines += [f"{value:x}" for value in expected]
    return bench + "\n" + model_text(f"{verilog.top}_tb_chip", rig.adc), "\n".join(lines) + "\n"
