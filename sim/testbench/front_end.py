"""The testbench of a whole front end: an ideal source on one side, and the host's UART on the other."""

from __future__ import annotations

import numpy as np

from ...hdl.export import to_verilog
from ...hdl.frontend.designs import FrontEndDesign
from ..stimulus import electrodes
from ..stimulus.resets import reset_clocks
from .template import SEED, false_starts, filled, template_text

SECONDS_PAST_LATENCY = 0.5
ENDS_FRAME = 0x100


def write(design: FrontEndDesign) -> tuple[str, str]:
    """The testbench and its vectors."""
    front_end = design.front_end
    spec = front_end.spec
    word = front_end.source_word
    mv = electrodes.electrodes(front_end, spec.latency_samples / spec.fs + SECONDS_PAST_LATENCY)
    # Off the rails, since the frame that flags a clipped conversion depends on more than the model knows.
    inside = word.lowest + front_end.rail_margin, word.highest - front_end.rail_margin
    codes = np.clip(np.rint(mv * 1000 / front_end.source_uv_per_lsb), *inside).astype(np.int64)
    frames = [frame.encode() for frame in electrodes.frames_for(front_end, codes)]

    if front_end.source == "host":
        commands = electrodes.host_commands(front_end, codes)
        given = [value for sent in commands for value in (*sent[:-1], sent[-1] | ENDS_FRAME)]
        frame_clocks = front_end.clocks_needed[1] + 10 * front_end.uart.clocks * len(commands[-1])
    else:
        given = (codes - word.lowest).ravel().tolist()
        frame_clocks = front_end.sample_clock.clocks * front_end.decimation

    expected = b"".join(frames)
    bench = filled(
        "front_end.v",
        to_verilog(design),
        source=template_text(f"source_{front_end.source}.v", code_top=word.bits - 1).rstrip(),
        false_starts=false_starts(reset_clocks(electrodes.false_start_spans(frame_clocks), SEED)),
        given=len(given),
        expected=len(expected),
        bit_clocks=front_end.uart.clocks,
        frame_bytes=len(frames[0]),
        patience=4 * frame_clocks,
    )
    return bench, "".join(f"{value:x}\n" for value in (*given, *expected))
