"""A seeded patient who has every rhythm and every kind of noise in turn, a few seconds of each."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from ...golden.measure import signals
from ...golden.word import Floats

Rng = np.random.Generator
Waves = list[tuple[float, float, float]]
"""Gaussian waves, each as its height in mV, its seconds after the R peak, and its width in seconds."""


class Rhythm(NamedTuple):
    seconds: float
    bpm: float
    irregularity: float = 0.03
    """The fraction by which an RR interval may differ from the mean."""
    ectopic_share: float = 0
    fibrillation_mv: float = 0
    paced: bool = False
    conducts: bool = True
    """Without this, only the P waves or the pacing spikes of the beats are there."""
    rails_mv: float = 0
    """Where the amplifier saturates, whenever a dry electrode loses contact."""
    is_noisy: bool = True
    is_constant: bool = False


RHYTHMS = {
    "sinus rhythm": Rhythm(4, 75),
    "ectopic beats": Rhythm(4, 90, 0.1, ectopic_share=0.35),
    "atrial fibrillation": Rhythm(4, 120, 0.45, ectopic_share=0.1, fibrillation_mv=0.08),
    "sinus arrest": Rhythm(4, 0, is_noisy=False),
    "tachycardia": Rhythm(3, 200),
    "ventricular standstill": Rhythm(3.5, 80, conducts=False, is_noisy=False),
    "bradycardia": Rhythm(4, 42),
    "a dry electrode": Rhythm(3, 75, rails_mv=2.5),
    "ventricular fibrillation": Rhythm(3, 0, fibrillation_mv=0.6),
    "a pacemaker": Rhythm(2, 70, 0, ectopic_share=1, paced=True),
    "lost capture": Rhythm(3, 70, 0, paced=True, conducts=False, is_noisy=False),
    "ventricular tachycardia": Rhythm(2, 170, ectopic_share=1),
    "a stuck converter": Rhythm(2.5, 0, is_constant=True),
}


def rough_ecg(fs: float, seconds: float, rng: Rng) -> Floats:
    """Returns an ECG in mV. It begins with a clean sinus rhythm, and each later episode has its own QRS and noise."""
    t = np.arange(round(seconds * fs)) / fs
    mv = signals.wander(fs, seconds, seed=_seed(rng)) + rng.uniform(-0.5, 0.5)
    start = 0.0
    for rhythm in cycle(RHYTHMS.values()):
        during = slice(*np.searchsorted(t, [start, start + rhythm.seconds]))
        if during.start == len(t):
            break
        normal = narrow_beat(rng, rng.choice([0.2, 0.6, 1, 1, 2.5, -1]) if start else 1)
        for at in _beat_times(rhythm, rng):
            is_ectopic = rng.random() < rhythm.ectopic_share
            waves = wide_beat(rng) if is_ectopic else normal
            waves = waves if rhythm.conducts else normal[:1]
            near = slice(*np.searchsorted(t, [start + at - 0.4, start + at + 0.7]))
            mv[near] += drawn(waves + (_pacing_spike(fs, rng) if rhythm.paced else []), t[near] - start - at)
        mv[during] += rhythm.fibrillation_mv * _fibrillation(t[during], rng)
        if start and rhythm.is_noisy:
            mv[during] += _noise(fs, t[during] - start, rng)
        if rhythm.is_constant:
            mv[during] = mv[during.start]
        if rhythm.rails_mv:
            mv[during] = _on_rails(mv[during], t[during] - start, rhythm.rails_mv)
        start += rhythm.seconds
    return mv


def narrow_beat(rng: Rng, r_mv: float) -> Waves:
    width = rng.uniform(0.007, 0.018)
    return [
        (rng.uniform(0, 0.25) * abs(r_mv), -0.17, 0.025),
        (-rng.uniform(0, 0.2) * r_mv, -2.5 * width, 0.008),
        (r_mv, 0, width),
        (-rng.uniform(0, 1.1) * r_mv, 2.7 * width, width),
        (rng.uniform(-0.3, 0.7) * r_mv, rng.uniform(0.2, 0.3), rng.uniform(0.035, 0.06)),
    ]


def wide_beat(rng: Rng) -> Waves:
    r_mv = rng.uniform(0.5, 2.5) * rng.choice([-1, 1])
    width = rng.uniform(0.018, 0.04)
    return [(r_mv, 0, width), (-rng.uniform(0, 0.7) * r_mv, 2 * width, width), (-0.4 * r_mv, 0.25, 0.06)]


def drawn(waves: Waves, t: Floats) -> Floats:
    """Returns the sum of the waves at the seconds `t` after their R peak."""
    return np.sum([height * np.exp(-0.5 * ((t - at) / width) ** 2) for height, at, width in waves], axis=0)


def beating(intervals: Floats, fs: float, waves: Sequence[Waves]) -> Floats:
    """Returns an ECG in mV with a beat after each interval, in seconds. Each beat has its own `waves`."""
    t = np.arange(round((intervals.sum() + 0.5) * fs)) / fs
    mv = np.zeros(len(t))
    for at, own in zip(intervals.cumsum(), waves, strict=True):
        near = slice(*np.searchsorted(t, [at - 0.4, at + 0.7]))
        mv[near] += drawn(own, t[near] - at)
    return mv


def _pacing_spike(fs: float, rng: Rng) -> Waves:
    """Returns a spike, and the tail of a tenth of its height by which its lead recharges."""
    mv = rng.uniform(2, 8)
    return [(mv, -0.07, max(0.0005, 0.3 / fs)), (-mv / 10, -0.06, 0.006)]


def _on_rails(mv: Floats, t: Floats, rail_mv: float) -> Floats:
    """Puts the signal on the upper rail for half a second, and a second later on the lower."""
    towards = np.select([(t > 0.5) & (t < 1), (t > 2) & (t < 2.5)], [1, -1])
    return np.where(towards, towards * rail_mv, mv)


def _seed(rng: Rng) -> int:
    return int(rng.integers(1 << 30))


def _beat_times(rhythm: Rhythm, rng: Rng) -> Iterator[float]:
    at = 0.3
    while rhythm.bpm and at < rhythm.seconds:
        yield at
        at += 60 / rhythm.bpm * (1 + rhythm.irregularity * rng.uniform(-1, 1))


def _fibrillation(t: Floats, rng: Rng) -> Floats:
    return np.mean([2 * np.sin(2 * np.pi * hz * t + rng.uniform(0, 7)) for hz in rng.uniform(3.5, 7, 3)], axis=0)


def _noise(fs: float, t: Floats, rng: Rng) -> Floats:
    """Returns a random choice of kinds of noise, each at a level from faint to as large as the ECG."""
    longer = (len(t) + 8) / fs
    kinds = [
        signals.muscle(fs, longer, 0.15, _seed(rng))[: len(t)],
        signals.motion(fs, longer, 0.6, _seed(rng))[: len(t)],
        0.5 * np.sin(2 * np.pi * rng.choice([49.8, 60.1]) * t),  # mains
        rng.choice([-8, 8]) * np.exp(-3 * np.abs(t - 1)) * (t > 1),  # an electrode that pops
    ]
    levels = 10 ** rng.uniform(-1.2, 0, len(kinds)) * (rng.random(len(kinds)) < 0.5)
    return np.sum([level * kind for level, kind in zip(levels, kinds, strict=True)], axis=0)
