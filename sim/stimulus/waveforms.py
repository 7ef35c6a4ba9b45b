"""Seeded samples and sideband inputs that are scaled to a stream design. Rows are frames, and columns are channels."""

import numpy as np

from ...golden.block import LEAD_OFF, Side
from ...golden.core import Core
from ...golden.machine import Machine
from ...golden.stages.base import OptionalStage
from ...golden.word import Codes
from ...hdl.design import StreamDesign
from ..stages.base import Path, provocation, with_close_calls
from .patient import Rng, rough_ecg

Sides = dict[str, Codes]

BRIEF_SECONDS = 8
SPIKY_SECONDS = 8
SPIKES_A_SECOND = 6
RHYTHM_SECONDS = 23  # Icarus runs this much of the default core in half a minute
DETECTOR_SECONDS = 120  # a stage's faults show only in its decisions, so it needs more
MAX_SAMPLES = 45_000
MAX_CLOCKS_PER_SECOND = 70_000  # of ECG; a design that takes more gets fewer seconds
LEAD_OFF_SECONDS = (0.01, 0.15, 0.9)


def frames_to_fill(design: StreamDesign) -> int:
    return int(design.block.delay) + 3 * design.block.period


def frames_to_matter(design: StreamDesign) -> int:
    """Returns enough frames for every delay line to fill and then to show in the output."""
    fills = frames_to_fill(design)
    return max(fills + min(fills, 200), 120 // design.block.up, 6)


def ecg(design: StreamDesign, count: int, rng: Rng) -> Codes:
    """Returns `count` frames of ECG in codes, with a different patient on each channel."""
    fs = design.stage.fs
    mv = np.column_stack([rough_ecg(fs, count / fs, rng) for _ in range(design.channels)])
    return design.block.word_in.saturate(np.rint(mv * _codes_per_mv(design)).astype(np.int64))


def _codes_per_mv(design: StreamDesign) -> float:
    """Returns the design's scale, or a smaller one if its word is too short for an ECG."""
    return min(1000 / design.stage.uv_per_lsb, design.block.word_in.highest / 3)


def clocks_a_second(design: StreamDesign) -> float:
    """Returns about how many clocks the design takes for a second of signal."""
    period = design.block.period
    return design.stage.fs * design.channels * (design.block.waits(2 * period)[period:].mean() + 2)


def steep_spikes(design: StreamDesign, rng: Rng) -> Codes:
    """Returns an ECG with rival spikes that are too steep for the detector's words, so that its limits decide."""
    x = ecg(design, round(SPIKY_SECONDS * design.stage.fs + design.block.delay), rng)
    is_spike = rng.random(x.shape) < SPIKES_A_SECOND / design.stage.fs
    return np.where(is_spike, noise(design, len(x), rng), x)


def rough_patient(design: StreamDesign, rng: Rng, brief: bool) -> tuple[Codes, Sides]:
    """Returns `ecg` with an overload, with loose electrodes, and with whatever its stages ask for."""
    fs = design.stage.fs
    word = design.block.word_in
    count = frames_to_matter(design) + _frames_of_rhythm(design, brief)
    seen = count - int(design.block.delay)
    x = ecg(design, count, rng)

    overload = 5 * seen // 6
    length = max(min(seen // 25, round(0.3 * fs)), 1)
    x[overload : overload + length] = word.highest
    x[overload + length : overload + 2 * length] = word.lowest

    sides = random_sides(design, x, rng)
    if LEAD_OFF.name in sides and seen > BRIEF_SECONDS * fs / 2:
        sides[LEAD_OFF.name] = np.column_stack([_loose_electrode(count, seen, fs, rng) for _ in x.T])
    channel = design.spec.beat_channel if isinstance(design.block, Core) else 0
    lead_off = sides.get(LEAD_OFF.name, np.zeros_like(x))[:, channel]
    path = Path(word, _codes_per_mv(design), lambda x: _to_stages(design, x, lead_off), lead_off)
    for stage in _stages_of(design):
        x[:, channel] = with_close_calls(stage, x[:, channel].copy(), path, seen, rng)

    mv = np.concatenate([np.zeros(0), *(provocation(stage, fs, rng) for stage in _stages_of(design))])
    if not len(mv):
        return x, sides
    # The ECG that was only there to bring the last results out now follows the provocations.
    codes = word.saturate(np.floor(mv * _codes_per_mv(design) + 0.501).astype(np.int64))
    at = np.full(len(mv), seen)
    return np.insert(x, at, codes[:, None], axis=0), {name: np.insert(v, at, 0, axis=0) for name, v in sides.items()}


def _frames_of_rhythm(design: StreamDesign, brief: bool) -> int:
    block = design.block
    fs = design.stage.fs
    follows_beats = isinstance(block, Core | OptionalStage)
    least = BRIEF_SECONDS * fs if follows_beats else min(400 * block.down, 2000)
    least /= block.up * design.channels
    if brief or not (follows_beats or isinstance(block, Machine)):
        return round(least)
    seconds: float = DETECTOR_SECONDS if _stages_of(design) else RHYTHM_SECONDS
    seconds *= min(MAX_CLOCKS_PER_SECOND / clocks_a_second(design), 1)
    return round(max(min(seconds * fs, MAX_SAMPLES / design.channels), least))


def _stages_of(design: StreamDesign) -> tuple[OptionalStage, ...]:
    block = design.block
    if isinstance(block, Core):
        return block.optional_stages
    return (block,) if isinstance(block, OptionalStage) else ()


def _to_stages(design: StreamDesign, x: Codes, lead_off: Codes) -> Codes:
    core = design.block
    if not isinstance(core, Core):
        return x
    x = core.a1.model()(x)
    return core.lead_off.model()(x, lead_off=lead_off[: len(x)]) if core.lead_off else x


def _loose_electrode(count: int, seen: int, fs: float, rng: Rng) -> Codes:
    """Returns a flag that is high now and then, but not in the first half of a short run."""
    off = np.zeros(count, np.int64)
    start = min(seen // 2, round(10 * fs))
    while start < seen:
        length = max(round(rng.choice(LEAD_OFF_SECONDS) * fs), 1)
        off[start : start + length] = 1
        start += length + round(rng.uniform(4, 14) * fs)
    return off


def noise(design: StreamDesign, count: int, rng: Rng) -> Codes:
    word = design.block.word_in
    return rng.integers(word.lowest, word.highest + 1, (count, design.channels))


def full_scale(design: StreamDesign, count: int, rng: Rng) -> Codes:
    """Returns square waves from rail to rail."""
    word = design.block.word_in
    period = design.block.period
    half_periods = [1, 2, 3, period, 2 * period, max(count // 6, 1), max(count // 3, 1)]
    squares = np.column_stack([_run_numbers(half_periods, count, rng) % 2 for _ in range(design.channels)])
    return np.where(squares, word.lowest, word.highest)


def random_sides(design: StreamDesign, x: Codes, rng: Rng) -> Sides:
    return {
        side.name: np.column_stack([_side_values(side, len(x), rng) for _ in x.T]) for side in design.block.side_inputs
    }


def _run_numbers(lengths: list[int], count: int, rng: Rng) -> Codes:
    """Returns, for each of `count` samples, the number of its run. Runs take their length from `lengths`."""
    return np.searchsorted(np.cumsum(rng.choice(lengths, count)), np.arange(count), "right")


def _side_values(side: Side, count: int, rng: Rng) -> Codes:
    """Returns runs of random length and value, the signal's extremes among them. A flag is mostly low."""
    values = rng.integers(side.low, side.high + 1, count)
    values = np.where(rng.random(count) < 0.3, rng.choice([side.low, side.high], count), values)
    if side.high == 1:
        values *= rng.random(count) < 0.5
    return values[_run_numbers([1, 2, 5, max(count // 30, 1), max(count // 10, 1)], count, rng)]
