"""Boundary values for the beat detector: waves on which its integer model only just decides one way.

A wrong weight shows at the ports only if it changes a decision, and an ordinary ECG has few that are close. So each
wave here is scaled, by bisection, until one step more or less would change a mark or the flag.
"""

from __future__ import annotations

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from ...golden.beats import Detector, integer
from ...golden.word import Codes, Floats, Word
from .patient import Rng, drawn, narrow_beat, wide_beat

SCALE_BITS = 11
REACH_SECONDS = 0.15  # of a wave, to each side of its peak
SPACING_SECONDS = (0.6, 0.8)  # so that a wave has been judged before the next one counts


@dataclass(frozen=True)
class Path:
    """The signal path from a design's input to its beat detector."""

    word: Word
    codes_per_mv: float
    to_detector: Callable[[Codes], Codes]
    """Maps a whole input signal to the detector's input."""
    detector: Detector
    lead_off: Codes


def with_borderline_waves(x: Codes, path: Path, start: int, stop: int, rng: Rng) -> Codes:
    """Returns `x` with borderline waves added between the samples `start` and `stop`."""
    detector = replace(path.detector, latency=None)
    fs = detector.fs
    reach = round(REACH_SECONDS * fs)
    model = integer.Detector(detector.plan, detector.delay, detector.network)
    modelled = 0
    while (end := start + 2 * reach + detector.delay) < stop:
        model(path.to_detector(x[:start])[modelled:], path.lead_off[modelled:start])
        modelled = start
        wave = _wave(x[start : start + 2 * reach], fs, path.codes_per_mv, rng)
        x = _at_the_boundary(x, wave, slice(start, end), model, path, rng)
        start += round(rng.uniform(*SPACING_SECONDS) * fs)
    return x


def _wave(present: Codes, fs: float, codes_per_mv: float, rng: Rng) -> Codes:
    """Returns a wave that cancels the `present` one if that is large, and otherwise a new complex."""
    taper = np.minimum(2 * np.hanning(len(present)), 1)
    if np.ptp(present) > 0.5 * codes_per_mv and rng.random() < 0.7:
        wave: Floats = np.linspace(present[0], present[-1], len(present)) - present
    else:
        waves = wide_beat(rng) if rng.random() < 0.4 else narrow_beat(rng, rng.choice([-2, 2]))
        wave = codes_per_mv * drawn(waves, np.arange(len(present)) / fs - REACH_SECONDS)
    return np.floor(wave * taper + 0.501).astype(np.int64)  # a tie could round either way on another processor


def _at_the_boundary(x: Codes, wave: Codes, span: slice, model: integer.Detector, path: Path, rng: Rng) -> Codes:
    """Returns `x` with the wave at the start of `span`, or unchanged if the whole wave would change no decision."""
    place = slice(span.start, span.start + len(wave))

    def with_wave(scale: int) -> Codes:
        changed = x.copy()
        changed[place] = path.word.saturate(x[place] + (wave * scale >> SCALE_BITS))
        return changed

    def decisions(scale: int) -> bytes:
        trial = deepcopy(model)
        marks = trial(path.to_detector(with_wave(scale)[: span.stop])[span], path.lead_off[span])
        return marks.tobytes() + trial.unreadable.tobytes() * path.detector.flags_unreadable

    low, high = 0, 1 << SCALE_BITS
    without = decisions(low)
    if decisions(high) == without:
        return x
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if decisions(middle) == without else (low, middle)
    return with_wave(int(rng.choice([low, high])))
