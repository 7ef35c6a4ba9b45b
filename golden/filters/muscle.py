"""The muscle filter. It takes from each of four bands only what the noise of the moment explains.

1. Smoothing with (1, 2, 1) / 4 at four spacings splits off the bands: this is the undecimated spline wavelet.
   What is left always passes. That is over 70 % of any wave up to 6 Hz, so fibrillation cannot be flattened.
2. Each band has an envelope, which looks a little ahead, and a noise level, which follows that only slowly.
3. Where the lowest band rises above its noise there is a sharp wave, and where one sample of the highest does so by
   far, there is a pacing spike. That is the `excess`.
4. Each band is shrunk towards 0 by a threshold. It is high between sharp waves, lower in them, and 0 for a band that
   stands well above its noise.

It knows nothing of beats, and remembers no wave.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..block import Side
from ..machine.block import BoundedMachine
from ..machine.program import Operand, Program
from ..word import Codes, Floats, nearest

NO_MUSCLE_FILTER = Side("no_muscle_filter")
RATES = (125, 1000)


class Band(NamedTuple):
    """A band, with threshold = max(`between` * noise - `yielding` * excess, `within` * noise) - envelope."""

    spacing: int
    memory: int
    """The envelope is a leaky mean over 2**memory samples."""
    ahead: int
    """The samples by which the envelope leads."""
    between: float
    within: float
    yielding: float
    most_noise: float = 0
    """A low band has P waves and fibrillation in it. Its noise is at most this many times that of `REFERENCE`."""


TUNED_HZ = 360
BANDS = (
    Band(spacing=1, memory=3, ahead=2, between=16, within=3, yielding=2),
    Band(spacing=2, memory=2, ahead=2, between=16, within=2, yielding=2),
    Band(spacing=4, memory=3, ahead=4, between=10, within=1, yielding=4, most_noise=2),
    Band(spacing=8, memory=4, ahead=6, between=5, within=0.5, yielding=1, most_noise=1.25),
)
REFERENCE = -3  # the band whose noise limits that of the two below it
MARGIN = 1.25  # the lowest band's envelope exceeds its noise by this factor before there is an excess
SPIKE_SHIFT = 2  # a spike's excess is 4 times that of the highest band over half its `between`
UPDATES_HZ = 90  # of the noise levels
RISE_SHIFT = 4  # in an update, a noise level rises by at most 1/16 of itself and `CREEP_UV`, or falls by 1/8
FALL_SHIFT = 3
CREEP_UV = 1 / 32
HEADROOM_BITS = 6  # for twice the largest factor of a band


@dataclass(frozen=True)
class MuscleFilter(BoundedMachine):
    """The muscle filter, which smooths as much as the noise of the moment calls for. Its output saturates.

    It finds the noise within about a second of a start, and until then it filters less.
    """

    fs: float
    uv_per_code: float
    switchable: bool = False
    """Whether it has the sideband input `no_muscle_filter`, which must be steady from the first sample on."""

    @property
    def bands(self) -> list[Band]:
        """The bands at this rate. Below 180 Hz there is no room for the highest."""
        ratio = self.fs / TUNED_HZ
        return [
            band._replace(
                spacing=nearest(band.spacing * ratio),
                memory=max(band.memory + math.trunc(math.log2(ratio)), 1),
                ahead=nearest(band.ahead * ratio),
            )
            for band in BANDS
            if nearest(band.spacing * ratio)
        ]

    @property
    def delay(self) -> int:
        return sum(band.spacing for band in self.bands) + self.bands[-1].ahead

    @property
    def side_inputs(self) -> tuple[Side, ...]:
        return (NO_MUSCLE_FILTER,) if self.switchable else ()

    @property
    def _update_period(self) -> int:
        return 2 ** nearest(math.log2(self.fs / UPDATES_HZ))

    @property
    def _fraction(self) -> int:
        """The fraction bits that the program works with."""
        return max(nearest(math.log2(self.uv_per_code / CREEP_UV)), self.word_in.fraction + 1)

    @property
    def _creep(self) -> int:
        return max(nearest(CREEP_UV / self.uv_per_code * 2**self._fraction), 1)

    def ideal(self, x: Floats, **sides: Codes) -> Floats:
        from scipy.signal import lfilter  # `Spec` must not load scipy

        def late(signal: Floats, samples: int) -> Floats:
            return np.pad(signal, (samples, 0))[: len(x)]

        details, envelopes, smooth, lag = [], [], x, 0
        for band in self.bands:
            before = late(smooth, band.spacing)
            smooth = (smooth + 2 * before + late(smooth, 2 * band.spacing)) / 4
            lag += band.spacing
            details.append(late(before - smooth, self.delay - lag))
            leak, size = 2.0**-band.memory, np.abs(late(before - smooth, self.delay - lag - band.ahead))
            envelopes.append(lfilter([leak], [1, leak - 1], size))

        creep = 0 if np.any(sides.get(NO_MUSCLE_FILTER.name, 0)) else self._creep / 2**self._fraction
        noises = [_followed(late(envelope, 1), self._update_period, creep) for envelope in envelopes]
        spike = 2**SPIKE_SHIFT * (np.abs(details[0]) - self.bands[0].between / 2 * noises[0])
        excess = np.maximum(envelopes[-1] - MARGIN * noises[-1], spike).clip(0)
        y = late(x, self.delay)
        for band, detail, envelope, own in zip(self.bands, details, envelopes, noises, strict=True):
            noise = np.minimum(own, band.most_noise * noises[REFERENCE]) if band.most_noise else own
            room = np.maximum(band.between * noise - band.yielding * excess, band.within * noise)
            threshold = np.maximum(room - envelope, 0)
            y = y - np.clip(detail, -threshold, threshold)
        return self.word_out.limit(y)

    def assemble(self) -> Program:
        bands, lift = self.bands, self._fraction - self.word_in.fraction
        p = Program(self.word_in.bits + lift + HEADROOM_BITS, self._update_period)
        envelopes, noises, betweens, withins = (
            p.variables_for(len(bands), name) for name in ("envelope", "noise", "between", "within")
        )
        excess, removed, scratch = p.declare("excess removed scratch")
        # Without a creep, the noise levels stay at 0, and so do the thresholds.
        creep = p.lookup(NO_MUSCLE_FILTER, [self._creep, 0]) if self.switchable else self._creep

        p.begin("follow the noise")
        for band, envelope, noise, between, within in zip(bands, envelopes, noises, betweens, withins, strict=True):
            p.load(noise).add(noise >> RISE_SHIFT).add(creep).store(scratch)
            p.leak(noise, FALL_SHIFT).max(envelope).min(scratch).store(noise)
            if band.most_noise:
                p.load_sum([(band.most_noise, noises[REFERENCE])]).min(noise).store(scratch)
            level = scratch if band.most_noise else noise
            p.load_sum([(band.between, level)]).store(between).load_sum([(band.within, level)]).store(within)
        p.end_of_slow_part()

        p.begin("split the bands")
        smooth, lag = p.past(max(2 * bands[0].spacing, self.delay), "sample"), 0
        sample = smooth[self.delay]
        details: list[Operand] = []
        p.load(p.input << lift)
        for n, (band, envelope) in enumerate(zip(bands, envelopes, strict=True)):
            lag += band.spacing
            fourfold = p.past(self.delay - lag, f"band_{n}")
            details.append(fourfold[self.delay - lag] >> 2)
            middle = smooth[band.spacing]
            p.store(smooth[0]).load(middle << 1).sub(smooth[0]).sub(smooth[2 * band.spacing]).store(fourfold[0])
            p.load_magnitude(fourfold[self.delay - lag - band.ahead] >> 2 + band.memory)
            p.leaky_accumulate(envelope, band.memory)
            if n + 1 < len(bands):
                smooth = p.past(2 * bands[n + 1].spacing, f"smooth_{n}")
                p.load(middle).sub(fourfold[0] >> 2)

        p.begin("shrink the bands")
        p.load_magnitude(details[0] << SPIKE_SHIFT).sub(betweens[0] << SPIKE_SHIFT - 1).store(scratch)
        p.load(envelopes[-1]).sub_times(MARGIN, noises[-1]).max(scratch).max(0).store(excess)
        for band, detail, envelope, between, within in zip(bands, details, envelopes, betweens, withins, strict=True):
            p.load(between).sub_times(band.yielding, excess).max(within).sub(envelope).max(0).store(scratch)
            p.load(0).sub(scratch).max(detail).min(scratch)
            (p if detail is details[0] else p.add(removed)).store(removed)
        p.load(sample).sub(removed)
        return p.begin("round").round(lift, scratch).clip(self.word_out.lowest, self.word_out.highest)

    def describe(self) -> dict[str, object]:
        return {"spacings": [band.spacing for band in self.bands], "delay": self.delay}


def _followed(envelope: Floats, period: int, creep: float) -> Floats:
    """Returns a level that moves towards every `period`-th sample of the envelope, at a limited rate."""
    levels, level = [], 0.0
    for wanted in envelope[::period].tolist():
        level = min(max(wanted, level * (1 - 2**-FALL_SHIFT)), level * (1 + 2**-RISE_SHIFT) + creep)
        levels.append(level)
    return np.repeat(levels, period)[: len(envelope)]
