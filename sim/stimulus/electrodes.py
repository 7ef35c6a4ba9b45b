"""A seeded patient for the whole front end: ECG, wander and mains, and what the source makes of them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...golden.frontend import FrontEnd, protocol
from ...golden.frontend.ads129x import Ads129xSpec
from ...golden.frontend.protocol import Flag, Frame
from ...golden.measure import signals
from ...golden.sar import SarAnalog, SarSpec
from ...golden.word import Codes, Floats
from ...hdl.frontend.designs import FrontEndDesign
from .. import chips
from ..benches.cases import FrontEndCase
from .resets import after_resets_within

MAINS_MV = 0.15
MAINS_DRIFT_HZ = 0.2
OFFSET_MV = 300
DAMAGED_COMMAND = protocol.command(protocol.SAMPLE)[:-1] + b"?"


def electrodes(front_end: FrontEnd, seconds: float, seed: int = 0) -> Floats:
    """mV at the source's rate, a column for each channel."""
    fs = front_end.core.fs * front_end.decimation
    mains = front_end.mains
    heart = signals.ecg(fs, seconds, seed=seed)
    hum = MAINS_MV * np.sin(2 * np.pi * (mains + MAINS_DRIFT_HZ) * np.arange(len(heart)) / fs) if mains else 0
    wander = [signals.wander(fs, seconds, 0.15, seed + n) for n in range(front_end.core.channels)]
    if not front_end.has_chip:
        return np.column_stack([(0.6 + 0.3 * (n % 2)) * heart + drift + hum for n, drift in enumerate(wander)])

    # A chip is DC-coupled, so it also sees each electrode's offset.
    most_mv = min(OFFSET_MV, 0.75 * front_end.source_word.highest * front_end.source_uv_per_lsb / 1000)
    offsets = np.random.default_rng(seed).uniform(-most_mv, most_mv, len(wander))
    hearts = [signals.lead(name, fs, seconds, seed=seed) for name in front_end.channel_names]
    return (np.array(hearts) + wander + hum).T + offsets


