"""The criteria of the episodes, and the constants by which the evidence for them is weighed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from ...options import Option
from ...word import nearest
from ..beats.network import OCTAVE
from ..beats.plan import DetectorPlan

KINDS = ("pause", "bradycardia", "tachycardia", "af")
"""In the order of their bits in the detector's word, which has the age above them."""
AGE_BITS = 10
OLDEST = 2**AGE_BITS - 1  # windows; the detector itself forgets a beat after one more

OPTIONS = (
    Option.number("pause_s", 3, 1, 30, "A pause is at least this long.", "s"),
    Option.number("brady_bpm", 40, 20, 80, "Bradycardia is slower than this.", "a minute"),
    Option.whole("brady_beats", 4, 3, 30, "Bradycardia lasts at least this many intervals."),
    Option.number("tachy_bpm", 150, 80, 250, "Tachycardia is faster than this.", "a minute"),
    Option.whole("tachy_beats", 16, 3, 100, "Tachycardia lasts at least this many intervals."),
)

# What the signal between the beats says.
LEAST_CONFIDENCE = 2 * OCTAVE  # the detector's, after two beats; one mark alone may be an artefact
RIVAL_MARGIN = 384  # a peak may be a beat if its logit and 4 times its level against the beats are within this of 0
BLIND_WINDOWS = 6  # from the input to the window that is judged
T_WAVE_WINDOWS = 6  # a wave this soon after a beat may be its own
BULKY = -44  # against the detector's usual level: a wave of 0.4 mV, which no P wave reaches
SWAMPING_UV = 200  # of hum at 55 Hz, beyond twice the usual
HUM_STEP_UV = 50  # by which a beat can raise the usual
PLATEAU = 6  # beyond what the detector takes for one window of a rail
RECOVERY_SECONDS = 2  # of an amplifier, after an overload

# Tachycardia.
NOISY_IRREGULARITY = 256  # unreadable signal counts only while the detector's sum of irregularity is within this
SLOWED_COST = 4  # in intervals, of one that is a quarter too long, after another such

# Atrial fibrillation.
SHORTEST_AF_SECONDS = 30
COMPARED_INTERVALS = 12
JITTER_SECONDS = 1 / 128  # intervals that differ by about this are alike
FINE_BITS = 3  # the fraction bits of a sample with which that is added
LIKENESS_BIAS = 156  # an interval of 0.6 s speaks for AF if none of those compared is within 12 ms of it
VOTES = (-12, 16)  # the range of one beat's
VOTE_SHIFT = 2  # each beat also takes 1 off the evidence, so that it cannot stand still in bigeminy or in noise
AF_EVIDENCE = 192 << VOTE_SHIFT
HIDDEN_SHIFT = 3  # each window without contact takes 8 off it
UNLIKE = 48  # a beat is ectopic if its unlikeness is above this
EARLY = 28  # or if it is more than this early, which is by a quarter
P_WAVE_SECONDS = (0.125, 0.16, 0.19)  # before the R peak
P_WAVE_SHIFT = 4  # the mean of the heights there follows the last 16 beats
FAINTEST_P_WAVE = 2  # in the sum of those means
VETO_SHIFT = 2
LARGEST_VETO = 16


class Criteria(NamedTuple):
    """The criteria in samples and intervals, as a bus's registers hold them."""

    pause_frames: int
    """A pause is longer than this."""
    brady_frames: int
    """A slow interval is longer than this."""
    brady_beats: int
    tachy_frames: int
    """A fast interval is at most this long."""
    tachy_beats: int

    @classmethod
    def of(cls, fs: float, options: Mapping[str, Any]) -> Criteria:
        """Returns the criteria for the options, or raises `IsolineError`. One that is left out has its default."""
        pause_s, brady_bpm, brady_beats, tachy_bpm, tachy_beats = (
            option.check(options.get(option.name, option.default)) for option in OPTIONS
        )
        # Rounding first keeps a whole number of samples whole.
        pause, slow, fast = (round(fs * seconds, 6) for seconds in (pause_s, 60 / brady_bpm, 60 / tachy_bpm))
        return cls(math.ceil(pause) - 1, math.floor(slow), brady_beats, math.ceil(fast) - 1, tachy_beats)

    @classmethod
    def largest(cls, fs: float) -> Criteria:
        """Returns the most that each can be at this rate."""
        return cls.of(fs, {option.name: option.examples[not option.name.endswith("bpm")] for option in OPTIONS})


class RhythmPlan(NamedTuple):
    """The values that depend on the sample rate."""

    p_wave_lags: tuple[int, ...]
    """In decimated samples."""
    shortest_af: int
    """In windows."""
    jitter: int
    """In samples, with `FINE_BITS` fraction bits."""
    likeness_bias: int
    bulky: int
    swamping: int
    hum_step: int
    """These two are bends between samples."""
    recovery: int
    """In samples."""
    longest_silence: int
    """In samples. A longer one counts as this long."""

    @classmethod
    def of(cls, fs: float, uv_per_lsb: float, detector: DetectorPlan) -> RhythmPlan:
        bend_per_uv = (1 - math.cos(2 * math.pi * 55 * detector.spacing / fs)) / uv_per_lsb / 2**detector.input_shift
        return cls(
            p_wave_lags=tuple(nearest(seconds * fs / detector.factor) for seconds in P_WAVE_SECONDS),
            shortest_af=math.ceil(SHORTEST_AF_SECONDS * fs / detector.window_samples) + 1,
            jitter=nearest(JITTER_SECONDS * fs * 2**FINE_BITS),
            likeness_bias=LIKENESS_BIAS - detector.usual_rr - FINE_BITS * OCTAVE,
            bulky=detector.usual_level + BULKY,
            swamping=max(nearest(SWAMPING_UV * bend_per_uv), 2),
            hum_step=max(nearest(HUM_STEP_UV * bend_per_uv), 1),
            recovery=nearest(RECOVERY_SECONDS * fs),
            longest_silence=Criteria.largest(fs).pause_frames + 1,
        )
