"""The detector in floating point: filters over the whole signal, and then a pass over its windows."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import signal

from ...word import Floats
from . import plan as constants
from .network import BEAT_FEATURES, OCTAVE, QUALITY_FEATURES, REACH, SHAPE_FEATURES, Network, Networks
from .plan import WINDOWS_AHEAD, WINDOWS_BACK, DetectorPlan

KNOTS = 2.0 ** np.arange(40)
MEAN_RATE = 2.0**-constants.MEAN_SHIFT
SLOW_RATE = 2.0**-constants.SLOW_SHIFT
OUTPUT_SCALE = 2.0**-constants.OUTPUT_SHIFT


@dataclass(frozen=True)
class _Peak:
    """The measures of a window's peak. All are 0 if the window has none."""

    offset: int = 0
    level: float = 0
    shape: float = 0
    sharpness: float = 0
    narrowness: float = 0
    lean: float = 0
    bulk: float = 0
    heights: Floats = field(default_factory=lambda: np.zeros(0))
    """The heights from the peak backwards."""


@dataclass
class Verdict:
    """How a window was judged, and what the detector remembered before that."""

    offset: int
    bulk: float
    heights: Floats
    since: int
    """The samples from the last beat to the window's start, up to `plan.longest_rr`."""
    silence: int
    confidence: float
    lost: bool
    evidence: float
    irregularity: float
    plateau: float = 0
    """How far the input lay from its level before, beyond what a rail needs, when the window came in."""
    hum: float = 0
    """The bend that the newest two windows both reach."""
    is_beat: bool = False
    could_be_beat: bool = False
    logit: float = 0
    features: dict[str, float] = field(default_factory=dict)


