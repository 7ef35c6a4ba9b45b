"""Stimulus for the episodes: a heart that has each kind in turn, by the design's own criteria."""

import numpy as np

from ...golden.stages.episodes import Episodes
from ...golden.stages.episodes.plan import OPTIONS
from ...golden.word import Floats
from ..stimulus.patient import Rng, beating
from .base import other_settings, provocation
from .beats import flutter

P_WAVE, *QRS_AND_T = [(0.15, -0.16, 0.025), (1.2, 0, 0.011), (-0.3, 0.03, 0.012), (0.25, 0.2, 0.035)]
SHORTEST_SECONDS = 0.225  # that the detector tells apart
NOISE_MV = 0.01  # a constant input is no pause
AF_SECONDS = 36
RECOVERY_SECONDS = 33  # AF is over no sooner than 30 s after its last beat


@provocation.register
def _every_kind(stage: Episodes, fs: float, rng: Rng) -> Floats:
    criteria = stage.detector.criteria
    slow, fast = criteria.brady_frames / fs, criteria.tachy_frames / fs
    usual = np.sqrt(slow * fast)
    # One interval too few for an episode, and then just enough of each.
    rapid = [max(0.9 * fast, SHORTEST_SECONDS)] * criteria.tachy_beats
    sinus = [*[usual] * 6, *rapid[1:], *[usual] * 5, *rapid, *[usual] * 2]
    irregular = rng.uniform(0.4, 0.68, round(AF_SECONDS / 0.5))
    after = [criteria.pause_frames / fs + 0.05, *[1.02 * slow] * criteria.brady_beats]
    after += [usual] * max(round((RECOVERY_SECONDS - sum(after)) / usual), criteria.brady_beats + 1)
    with_p_wave = [[P_WAVE, *QRS_AND_T]]
    waves = with_p_wave * 8 + [QRS_AND_T] * (len(sinus) - 8 + len(irregular)) + with_p_wave * len(after)
    mv = beating(np.r_[sinus, irregular, after], fs, waves)
    return np.r_[mv + rng.normal(0, NOISE_MV, len(mv)), flutter(stage, fs, rng)]


@other_settings.register
def _other_criteria(stage: Episodes) -> dict[str, float]:
    """Returns criteria that are a little easier to meet, where their ranges allow that."""
    own, fs = stage.detector.criteria, stage.detector.fs
    values = 0.8 * own.pause_frames / fs, 66 * fs / own.brady_frames, own.brady_beats - 1, 57 * fs / own.tachy_frames
    easier = zip(OPTIONS, (*values, own.tachy_beats - 3), strict=True)
    return {option.name: min(max(value, option.examples[0]), option.examples[1]) for option, value in easier}
