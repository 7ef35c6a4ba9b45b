"""Every constant of the tracker. The float model, the integer model and the program all read them from here.

Most come from a search (CMA-ES) on 16 MIT-BIH records, and were then rounded. docs/quality.md has the method.
"""

from __future__ import annotations

from typing import NamedTuple

TICK_HZ = 50
LONG_TICK_HZ = 48  # slower ticks bring the P wave into the tick before a PQ reading, so stillness looks to the next one
SPIKE_SECONDS = 0.003  # pacing pulses last up to 2 ms


class Spans(NamedTuple):
    """Lengths of time, in seconds."""

    median: float = 0.18
    """Between the three ticks whose median removes a QRS."""
    before_p: float = 0.24
    """From the reading before the P wave to the QRS's onset."""
    after_t: float = 0.465
    """From the onset to the reading after the T wave."""
    clear_before_p: float = 0.5
    """The reading before the P wave needs this long since the last onset."""
    clear_after_t: float = 0.14
    """The reading after the T wave needs this long until the next onset."""
    clear_flat: float = 0.645
    """The reading of a flat stretch needs this long since the last onset."""
    same_beat: float = 0.15
    """Onsets this close belong to one beat."""
    wide_box: float = 0.47
    narrow_box: float = 0.166
    """Two moving sums in series gather the readings."""


class Levels(NamedTuple):
    """Sizes of the signal, in mV."""

    restored: float = 0.085
    """How much of what the median removes is put back."""
    steepest: float = 1.25
    """The largest change in one tick that counts in full."""
    faintest: float = 0.03
    """Slopes below this are no QRS, however quiet the signal."""
    least_peak: float = 0.016
    """Keeps the size of QRS slopes above zero."""
    farthest: float = 2.0
    """A reading loses weight with its distance from the rough baseline, and has none here."""
    still: float = 0.01
    """Where the signal moves by this much in a tick, the zero line gives a PQ reading half its weight."""


class Factors(NamedTuple):
    """Each is a power of two, or a sum or a difference of two, so that the machine needs no multiplication for it."""

    own_slope: float = 3
    """A QRS begins where a steep slope follows quiet ones. This weighs the slope at the place itself against it."""
    earlier_slopes: float = 3 / 4
    """The same for the two slopes before that."""
    threshold: float = 1 / 4
    """The share of a typical QRS slope that the steep one must have left after that."""
    unclear: float = 1 / 8
    """Evidence of this share of a typical QRS slope gives a beat half its weight."""
    calm: float = 15 / 4
    """A reading beside the P or T wave has no weight where the slopes are the inverse of this of a QRS's."""
    flat: float = 9
    """The same for the reading of a flat stretch."""


class Ticks(NamedTuple):
    """Places and lengths that are counted in ticks."""

    slope: int = 3
    """A slope is the size of this many changes."""
    steep: int = 2
    """An onset compares the slope that starts this far after it,"""
    own: int = 2
    """the one that starts this far before it, and the two before that."""
    sharing: int = 4
    """A beat's weight is shared among the ticks this far to each side."""


class Shifts(NamedTuple):
    """Powers of two."""

    stride: int = 3
    """The low-pass works on every 2**3rd tick."""
    peak: int = 7
    """The size of QRS slopes is followed over 2**7 ticks."""
    presence: int = 6
    """Whether there are beats is judged over 2**6 ticks."""
    fully_present: int = 7
    """One onset in 2**7 ticks is enough for that."""


class Zero(NamedTuple):
    """For `--zero pq`: the zero line, and the level that the tracker starts from."""

    memory: float = 4
    """The line is the mean of PQ readings of this much weight, which is about a dozen beats."""
    prior_weight: float = 1 / 4
    """The weight of "the line is right", before the first reading."""
    drift_shift: int = 1
    """The rough baseline's own slope counts 2**1 times against a reading's stillness, so a transient is not learnt."""
    smoothing_shift: int = 4
    """It follows that mean over 2**4 ticks, so that it never steps."""
    fading_shift: int = 5
    """Without beats it fades over 2**5 ticks."""
    absent_shift: int = 2
    """Beats count as absent below 2**-2 of their full presence."""
    start_seconds: float = 0.7
    """For this long the tracker only looks for the level to start from,"""
    start_shift: int = 2
    """which it follows over 2**2 ticks."""
    unread_ticks: int = 3
    """The first ticks are not read, as they may be the end of a QRS. Then readings come in over 2**3 ticks."""
    unread_shift: int = 3


class Constants(NamedTuple):
    """All of them. To try others, give a `Tracker` a copy with `_replace`."""

    spans: Spans = Spans()
    levels_mv: Levels = Levels()
    factors: Factors = Factors()
    ticks: Ticks = Ticks()
    shifts: Shifts = Shifts()
    zero: Zero = Zero()

    latency_seconds: float = 3.74
    """At most. Twelve channels at 500 Hz then fit the RAM of an ECP5-12F."""
    corner_hz: float = 0.442
    kaiser_beta: float = 2.0

    # One value for each reading: at the PQ segment, before the P wave, after the T wave, and in a flat stretch.
    shares: tuple[float, ...] = (1, 1 / 2, 3 / 4, 1 / 16)
    """Of each reading in the correction. These are `Factors` too."""
    mean_shifts: tuple[int, ...] = (3, 3, 2, 4)
    """A reading of full weight moves its slow mean by 2**-shift of the way."""
    prior_weight: float = 3 / 8
    """The weight of "no correction"."""
