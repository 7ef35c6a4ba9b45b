"""A sample rate and its gaps, from timestamps that may be rounded, jittery or given in bursts."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..golden.errors import IsolineError
from ..golden.parameters import HIGHEST_FS, LOWEST_FS
from ..golden.word import Codes, Floats

WINDOW = 200  # samples over which stamps count as jitter, not as a jump


@dataclass(frozen=True)
class Timing:
    period: float
    uncertainty: float
    """The relative standard error of the period."""
    breaks: Codes
    """A row (index, skipped samples) for each jump in time."""


def analyse(times: Floats) -> Timing | None:
    """Returns the period and the jumps of `times`, or None if the stamps are too few or too coarse."""
    known = np.flatnonzero(np.isfinite(times))
    # Of a long run of equal stamps, as from a clock in whole seconds, only the first says when it is.
    changes = known[1:][np.diff(times[known]) != 0]
    if len(changes) > 2 and np.median(np.diff(changes)) > WINDOW / 4:
        known = changes
    if len(known) < 2 or not np.ptp(times[known]):
        return None
    t = np.interp(np.arange(known[0], known[-1] + 1), known, times[known] - times[known[0]])
    steps = np.diff(t)
    lag = min(WINDOW, len(t) // 4 + 1)
    period = float(np.median(steps))
    # Stamps as coarse as the period cannot show a single lost sample.
    coarse = period == 1 and np.array_equal(t, np.rint(t)) and np.mean(steps == 2) > 0.002
    exact = (
        steps.min() > 0.55 * period > 0
        and not coarse
        and np.mean((steps > 1.4 * period) & (steps < 1.6 * period)) < 0.001
    )
    if exact:
        period = float(steps[steps < 1.5 * period].mean())
        places = np.flatnonzero(steps > 1.5 * period) + 1
    else:
        period = float(np.median(t[lag:] - t[:-lag])) / lag or t[-1] / len(t)
        if period <= 0:
            raise IsolineError("its times run backwards; sort its rows by time")
        places = _jumps(t, period) + 1

    # A least-squares fit of one slope through all stretches, each with its own offset.
    starts = np.r_[0, places]
    rows = np.arange(len(t), dtype=float)
    sizes = np.diff(starts, append=len(t))
    mean_row, mean_time = (np.add.reduceat(values, starts) / sizes for values in (rows, t))
    rows -= np.repeat(mean_row, sizes)
    t -= np.repeat(mean_time, sizes)
    period = float(rows @ t / (rows @ rows))
    t -= period * rows
    if period <= 0 or np.ptp(t) > max(1.5 * WINDOW * period, 0.005 * period * len(t)):
        raise IsolineError("its times do not keep one rate; split it")

    skipped = np.rint(np.minimum(np.diff(mean_time) / period - np.diff(mean_row), 1e15)).astype(np.int64)
    if (skipped < 0).any():
        raise IsolineError(f"its times go back after sample {known[0] + places[skipped < 0][0]}; split it there")
    breaks = np.column_stack([places + known[0], skipped])[skipped > 0]
    return Timing(period, float(t.std() / np.sqrt(rows @ rows) / period), breaks)


def _jumps(t: Floats, period: float) -> Codes:
    """Returns the steps after which the stamps stay early or late by more than their usual jitter."""
    late = t - period * np.arange(len(t))
    size = min(WINDOW, len(t))
    scatter = float(np.median(np.ptp(late[: len(t) // size * size].reshape(-1, size), axis=1)))
    change = np.abs(np.diff(late))
    jumps = []
    for step in np.flatnonzero(change > max(0.5 * period, 0.3 * scatter)).tolist():
        near = slice(max(step - WINDOW // 8, 0), step + WINDOW // 8)
        if step == near.start + change[near].argmax():
            before = late[max(step + 1 - WINDOW // 4, 0) : step + 1]
            after = late[step + 1 : step + 1 + WINDOW // 4]
            # Stamps are never early, so each side's earliest is the most accurate. The file's ends need more margin.
            margin = 0.6 if min(len(before), len(after)) == WINDOW // 4 else 1.5
            if abs(after.min() - before.min()) > max(0.7 * period, margin * scatter):
                jumps.append(step)
    return np.array(jumps, np.int64)


def rate(timing: Timing, seconds_per_unit: float | None) -> float | None:
    """Returns the roundest rate that fits. Without a unit, at most one of s, ms, µs and ns gives a valid rate."""
    for unit in [seconds_per_unit] if seconds_per_unit else [1, 1e-3, 1e-6, 1e-9]:
        fs = 1 / (timing.period * unit)
        fs = next((r for r in (round(fs, n) for n in range(7)) if abs(r / fs - 1) <= 6 * timing.uncertainty + 2e-8), fs)
        if seconds_per_unit or LOWEST_FS <= fs <= HIGHEST_FS:
            return fs
    return None


def counter_breaks(counts: Floats) -> Codes:
    """Returns a counter's skips. It counts by one and may wrap at a power of two, or only rises, like a timer."""
    steps = np.diff(counts)
    if not len(steps) or np.isnan(steps).any() or np.mean(steps == 1) < 0.7:
        with suppress(IsolineError):
            if not (steps < 0).any() and (found := analyse(counts)):
                return found.breaks
        return np.zeros((0, 2), np.int64)
    if (steps < 0).any():
        modulus = counts.max() - counts.min() + 1
        steps = steps % modulus if np.log2(modulus).is_integer() else np.where(steps < 0, 1, steps)
    places = np.flatnonzero(steps > 1)
    return np.column_stack([places + 1, np.minimum(steps[places] - 1, 1e15)]).astype(np.int64)
