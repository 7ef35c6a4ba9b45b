"""Seeded cases for a stream block, with the results that its integer model gives."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...golden.measure import signals
from ...golden.pacing import steps_in_turn
from ...golden.profiles import PROFILES
from ...golden.word import Codes
from ...hdl.design import StreamDesign
from ...hdl.export import to_verilog
from ..benches.cases import StreamCase
from . import waveforms
from .resets import after_resets
from .waveforms import Sides, frames_to_fill, frames_to_matter

STALLS = 16  # in a case, on average
FRAMES_FOR_FRAMING = 4
RESETS = 64
RESETS_IF_BRIEF = 8
KINDS_OF_FALSE_START = 4
LONGEST_FALSE_START = 70  # frames


def reset_count(brief: bool) -> int:
    return RESETS_IF_BRIEF if brief else RESETS


def testbench_cases(design: StreamDesign, seed: int, brief: bool = False) -> Iterator[StreamCase]:
    """Yields the cases that `generate` records for its testbench. `verify` begins with the same."""
    rng = np.random.default_rng(seed)
    block = design.block
    short = frames_to_matter(design)
    runs = [_false_start(design, rng, seed + n) for n in range(KINDS_OF_FALSE_START)]

    x, sides = waveforms.rough_patient(design, rng, brief)
    yield stream_case(design, "rhythms and noise", x, sides, 0.95, seed)

    x = waveforms.full_scale(design, short, rng)
    case = stream_case(design, "resets, then full scale", x, waveforms.random_sides(design, x, rng), 0.5, seed)
    yield after_resets(case, runs, reset_count(brief), rng)

    # The slowest samples are the first, and the one that ends the first period. A FIFO fills later.
    x = waveforms.noise(design, block.period + 3 + 4 * design.queue // design.channels, rng)
    strobed = stream_case(design, "strobes at the minimum clock", x, waveforms.random_sides(design, x, rng), 1, seed)
    yield replace(strobed, strobe_clocks=design.strobe_clocks)
    if design.interface.overrun:
        yield replace(strobed, name="strobes that come too fast", strobe_clocks=1, may_lose=True)
    if design.channels > 1:
        yield from _misframed_cases(design, rng, seed)
    if design.spec.beats and not brief:
        yield stream_case(design, "steep spikes", waveforms.steep_spikes(design, rng), {}, 0.95, seed)


def stream_cases(design: StreamDesign, seed: int, brief: bool = False) -> Iterator[StreamCase]:
    yield from testbench_cases(design, seed, brief)
    rng = np.random.default_rng([seed, 1])
    word = design.block.word_in
    fills = frames_to_fill(design)
    offset = rng.integers(word.highest // 4, word.highest // 2, design.channels) * rng.choice([-1, 1], design.channels)
    for name, x, eagerness in (
        ("full-scale noise", waveforms.noise(design, frames_to_matter(design), rng), 1.0),
        ("the most negative code", np.full((fills, design.channels), word.lowest), 0.6),
        ("a DC offset from sample 0", offset + rng.integers(-1, 2, (fills, design.channels)), 0.3),
    ):
        yield stream_case(design, name, x, waveforms.random_sides(design, x, rng), eagerness, seed + 1)


def tuned_cases(design: StreamDesign, seed: int) -> Iterator[StreamCase]:
    """Yields a case if the core's profile steers its sideband inputs."""
    if design.block.side_inputs and PROFILES[design.spec.profile].learns:
        x, sides = waveforms.rough_patient(design, np.random.default_rng([seed, 2]), brief=True)
        if tuned := _tuned_sides(design, x, seed):
            yield stream_case(design, "ECG under the profile's own tuning", x, sides | tuned, seed=seed)


def recording_case(design: StreamDesign, name: str, x: Codes, sides: Sides, seed: int) -> StreamCase:
    """Returns the case of a user's own samples. The last is held until the result of each has come out."""
    tail = ((0, math.ceil(design.block.delay)), (0, 0))
    sides = {side: np.pad(values, tail, "edge") for side, values in sides.items()}
    return stream_case(design, name, np.pad(x, tail, "edge"), sides, 0.95, seed)


