"""Stimulus for the beat detector: flutter, and waves on which its integer model only just decides one way.

A wrong weight shows at the ports only if it changes a decision, and an ordinary ECG has few that are close. So each
wave here is scaled, by bisection, until one step more or less would change a mark or the flag.
"""

from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from ...golden.stages.beats import UNREADABLE, Beats
from ...golden.word import Codes, Floats
from ..stimulus.patient import Rng, drawn, narrow_beat, wide_beat
from .base import Path, provocation, with_close_calls

FLUTTER_SECONDS = 8
FLUTTER_MV = 0.6
FIRST_WAVE_SECONDS = 3
SCALE_BITS = 11
REACH_SECONDS = 0.15  # of a wave, to each side of its peak
SPACING_SECONDS = (0.6, 0.8)  # so that a wave has been judged before the next one counts


@provocation.register
def flutter(stage: Beats, fs: float, rng: Rng) -> Floats:
    count = round(FLUTTER_SECONDS * fs) if stage.detector.flags_unreadable else 0
    return FLUTTER_MV * np.sin(np.cumsum(rng.uniform(10, 50, count)) / fs)


@with_close_calls.register
def _with_borderline_waves(stage: Beats, x: Codes, path: Path, seen: int, rng: Rng) -> Codes:
    detector = replace(stage.detector, latency=None, sees_lead_off=True)
    fs = detector.fs
    start = round(FIRST_WAVE_SECONDS * fs)
    reach = round(REACH_SECONDS * fs)
    model = detector.model()
    modelled = 0
    while (end := start + 2 * reach + detector.delay) < seen:
        model(path.to_stage(x[:start])[modelled:], path.lead_off[modelled:start])
        modelled = start
        wave = _wave(x[start : start + 2 * reach], fs, path.codes_per_mv, rng)
        x = _at_the_boundary(x, wave, slice(start, end), model, detector.flags_unreadable, path, rng)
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


def _at_the_boundary(x: Codes, wave: Codes, span: slice, model: Any, has_flag: bool, path: Path, rng: Rng) -> Codes:
    """Returns `x` with the wave at the start of `span`, or unchanged if the whole wave would change no decision."""
    place = slice(span.start, span.start + len(wave))

    def with_wave(scale: int) -> Codes:
        changed = x.copy()
        changed[place] = path.word.saturate(x[place] + (wave * scale >> SCALE_BITS))
        return changed

    def decisions(scale: int) -> bytes:
        trial = deepcopy(model)
        marks = trial(path.to_stage(with_wave(scale)[: span.stop])[span], path.lead_off[span])
        return marks.tobytes() + trial.outputs[UNREADABLE.name].tobytes() if has_flag else marks.tobytes()

    low, high = 0, 1 << SCALE_BITS
    without = decisions(low)
    if decisions(high) == without:
        return x
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if decisions(middle) == without else (low, middle)
    return with_wave(int(rng.choice([low, high])))
