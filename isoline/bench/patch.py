"""The power of a whole patch: its gates record real ECG, and their pages must equal the model's."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..boards.asic import flow, gate_sim
from ..boards.asic.top import Patch
from ..golden.bus import file_name
from ..golden.bus.registers import CONTROL, EMPTY_WORD, FIFO, RECORD, SETUP, STATUS
from ..golden.bus.results import of_frames
from ..golden.recorder import EVENT_SLOTS, Policy, events
from ..golden.recorder.model import RecorderModel, Results
from ..golden.recorder.page import PAGE_BYTES, PAGE_WORDS, PageKind, header_of, is_intact, payload_of
from ..golden.word import Codes, Floats
from ..hdl.export import to_verilog
from ..sim.stimulus.electrodes import frames_for
from ..sim.testbench.template import template_text, wiring_of

SPI_HALF_PERIOD_NS = 1  # against the bench's clock of 100 ns


def estimate(patch: Patch, ecg_mv: Floats, out: Path, *, seconds: float = 3, **options: Any) -> dict[str, Any]:
    """Does what `boards.asic.flow.estimate` does, and takes its `options`. `ecg_mv` is at the converter's rate.

    The recorder writes every sample to its ring in either mode, so the host's reading is all that is left out.
    """
    front_end, recorder = patch.front_end, patch.peripheral.recorder
    assert recorder
    rows = (recorder.latency + round((seconds + 1) * recorder.fs)) * front_end.decimation
    codes, clipped = flow.stimulus(ecg_mv, rows, recorder.leads, front_end.source_uv_per_lsb, front_end.adc_bits)
    frame_clocks = front_end.sample_clock.clocks * front_end.decimation
    warm_up_clocks = frame_clocks * (recorder.latency + round(flow.SETTLING_SECONDS * recorder.fs))
    measured_clocks = frame_clocks * max(round(seconds * recorder.fs), 1)
    policy = recorder.first_policy._replace(keeps_all=1)

    def simulate(folder: Path, macros: Sequence[str]) -> flow.Run:
        np.savetxt(folder / "levels.hex", codes.ravel() - front_end.source_word.lowest, "%x")
        clocks = {"warm_up_clocks": warm_up_clocks, "measured_clocks": measured_clocks}
        (folder / "bench.v").write_text(_bench(patch, policy, codes.size, macros, **clocks))
        activity = gate_sim.run_bench(folder, measured_clocks)
        words = re.findall(r"^[0-9a-f]{8}$", (folder / "pages.hex").read_text(), re.MULTILINE)
        pages = np.array([FIFO["value"].of(int(word, 16)) for word in words]).astype("<i2").tobytes()
        frames = _frames_in(pages)
        is_right = frames > 0 and pages == _expected(patch, policy, codes, frames)
        return flow.Run(is_right, frames * recorder.leads, clipped, activity)

    return flow.price(patch, simulate, out, **options)


def _bench(patch: Patch, policy: Policy, given: int, macros: Sequence[str], **clocks: int) -> str:
    spec = patch.peripheral
    assert spec.recorder
    start = {
        RECORD: RECORD.pack(**policy._asdict()),
        SETUP: SETUP.pack(**spec.first_setup, records=1),
        CONTROL: CONTROL.pack(enable=1),
    }
    wires = wiring_of(to_verilog(patch))
    begins, ends = gate_sim.measuring(macros)
    return template_text(
        "patch_at_work.v",
        top=patch.top,
        declarations=wires["declarations"],
        connections=wires["connections"].replace(".clk(clk)", ".clk(chip_clk)"),
        given=given,
        source=template_text("../sources/sar.v", ADC_BITS=patch.front_end.adc_bits),
        tasks=template_text(f"../buses/{file_name(patch.bus)}.v", half_period=SPI_HALF_PERIOD_NS),
        start="\n".join(f"    bus_write({register.address}, {word}, 1);" for register, word in start.items()),
        begin_measuring=begins,
        end_measuring=ends,
        control=CONTROL.address,
        status=STATUS.address,
        fifo=FIFO.address,
        empty=EMPTY_WORD,
        busy=STATUS.mask("enabled", "has_pages"),
        patience=4 * PAGE_WORDS * (spec.recorder.sample_slots + EVENT_SLOTS),
        **clocks,
    )


def _frames_in(pages: bytes) -> int:
    """Returns the frame at which the recording says that it was stopped, or 0."""
    for start in range(0, len(pages), PAGE_BYTES):
        page = pages[start : start + PAGE_BYTES]
        if is_intact(page) and (header := header_of(page)) and header.kind == PageKind.EVENTS:
            for time, _, notice in events.decode(header, payload_of(page, header)):
                if notice and notice.is_last:
                    return time
    return 0


def _expected(patch: Patch, policy: Policy, codes: Codes, frames: int) -> bytes:
    front_end, recorder = patch.front_end, patch.peripheral.recorder
    assert recorder
    model = RecorderModel(recorder, policy, beat_channel=front_end.core.beat_channel, filtering=front_end.filtering)
    model.push(Results.of(of_frames(front_end, frames_for(front_end, codes))).part(0, recorder.latency + frames))
    model.stop()
    return b"".join(iter(model.take, b""))
