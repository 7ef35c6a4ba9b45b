"""The detector as a program for the one-adder machine. docs/machine.md explains how to read one.

The program has a rare part for each window, a slow part for each decimated sample and a fast part for each input
sample. This file has the steps that filter the signal and pick its peaks, and `judgement.py` has those that judge them.
`contact.py` has those that tell a rail or a flat input from a pause.
"""

from ...block import LEAD_OFF
from ...machine.program import Operand, Past
from ...word import ceil_log2, signed_bits
from . import plan as constants
from .assembler import Assembler, Peaks, largest_value
from .contact import Contact
from .judgement import Judgement
from .network import OCTAVE, REACH, SHAPE_FEATURES, Network, Networks
from .plan import DetectorPlan


class Detecting:
    """Assembles the detector's program `p`. A subclass adds steps of its own in the methods that do nothing here."""

    look_back = 0
    """How many decimated samples before a peak a subclass reads its `heights`."""

    def __init__(
        self, plan: DetectorPlan, networks: Networks, kind: type[Assembler] = Assembler, largest: int = 0
    ) -> None:
        """`largest` is the most that the steps of a subclass can reach."""
        change_of_sum = 1 << (plan.input_bits + max(ceil_log2(plan.factor), 1))
        bits = signed_bits(0, max(change_of_sum - 1, constants.LARGEST_SUM, largest, *map(largest_value, networks)))
        self.plan = plan
        self.networks = networks
        self.p = p = kind(bits, plan.factor, slow_histories=True, input_shift=plan.input_shift, rarity=plan.window)
        self.picking = picking = Picking(p, plan, self.look_back)
        self.contact = Contact(p, plan, picking.slopes, picking.samples, picking.max_bend)
        self.judgement = Judgement(p, plan, picking.peaks, picking.background, picking.latest, self.contact)

    def assemble(self, latency: int, flags_unreadable: bool, sees_lead_off: bool) -> Assembler:
        p, picking, contact, judgement = self.p, self.picking, self.contact, self.judgement
        picking.set_up()
        contact.set_up()
        judgement.set_up()
        self.set_up()
        p.end_of_setup()

        contact.watch_input()
        picking.close_window()
        picking.pick_peak(sees_lead_off)
        self.at_the_peak()
        picking.rate_peak(self.networks.shape)
        self.before_judging()
        judgement.judge_peak(self.networks.beat)
        self.after_judging()
        judgement.learn()
        picking.take_polarity(judgement.polarity)
        if flags_unreadable:
            judgement.judge_quality(self.networks.quality)
        judgement.schedule(latency, flags_unreadable)
        p.end_of_rare_part()

        picking.filter_decimated(contact.excursion)
        picking.score_decimated()
        p.end_of_slow_part()

        picking.add_sample()
        self.for_each_sample()
        judgement.give_outputs()
        return p

    def set_up(self) -> None:
        """Runs with the first sample."""

    def at_the_peak(self) -> None:
        """Runs in each window, while the histories are indexed so that its peak has the age `picking.at`.

        It must leave the condition alone, and can store only to variables.
        """

    def before_judging(self) -> None:
        """Runs next. The features beyond the shape network's have not changed since."""

    def after_judging(self) -> None:
        """Runs in each window, once the beat features and `is_beat` are there, and before the memories change.

        It must leave the first two temporaries alone.
        """

    def for_each_sample(self) -> None:
        """Runs with each sample."""


