"""The steps of the detector's program that judge peaks, keep the memory of the beats, and give the outputs."""

from ...machine.program import Operand, Past
from . import plan as constants
from .assembler import WINDOWS_KEPT, Assembler, Peaks
from .contact import Contact
from .network import BEAT_FEATURES, MEMORY_FEATURES, OCTAVE, QUALITY_FEATURES, REACH, Network
from .plan import MEAN_SHIFT, WINDOWS_AHEAD, DetectorPlan

MEASURES = ("level", "shape", "sharpness", "narrowness", "lean")
CLOSE, AFTER, LATEST = range(WINDOWS_AHEAD - 1, -1, -1)  # the ages of the three windows after the judged one


class Judgement:
    """The steps from peaks to outputs. `sums` are leaky integrators over the beats, which `means` scale down."""

    def __init__(
        self, p: Assembler, plan: DetectorPlan, peaks: Peaks, background: Operand, latest: Operand, contact: Contact
    ) -> None:
        self.p = p
        self.plan = plan
        self.peaks = peaks
        self.background = background
        self.latest = latest
        self.contact = contact
        self.peak = {name: history[WINDOWS_AHEAD] for name, history in peaks._asdict().items()}
        self.sums = {name: p.variable(f"sums.{name}") for name in (*MEASURES, "rr", "irregularity")}
        self.means = {name: total >> MEAN_SHIFT for name, total in self.sums.items()}
        self.since, self.confidence, self.last_level, self.rival_shape, self.polarity = p.declare(
            "since confidence last_level rival_shape polarity"
        )
        self.top, self.silence, self.lost = p.declare("top silence lost")
        # Each of the last two is true if it is above 0.
        self.logit, self.could_be_beat, self.is_beat = p.declare("logit could_be_beat is_beat")
        self.ambiguity, self.evidence, self.unreadable, self.countdown = p.declare(
            "ambiguity evidence unreadable countdown"
        )

    def set_up(self) -> None:
        p = self.p.begin("start without beats")
        p.load(self.plan.first_since).store(self.since).load(constants.FIRST_EVIDENCE).store(self.evidence)
        p.load(constants.FIRST_SILENCE).store(self.silence)

    def judge_peak(self, network: Network) -> None:
        self.forget()
        self.compare_with_neighbours()
        self.compare_with_beats()
        p = self.p.begin("judge the peak")
        # It is a beat if it is a peak, comes late enough after the last beat, is at no rail, and has a logit above 0.
        refractory = constants.REFRACTORY_WINDOWS * self.plan.window_samples
        p.load(self.since).add(self.peak["offset"]).sub(refractory - 1).store(self.could_be_beat)
        p.load(1).sub(self.contact.at_rail).min(self.peak["level"]).min(self.could_be_beat).store(self.could_be_beat)
        p.evaluate(network, "beat", BEAT_FEATURES).store(self.logit).min(self.could_be_beat).store(self.is_beat)

    def forget(self) -> None:
        """Lets the memories fade with time alone, so that no wrong decision can lock the detector out for good."""
        p, sums = self.p, self.sums
        p.begin("forget with time")
        p.load(self.top).sub(constants.TOP_DECAY).max(self.peaks.level[0]).store(self.top)
        p.load(self.rival_shape).sub(constants.RIVAL_DECAY).max(0).store(self.rival_shape)

        # since = samples from the last beat to the judged window, and silence = the same in windows
        (is_overdue,) = p.temporaries("is_overdue")
        p.load(self.since).add(self.plan.window_samples).min(self.plan.longest_rr).store(self.since)
        p.sub(self.plan.overdue).store(is_overdue)
        feature = p.features(MEMORY_FEATURES)
        p.load(self.silence).add(1).min(constants.LONGEST_SILENCE).store(self.silence).store_limited(feature["silence"])
        # A rail, a flat input or too long a silence sets `lost` until the next beat.
        p.sub(constants.LONGEST_SILENCE - 1).max(self.contact.at_rail).max(self.contact.flat)
        p.max(self.lost).store(self.lost)
        # What follows is then no pause, so once a beat is overdue, the beats before are forgotten.
        p.min(is_overdue).if_above(0)
        p.set_if(self.confidence, 0)
        # Without confidence, the means of the beats are this peak's own measures.
        p.if_greater(1, self.confidence)
        for name in MEASURES:
            p.set_if(sums[name], self.peak[name] << MEAN_SHIFT)
        p.set_if(self.last_level, self.peak["level"])
        p.load(0).store_if(sums["rr"]).store_if(sums["irregularity"]).store_if(self.polarity)
        p.load(self.confidence).store_limited(feature["confidence"])
        p.load(sums["irregularity"] >> 1).store_limited(feature["irregularity"])

    def lead_over(self, history: Past, ages: range, feature: Operand) -> None:
        """Stores as `feature` how far the judged peak's measure exceeds the largest at those ages."""
        p = self.p
        p.largest(history[age] for age in ages).store(p.scratch)
        p.load(history[WINDOWS_AHEAD]).sub(p.scratch).store_limited(feature)

    def compare_with_neighbours(self) -> None:
        p, peaks = self.p, self.peaks
        p.begin("compare with nearby peaks")
        feature = p.features(BEAT_FEATURES)
        # The second window's peak is within the refractory time if it lies earlier in its window.
        p.if_greater(self.peak["offset"], peaks.offset[AFTER])
        for name, history in (("level", peaks.level), ("shape", peaks.shape)):
            p.load(history[CLOSE]).store(p.scratch).max(history[AFTER]).store_if(p.scratch)
            p.load(self.peak[name]).sub(p.scratch).store_limited(feature[f"{name}_against_close"])
            self.lead_over(history, range(LATEST, AFTER + 1), feature[f"{name}_against_after"])
        self.lead_over(peaks.shape, range(WINDOWS_AHEAD + 1, WINDOWS_KEPT + 1), feature["shape_against_before"])
        self.lead_over(peaks.bulk, range(LATEST, CLOSE + 1), feature["bulk_against_after"])

    def compare_with_beats(self) -> None:
        p, peak, means = self.p, self.peak, self.means
        p.begin("compare with past beats")
        feature = p.features(BEAT_FEATURES)
        p.load(peak["shape"]).sub(REACH).store_limited(feature["shape"])
        p.load(peak["level"]).sub(self.plan.usual_level).store_limited(feature["level"])
        for name, other in {
            "level_against_beats": means["level"],
            "shape_against_beats": means["shape"],
            "sharpness_against_beats": means["sharpness"],
            "level_against_last_beat": self.last_level,
            "level_against_top": self.top,
            "level_against_background": self.background,
            "shape_against_rivals": self.rival_shape,
            "level_against_latest": self.latest,
        }.items():
            p.load(peak[name.partition("_")[0]]).sub(other).store_limited(feature[name])

        # rr = 2 log((since + offset) / usual rr)
        p.load(self.since).add(peak["offset"]).max(0).log().sub(self.plan.usual_rr).store(p.scratch)
        p.add(p.scratch).store_limited(feature["rr"])
        p.load(feature["rr"]).sub(means["rr"]).store_limited(feature["rr_against_beats"])
        # unlikeness = |sharpness - its mean| + |narrowness - its mean| / 2 + |lean - its mean|
        narrowness, lean = p.temporaries("narrowness lean")
        p.load(peak["narrowness"]).sub(means["narrowness"]).store(narrowness)
        p.load(peak["lean"]).sub(means["lean"]).store(lean)
        p.load_abs(feature["sharpness_against_beats"]).add_abs(narrowness >> 1).add_abs(lean)
        p.store_limited(feature["unlikeness"])

    def learn(self) -> None:
        p, peak, sums = self.p, self.peak, self.sums
        p.begin("update the means of the beats")
        feature = p.features(BEAT_FEATURES)
        off = {name: feature[f"{name}_against_beats"] for name in ("level", "shape", "sharpness", "rr")}
        off["narrowness"], off["lean"] = p.temporaries("narrowness lean")
        # The peak counts as a rival, unless it is a beat.
        p.if_greater(1, self.is_beat).load(self.rival_shape).max(peak["shape"]).store_if(self.rival_shape)

        # A beat moves each mean by an eighth of how far it is off.
        p.if_greater(self.is_beat, 0)
        for name, difference in off.items():
            p.load(sums[name]).add(difference).store_if(sums[name])
        p.leak(sums["irregularity"], MEAN_SHIFT).add_abs(off["rr"]).store_if(sums["irregularity"])
        p.set_if(self.last_level, peak["level"])
        p.load(0).store_if(self.silence).store_if(self.lost).sub(peak["offset"]).store_if(self.since)
        p.load(self.confidence).add(OCTAVE).min(constants.FULL_CONFIDENCE).store_if(self.confidence)
        # polarity = clip(polarity + clip(polarity, ±hysteresis) + clip(lean, ±vote)), so only a steady lean turns it
        p.load(peak["lean"]).limit(constants.LARGEST_VOTE).store(p.scratch)
        p.load(self.polarity).limit(constants.HYSTERESIS).add(self.polarity).add(p.scratch)
        p.limit(constants.LARGEST_POLARITY).store_if(self.polarity)

    def judge_quality(self, network: Network) -> None:
        p, plan, means = self.p, self.plan, self.means
        p.begin("judge the signal's quality")
        # ambiguity += max(AMBIGUOUS_LOGIT - |logit|, 0) / 8 if it could be a beat, less ambiguity / 16
        p.leak(self.ambiguity, constants.SLOW_SHIFT).store(self.ambiguity)
        p.if_greater(self.could_be_beat, 0)
        p.load_abs(self.logit).store(p.scratch).load(constants.AMBIGUOUS_LOGIT).sub(p.scratch).max(0)
        p.shift_right(constants.OUTPUT_SHIFT).add(self.ambiguity).store_if(self.ambiguity)

        feature = p.features(QUALITY_FEATURES)
        p.load(self.ambiguity >> 1).store_limited(feature["ambiguity"])
        p.load(means["rr"]).store_limited(feature["usual_rr"])
        p.load(means["shape"]).sub(REACH).store_limited(feature["shape_of_beats"])
        p.load(self.rival_shape).sub(REACH).store_limited(feature["shape_of_rivals"])
        p.load(self.top).sub(means["level"]).store_limited(feature["top_against_beats"])
        p.load(means["level"]).sub(self.background).store_limited(feature["beats_against_background"])
        p.load(self.top).sub(self.background).store_limited(feature["top_against_background"])
        p.load(self.background).sub(plan.usual_level).store_limited(feature["background"])
        # evidence = clip(evidence + the third network's output / 8). The signal is unreadable while it is above 0.
        p.evaluate(network, "quality", QUALITY_FEATURES).shift_right(constants.OUTPUT_SHIFT).add(self.evidence)
        p.limit(constants.LARGEST_EVIDENCE).store(self.evidence)

    def schedule(self, latency: int, flags_unreadable: bool) -> None:
        """Delays the window's results by whole windows, and sets the countdown for the rest of a mark's delay."""
        p = self.p.begin("delay the results")
        windows, rest = divmod(latency - self.plan.least_latency, self.plan.window_samples)
        message, mark = p.temporaries("message mark")
        # message = 2 (offset + 1 for a beat, and otherwise 0) + unreadable
        p.largest([self.lost, self.evidence] if flags_unreadable else [self.lost]).min(1).store(message)
        p.if_greater(self.is_beat, 0).load(message).add(self.peak["offset"] << 1).add(2).store_if(message)
        if windows:
            p.load(message).delay(windows).store(message)
        p.load(message >> 1).store(mark)
        p.load(message).sub(mark << 1).store(self.unreadable)
        # A mark sets the countdown so that it reaches 1 at the mark's sample. Otherwise it runs on, but not below 0.
        p.load(self.countdown).max(0).store(self.countdown)
        p.if_greater(mark, 0).add(rest + 1).store_if(self.countdown)

    def give_outputs(self) -> None:
        p = self.p.begin("give the outputs")
        p.load(self.unreadable).store(p.output("unreadable"))
        # The output is 1 where the countdown is 1, and otherwise 0.
        p.load(self.countdown).sub(1).store(self.countdown)
        p.load(2).sub(self.countdown).min(self.countdown).max(0)
