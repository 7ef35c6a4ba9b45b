"""The steps that the episodes add to the detector's program. They run once in each window of 0.1 s."""

import math
from collections.abc import Iterable

from ...block import LEAD_OFF
from ...machine.program import Operand, Setting
from ..beats.assembler import WINDOWS_KEPT, Assembler
from ..beats.network import BEAT_FEATURES, Networks
from ..beats.plan import WINDOWS_AHEAD, DetectorPlan
from ..beats.program import Detecting
from . import plan as constants
from .plan import OLDEST, RhythmPlan

LANES_OF_A_DELAY = 4  # with more, the histories would outgrow the RAM that the detector has
TEMPORARIES = "_ _ hidden unreadable told_age rr interval step other"  # the first two are the detector's


class Tracker:
    """Sums the evidence for one kind of episode, between 0 and `top`. This is Page's cumulative sum test.

    An episode begins where `level` reaches the top, and ends where it is back at 0. `rail` is the one of the two that
    it was at last. The change is dated to the last beat at which the level was still there, `age` windows ago.
    """

    def __init__(self, p: Assembler, name: str, top: Operand | int) -> None:
        self.p = p
        self.name = name
        self.top = top
        self.level, self.rail, self.age = p.declare(f"{name}.level {name}.rail {name}.age")

    def follow(self, silence: Operand, told_age: Operand, least_age: int = 0) -> None:
        """Changes the state if that is due. It waits while `told_age` shows that another kind changes."""
        p = self.p.begin(f"begin or end {self.name}")
        away, old_enough = p.scratch, p.temporaries(TEMPORARIES)[-1]
        p.load(self.age).add(1).min(OLDEST).store(self.age)
        if least_age:
            p.sub(least_age).store(old_enough)
        p.distance(self.level, self.rail).store(away).sub(self.top).sub(told_age)
        (p.min(old_enough) if least_age else p).if_above(-1)
        p.set_if(told_age, self.age).set_if(self.rail, self.level)
        p.if_greater(1, away).set_if(self.age, silence)

    def follow_top(self) -> None:
        """Moves a rail that is not 0 to a top that has changed, or else the episode might never end."""
        self.p.begin(f"follow the criteria of {self.name}").load(self.rail << 3).min(self.top).store(self.rail)

    def weigh(self) -> None:
        """Adds the accumulator to the level, if the condition holds."""
        self.p.add(self.level).clip(0, self.top).store_if(self.level)


