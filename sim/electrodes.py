"""A seeded patient for the whole front end: ECG, wander and mains, and what the source makes of them."""

from __future__ import annotations

import numpy as np

from ..golden import protocol, signals
from ..golden.frontend import FrontEnd
from ..golden.sar import SarAnalog, SarSpec
from ..golden.word import Codes, Floats
from ..hdl.front_designs import FrontEndDesign
from .cases import FrontEndCase

MAINS_MV, MAINS_DRIFT_HZ = 0.15, 0.2


def electrodes(front_end: FrontEnd, seconds: float, seed: int = 0) -> Floats:
    """mV at the source's rate, a column for each channel."""
    fs, mains = front_end.core.fs * front_end.decimation, front_end.mains
    heart = signals.ecg(fs, seconds, seed=seed)
    hum = MAINS_MV * np.sin(2 * np.pi * (mains + MAINS_DRIFT_HZ) * np.arange(len(heart)) / fs) if mains else 0
    wander = [signals.wander(fs, seconds, 0.15, seed + n) for n in range(front_end.core.channels)]
    return np.column_stack([(0.6 + 0.3 * (n % 2)) * heart + drift + hum for n, drift in enumerate(wander)])


def converter(front_end: FrontEnd, seed: int = 0) -> SarAnalog:
    """A flawed analog model for the source `sar`, and an ideal one for the inside of an MCP3008."""
    flaws = {"kelvin": 300, "mismatch": 0.01, "noise_volts": 0.002} if front_end.source == "sar" else {}
    return SarAnalog(bits=front_end.source_word.bits, vref=front_end.vref, seed=seed, **flaws)  # type: ignore[arg-type]


def volts(front_end: FrontEnd, mv: Floats) -> Floats:
    """At the ADC, in the order of its conversions."""
    return front_end.vref / 2 + front_end.volts_per_mv * mv.ravel()


def front_end_case(design: FrontEndDesign, seed: int, seconds: float = 0.6) -> FrontEndCase:
    """Runs `seconds` past the core's latency."""
    front_end, adc = design.front_end, design.front_end.adc
    spec, word = front_end.spec, front_end.source_word
    mv = electrodes(front_end, spec.latency_samples / spec.fs + seconds, seed)
    levels, analog, commands = [], [], []
    codes: Codes
    if front_end.source == "host":
        codes = word.saturate(np.rint(mv * 1000 / front_end.source_uv_per_lsb).astype(np.int64))
        commands = [b"".join(protocol.command(protocol.SAMPLE, code) for code in row) for row in codes.tolist()]
    else:
        parts, at_adc = converter(front_end, seed), volts(front_end, mv)
        codes = parts.convert(at_adc).reshape(mv.shape) + word.lowest
        levels = parts.levels.tolist()
        analog = (
            parts.comparator_inputs(at_adc) if isinstance(adc, SarSpec) else parts.convert(at_adc)[:, None]
        ).tolist()
    return FrontEndCase(
        design.top,
        "electrode to host" if analog else "host to host",
        seed,
        front_end.source,
        front_end.clock_hz,
        front_end.uart.clocks,
        front_end.sample_clock.clocks * front_end.decimation if analog else front_end.clocks_needed[1],
        *((adc.settle_clocks, adc.decision_clocks) if isinstance(adc, SarSpec) else (0, 0)),
        levels,
        analog,
        commands,
        spec.channels,
        [tuple(row) for row in protocol.frame_samples(*front_end.model()(codes)).tolist()],
        spec.latency_samples,
        protocol.pack_description(front_end.as_dict()),
    )
