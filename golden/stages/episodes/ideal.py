"""The episodes in floating point, from the verdicts of the detector's float model."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from ...word import Floats
from ..beats.ideal import Verdict, log
from ..beats.network import REACH
from ..beats.plan import MEAN_SHIFT, DetectorPlan
from . import plan as constants
from .plan import KINDS, OLDEST, Criteria, RhythmPlan


@dataclass
class _Evidence:
    """The evidence for one kind. `since` is the window of the last beat before which it agreed with `is_on`."""

    needed: float
    shortest: int = 0
    amount: float = 0
    is_on: bool = False
    since: int = -1

    def add(self, weight: float) -> None:
        self.amount = min(max(self.amount + weight, 0), self.needed)

    def update(self, window: int, last_beat: int, may_change: bool) -> int:
        """Returns the age of a change, or 0."""
        if self.amount == self.needed * self.is_on:
            self.since = last_beat
        elif self.amount == self.needed * (not self.is_on) and window - self.since >= self.shortest and may_change:
            self.is_on = not self.is_on
            return min(window - self.since, OLDEST)
        return 0


class _Irregularity:
    """Weighs each beat as evidence of atrial fibrillation."""

    def __init__(self, plan: DetectorPlan, rhythm: RhythmPlan) -> None:
        self._plan = plan
        self._rhythm = rhythm
        self._earlier = deque([0] * constants.COMPARED_INTERVALS)
        self._last = 0
        self._met = [0]
        self._was_usual = False
        self._mean_wave = np.zeros(len(rhythm.p_wave_lags))

    def tick(self) -> None:
        self._earlier.rotate()
        self._met.append(self._earlier[0])

    def vote(self, beat: Verdict, is_readable: bool) -> float:
        lateness = beat.features["rr_against_beats"]
        is_ectopic = lateness < -constants.EARLY or beat.features["unlikeness"] > constants.UNLIKE
        is_usual = is_readable and not is_ectopic
        vote = 0.0
        if is_usual and self._was_usual:
            nearest = min(self._plan.window_samples, *(abs(self._last - other) for other in self._met))
            spread = log(nearest * 2**constants.FINE_BITS + self._rhythm.jitter) - beat.features["rr"] / 4
            vote = np.clip(spread + self._rhythm.likeness_bias, *constants.VOTES)
            self._earlier[0], self._last, self._met = self._last, beat.since + beat.offset, []
        self._was_usual = is_usual
        return vote - self._veto(beat.heights)

    def _veto(self, heights: Floats) -> float:
        """Returns by how much the mean wave before the beats exceeds this beat's difference from it."""
        misfit = np.clip(heights[list(self._rhythm.p_wave_lags)], -REACH, REACH - 1) - self._mean_wave
        self._mean_wave += misfit / 2**constants.P_WAVE_SHIFT
        excess = np.abs(self._mean_wave).sum() - np.abs(misfit).sum() - constants.FAINTEST_P_WAVE
        return float(np.clip(excess * 2**constants.VETO_SHIFT, 0, constants.LARGEST_VETO))


class Rhythm:
    """Takes each window's verdict in turn. `rows` has a row for each: a flag for each kind, and the age of a change."""

    def __init__(self, plan: DetectorPlan, rhythm: RhythmPlan, criteria: Criteria, lead_off: Floats) -> None:
        self._size = plan.window_samples
        self._criteria = criteria
        self._rhythm = rhythm
        self._windows_off = set((np.flatnonzero(lead_off) // self._size).tolist())
        self._irregularity = _Irregularity(plan, rhythm)
        self._kinds = {  # in the order in which they may change
            "tachycardia": _Evidence(criteria.tachy_beats),
            "bradycardia": _Evidence(criteria.brady_beats),
            "af": _Evidence(constants.AF_EVIDENCE, rhythm.shortest_af),
        }
        self._quiet_from = 0
        self._usual_hum = 0.0
        self._is_paused = False
        self._surplus = self._last_rr = 0
        self.rows: list[list[int]] = []

    def __call__(self, verdict: Verdict) -> None:
        window = len(self.rows)
        last_beat = window - verdict.silence
        were_off = [window - ago in self._windows_off for ago in range(1, constants.BLIND_WINDOWS + 2)]
        is_hidden = all(were_off) or verdict.lost or verdict.confidence < constants.LEAST_CONFIDENCE
        is_readable = verdict.evidence <= 0 and not is_hidden
        at = window * self._size + verdict.offset
        interval = at - self._quiet_from
        if verdict.silence > constants.T_WAVE_WINDOWS and self._may_hide_a_beat(verdict):
            self._quiet_from = (window + 1) * self._size + self._rhythm.recovery
        if is_hidden or any(were_off[:-1]) or _may_be_a_beat(verdict):
            self._quiet_from = at

        age = self._follow_pause(verdict, max(interval, (window + 1) * self._size - self._quiet_from), is_readable)
        for evidence in self._kinds.values():
            age += evidence.update(window, last_beat, may_change=not age)
        flags = {kind: evidence.is_on for kind, evidence in self._kinds.items()} | {"pause": self._is_paused}
        self.rows.append([*(flags[kind] for kind in KINDS), age])

        self._weigh_tachycardia(verdict, is_hidden)
        if verdict.is_beat:
            self._usual_hum = min(self._usual_hum + self._rhythm.hum_step, verdict.hum)
        self._irregularity.tick()
        vote = self._irregularity.vote(verdict, is_readable) if verdict.is_beat else 0
        if verdict.is_beat or is_hidden:
            self._kinds["bradycardia"].add(1 if interval > self._criteria.brady_frames else -1)
            against = 1 + is_hidden * 2**constants.HIDDEN_SHIFT
            self._kinds["af"].add(vote * 2**constants.VOTE_SHIFT - against)

    def _may_hide_a_beat(self, verdict: Verdict) -> bool:
        is_swamped = verdict.hum > 2 * self._usual_hum + self._rhythm.swamping
        return is_swamped or verdict.bulk > self._rhythm.bulky or verdict.plateau > constants.PLATEAU

    def _follow_pause(self, verdict: Verdict, silent: int, is_readable: bool) -> int:
        was_paused = self._is_paused
        goes_on = was_paused and verdict.silence > 1
        self._is_paused = is_readable and (goes_on or silent > self._criteria.pause_frames)
        return 0 if self._is_paused == was_paused else verdict.silence if self._is_paused else 1

    def _weigh_tachycardia(self, verdict: Verdict, is_hidden: bool) -> None:
        is_noise = verdict.evidence > 0 and verdict.irregularity * 2**MEAN_SHIFT > constants.NOISY_IRREGULARITY
        is_stopped = is_noise or is_hidden or self._is_paused
        if not (verdict.is_beat or is_stopped):
            return
        rr, limit = verdict.since + verdict.offset, self._criteria.tachy_frames
        cost = constants.SLOWED_COST if min(rr, self._last_rr) > 1.25 * limit else 1
        self._kinds["tachycardia"].add(1 if rr - self._surplus <= limit and not is_stopped else -cost)
        self._surplus = min(max(self._surplus + limit - rr, 0), self._size)
        self._last_rr = rr


def _may_be_a_beat(verdict: Verdict) -> bool:
    if verdict.is_beat or not verdict.could_be_beat:
        return verdict.is_beat
    return verdict.logit + 4 * verdict.features["level_against_beats"] > -constants.RIVAL_MARGIN