def chip_codes(adc: Ads129xSpec, mv: Floats) -> Codes:
    """A chip's first conversions. Its test signal is a square wave that takes the place of every input."""
    if not adc.test_signal:
        return chips.codes_for(adc, mv)
    half_period = int(adc.fs * adc.chip.test_half_period / adc.chip.clock_hz)
    square = np.where(np.arange(len(mv)) // half_period % 2, -1.0, 1.0) * adc.chip.vref / 2.4
    return chips.codes_for(adc, np.trunc(1e6 * square)[:, None] / 1e6 + np.zeros_like(mv))


def converter(front_end: FrontEnd, seed: int = 0) -> SarAnalog:
    """A flawed analog model for the source `sar`, and an ideal one for the inside of an MCP3008."""
    flaws = {"kelvin": 300, "mismatch": 0.01, "noise_volts": 0.002} if front_end.source == "sar" else {}
    return SarAnalog(bits=front_end.source_word.bits, vref=front_end.vref, seed=seed, **flaws)  # type: ignore[arg-type]


def volts(front_end: FrontEnd, mv: Floats) -> Floats:
    """At the ADC, in the order of its conversions."""
    return front_end.vref / 2 + front_end.volts_per_mv * mv.ravel()


def frames_for(front_end: FrontEnd, codes: Codes, lead_off: Codes | int = 0) -> list[Frame]:
    """What the model says that the board sends for the source's `codes`, if no overrun occurs and none is at a rail."""
    model = front_end.model()
    description = protocol.pack_description(front_end.as_dict())
    samples = protocol.frame_samples(*model(codes, lead_off)).tolist()
    marks = model.marks[:, : None if front_end.protocol_version > 1 else 0].tolist()
    return [
        Frame(n, description[2 * n % len(description) :][:2], tuple(samples[n]), flags, marks=tuple(marks[n]))
        for n, flags in enumerate(model.flags.tolist())
    ]


def host_commands(front_end: FrontEnd, codes: Codes) -> list[bytes]:
    """For each frame, the commands that complete it."""
    windows = _frame_windows(front_end, codes)
    return [b"".join(protocol.command(protocol.SAMPLE, code) for code in rows.ravel().tolist()) for rows in windows]


def _frame_windows(front_end: FrontEnd, rows: Codes) -> list[Codes]:
    """The source's rows by the frame that they belong to. The first frame has one, and each later one a decimation."""
    return np.split(rows, np.arange(1, len(rows) + 1, front_end.decimation))[:-1]


def false_start_spans(frame_clocks: int) -> list[tuple[int, int]]:
    """Returns the clocks within which each reset comes: from a conversion's first steps to a few frames."""
    return [(1, max(frames * frame_clocks // 8, 2)) for frames in (1, 4, 8, 8, 16, 16, 24)] + [
        (frame_clocks, 5 * frame_clocks)
    ]


def front_end_case(design: FrontEndDesign, seed: int, seconds: float = 0.6) -> FrontEndCase:
    """Runs `seconds` past the core's latency. Early enough to be seen, the electrodes go past both rails of the
    source, a lead comes off, and one of the host's commands is damaged."""
    front_end = design.front_end
    spec = front_end.spec
    tenth = round(seconds / 10 * spec.fs)
    past_rail = 2**front_end.source_word.bits * front_end.source_uv_per_lsb / 1000

    def disturbed(seed: int) -> FrontEndCase:
        mv = electrodes(front_end, spec.latency_samples / spec.fs + seconds, seed)
        mv[3 * tenth * front_end.decimation : 5 * tenth * front_end.decimation] += past_rail
        mv[5 * tenth * front_end.decimation : 6 * tenth * front_end.decimation] -= past_rail
        return _case(design, "host to host" if front_end.source == "host" else "electrode to host", mv, seed, tenth)

    case = disturbed(seed)
    return after_resets_within(case, disturbed(seed + 1), false_start_spans(case.frame_clocks), seed)


def recording_case(design: FrontEndDesign, name: str, mv: Floats, seed: int) -> FrontEndCase:
    """Returns the case of a user's own voltages, at the source's rate."""
    return _case(design, name, mv, seed, tenth=0)


def _case(design: FrontEndDesign, name: str, mv: Floats, seed: int, tenth: int) -> FrontEndCase:
    """A command is damaged after `tenth` frames, and a lead comes off after seven times as many, unless that is 0."""
    front_end = design.front_end
    adc = front_end.adc
    spec = front_end.spec
    word = front_end.source_word
    from_host = front_end.source == "host"
    levels = []
    analog = []
    commands = []
    if from_host:
        codes = word.saturate(np.rint(mv * 1000 / front_end.source_uv_per_lsb).astype(np.int64))
        commands = host_commands(front_end, codes)
        commands[tenth] = DAMAGED_COMMAND * bool(tenth) + commands[tenth]
    else:
        parts = converter(front_end, seed)
        at_adc = volts(front_end, mv)
        codes = parts.convert(at_adc).reshape(mv.shape) + word.lowest
        levels = parts.levels.tolist()
        inputs = parts.comparator_inputs(at_adc) if isinstance(adc, SarSpec) else parts.convert(at_adc)[:, None]
        analog = inputs.tolist()

    at_rail = _frame_windows(front_end, front_end.at_rail(codes))
    lead_off = np.zeros(len(at_rail), np.int64)
    lead_off[7 * tenth : 8 * tenth] = spec.status and not front_end.can_lag  # a late frame reads the pin late
    frames = frames_for(front_end, codes, lead_off)
    unsure = []
    for n, frame in enumerate(frames):
        # An ADC goes on while a frame leaves, so the frame's flag covers a stretch of these samples.
        near = np.concatenate(at_rail[n : n + (1 if from_host else 3)])
        clipped = near.any() if from_host else near.all()
        unsure.append(Flag.ADC_CLIPPED * bool((near.any() and not clipped) or (not from_host and n + 3 > len(frames))))
        flags = frame.flags | (Flag.ADC_CLIPPED * bool(clipped))
        frames[n] = replace(frame, flags=flags, overruns=int(from_host and 0 < tenth <= n))

    return FrontEndCase(
        design.top,
        name,
        seed,
        source=front_end.source,
        clock_hz=front_end.clock_hz,
        bit_clocks=front_end.uart.clocks,
        frame_clocks=front_end.clocks_needed[1] if from_host else front_end.sample_clock.clocks * front_end.decimation,
        settle_clocks=adc.settle_clocks if isinstance(adc, SarSpec) else 0,
        decision_clocks=adc.decision_clocks if isinstance(adc, SarSpec) else 0,
        levels=levels,
        analog=analog,
        commands=commands,
        channels=spec.channels,
        conversions_per_frame=spec.channels * front_end.decimation,
        lead_off=lead_off.tolist() if spec.status else [],
        frames=frames,
        unsure_flags=unsure,
        unchecked_flags=Flag.ADC_CLIPPED * front_end.can_lag,
    )
