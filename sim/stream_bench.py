"""The cocotb bench of every stream block: each output bit and each handshake, clock by clock."""

from __future__ import annotations

import random

from .cases import StreamCase
from .pins import Pins

SHORTEST_REST = 12  # clocks; fewer are quicker to step through


async def run(pins: Pins, case: StreamCase) -> None:
    rng = random.Random(case.seed)
    masks = {port: (1 << bits) - 1 for port, bits in case.widths.items()}
    input_count, output_count = len(case.inputs["s_axis_tdata"]), len(case.outputs["m_axis_tdata"])
    await pins.reset("s_axis_tvalid", "m_axis_tready", *case.inputs)

    # The timing model: a register at each port, and between them one step at a time.
    sent = received = step = worked = 0
    offering = in_full = out_full = False
    while step < len(case.steps) or received < output_count:
        pins.expect("s_axis_tready", not in_full, f", input {sent}")
        pins.expect("m_axis_tvalid", out_full, f", output {received}")
        if out_full:
            for port, values in case.outputs.items():
                pins.expect(port, values[received] & masks[port], f", output {received}")

        takes, gives, wait = case.steps[step] if step < len(case.steps) else (True, False, 0)
        if in_full and not out_full and wait - worked > SHORTEST_REST:
            if not offering:
                pins.drive("s_axis_tvalid", 0)
            await pins.rest(wait - worked - 1, "s_axis_tready", "m_axis_tvalid")
            worked = wait - 1
            continue

        if not offering:
            offering = sent < input_count and rng.random() < case.eagerness
            pins.drive("s_axis_tvalid", offering)
            for port, values in case.inputs.items():
                pins.drive(port, (values[sent] if offering else rng.getrandbits(64)) & masks[port])
        accepting = rng.random() < case.eagerness
        pins.drive("m_axis_tready", accepting)
        await pins.tick()

        working = in_full or not takes
        done = working and worked >= wait and not (gives and out_full)
        went_in, came_out = offering and not in_full, accepting and out_full
        in_full = went_in or (in_full and not (done and takes))
        out_full = (done and gives) or (out_full and not came_out)
        step, worked = (step + 1, 0) if done else (step, worked + working)
        sent, received, offering = sent + went_in, received + came_out, offering and not went_in

    # Leave work half done for the next case's reset to cut short.
    pins.drive("s_axis_tvalid", 1)
    pins.drive("m_axis_tready", 0)
    for _ in range(rng.randrange(2, 12)):
        await pins.tick()