class Following(Detecting):
    """The detector, with the steps from its verdicts to the word `rhythm`."""

    def __init__(
        self,
        plan: DetectorPlan,
        networks: Networks,
        rhythm: RhythmPlan,
        criteria: Iterable[Setting],
        windows: int,
        sees_lead_off: bool,
        criteria_change: bool,
    ) -> None:
        """The word is delayed by so many `windows`."""
        self.look_back = max(rhythm.p_wave_lags)
        super().__init__(plan, networks, largest=2 * (rhythm.longest_silence + plan.window_samples))
        p = self.p
        p.later_depth = max(WINDOWS_KEPT, math.ceil(windows / LANES_OF_A_DELAY))
        self.rhythm = rhythm
        self.windows = windows
        self.criteria_change = criteria_change
        self.criteria = {setting.name: p.entry(setting) for setting in criteria}
        self.bradycardia = Tracker(p, "bradycardia", self.criteria["brady_beats"])
        self.tachycardia = Tracker(p, "tachycardia", self.criteria["tachy_beats"])
        self.af = Tracker(p, "af", constants.AF_EVIDENCE)
        self.pause, self.quiet, self.surplus, self.last_rr, self.word = p.declare("pause quiet surplus last_rr rhythm")
        self.lead_off = p.declare("since_off off_for") if sees_lead_off else []
        """The windows since a lead was last off, and those in a row in which it was."""
        self.nearest, self.compared, self.was_usual = p.declare("nearest compared was_usual")
        self.usual_hum = p.variable("usual_hum")
        self.p_wave = p.variables_for(len(rhythm.p_wave_lags), "p_wave")
        self.before_peaks = [p.window_history("before_peaks") for _ in self.p_wave]
        self.feature = p.features(BEAT_FEATURES)
        # The last features are free from before the shape network until the beat network, and again after that.
        self.spare_features = list(self.feature.values())[-len(self.p_wave) :]
        # `hidden` is 0 or 1, and `unreadable` is 0 or more. `told_age` is 0 unless a kind changes in this window.
        self.hidden, self.unreadable, self.told_age, self.rr, self.interval, self.step, self.other = p.temporaries(
            TEMPORARIES
        )[2:]

    def at_the_peak(self) -> None:
        p = self.p.begin("look for a P wave")
        for lag, spare in zip(self.rhythm.p_wave_lags, self.spare_features, strict=True):
            p.load(self.picking.heights[self.picking.at + lag]).store(spare)

    def before_judging(self) -> None:
        p = self.p.begin("look for a P wave")
        for history, spare in zip(self.before_peaks, self.spare_features, strict=True):
            p.load(spare).store_limited(history[0])

    def after_judging(self) -> None:
        self.watch_signal()
        self.time_the_silence()
        self.follow_pause()
        silence = self.judgement.silence
        if self.criteria_change:
            self.tachycardia.follow_top()
            self.bradycardia.follow_top()
        self.tachycardia.follow(silence, self.told_age)
        self.bradycardia.follow(silence, self.told_age)
        self.af.follow(silence, self.told_age, self.rhythm.shortest_af)
        self.weigh_tachycardia()
        self.p.if_greater(self.judgement.is_beat, 0)
        self.learn_hum()
        self.measure_p_wave()
        self.compare_intervals()
        self.p.load(self.judgement.is_beat).max(self.hidden).if_above(0)
        self.weigh_af()
        self.weigh_bradycardia()
        self.tell()

    def for_each_sample(self) -> None:
        p = self.p.begin("give the rhythm")
        for since_off in self.lead_off[:1]:
            p.load(p.lookup(LEAD_OFF, [OLDEST, 0])).min(since_off).store(since_off)
        p.load(self.word).store(p.output("rhythm"))

    def watch_signal(self) -> None:
        """Beats are hidden before the second of them, without contact, and while a lead stays off."""
        p, judgement = self.p.begin("watch the signal"), self.judgement
        signs = [(judgement.lost, 0)]
        if self.lead_off:
            since_off, off_for = self.lead_off
            p.load(off_for).min(OLDEST).add(1).store(off_for).if_greater(since_off, 0).set_if(off_for, 0)
            p.load(since_off).min(OLDEST).add(1).store(since_off)
            signs.append((off_for, constants.BLIND_WINDOWS))
        p.load(constants.LEAST_CONFIDENCE).sub(judgement.confidence)
        p.excess(signs).min(1).store(self.hidden).max(judgement.evidence).store(self.unreadable)

    def time_the_silence(self) -> None:
        """Counts the samples since anything that may have been a beat, so that a missed one makes no long interval."""
        p, judgement, window = self.p.begin("time the silence"), self.judgement, self.plan.window_samples
        offset, level = judgement.peak["offset"], self.feature["level_against_beats"]
        p.load(self.quiet).add(offset).store(self.interval)
        p.load(self.quiet).add(window).min(self.rhythm.longest_silence).store(self.quiet)
        # Well after the T wave, a bulky wave may be a beat. New hum or noise, or an overload, may hide one.
        # The count then starts anew after a recovery.
        signs = [
            (judgement.peak["bulk"], self.rhythm.bulky),
            (self.contact.plateaus[WINDOWS_AHEAD + 2], constants.PLATEAU),
        ]
        late = constants.T_WAVE_WINDOWS  # the excess is counted from this, so that one test serves both
        p.load(self.picking.allowance).sub(self.usual_hum << 1)
        p.excess(signs, self.rhythm.swamping, late).min(judgement.silence)
        p.if_above(late).set_if(self.quiet, -self.rhythm.recovery)
        # It starts anew at once at a beat, at a peak that is nearly one, and until a loose lead has been judged.
        if self.lead_off:
            p.load(constants.BLIND_WINDOWS + 1).sub(self.lead_off[0]).store(p.scratch)
        p.load(judgement.logit).add(level << 2).add(constants.RIVAL_MARGIN).min(judgement.could_be_beat)
        p.max(judgement.is_beat).max(self.hidden)
        (p.max(p.scratch) if self.lead_off else p).if_above(0)
        p.load(window).sub(offset).store_if(self.quiet)

    def follow_pause(self) -> None:
        p, silence = self.p.begin("begin or end a pause"), self.judgement.silence
        # It begins once the silence is long enough, lasts through the next beat's window, and needs readable signal.
        p.load(silence).sub(1).min(self.pause).store(p.scratch)
        p.load(self.interval).max(self.quiet).sub(self.criteria["pause_frames"]).max(p.scratch)
        p.min(1).sub(self.unreadable).max(0).store(p.scratch)
        # It began with the last beat, or it ended one window ago.
        p.if_above(self.pause).load(self.pause).sub(p.scratch).max(0).store(self.told_age)
        p.set_if(self.told_age, silence).load(p.scratch).store(self.pause)

    def weigh_tachycardia(self) -> None:
        """A fast interval counts 1. It leaves a small surplus, so that a rapid and uneven rhythm counts whole."""
        p, judgement, limit = self.p.begin("weigh tachycardia"), self.judgement, self.criteria["tachy_frames"]
        stopped, margin = p.scratch, self.other
        p.load(judgement.sums["irregularity"]).sub(constants.NOISY_IRREGULARITY).min(judgement.evidence)
        p.max(self.hidden).max(self.pause).store(stopped)
        # One long interval may be a missed beat. Two in a row are a slower heart.
        p.load(judgement.since).add(judgement.peak["offset"]).store(self.rr)
        p.min(self.last_rr).sub(limit >> 2).if_above(limit).select(self.step, -constants.SLOWED_COST, -1)
        p.load(limit).sub(self.rr).add(self.surplus).store(margin)
        p.min(0).sub(stopped).if_above(-1).set_if(self.step, 1)
        p.load(judgement.is_beat).max(stopped).if_above(0).set_if(self.last_rr, self.rr)
        p.load(margin).clip(0, self.plan.window_samples).store_if(self.surplus).load(self.step)
        self.tachycardia.weigh()

    def learn_hum(self) -> None:
        """Follows the hum that the beats come with, and only slowly upwards. The condition must be a beat."""
        p = self.p.begin("learn the hum")
        p.load(self.usual_hum).add(self.rhythm.hum_step).min(self.picking.allowance).store_if(self.usual_hum)

    def measure_p_wave(self) -> None:
        """Sets `step` below 0 if a beat has the same wave before it as the others. The condition must be a beat."""
        p, shift, gain = self.p.begin("measure the P wave"), constants.P_WAVE_SHIFT, constants.VETO_SHIFT
        for total, history, misfit in zip(self.p_wave, self.before_peaks, self.spare_features, strict=True):
            p.load(history[WINDOWS_AHEAD]).sub(total >> shift).store(misfit).add(total).store_if(total)
        # -step = clip(4 (the size of the mean wave - the size of this wave's misfit - the faintest))
        p.load(0)
        for total in self.p_wave:
            p.add_abs(total >> shift - gain)
        p.store(p.scratch).load(constants.FAINTEST_P_WAVE << gain)
        for misfit in self.spare_features:
            p.add_abs(misfit << gain)
        p.sub(p.scratch).clip(-constants.LARGEST_VETO, 0).store(self.step)

    def compare_intervals(self) -> None:
        """Adds a beat's vote to `step`. It is for AF if an interval is unlike all that it was compared with.

        Earlier intervals circle in a delay line, and `compared` meets one of them in each window.
        """
        p, judgement, feature = self.p.begin("compare the intervals"), self.judgement, self.feature
        first, second = p.window_history("intervals"), p.window_history("intervals")
        half, passing = constants.COMPARED_INTERVALS // 2, first[0]
        p.load(first[half]).store(second[0]).load(second[half]).store(passing)
        p.distance(self.compared, passing).min(self.nearest).store(self.nearest)
        # An interval counts if neither of its beats is early, of another shape, or in unreadable signal.
        was_usual, lateness = self.other, feature["rr_against_beats"]
        p.load(self.was_usual).store(was_usual)
        p.load(constants.UNLIKE - constants.EARLY).sub(feature["unlikeness"]).min(lateness)
        p.add(constants.EARLY + 1).min(1).sub(self.unreadable).store_if(self.was_usual)
        p.min(was_usual).min(judgement.is_beat).if_above(0)
        # vote = clip(log(nearest + jitter) - log(interval) / 2 + bias)
        p.load(self.nearest << constants.FINE_BITS).add(self.rhythm.jitter).log().sub(feature["rr"] >> 2)
        p.add(self.rhythm.likeness_bias).clip(*constants.VOTES).add(self.step).store_if(self.step)
        p.set_if(passing, self.compared).set_if(self.compared, self.rr).set_if(self.nearest, self.plan.window_samples)

    def weigh_af(self) -> None:
        p = self.p.begin("weigh af")
        p.load(self.step << constants.VOTE_SHIFT).sub(1).sub(self.hidden << constants.HIDDEN_SHIFT)
        self.af.weigh()

    def weigh_bradycardia(self) -> None:
        """A slow interval counts 1, and any other counts -1. So do hidden windows, as each restarts the silence."""
        p = self.p.begin("weigh bradycardia")
        p.load(self.interval << 1).sub(self.criteria["brady_frames"] << 1).sub(1).min(1).max(-1)
        self.bradycardia.weigh()

    def tell(self) -> None:
        p = self.p.begin("delay the rhythm")
        # A rail that is not 0 is at least 3. An operand shifts by three bits at most, so the age is added twice.
        p.load(self.bradycardia.rail).min(2).add(self.pause).add(self.told_age << 3).add(self.told_age << 3).store(
            p.scratch
        )
        p.load(self.tachycardia.rail << 1).min(4).accumulate(p.scratch)
        p.load(self.af.rail).min(8).add(p.scratch).delay(self.windows).store(self.word)
