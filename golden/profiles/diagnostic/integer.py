"""The tracker in integers, a stage at a time. It gives what the machine's program gives, many times faster."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...jit import compiled
from ...word import Codes, TwoPowers, two_powers
from .constants import Shifts, Ticks
from .plan import BOX_CUT, FINE_BITS, MEAN_BITS, ONE, TAP_BITS, WEIGHT_BITS, FixedLevels, FixedZero, Lags, Plan

RUN = 1032  # ticks that go through each stage together; with 1,024, the rows would compete for the same cache lines

# Rows of the histories, each with the ticks of a run behind those that the longest lag needs.
TICK, STEP, SLOPE, TAMED, ONCE, ROUGH, EVIDENCE, ONSET, WANDER, WANDER_SUM, WEIGHT, WEIGHT_SUM, KEPT = range(13)
SMOOTH = KEPT  # a history too, but of strides
# Rows that only carry a run from one stage to the next. The last two stand for four each, one for each reading.
KNOT, START, DRIFT, PEAK, PRESENCE, HEIGHT, LINE, WANDER_TOTAL, WEIGHT_TOTAL, WEIGHTS = range(SMOOTH + 1, SMOOTH + 11)
READINGS = 4
SEEN = WEIGHTS + READINGS
ROWS = SEEN + READINGS
# Places in the state, of each stage's running values.
OF_SMOOTH, OF_ROUGH, OF_PEAK, OF_ONSETS, OF_READINGS, OF_SUMS, PLACES = 0, 3, 5, 7, 9, 16, 20


class Settings(NamedTuple):
    """The plan as numba takes it."""

    lags: Lags
    levels: FixedLevels
    ticks: Ticks
    shifts: Shifts
    factors: tuple[TwoPowers, ...]
    shares: tuple[TwoPowers, ...]
    mean_shifts: tuple[int, ...]
    prior_weight: int
    presence_cut: int
    at_pq: bool
    zero: FixedZero


class Tracker:
    """Keeps its state from call to call."""

    def __init__(self, plan: Plan) -> None:
        constants = plan.constants
        self._plan = plan
        self._settings = Settings(
            plan.lags,
            plan.levels,
            constants.ticks,
            constants.shifts,
            tuple(map(two_powers, constants.factors)),
            tuple(map(two_powers, constants.shares)),
            constants.mean_shifts,
            plan.prior_weight,
            plan.presence_cut,
            plan.at_pq,
            plan.zero,
        )
        self._count = 0
        self._first = 0
        self._past = np.zeros((ROWS, _depth(plan) + RUN), np.int64)
        self._state = np.zeros(PLACES, np.int64)

    def __call__(self, sums: Codes) -> Codes:
        plan = self._plan
        ticks = _means(sums, *plan.sum_range, plan.mean_shift, plan.factor)
        if len(ticks) and not self._count:
            self._first = ticks[0]
        ticks -= self._first
        y = _track(ticks, self._count, self._past, self._state, plan.side_taps, self._settings)
        y += self._first
        self._count += len(ticks)
        return y


def _depth(plan: Plan) -> int:
    """Returns more than the longest lag at which `_track` reads a history, rounded up to whole cache lines."""
    lags, ticks = plan.lags, plan.constants.ticks
    longest = max(
        2 * lags.median,
        lags.rough + ticks.own + ticks.slope,
        lags.before_p + max(lags.after_t, lags.clear_before_p, lags.clear_flat) + 1,
        2 * max(ticks.sharing, len(plan.side_taps)) + 1,
        plan.zero.still_lag + 1,
        plan.stride,
        lags.wide,
        lags.narrow,
        lags.correction,
    )
    return longest // 16 * 16 + 16


@compiled
def _means(sums: Codes, lowest: int, highest: int, shift: int, factor: int) -> Codes:
    """Dividing floats is quicker, and exact below 2**53."""
    means = np.empty_like(sums)
    for n in range(len(sums)):
        means[n] = np.floor((min(max(sums[n], lowest), highest) << shift) / factor)
    return means


@compiled
def _track(x: Codes, count: int, past: Codes, state: Codes, taps: Codes, settings: Settings) -> Codes:
    """Stages without feedback have loops of their own, which the processor runs on several ticks at once."""
    lags, levels, ticks, shifts, factors, shares, mean_shifts, prior_weight, presence_cut, at_pq, zero = settings
    own_slope, earlier_slopes, threshold, unclear, calm_factor, flat_factor = factors
    stride = 1 << shifts.stride
    depth = past.shape[1] - RUN

    def shifted(value: int, power: int) -> int:
        return (value << max(power, 0)) >> max(-power, 0)

    def times(factor: TwoPowers, value: int) -> int:
        return shifted(value, factor.power) + factor.sign * shifted(value, factor.lower_power)

    def weighed(weight: int, value: int) -> int:
        return (weight * value) >> WEIGHT_BITS

    def ratio(value: int, whole: int) -> int:
        """Floored, with `WEIGHT_BITS` fraction bits. Floats are quicker, and exact below 2**53."""
        return int(np.floor((value << WEIGHT_BITS) / whole))

    def limited(height: int) -> int:
        return min(max(height, 1 - levels.farthest), levels.farthest - 1)

    # Both serve tick `i` of the run. An unsigned index spares numba a test for a negative one.
    def ago(row: int, i: int, lag: int) -> int:
        return past[row, np.uint64(depth + i - lag)]

    def put(row: int, i: int, value: int) -> None:
        past[row, np.uint64(depth + i)] = value

    def age(row: int, length: int) -> None:
        """Moves the newest values to the front, for the next run."""
        for i in range(depth):
            past[row, i] = past[row, np.uint64(length + i)]

    def keep(place: int, values: tuple[int, ...]) -> None:
        for k in range(len(values)):
            state[place + k] = values[k]

    def slope_after(i: int, lag: int) -> int:
        return ago(SLOPE, i, lag - ticks.slope)

    def no_onset(i: int, ahead: int, behind: int) -> int:
        # The row holds the running total of the onsets.
        return max(ONE - ago(ONSET, i, lags.before_p - ahead) + ago(ONSET, i, lags.before_p + behind + 1), 0)

    def onset_at(i: int, lag: int) -> int:
        return ago(ONSET, i, lag) - ago(ONSET, i, lag + 1)

    def remove_qrs(length: int) -> None:
        for i in range(length):
            newest = ago(TICK, i, 0)
            centre = ago(TICK, i, lags.median)
            oldest = ago(TICK, i, 2 * lags.median)
            median = max(min(newest, oldest), min(max(newest, oldest), centre))
            put(TAMED, i, median + min(max(centre - median, -levels.restored), levels.restored))

    def smooth_twice(first: int, length: int) -> int:
        """Keeps one result at each stride, and gives their count."""
        level, once, twice = state[OF_SMOOTH:OF_ROUGH]
        kept = 0
        for i in range(length):
            n = first + i
            put(SMOOTH, kept, twice)
            kept += (n & (stride - 1)) == 0

            tamed = ago(TAMED, i, 0) - level
            if at_pq and n + 1 < zero.start_ticks:
                level -= -tamed >> zero.start_shift
                tamed = 0
            put(START, i, level)
            put(TAMED, i, tamed)
            once += tamed - ago(TAMED, i, stride)
            put(ONCE, i, once >> shifts.stride)
            twice += (once >> shifts.stride) - ago(ONCE, i, stride)
        keep(OF_SMOOTH, (level, once, twice))
        return kept

    def find_knots(count: int) -> None:
        """The low-pass. Its rows hold a value for each stride, not for each tick."""
        middle = len(taps)
        for i in range(count):
            put(KNOT, i, ago(SMOOTH, i, middle))
        for k in range(middle):
            tap = taps[k]
            for i in range(count):
                pair = ago(SMOOTH, i, middle - k - 1) + ago(SMOOTH, i, middle + k + 1)
                put(KNOT, i, ago(KNOT, i, 0) + ((tap * (pair - 2 * ago(SMOOTH, i, middle))) >> TAP_BITS))
        age(SMOOTH, count)

    def join_knots(first: int, length: int) -> None:
        """Lines from knot to knot are the rough baseline."""
        fine, step = state[OF_ROUGH:OF_PEAK]
        used = 0
        for i in range(length):
            if ((first + i) & (stride - 1)) == 0:
                step = (ago(KNOT, used, 0) >> shifts.stride) - (fine >> shifts.stride)
                used += 1
            put(ROUGH, i, fine >> shifts.stride)
            put(DRIFT, i, step)
            fine += step
        keep(OF_ROUGH, (fine, step))

    def find_slopes(length: int) -> None:
        """And the size of a typical QRS slope."""
        for i in range(length):
            put(STEP, i, min(abs(ago(TICK, i, 0) - ago(TICK, i, 1)), levels.steepest))
        slope = ago(SLOPE, 0, 1)
        held, peak = state[OF_PEAK:OF_ONSETS]
        for i in range(length):
            slope += ago(STEP, i, 0) - ago(STEP, i, ticks.slope)
            put(SLOPE, i, slope)
            held = max(held - (held >> shifts.peak), slope << shifts.peak)
            peak += (held >> shifts.peak) - (peak >> shifts.peak)
            put(PEAK, i, (peak >> shifts.peak) + levels.least_peak)
        keep(OF_PEAK, (held, peak))

    def find_onsets(length: int) -> None:
        lag = lags.rough - lags.before_p - ticks.sharing
        own = lag + ticks.own
        for i in range(length):
            earlier = slope_after(i, own + ticks.slope) + slope_after(i, own + 2 * ticks.slope)
            evidence = slope_after(i, lag - ticks.steep) - times(own_slope, slope_after(i, own))
            evidence -= times(earlier_slopes, earlier) + times(threshold, ago(PEAK, i, 0)) + levels.faintest
            put(EVIDENCE, i, max(evidence, 0))
        nearby, presence = state[OF_ONSETS:OF_READINGS]
        total = ago(ONSET, 0, 1)
        for i in range(length):
            evidence = ago(EVIDENCE, i, ticks.sharing)
            nearby += ago(EVIDENCE, i, 0) - ago(EVIDENCE, i, 2 * ticks.sharing + 1)
            onset = ratio(evidence, nearby + times(unclear, ago(PEAK, i, 0)) + 1) if evidence else 0
            total += onset
            presence += (onset << MEAN_BITS) - (presence >> shifts.presence)
            put(ONSET, i, total)
            put(PRESENCE, i, presence)
        keep(OF_ONSETS, (nearby, presence))

    def weigh_readings(first: int, length: int) -> None:
        for i in range(length):
            put(HEIGHT, i, limited(ago(TICK, i, lags.rough) - ago(START, i, 0) - ago(ROUGH, i, 0)))
        for i in range(length):
            trust = ONE - 1 - ratio(abs(ago(HEIGHT, i, 0)), levels.farthest)
            if at_pq:
                trust = max(min(trust, (first + i + 1 - zero.first_read) << zero.trust_shift), 0)
            peak = ago(PEAK, i, 0)
            around = slope_after(i, lags.rough) + slope_after(i, lags.rough + ticks.slope)
            unrest = ratio(min(around, peak - 1), peak)
            calm = weighed(trust, max(ONE - times(calm_factor, unrest), 0))
            flat = weighed(trust, max(ONE - times(flat_factor, unrest), 0))
            beating = min(ago(PRESENCE, i, 0) >> presence_cut, ONE - 1)
            clear_after_t = no_onset(i, lags.clear_after_t, lags.after_t - lags.same_beat)
            put(WEIGHTS, i, weighed(onset_at(i, lags.before_p), trust))
            put(WEIGHTS + 1, i, weighed(weighed(onset_at(i, 0), no_onset(i, 0, lags.clear_before_p)), calm))
            put(WEIGHTS + 2, i, weighed(weighed(onset_at(i, lags.before_p + lags.after_t), clear_after_t), calm))
            put(WEIGHTS + 3, i, weighed(weighed(beating, no_onset(i, 0, lags.clear_flat)), flat))

    def follow_zero_line(length: int) -> None:
        """The readings then count from it."""
        line, sure, smooth_line = state[OF_READINGS + READINGS : OF_SUMS]
        for i in range(length):
            height = ago(HEIGHT, i, 0)
            fading = min((ago(PRESENCE, i, 0) >> zero.absence_cut) - ONE, 0)
            if fading:
                line += (fading * line) >> zero.fading_bits
                sure += (fading * sure) >> zero.fading_bits
            sure = max(sure, zero.prior_weight)
            if ago(WEIGHTS, i, 0):
                drift = ago(DRIFT, i, 0) >> zero.drift_cut
                movement = abs(ago(TICK, i, zero.still_lag) - ago(TICK, i, zero.still_lag + 1) - drift)
                stillness = (levels.still << FINE_BITS) // (movement + levels.still + 1)
                weight = (stillness * ago(WEIGHTS, i, 0)) >> FINE_BITS
                sure = min(sure + weight, zero.memory)
                line += (((weight << FINE_BITS) // sure) * ((height << MEAN_BITS) - line)) >> FINE_BITS
            smooth_line += (line >> MEAN_BITS) - (smooth_line >> zero.smoothing_shift)
            put(LINE, i, smooth_line >> zero.smoothing_shift)
            put(HEIGHT, i, limited(height - (line >> MEAN_BITS)))
        keep(OF_READINGS + READINGS, (line, sure, smooth_line))

    def read(reading: int, i: int, mean: int) -> int:
        """Gives the reading's new slow mean."""
        weight = ago(WEIGHTS + reading, i, 0)
        seen = 0
        if weight:  # most ticks have none
            seen = weighed(weight, ago(HEIGHT, i, 0) - (mean >> MEAN_BITS))
            mean += seen << (MEAN_BITS - mean_shifts[reading])
        put(SEEN + reading, i, seen)
        return mean

    def shared(row: int, i: int) -> int:
        of_two = times(shares[0], ago(row, i, 0)) + times(shares[1], ago(row + 1, i, 0))
        return of_two + times(shares[2], ago(row + 2, i, 0)) + times(shares[3], ago(row + 3, i, 0))

    def take_readings(length: int) -> None:
        pq, before_p, after_t, flat = state[OF_READINGS : OF_READINGS + READINGS]
        for i in range(length):
            pq = read(0, i, pq)
            before_p = read(1, i, before_p)
            after_t = read(2, i, after_t)
            flat = read(3, i, flat)
        keep(OF_READINGS, (pq, before_p, after_t, flat))
        for i in range(length):
            put(WANDER, i, shared(SEEN, i))
            put(WEIGHT, i, shared(WEIGHTS, i))

    def sum_twice(place: int, source: int, between: int, target: int, length: int) -> None:
        wide, narrow = state[place : place + 2]
        for i in range(length):
            wide += ago(source, i, 0) - ago(source, i, lags.wide)
            put(between, i, wide >> BOX_CUT)
            narrow += (wide >> BOX_CUT) - ago(between, i, lags.narrow)
            put(target, i, narrow)
        keep(place, (wide, narrow))

    y = np.empty_like(x)
    for start in range(0, len(x), RUN):
        length = min(RUN, len(x) - start)
        for i in range(length):
            put(TICK, i, x[np.uint64(start + i)])
        remove_qrs(length)
        strides = smooth_twice(count + start, length)
        find_knots(strides)
        join_knots(count + start, length)
        find_slopes(length)
        find_onsets(length)
        weigh_readings(count + start, length)
        if at_pq:
            follow_zero_line(length)
        take_readings(length)

        # The readings' weighted mean corrects the rough baseline.
        sum_twice(OF_SUMS, WANDER, WANDER_SUM, WANDER_TOTAL, length)
        sum_twice(OF_SUMS + 2, WEIGHT, WEIGHT_SUM, WEIGHT_TOTAL, length)
        for i in range(length):
            correction = ratio(ago(WANDER_TOTAL, i, 0), ago(WEIGHT_TOTAL, i, 0) + prior_weight)
            y[np.uint64(start + i)] = ago(START, i, 0) + ago(ROUGH, i, lags.correction) + correction + ago(LINE, i, 0)
        for row in range(KEPT):
            age(row, length)
    return y