def detect(
    plan: DetectorPlan,
    latency: int,
    networks: Networks,
    x: Floats,
    lead_off: Floats,
    weighs_quality: bool,
    watch: Callable[[Verdict], None],
) -> tuple[Floats, Floats]:
    """Returns a 1 `latency` samples after each R peak of `x`, which counts in the input's lowest bit, and the flag."""
    marks, flags = np.zeros((2, len(x)))
    if not len(x):
        return marks, flags
    decimated = _Decimated(plan, x)
    memory = _Memory(plan)
    size = plan.window_samples
    peaks = [_Peak()] * (WINDOWS_BACK + WINDOWS_AHEAD)
    off = np.r_[0, 0, 0, lead_off[::size]]  # at the start of each window, from three before the first
    plateaus, flat = decimated.plateaus(), decimated.flat(x)
    # The peak that is judged in a window may be the edge of two windows of plateau.
    at_rail = np.convolve(np.convolve(plateaus > 0, [1, 1]) == 2, np.bincount(constants.RAIL_AGES)) > 0
    for window in range(-(-len(x) // size)):
        latest = decimated.score_window(window - 1, memory.polarity)
        memory.background += SLOW_RATE * (log(max(latest, plan.faintest)) - memory.background)
        is_at_edge = off[window + 2] > off[window]
        peaks.append(_Peak() if is_at_edge else decimated.peak_in(window - 2, memory.background, networks.shape))
        memory.age(peaks[-1], at_rail[window] or flat[window])
        verdict = memory.judge(peaks[-WINDOWS_BACK - WINDOWS_AHEAD - 1 :], log(latest), at_rail[window], networks.beat)
        verdict.plateau = plateaus[max(window - WINDOWS_AHEAD - 2, 0)]
        verdict.hum = decimated.hum_at(window)
        watch(verdict)
        if verdict.is_beat:
            marks[window * size + latency - plan.least_latency + verdict.offset :][:1] = 1
        shown = window + (latency - plan.least_latency) // size
        flags[shown * size :][:size] = (weighs_quality and memory.seems_unreadable(networks.quality)) or memory.lost
    return marks, flags


def log(x: float) -> float:
    """Returns the machine's logarithm, which is exact at each power of two and linear between them."""
    return float(np.interp(x, KNOTS, OCTAVE * np.arange(len(KNOTS))))


def _clip(x: float, reach: float) -> float:
    return min(max(x, -reach), reach)


def _limited(feature: float) -> float:
    return min(max(feature, -REACH), REACH - 1)


def _output(network: Network, names: tuple[str, ...], features: dict[str, float]) -> float:
    vector = np.clip([features[name] for name in names], -REACH, REACH - 1)
    signs, biases, weights = zip(*network.units, strict=True)
    return float(network.bias + np.dot(signs, np.maximum(np.dot(weights, vector) + biases, 0)))


class _Decimated:
    """The signals at the decimated rate. Each is padded with `margin` zeros at both ends."""

    def __init__(self, plan: DetectorPlan, x: Floats) -> None:
        self._plan = plan
        self._margin = 4 * plan.window
        slope = np.clip(self._notched_changes(x), -plan.largest_slope, plan.largest_slope)
        bend = np.clip(signal.lfilter([-1, 1], [1, 1, 1 / 4], slope), -plan.largest_slope / 2, plan.largest_slope / 2)
        self._slope = np.pad(slope, self._margin)
        self._height = np.pad(signal.lfilter(np.repeat([-1, 1], plan.flank), 1, slope), self._margin)
        self._envelope = np.pad(signal.lfilter(np.ones(2 * plan.flank), 1, np.abs(bend)), self._margin)
        self._score = np.zeros(len(self._slope))

    def _notched_changes(self, x: Floats) -> Floats:
        plan = self._plan
        x = (x - x[0]) / 2**plan.input_shift
        delayed = [np.pad(x, (n * plan.spacing, 0))[: len(x)] for n in range(3)]
        median = np.median(delayed, axis=0)
        # Window n's sharpest bend is max_bends[n + 3]. Before the first, it counts as unbounded.
        bend = np.maximum(delayed[1] - (delayed[0] + delayed[2]) / 2, 0)
        starts = np.arange(0, len(x), plan.window_samples)
        self._max_bends = np.r_[0, constants.LARGEST_SUM, constants.LARGEST_SUM / 2, np.maximum.reduceat(bend, starts)]
        allowance = np.repeat(np.minimum(self._max_bends[1:-1], self._max_bends[2:]), plan.window_samples)[: len(x)]
        despiked = median + np.clip(delayed[1] - median, -allowance, allowance)

        sums = signal.lfilter(np.r_[0, np.ones(plan.factor)], 1, despiked)[:: plan.factor]
        change = np.clip(np.diff(sums, prepend=0), -plan.largest_change, plan.largest_change) * 2.0**plan.change_shift
        for signs in plan.notch_taps:
            change = signal.lfilter([1, np.polyval(signs[::-1], 2) / 2**constants.NOTCH_BITS, 1], 1, change)
        return change / 2**constants.SLOPE_SHIFT

    def plateaus(self) -> Floats:
        """Returns for each window by how much the input is farther from its level before than it moves."""
        plan = self._plan
        excursion, margins = 0.0, []
        for end in range(self._margin + 1, len(self._slope) - self._margin + plan.window, plan.window):
            slopes = self._slope[end - 1 - plan.window : end - 1]
            excursion += slopes.sum()
            margins.append(abs(excursion) / 2**constants.RAIL_SHIFT - plan.least_rail - np.abs(slopes[::-2]).sum())
            faded = _clip(excursion * (1 - MEAN_RATE), constants.LARGEST_EXCURSION)
            excursion = _clip(excursion, constants.HELD_EXCURSION) if margins[-1] > 0 else faded
        return np.array(margins)

    def flat(self, x: Floats) -> np.ndarray:
        """Returns for each window whether the input has stood still for long, although its steps are fine."""
        plan = self._plan
        steps = np.abs(np.diff(np.floor(x / 2**plan.input_shift), prepend=np.nan))
        has_fine_steps = np.r_[0, np.cumsum(steps[plan.window_samples - 1 :: plan.window_samples] == 1)] > 0
        is_still = np.r_[False, self._max_bends[3:] < 0.5][: len(has_fine_steps)] & has_fine_steps & plan.can_be_flat
        return np.convolve(is_still, np.ones(constants.FLAT_WINDOWS)) == constants.FLAT_WINDOWS

    def hum_at(self, window: int) -> float:
        return float(self._max_bends[window + 1 : window + 3].min())

    def _span_of(self, window: int) -> slice:
        start = self._margin + window * self._plan.window
        return slice(start, start + self._plan.window)

    def score_window(self, window: int, polarity: float) -> float:
        """Scores the window's samples, and returns the best score."""
        span = self._span_of(window)
        height = self._height[span]
        weight = 1 + (height * polarity > 0) / 2**constants.POLARITY_SHIFT
        self._score[span] = weight * np.abs(height) + constants.ENVELOPE_WEIGHT * self._envelope[span]
        return float(self._score[span].max())

    def peak_in(self, window: int, background: float, network: Network) -> _Peak:
        plan, score = self._plan, self._score
        span = self._span_of(window)
        at = span.start + int(score[span].argmax())
        of_hum = self.hum_at(window + 2)
        if (
            score[at] <= max(plan.faintest, of_hum)
            or score[at - plan.window :][: 2 * plan.window + 1].argmax() != plan.window
        ):
            return _Peak()
        # The top of the parabola through three scores, to the nearest of the `places` positions.
        rise, fall = score[at] - score[at - 1], score[at] - score[at + 1]
        place = int(np.ceil(plan.places * rise / (rise + fall))) - 1
        offset = (at - span.start) * plan.factor + place * (plan.factor // plan.places)

        heights = self._height[at - plan.inner : at + plan.inner + 1]
        up, down = max(heights.max(), 0), max(-heights.min(), 0)
        before = self._slope[at - plan.flank :: -1][: plan.outer]
        after = self._slope[at - plan.flank + 1 :][: plan.outer]
        rise, fall = before[: plan.wide].sum(), after[: plan.wide].sum()
        slopes = log(np.abs([before[: plan.inner], after[: plan.inner]]).sum())
        bends, outer_bends = (log(self._envelope[[at - n * plan.flank, at + n * plan.flank]].sum()) for n in (1, 3))
        level, height, bulk = log(score[at]), log(up + down), log(abs(rise - fall))
        lean = _clip(log(up) - log(down) + _clip(self._height[at], constants.MARKED_LEAN), OCTAVE)
        features = {
            "level": level - plan.usual_level,
            "level_against_background": level - background,
            "narrowness": _limited(4 * (height - slopes)),
            "sharpness": _limited(2 * (bends - slopes) - plan.usual_sharpness),
            "width": bulk - height,
            "step": log(abs(rise + fall)) - slopes,
            "one_sidedness": 4 * abs(lean),
            "quiet_before": slopes - log(np.abs(before[plan.inner :]).sum()),
            "quiet_after": slopes - log(np.abs(after[plan.inner :]).sum()),
            "quiet_bends": bends - outer_bends,
            "spike": log(self._max_bends[window + 2 : window + 4].max()) + plan.usual_spike - height,
        }
        shape = _clip(OUTPUT_SCALE * _output(network, SHAPE_FEATURES, features), REACH) + REACH
        return _Peak(
            offset, level, shape, features["sharpness"], features["narrowness"], lean, bulk, self._height[at::-1]
        )


@dataclass
class _Memory:
    """What the detector remembers of the beats and of the other peaks."""

    plan: DetectorPlan
    means: dict[str, float] = field(default_factory=dict)
    before_judging: dict[str, float] = field(default_factory=dict)
    top: float = 0
    silence: int = constants.FIRST_SILENCE
    lost: bool = False
    confidence: float = 0
    polarity: float = 0
    last_level: float = 0
    rival_shape: float = 0
    ambiguity: float = 0
    evidence: float = constants.FIRST_EVIDENCE

    def __post_init__(self) -> None:
        self.since = self.plan.first_since
        self.background = float(self.plan.usual_level + constants.FIRST_BACKGROUND)

    def age(self, newest: _Peak, has_no_contact: bool) -> None:
        self.top = max(self.top - constants.TOP_DECAY, newest.level)
        self.since = min(self.since + self.plan.window_samples, self.plan.longest_rr)
        self.silence += 1
        self.lost |= has_no_contact or self.silence >= constants.LONGEST_SILENCE
        if self.lost and self.since > self.plan.overdue:
            self.confidence = 0
        self.rival_shape = max(self.rival_shape - constants.RIVAL_DECAY, 0)
        self.ambiguity *= 1 - SLOW_RATE

    def judge(self, peaks: list[_Peak], latest: float, at_rail: bool, network: Network) -> Verdict:
        """Decides whether the middle one of `peaks` is a beat, and learns from it."""
        plan = self.plan
        before, peak, after = peaks[:WINDOWS_BACK], peaks[WINDOWS_BACK], peaks[WINDOWS_BACK + 1 :]
        own = {name: getattr(peak, name) for name in ("level", "shape", "sharpness", "narrowness", "lean")}
        if not self.confidence:
            self.means = own | {"rr": 0, "irregularity": 0}
            self.last_level, self.polarity = peak.level, 0
        self.before_judging = {
            "confidence": self.confidence,
            "silence": self.silence,
            "irregularity": 4 * self.means["irregularity"],
        }
        remembered = self.since, self.silence, self.confidence, self.lost, self.evidence, self.means["irregularity"]
        verdict = Verdict(peak.offset, peak.bulk, peak.heights, *remembered)
        if not peak.level:
            return verdict

        refractory = constants.REFRACTORY_WINDOWS * plan.window_samples
        close = [
            each for n, each in enumerate(after, 1) if n * plan.window_samples + each.offset - peak.offset < refractory
        ]
        rr = _limited(2 * (log(self.since + peak.offset) - plan.usual_rr))
        off = {name: value - self.means[name] for name, value in own.items()}
        off |= {name: _limited(off[name]) for name in ("level", "shape", "sharpness")}
        off["rr"] = _limited(rr - self.means["rr"])
        features = {f"{name}_against_beats": value for name, value in off.items()} | {
            **self.before_judging,
            "shape": peak.shape - REACH,
            "level": peak.level - plan.usual_level,
            "rr": rr,
            "unlikeness": abs(off["sharpness"]) + abs(off["narrowness"]) / 2 + abs(off["lean"]),
            "level_against_last_beat": peak.level - self.last_level,
            "level_against_top": peak.level - self.top,
            "level_against_background": peak.level - self.background,
            "level_against_latest": peak.level - latest,
            "shape_against_rivals": peak.shape - self.rival_shape,
            "shape_against_before": peak.shape - max(each.shape for each in before),
            "bulk_against_after": peak.bulk - max(each.bulk for each in after),
        }
        for name in ("level", "shape"):
            for side, others in (("close", close), ("after", after[1:])):
                features[f"{name}_against_{side}"] = own[name] - max(getattr(each, name) for each in others)
        logit = _output(network, BEAT_FEATURES, features)
        could_be_beat = self.since + peak.offset >= refractory and not at_rail
        self.ambiguity += could_be_beat * OUTPUT_SCALE * max(constants.AMBIGUOUS_LOGIT - abs(logit), 0)
        verdict.could_be_beat, verdict.logit, verdict.features = could_be_beat, logit, features
        verdict.is_beat = could_be_beat and logit > 0
        if not verdict.is_beat:
            self.rival_shape = max(self.rival_shape, peak.shape)
            return verdict

        off["irregularity"] = abs(off["rr"]) - self.means["irregularity"]
        self.means = {name: mean + MEAN_RATE * off[name] for name, mean in self.means.items()}
        self.since, self.last_level, self.silence, self.lost = -peak.offset, peak.level, 0, False
        self.confidence = min(self.confidence + OCTAVE, constants.FULL_CONFIDENCE)
        vote = _clip(self.polarity, constants.HYSTERESIS) + _clip(peak.lean, constants.LARGEST_VOTE)
        self.polarity = _clip(self.polarity + vote, constants.LARGEST_POLARITY)
        return verdict

    def seems_unreadable(self, network: Network) -> bool:
        plan, means = self.plan, self.means
        features = {
            **self.before_judging,
            "usual_rr": means["rr"],
            "ambiguity": self.ambiguity / 2,
            "shape_of_beats": means["shape"] - REACH,
            "shape_of_rivals": self.rival_shape - REACH,
            "beats_against_background": means["level"] - self.background,
            "top_against_background": self.top - self.background,
            "top_against_beats": self.top - means["level"],
            "background": self.background - plan.usual_level,
        }
        weighed = OUTPUT_SCALE * _output(network, QUALITY_FEATURES, features)
        self.evidence = _clip(self.evidence + weighed, constants.LARGEST_EVIDENCE)
        return self.evidence > 0
