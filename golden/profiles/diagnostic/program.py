"""The tracker as a program for the one-adder machine. docs/machine.md explains how to read one."""

from __future__ import annotations

from ...machine.program import Operand, Past, Program
from .plan import BOX_CUT, FINE_BITS, MEAN_BITS, ONE, TAP_BITS, WEIGHT_BITS, Plan


def assemble(plan: Plan) -> Program:
    return _Assembly(plan).p


class _Assembly:
    """A method for each step. Those that say "leaves" end with their result in the accumulator."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.lags = plan.lags
        self.levels = plan.levels
        self.constants = plan.constants
        self.p = Program(plan.machine_bits, plan.stride)
        p = self.p
        self.ticks = p.past(self.lags.rough + 1, "ticks")
        self.scratch = p.variable("scratch")
        first, smooth, rough_fine, rough_step = p.declare("first smooth rough_fine rough_step")
        rough = p.past(self.lags.correction, "rough")
        stride_shift = self.constants.shifts.stride
        self.presence = p.variable("presence")
        if plan.at_pq:
            self.twice_age, self.level = p.declare("twice_age level")

        # Ticks count from the first, so that cleared memory is a primed state.
        p.begin("start from the first sample")
        self.mean().store(first)
        p.end_of_setup()

        # The rough baseline: a knot of the low-pass at each stride, and a line between the knots.
        self.low_pass(smooth)
        p.begin("interpolate the rough baseline")
        p.load(self.scratch >> stride_shift).sub(rough_fine >> stride_shift).store(rough_step)
        p.end_of_slow_part()
        p.load(rough_fine >> stride_shift).store(rough[0])
        p.load(rough_step).accumulate(rough_fine)

        # What the low-pass is fed: the ticks without their QRS complexes, smoothed twice.
        p.begin("average the samples")
        self.mean().sub(first).store(self.ticks[0])
        self.without_qrs()
        held_back = self.from_starting_level() if plan.at_pq else None
        p.begin("smooth twice")
        once = self.slide("once", plan.stride)
        if held_back:
            p.load(self.level).sub(held_back >> plan.zero.start_shift).store(self.level)
        self.slide("smooth", plan.stride, once >> stride_shift, smooth)

        peak = self.peak()
        slopes, onsets = self.onsets(peak)
        height, weights = self.weights(rough[0], peak, slopes, onsets)
        zero_line = self.zero_line(height, weights[0], rough_step) if plan.at_pq else None
        self.correction(self.readings(height, weights), weights)
        p.begin("sum up the baseline")
        p.add(rough[self.lags.correction]).add(first)
        if zero_line:
            p.add(zero_line).add(self.level)

    def mean(self) -> Program:
        """Leaves the mean of the boxcar's samples."""
        low, high = self.plan.sum_range
        steps = self.plan.sample_bits + self.plan.mean_shift
        return self.p.load(self.p.input).clip(low, high).div(-low, steps)

    def slide(self, name: str, length: int, source: Operand | None = None, total: Operand | None = None) -> Operand:
        """Leaves the sum of the last `length` values of `source`, or of the accumulator, and gives its place."""
        past = self.p.past(length, f"{name}_terms")
        total = total or self.p.variable(name)
        if source:
            self.p.load(source)
        self.p.store(past[0]).sub(past[length]).accumulate(total)
        return total

    def low_pass(self, smooth: Operand) -> None:
        """Into `scratch`. Each pair of taps weighs its distance from the centre, so the gain at DC is exactly 1."""
        p = self.p.begin("low-pass filter")
        taps = self.plan.side_taps.tolist()
        pair = p.variable("pair")
        # `line[k]` is the input of k runs ago. The older half moves on as it is read, and the newer half afterwards.
        centre = len(taps)
        line = [smooth, *(p.variable(f"line_{k + 1}") for k in range(2 * centre))]
        for k, tap in reversed(list(enumerate(taps, 1))):
            p.load(line[centre + k])
            if k < centre:
                p.store(line[centre + k + 1])
            p.add(line[centre - k]).sub(line[centre] << 1).store(pair)
            p.load(tap).mul(pair, TAP_BITS).add(self.scratch if k < centre else line[centre]).store(self.scratch)
        for k in reversed(range(centre + 1)):
            p.load(line[k]).store(line[k + 1])

    def without_qrs(self) -> None:
        """Leaves the median of three, and as much of the centre tick as may be restored."""
        p = self.p.begin("remove the QRS")
        median = self.scratch
        newest, centre, oldest = (self.ticks[n * self.lags.median] for n in range(3))
        p.load(oldest).min(newest).store(median)
        p.load(oldest).max(newest).min(centre).max(median).store(median)
        p.load(centre).sub(median).clip(-self.levels.restored, self.levels.restored).add(median)

    def from_starting_level(self) -> Operand:
        """Leaves the accumulator less the starting level, but 0 in the first ticks. Gives what it then held back,
        negated."""
        p = self.p.begin("find the starting level")
        zero = self.plan.zero
        negated = p.variable("negated")
        oldest = zero.first_read + (ONE >> zero.trust_shift)
        p.sub(self.level).store(self.scratch)
        p.load(self.twice_age).add(2).min(2 * oldest).store(self.twice_age)
        # A multiplication by -1 or 0 is the one choice that works on a word of any size.
        p.sub(2 * zero.start_ticks).clip(-2, 0).mul(self.scratch, 1).store(negated)
        p.add(self.scratch)
        return negated

    def slope(self, lag: int) -> Operand:
        """Leaves the size of the changes up to the tick at `lag`. Working it out twice saves a long history."""
        self.p.distance(self.ticks[lag], self.ticks[lag + 1]).min(self.levels.steepest)
        return self.slide(f"slope_at_{lag}", self.constants.ticks.slope)

    def peak(self) -> Operand:
        """The size of a typical QRS slope: the largest lately, smoothed."""
        p = self.p.begin("track the steepest slope")
        shift = self.constants.shifts.peak
        slope = self.slope(0)
        held, smoothed, peak = p.declare("held smoothed peak")
        p.load(held).sub(held >> shift).max(slope << shift).store(held)
        p.load(smoothed).sub(smoothed >> shift).add(held >> shift).store(smoothed)
        p.load(self.levels.least_peak).add(smoothed >> shift).store(peak)
        return peak

    @property
    def slopes_lead(self) -> int:
        """By how many ticks the newest slope's start lies ahead of the readings."""
        return self.lags.before_p + self.constants.ticks.sharing + self.constants.ticks.steep

    def onsets(self, peak: Operand) -> tuple[Past, Past]:
        """Histories of the slopes and of the onsets. The newest onset is `before_p` ahead of the readings."""
        p = self.p.begin("find QRS onsets")
        ticks = self.constants.ticks
        factors = self.constants.factors
        slopes = p.past(self.slopes_lead + ticks.slope, "slopes")
        evidence = p.past(2 * ticks.sharing + 1, "evidence")
        nearby = p.variable("nearby")
        looked_back = max(self.lags.clear_before_p, self.lags.after_t, self.lags.clear_flat)
        onsets = p.past(self.lags.before_p + looked_back + 1, "onsets")

        self.slope(self.lags.rough - self.slopes_lead - ticks.slope)
        p.store(slopes[0])
        own = ticks.steep + ticks.own
        earlier = self.scratch
        p.load(slopes[own + ticks.slope]).add(slopes[own + 2 * ticks.slope]).store(earlier)
        p.load(slopes[0]).sub_times(factors.own_slope, slopes[own]).sub_times(factors.earlier_slopes, earlier)
        p.sub_times(factors.threshold, peak).sub(self.levels.faintest).max(0).store(evidence[0])

        # Each tick's share of the evidence around it.
        p.sub(evidence[evidence.depth]).accumulate(nearby)
        p.add_times(factors.unclear, peak).add(1).store(self.scratch)
        p.load(evidence[ticks.sharing]).div(self.scratch, WEIGHT_BITS).store(onsets[0])
        return slopes, onsets

    def weights(self, rough: Operand, peak: Operand, slopes: Past, onsets: Past) -> tuple[Operand, list[Operand]]:
        """The signal's height above the rough baseline, and the weight that each reading gives it."""
        p = self.p.begin("weigh the readings")
        lags = self.lags
        scratch = self.scratch
        farthest = self.levels.farthest
        presence = self.presence
        height, trust, calm, flat = p.declare("height trust calm flat")
        at_pq, before_p, after_t, in_flat = weights = p.declare("at_pq before_p after_t in_flat")

        p.load(self.ticks[lags.rough]).sub(rough)
        if self.plan.at_pq:
            p.sub(self.level)
        p.clip(1 - farthest, farthest - 1).store(height)
        p.load(0).sub(height).max(height).div(farthest, WEIGHT_BITS).store(scratch)
        if self.plan.at_pq:
            # The lesser of the trust and a ramp that starts after the unread ticks.
            shift = self.plan.zero.trust_shift
            start = self.plan.zero.first_read << shift
            p.load(ONE - 1 + start).sub(scratch).min(self.twice_age << (shift - 1)).sub(start).max(0).store(trust)
        else:
            p.load(ONE - 1).sub(scratch).store(trust)

        unrest = scratch
        p.load(slopes[self.slopes_lead]).add(slopes[self.slopes_lead + self.constants.ticks.slope])
        p.add(1).min(peak).sub(1).div(peak, WEIGHT_BITS).store(unrest)
        for stillness, factor in ((calm, self.constants.factors.calm), (flat, self.constants.factors.flat)):
            p.load(ONE).sub_times(factor, unrest).max(0).store(stillness)
            p.load(trust).mul(stillness, WEIGHT_BITS).store(stillness)
        p.load(onsets[0] << MEAN_BITS).sub(presence >> self.constants.shifts.presence).accumulate(presence)

        def no_onset(ahead: int, behind: int) -> Operand:
            negated_total = p.variable("negated_total")
            p.load(onsets[lags.before_p + behind + 1]).sub(onsets[lags.before_p - ahead]).accumulate(negated_total)
            p.add(ONE).max(0).store(scratch)
            return scratch

        p.load(onsets[lags.before_p]).mul(trust, WEIGHT_BITS).store(at_pq)
        clear = no_onset(0, lags.clear_before_p)
        p.load(onsets[0]).mul(clear, WEIGHT_BITS).mul(calm, WEIGHT_BITS).store(before_p)
        clear = no_onset(lags.clear_after_t, lags.after_t - lags.same_beat)
        p.load(onsets[lags.before_p + lags.after_t]).mul(clear, WEIGHT_BITS).mul(calm, WEIGHT_BITS).store(after_t)
        clear = no_onset(0, lags.clear_flat)
        p.load(presence >> self.plan.presence_cut).min(ONE - 1)
        p.mul(clear, WEIGHT_BITS).mul(flat, WEIGHT_BITS).store(in_flat)
        return height, weights

    def zero_line(self, height: Operand, at_pq: Operand, rough_step: Operand) -> Operand:
        """The smoothed mean of the PQ readings. `height` then counts from that mean."""
        p = self.p.begin("find the zero line")
        zero = self.plan.zero
        scratch = self.scratch
        still = self.levels.still
        farthest = self.levels.farthest
        mean, total_weight, smoothed, weight, fading = p.declare("mean total_weight smoothed weight fading")

        p.load(self.ticks[zero.still_lag]).sub(self.ticks[zero.still_lag + 1]).sub(rough_step >> zero.drift_cut)
        p.magnitude(scratch).add(still + 1).store(scratch)
        p.load(still).div(scratch, FINE_BITS).mul(at_pq, FINE_BITS).store(weight)

        p.load(self.presence >> zero.absence_cut).sub(ONE).min(0).store(fading)
        p.mul(mean, zero.fading_bits).accumulate(mean)
        p.load(fading).mul(total_weight, zero.fading_bits).add(total_weight)
        p.max(zero.prior_weight).add(weight).min(zero.memory).store(total_weight)

        p.load(height << MEAN_BITS).sub(mean).store(scratch)
        p.load(weight).div(total_weight, FINE_BITS).mul(scratch, FINE_BITS).accumulate(mean)
        p.load(smoothed).sub(smoothed >> zero.smoothing_shift).add(mean >> MEAN_BITS).store(smoothed)
        p.load(height).sub(mean >> MEAN_BITS).clip(1 - farthest, farthest - 1).store(height)
        return smoothed >> zero.smoothing_shift

    def readings(self, height: Operand, weights: list[Operand]) -> list[Operand]:
        """The weighted wander that each reading sees: the height, less that reading's own slow mean."""
        p = self.p.begin("take the readings")
        wanders = [p.variable(f"wander_{weight.name}") for weight in weights]
        for wander, weight, shift in zip(wanders, weights, self.constants.mean_shifts, strict=True):
            mean = p.variable(f"mean_{weight.name}")
            p.load(height).sub(mean >> MEAN_BITS).store(self.scratch)
            p.load(weight).mul(self.scratch, WEIGHT_BITS).store(wander)
            p.load(mean).add(wander << (MEAN_BITS - shift)).store(mean)
        return wanders

    def correction(self, wanders: list[Operand], weights: list[Operand]) -> None:
        """Leaves the weighted mean of the readings nearby."""
        p = self.p.begin("average the readings")
        totals = []
        for name, values in (("wander", wanders), ("weight", weights)):
            p.load_sum(zip(self.constants.shares, values, strict=True))
            wide = self.slide(f"wide_{name}", self.lags.wide)
            totals.append(self.slide(f"total_{name}", self.lags.narrow, wide >> BOX_CUT))

        # A quotient must lie below 1, so the divisor is scaled up, and the quotient takes as many more bits.
        bits = self.plan.quotient_bits
        p.load(self.plan.prior_weight << (bits - WEIGHT_BITS)).add(totals[1] << (bits - WEIGHT_BITS)).store(
            self.scratch
        )
        p.load(totals[0]).div(self.scratch, bits)