def _false_start(design: StreamDesign, rng: np.random.Generator, seed: int) -> StreamCase:
    frames = min(2 * design.block.period + 6, LONGEST_FALSE_START) // design.channels + 3
    x = waveforms.noise(design, frames, rng)
    sides = {side.name: rng.integers(side.low, side.high + 1, x.shape) for side in design.block.side_inputs}
    case = stream_case(design, "a false start", x, sides, rng.choice([0.5, 1]).item(), seed)
    return replace(case, stall_chance=2 / x.size, first_pause=seed % 2 * design.cycles_per_sample // 3)


def optional_input_cases(design: StreamDesign, seed: int) -> Iterator[StreamCase]:
    """Yields a case with every optional input left open, and so with `s_axis_tlast` never high."""
    x = waveforms.noise(design, frames_to_fill(design) + 20, np.random.default_rng(seed))
    case = stream_case(design, "optional inputs left open", x, {}, seed=seed)
    optional = [side.name for side in design.block.side_inputs]
    if design.channels > 1:
        optional.append("s_axis_tlast")
    if optional:
        inputs = {"s_axis_tdata": case.inputs["s_axis_tdata"]}
        yield replace(case, inputs=inputs, tied_low=tuple(optional), floating=True)


def stream_case(
    design: StreamDesign, name: str, x: Codes, sides: Sides, eagerness: float = 0.6, seed: int = 0
) -> StreamCase:
    """Returns the case of `x` and its sideband inputs, whose rows are frames and whose columns are channels."""
    block = design.block
    channels = x.shape[1]
    verilog = to_verilog(design)
    sides = {side.name: np.zeros_like(x) for side in block.side_inputs} | sides
    results = []
    for channel in range(channels):
        own = {side: values[:, channel] for side, values in sides.items()}
        seen = block.on_channel(channel)
        y = seen.model()(x[:, channel], **own)
        absent = {side.name: np.zeros_like(y) for side in block.side_outputs}
        results.append({"m_axis_tdata": y} | absent | seen.flags(x[:, channel], **own))
    outputs = {port: np.column_stack([result[port] for result in results]) for port in results[0]}

    # A padded port's spare bits carry noise.
    spare = np.random.default_rng(seed).integers(256, size=x.shape) << block.word_in.bits
    inputs = {"s_axis_tdata": design.interface.encode(x, block.word_in) | spare, **sides}
    if channels > 1:
        last = (np.arange(channels) == channels - 1).astype(np.int64)
        inputs["s_axis_tlast"] = np.tile(last, len(x))
        outputs["m_axis_tlast"] = np.tile(last, len(outputs["m_axis_tdata"]))
    return StreamCase(
        design.top,
        name,
        seed,
        {port: values.ravel().tolist() for port, values in inputs.items()},
        {port: values.ravel().tolist() for port, values in outputs.items()},
        list(steps_in_turn(block, channels, len(x))),
        verilog.inputs | verilog.outputs,
        eagerness,
        fifo_depth=design.queue,
        stall_chance=min(STALLS / x.size, 0.05),
    )


def _tuned_sides(design: StreamDesign, x: Codes, seed: int) -> Sides:
    """Returns the sideband inputs that the profile's tuner drives, if it has one, with a clean ECG as its reference."""
    spec = design.spec
    columns = []
    for column in x.T:
        reference = [signals.ecg(spec.fs, 20) * float(np.ptp(column[: len(column) // 2])) / 2]
        if not (tuner := PROFILES[spec.profile].learn(spec, reference, seed, lambda _: None).tuner):
            return {}
        frames = [tuner(column[start : start + tuner.frame_length]) for start in range(0, len(x), tuner.frame_length)]
        columns.append({name: np.concatenate([frame[name] for frame in frames]) for name in frames[0]})
    return {name: np.column_stack([column[name] for column in columns]) for name in columns[0]}


def _misframed_cases(design: StreamDesign, rng: np.random.Generator, seed: int) -> Iterator[StreamCase]:
    x = waveforms.noise(design, FRAMES_FOR_FRAMING, rng)
    framed = stream_case(design, "", x, waveforms.random_sides(design, x, rng), seed=seed)
    for name, place in (("a tlast too many", design.channels), ("a tlast too few", 2 * design.channels - 1)):
        marks = list(framed.inputs["s_axis_tlast"])
        marks[place] ^= 1
        yield replace(framed, name=name, inputs=framed.inputs | {"s_axis_tlast": marks}, misframed_at=place)