class Picking:
    """The steps from samples to peaks. In the equations, `slope[k]` is `k` decimated samples old."""

    def __init__(self, p: Assembler, plan: DetectorPlan, look_back: int) -> None:
        self.p = p
        self.plan = plan
        self.samples = p.variables_for(2 * plan.spacing, "samples")
        self.total, self.last_total, self.max_bend, self.allowance = p.declare("total last_total max_bend allowance")
        self.least_bonus, self.most_bonus, self.age, self.best, self.best_age, self.last_best_age = p.declare(
            "least_bonus most_bonus age best best_age last_best_age"
        )
        self.latest, self.background_sum, self.offset = p.declare("latest background_sum offset")
        self.background = self.background_sum >> constants.SLOW_SHIFT
        self.at = plan.window + 1
        """With the index, this is the best score's age."""
        oldest_peak = 2 * plan.window
        self.slopes = p.past(oldest_peak + plan.flank + plan.outer, "slopes")
        self.heights = p.past(oldest_peak + max(plan.inner, look_back), "heights")
        self.envelopes = p.past(oldest_peak + 3 * plan.flank, "envelopes")
        self.scores = p.past(oldest_peak + plan.window, "scores")
        self.max_bends = p.window_history("max_bends")
        self.peaks = Peaks(*(p.window_history(f"peaks.{name}") for name in Peaks._fields))

    def set_up(self) -> None:
        """Acts as if the first sample had always been there. Until hum has been measured, nothing is despiked."""
        p = self.p.begin("start from the first sample")
        p.load(p.input).store_all(self.samples)
        for _ in range(self.plan.factor - 1):
            p.add(p.input)
        p.store(self.total).store(self.last_total)
        p.load(constants.LARGEST_SUM).store(self.max_bend).store(self.max_bends[1])
        p.load((self.plan.usual_level + constants.FIRST_BACKGROUND) << constants.SLOW_SHIFT).store(self.background_sum)

    def add_sample(self) -> None:
        """Adds a despiked sample to the decimator's total. A median alone would distort hum into slow waves."""
        p = self.p.begin("despike and sum the samples")
        centre, oldest = self.samples[self.plan.spacing - 1], self.samples[-1]
        # total += median + clip(centre - median, ±allowance), which is the centre, held that near to its neighbours
        p.load(oldest).min(p.input).sub(self.allowance).store(p.scratch)
        p.load(oldest).max(p.input).add(self.allowance).min(centre).max(p.scratch).accumulate(self.total)
        # max_bend = max(max_bend, 2 centre - oldest - newest), which measures hum and spikes
        p.load(centre << 1).sub(oldest).sub(p.input).max(self.max_bend).store(self.max_bend)
        p.shift_in(self.samples)

    def notch(self, signs: tuple[int, ...]) -> None:
        """Replaces the accumulator's signal x by x[0] + tap x[1] + x[2]."""
        p = self.p
        x = p.past(2, "notch_input")
        p.store(x[0]).add(x[2])
        for power, sign in enumerate(signs, -constants.NOTCH_BITS):
            if sign:
                p.add_times(2.0**power, x[1], sign)

    def filter_decimated(self, excursion: Operand) -> None:
        p, plan = self.p, self.plan
        p.begin("filter")
        slopes, heights, envelopes = self.slopes, self.heights, self.envelopes
        bends, sizes = p.past(2, "bends"), p.past(2 * plan.flank, "sizes")
        # change = clip(total - last total)
        p.load(self.total).sub(self.last_total).limit(plan.largest_change).store(p.scratch)
        p.load(self.total).store(self.last_total).load(0).store(self.total)
        # slope = clip(change after the notches at 50 and 60 Hz)
        p.load(p.scratch << plan.change_shift)
        for signs in plan.notch_taps:
            self.notch(signs)
        p.shift_right(constants.SLOPE_SHIFT).limit(plan.largest_slope).store(slopes[0]).accumulate(excursion)
        # height = (sum of the older flank's slopes) - (sum of the newer flank's)
        p.load(heights[1]).sub(slopes[0]).add(slopes[plan.flank] << 1).sub(slopes[2 * plan.flank]).store(heights[0])
        # bend = slope[1] - slope[0] - bend[1] - bend[2] / 4, whose two poles restore what the notches attenuate
        p.load(slopes[1]).sub(slopes[0]).sub(bends[1]).sub(bends[2] >> 2).limit(plan.largest_slope // 2).store(bends[0])
        # envelope = sum of |bend| over both flanks
        p.load_abs(bends[0]).store(sizes[0]).sub(sizes[2 * plan.flank]).add(envelopes[1]).store(envelopes[0])

    def score_decimated(self) -> None:
        p = self.p.begin("score")
        # score = |height| + (|height| / 2 if its sign is the favoured one) + 4 envelope
        p.load(self.heights[0] >> constants.POLARITY_SHIFT).clip(self.least_bonus, self.most_bonus).store(p.scratch)
        p.load_sum([(constants.ENVELOPE_WEIGHT, self.envelopes[0])])
        p.add_abs(p.scratch).add_abs(self.heights[0]).store(self.scores[0])
        # if score > best: best, best age = score, decimated samples until the window's end
        p.if_above(self.best).store_if(self.best)
        p.set_if(self.best_age, self.age).sub(1).store(self.age)

    def take_polarity(self, polarity: Operand) -> None:
        """Sets the limits through which only a height with the sign of `polarity` passes."""
        p = self.p.begin("prefer R or S")
        p.load(0).store(self.least_bonus).store(self.most_bonus)
        p.if_above(polarity).set_if(self.least_bonus, -constants.LARGEST_SUM - 1)
        p.if_greater(polarity, 0).set_if(self.most_bonus, constants.LARGEST_SUM)

    def close_window(self) -> None:
        p = self.p.begin("close the window")
        # allowance = the lesser max_bend of two windows, which hum reaches in both and a spike in only one
        p.load(self.max_bend >> 1).store(self.max_bends[0]).min(self.max_bends[1]).store(self.allowance)
        # background = slow mean of log(best)
        p.load(self.best).log().store(self.latest)
        p.load(self.best).max(self.plan.faintest).log().leaky_accumulate(self.background_sum, constants.SLOW_SHIFT)
        p.load(0).store(self.best).store(self.max_bend).load(self.plan.window - 1).store(self.age)

    def pick_peak(self, sees_lead_off: bool) -> None:
        """Indexes the best score of the window before the last, and sets the condition to whether it is a peak."""
        p, plan, at = self.p, self.plan, self.at
        p.begin("pick a peak")
        thresholds: list[Operand | int] = [
            plan.faintest,
            self.allowance,
            *([self.threshold_at_edge()] if sees_lead_off else []),
        ]
        p.load(self.last_best_age).index()
        self.place_peak(at)
        # It is a peak if it is above what hum leaves and all in the window before it, and as high as all after it.
        p.begin("pick a peak").largest(self.scores[at - lag] for lag in range(1, plan.window + 1)).sub(1)
        for rival in thresholds + [self.scores[at + lag] for lag in range(1, plan.window + 1)]:
            p.max(rival)
        p.store(p.scratch).if_greater(self.scores[at], p.scratch)

    def rate_peak(self, network: Network) -> None:
        """Stores the measures of the window's peak. Its level is 0 if it is none."""
        p, peaks = self.p, self.peaks
        self.measure_peak(self.at)
        # shape = clip(the first network's output / 8), counted from its lowest value
        p.evaluate(network, "shape", SHAPE_FEATURES)
        p.shift_right(constants.OUTPUT_SHIFT).limit(REACH).add(REACH).store_if(peaks.shape[0])
        p.load(self.best_age).store(self.last_best_age)

    def threshold_at_edge(self) -> Operand:
        """Returns a score that no peak reaches in the two windows at which a lead came off, and that is 0 otherwise.

        The edge would sharpen whatever wave it cuts, and hide the QRS that shows a P wave for what it is.
        """
        p = self.p
        off = p.window_history("off")
        threshold = p.variable("threshold")
        p.load(p.lookup(LEAD_OFF, [0, constants.LARGEST_SUM])).store(off[0]).load(off[1]).sub(off[3]).store(threshold)
        return threshold

    def place_peak(self, at: int) -> None:
        """Finds the peak's offset, in samples from its window's start. A steep rise and a gentle fall put it later."""
        p, plan = self.p, self.plan
        p.begin("place the peak")
        p.load((plan.window - 1) * plan.factor).add_multiple(-plan.factor, self.last_best_age).store(self.offset)
        if plan.places == 1:
            return
        rise, fall = p.temporaries("rise fall")
        p.load(self.scores[at]).sub(self.scores[at + 1]).store(rise)
        p.load(self.scores[at]).sub(self.scores[at - 1]).store(fall)
        for more, less in [(rise, fall)] if plan.places == 2 else [(rise, fall >> 1), (rise >> 1, fall)]:
            p.if_greater(more, less).load(self.offset).add(plan.factor // plan.places).store_if(self.offset)

    def log_of_abs_sum(self, history: Past, lags: range) -> Assembler:
        self.p.load(0)
        for lag in lags:
            self.p.add_abs(history[lag])
        return self.p.log()

    def measure_peak(self, at: int) -> None:
        """Computes the shape features, clears the index, and stores the peak's measures if the condition holds."""
        p, plan, peaks = self.p, self.plan, self.peaks
        p.begin("measure the peak")
        level, up, down, rise, fall, slopes, before, after, bends, outer_bends, height, lean = p.temporaries(
            "level up down rise fall slopes before after bends outer_bends height lean"
        )
        centre = at + plan.flank  # the slopes lead the heights
        inner, wide, outer = (range(centre - reach, centre + reach) for reach in (plan.inner, plan.wide, plan.outer))
        p.load(self.scores[at]).log().store(level)

        # up, down = how far the heights around the peak reach to each side of 0
        around = [self.heights[at + lag] for lag in range(-plan.inner, plan.inner + 1)]
        p.largest([0, *around]).store(up).load(0)
        for each in around:
            p.min(each)
        p.store(down)
        # rise, fall = the sums of the slopes before it and after it, as far as a wide QRS reaches
        p.load_sum((1, self.slopes[lag]) for lag in range(centre, wide.stop)).store(rise)
        p.load_sum((1, self.slopes[lag]) for lag in range(wide.start, centre)).store(fall)
        self.log_of_abs_sum(self.slopes, inner).store(slopes)
        self.log_of_abs_sum(self.slopes, range(inner.stop, outer.stop)).store(before)
        self.log_of_abs_sum(self.slopes, range(outer.start, inner.start)).store(after)
        for flanks, total in ((1, bends), (3, outer_bends)):
            earlier, later = (self.envelopes[at + side * flanks * plan.flank] for side in (1, -1))
            p.load(earlier).add(later).log().store(total)
        p.load(self.heights[at]).limit(constants.MARKED_LEAN).store(lean)

        p.load(0).index().store_all(history[0] for history in (peaks.level, peaks.shape, peaks.bulk, peaks.offset))
        p.set_if(peaks.offset[0], self.offset).set_if(peaks.level[0], level)
        p.load(up).sub(down).log().store(height)
        # lean = clip(log(up) - log(down) + a little on the side of the mark)
        p.load(0).sub(down).log().store(down).load(up).log().sub(down).add(lean).limit(OCTAVE)
        p.store(peaks.lean[0])

        feature = p.features(SHAPE_FEATURES)
        p.load(level).sub(plan.usual_level).store_limited(feature["level"])
        p.load(level).sub(self.background).store_limited(feature["level_against_background"])
        p.load(height << 2).sub(slopes << 2).store_limited(feature["narrowness"]).store_limited(peaks.narrowness[0])
        p.load(bends << 1).sub(slopes << 1).sub(plan.usual_sharpness).store_limited(feature["sharpness"])
        p.store_limited(peaks.sharpness[0])
        p.load(rise).sub(fall).store(p.scratch).load_abs(p.scratch).log().store_if(peaks.bulk[0])
        p.sub(height).store_limited(feature["width"])
        p.load(rise).add(fall).store(p.scratch).load_abs(p.scratch).log().sub(slopes).store_limited(feature["step"])
        p.load_abs(peaks.lean[0] << 2).store_limited(feature["one_sidedness"])
        p.load(slopes).sub(before).store_limited(feature["quiet_before"])
        p.load(slopes).sub(after).store_limited(feature["quiet_after"])
        p.load(bends).sub(outer_bends).store_limited(feature["quiet_bends"])
        p.load(self.max_bends[1]).max(self.max_bends[2]).min(constants.LARGEST_SUM).log()
        p.add(plan.usual_spike).sub(height).store_limited(feature["spike"])
