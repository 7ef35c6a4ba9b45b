"""Seeded cases for the benches, with the results that the integer models give."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...golden.sar import SarAnalog
from ...hdl.design import Design, SarDesign, StreamDesign
from ...hdl.frontend.designs import Ads129xDesign, FrontEndDesign, Mcp3008Design, SampleClockDesign
from ..benches.cases import Case, Mcp3008Case, SampleClockCase, SarCase, SpiTimingCase
from . import chip
from .electrodes import front_end_case
from .resets import after_resets
from .stream import optional_input_cases, reset_count, stream_cases


def cases_for(design: Design, seed: int, optional_inputs: bool = True, brief: bool = False) -> list[Case]:
    """Returns every case of a design. `brief` ones have fewer seconds of ECG and fewer resets.

    Without `optional_inputs`, no case leaves a port open or ties it low.
    """

    def with_resets(case: Case) -> Case:
        return after_resets(case, [case], reset_count(brief), np.random.default_rng(seed))

    if isinstance(design, SarDesign):
        return [with_resets(case) for case in sar_cases(design, seed)]
    if isinstance(design, Mcp3008Design):
        return [
            Mcp3008Case(design.top, "every input", seed, design.adc.clock_hz, design.adc.cycles_per_sample),
            with_resets(SpiTimingCase(design.top, "clock by clock", seed, design.adc.half_clocks)),
        ]
    if isinstance(design, SampleClockDesign):
        shape = design.period, design.bits, design.channels
        return [with_resets(SampleClockCase(design.top, "scans and overruns", seed, *shape))]
    if isinstance(design, FrontEndDesign):
        return [chip.front_end_case(design, seed) if design.front_end.has_chip else front_end_case(design, seed)]
    if isinstance(design, Ads129xDesign):
        return list(chip.master_cases(design, seed))
    assert isinstance(design, StreamDesign)
    return [*stream_cases(design, seed, brief), *(optional_input_cases(design, seed) if optional_inputs else ())]


def sar_cases(design: SarDesign, seed: int) -> Iterator[SarCase]:
    sar = design.sar
    rng = np.random.default_rng(seed)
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
