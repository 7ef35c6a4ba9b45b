"""Seeded cases for the benches, with the results that the integer models give."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..golden import signals
from ..golden.block import Side
from ..golden.profiles import PROFILES
from ..golden.sar import SarAnalog
from ..golden.word import Codes
from ..hdl.design import Design, SarDesign, StreamDesign
from ..hdl.export import to_verilog
from ..hdl.front_designs import FrontEndDesign, Mcp3008Design, SampleClockDesign
from .cases import Case, Mcp3008Case, SampleClockCase, SarCase, StreamCase
from .electrodes import front_end_case


def cases_for(design: Design, seed: int) -> list[Case]:
    if isinstance(design, SarDesign):
        return list(_sar_cases(design, seed))
    if isinstance(design, Mcp3008Design):
        return [Mcp3008Case(design.top, "every input", seed, design.adc.clock_hz, design.adc.cycles_per_sample)]
    if isinstance(design, SampleClockDesign):
        return [SampleClockCase(design.top, "scans and overruns", seed, design.period, design.bits, design.channels)]
    if isinstance(design, FrontEndDesign):
        return [front_end_case(design, seed)]
    assert isinstance(design, StreamDesign)
    rng, cases = np.random.default_rng(seed), []
    for n, (name, x) in enumerate(_signals(design, rng)):
        sides = {side.name: _side_values(side, x.shape, rng) for side in design.block.side_inputs}
        cases.append(stream_case(design, name, x, sides, eagerness=(0.6, 1.0, 0.3)[n % 3], seed=seed + n))
        if n == 0 and design.name == "core" and design.block.side_inputs and (tuned := _tuned_sides(design, x, seed)):
            cases.append(stream_case(design, "ECG under the profile's own tuning", x, sides | tuned, seed=seed))
    return list(cases)


def _tuned_sides(design: StreamDesign, x: Codes, seed: int) -> dict[str, Codes]:
    """What a profile's tuner drives, if it has one, with a clean ECG as its reference."""
    spec, columns = design.spec, []
    for column in x.T:
        reference = [signals.ecg(spec.fs, 20) * float(np.ptp(column)) / 2]
        if not (tuner := PROFILES[spec.profile].learn(spec, reference, seed, lambda _: None).tuner):
            return {}
        frames = [tuner(column[start : start + tuner.frame_length]) for start in range(0, len(x), tuner.frame_length)]
        columns.append({name: np.concatenate([frame[name] for frame in frames]) for name in frames[0]})
    return {name: np.column_stack([column[name] for column in columns]) for name in columns[0]}


def stream_case(
    design: StreamDesign, name: str, x: Codes, sides: dict[str, Codes], eagerness: float = 0.6, seed: int = 0
) -> StreamCase:
    """`x` and each of `sides` have a row for each frame and a column for each channel."""
    block, channels = design.block, x.shape[1]
    results = []
    for channel in range(channels):
        own = {side: values[:, channel] for side, values in sides.items()}
        results.append({"m_axis_tdata": block.model()(x[:, channel], **own), **block.flags(x[:, channel], **own)})
    inputs = {"s_axis_tdata": x, **sides}
    outputs = {port: np.column_stack([result[port] for result in results]) for port in results[0]}
    if channels > 1:
        last = np.arange(channels) == channels - 1
        inputs["s_axis_tlast"] = np.tile(last, (len(x), 1)).astype(np.int64)
        outputs["m_axis_tlast"] = np.tile(last, (len(outputs["m_axis_tdata"]), 1)).astype(np.int64)
        outputs["framing_error"] = np.zeros_like(outputs["m_axis_tlast"])
    verilog = to_verilog(design)
    return StreamCase(
        design.top,
        name,
        seed,
        {port: values.ravel().tolist() for port, values in inputs.items()},
        {port: values.ravel().tolist() for port, values in outputs.items()},
        [step for step in block.steps(len(x)) for _ in range(channels)],
        verilog.inputs | verilog.outputs,
        eagerness,
    )


def _signals(design: StreamDesign, rng: np.random.Generator) -> Iterator[tuple[str, Codes]]:
    block, spec = design.block, design.spec
    word, channels = block.word_in, spec.channels
    # Long enough for every delay line to fill and then to matter.
    fills = int(block.delay) + 3 * block.period
    short = max(fills + min(fills, 200), 120 // block.up, 6)
    long = short + round((8 * spec.fs if block is spec.core else min(400 * block.down, 2000)) / block.up / channels)

    seconds, codes_per_mv = long / spec.fs, min(1000 / spec.uv_per_lsb * 2**word.fraction, word.highest / 3)
    seeds = rng.integers(1 << 30, size=channels).tolist()
    ecg = [signals.ecg(spec.fs, seconds, 60 + s % 60, seed=s) + signals.wander(spec.fs, seconds, seed=s) for s in seeds]
    yield "ECG with wander", word.saturate(np.rint(np.column_stack(ecg) * codes_per_mv).astype(np.int64))

    halves = rng.choice(
        [1, 2, 3, block.period, 2 * block.period, max(short // 6, 1), max(short // 3, 1)], (short, channels)
    )
    squares = np.column_stack([np.repeat(np.arange(short) % 2, half)[:short] for half in halves.T])
    yield "full-scale square waves", np.where(squares, word.lowest, word.highest)
    yield "full-scale noise", rng.integers(word.lowest, word.highest + 1, (short, channels))
    yield "the most negative code", np.full((fills, channels), word.lowest)
    offset = rng.integers(word.highest // 4, word.highest // 2, channels) * rng.choice([-1, 1], channels)
    yield "a DC offset from sample 0", offset + rng.integers(-1, 2, (fills, channels))


def _side_values(side: Side, shape: tuple[int, ...], rng: np.random.Generator) -> Codes:
    """Runs of random length, the side's extremes among them. A flag is mostly low."""
    count = shape[0]
    columns = []
    for _ in range(shape[1]):
        values = rng.integers(side.low, side.high + 1, count)
        values = np.where(rng.random(count) < 0.3, rng.choice([side.low, side.high], count), values)
        if side.high == 1:
            values *= rng.random(count) < 0.5
        lengths = rng.choice([1, 2, 5, max(count // 30, 1), max(count // 10, 1)], count)
        columns.append(np.repeat(values, lengths)[:count])
    return np.column_stack(columns)


def _sar_cases(design: SarDesign, seed: int) -> Iterator[SarCase]:
    sar, rng = design.sar, np.random.default_rng(seed)
    codes = np.arange(2**sar.bits)
    affordable = max(20_000 // sar.cycles_per_sample, 8)
    every = len(codes) <= max(affordable, 256 if sar.cycles_per_sample < 500 else 0)
    edges = [0, codes[-1], len(codes) // 2 - 1, len(codes) // 2]
    codes = rng.permutation(codes) if every else np.r_[edges, rng.choice(codes, affordable)]
    flawed = SarAnalog(bits=sar.bits, kelvin=300, mismatch=0.02, offset_volts=0.002, noise_volts=0.001, seed=seed)
    for name, analog, volts, free_running in (
        ("every code" if every else "random codes", SarAnalog(bits=sar.bits), (codes + 0.5) / 2**sar.bits, False),
        ("free-running, noisy and past the rails", flawed, rng.uniform(-0.1, 1.1, min(affordable, 100)), True),
    ):
        yield SarCase(
            design.top,
            name,
            seed,
            sar.bits,
            sar.sample_clocks,
            sar.settle_clocks,
            sar.decision_clocks,
            analog.levels.tolist(),
            analog.comparator_inputs(volts).tolist(),
            analog.convert(volts).tolist(),
            free_running,
        )
