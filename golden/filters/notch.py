"""A mains canceller: Widrow's LMS notch, with a third weight that follows the mains frequency.

The two weights of the sine and cosine are kept as the state of an oscillator, so no reference table is needed:

    mains -= k * quadrature                 k = 2 sin(pi f / fs)
    size = |mains| + |quadrature| + a floor
    y = x - mains;  change = y - last y, limited to about size * k / 3
    quadrature += k * mains - mu / k * change
    k -= gamma * change * mains / size**2

Adapting on the change of the output keeps offsets, P and T waves out of the weights, and the gain at DC at 1.
Limiting it does the same for QRS complexes.
"""

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np

from ..block import Side
from ..machine import Machine
from ..machine.program import Operand, Program
from ..word import Codes, Floats, Word, nearest

OTHER_MAINS = Side("other_mains")
NO_NOTCH = Side("no_notch")
LEAST_SAMPLES_A_CYCLE = 2.5
HIGHEST_FS = 2000
WIDTH_HZ = 1.5
FAINT_MV = 0.03  # weaker mains is followed more slowly
RATIO_BITS = 12
K_BITS = 18  # the bits of k that a multiplication uses


@dataclass(frozen=True)
class Notch(Machine):
    """The adaptive mains notch. Its weights saturate at twice the input's range, and its output at `word_out`."""

    fs: float
    mains_hz: float
    codes_per_mv: float
    fraction: int
    drift_hz: float = 1.0
    """The largest deviation from `mains_hz` that the notch tracks."""
    other_hz: float = 0
    """If given, the sideband input `other_mains` moves the notch here. It must be steady from the first sample on.

    The gains stay those of `mains_hz`, so the width changes in proportion to the frequency.
    """
    _: KW_ONLY
    switchable: bool = False
    """Whether the sideband input `no_notch` can switch it off. That too must be steady."""
    widens: bool = True
    """Whether its output has one more whole bit than its input."""

    @property
    def side_inputs(self) -> tuple[Side, ...]:
        return tuple(side for side, has in ((OTHER_MAINS, self.other_hz), (NO_NOTCH, self.switchable)) if has)

    @property
    def word_out(self) -> Word:
        return Word(self.word_in.whole + self.widens).with_fraction(self.fraction)

    def _k(self, offset_hz: float = 0) -> float:
        return 2 * math.sin(math.pi * (self.mains_hz + offset_hz) / self.fs)

    @property
    def _mu(self) -> float:
        return 2 * math.pi * WIDTH_HZ / self.fs

    @property
    def _gamma_shift(self) -> int:
        """The shift for gamma that brings the frequency loop near critical damping."""
        return nearest(-math.log2(self._mu**2 / (6 * self._k())))

    @property
    def _limit_shift(self) -> int:
        return nearest(math.log2(3 / self._k()))

    def ideal(self, x: Floats, **sides: Codes) -> Floats:
        if np.any(sides.get(NO_NOTCH.name, 0)):
            return x
        moved_hz = self.other_hz - self.mains_hz if np.any(sides.get(OTHER_MAINS.name, 0)) else 0
        k = self._k(moved_hz)
        lowest = self._k(moved_hz - self.drift_hz)
        highest = self._k(moved_hz + self.drift_hz)
        step = self._mu / self._k()
        gamma = 2.0**-self._gamma_shift
        share = 2.0**-self._limit_shift
        faint = FAINT_MV * self.codes_per_mv
        y = [float(x[0])]
        mains = 0.0
        quadrature = 0.0
        for sample in x.tolist():
            mains -= k * quadrature
            y.append(sample - mains)
            size = abs(mains) + abs(quadrature) + faint
            change = min(max(y[-1] - y[-2], -size * share), size * share)
            quadrature += k * mains - step * change
            k = min(max(k - gamma * change * mains / size**2, lowest), highest)
        return np.array(y[1:])

    def assemble(self) -> Program:
        extra = math.ceil(-math.log2(self._mu)) + 3
        fine = self.fraction + extra
        k_fraction = max(self._gamma_shift + RATIO_BITS, K_BITS - 1)
        faint = math.ceil(FAINT_MV * self.codes_per_mv * 2**fine)
        limit = 1 << (self.word_out.whole - 1 + fine)
        p = Program(max(limit.bit_length() + 3, faint.bit_length() + 2, k_fraction + 3))
        k, mains, quadrature, y, change, size, scratch = p.declare("k mains quadrature y change size scratch")
        sample = p.input << (fine - self.word_in.fraction)
        half_k = k >> (k_fraction + 1 - K_BITS)

        def k_at(offset_hz: float) -> Operand | int:
            own, other = (nearest(self._k(hz + offset_hz) * 2**k_fraction) for hz in (0, self.other_hz - self.mains_hz))
            return p.lookup(OTHER_MAINS, [own, other]) if self.other_hz else own

        p.begin("start from the first sample")
        p.load(k_at(0)).store(k).load(sample).store(y)
        p.end_of_setup()

        p.begin("follow the mains and subtract it")
        p.load(half_k).mul(quadrature, K_BITS).store(scratch)
        p.load(mains).sub(scratch << 1)
        if self.switchable:
            most = p.lookup(NO_NOTCH, [limit, 0])
            p.min(most).store(mains).load(0).sub(most).max(mains).store(mains)
        else:
            p.clip(-limit, limit).store(mains)
        p.load_magnitude(mains).add(faint).store(size).load_magnitude(quadrature).accumulate(size)
        p.load(sample).sub(y).sub(mains).store(change).accumulate(y)
        p.load(0).sub(size >> self._limit_shift).max(change).min(size >> self._limit_shift).store(change)
        p.load(half_k).mul(mains, K_BITS).store(scratch).load(quadrature).add(scratch << 1).store(quadrature)
        p.scale(change, self._mu / self._k()).store(scratch)
        p.load(quadrature).sub(scratch).clip(-limit, limit).store(quadrature)

        p.begin("tune the frequency")
        p.load(mains).div(size, RATIO_BITS).store(scratch).load(change).div(size, RATIO_BITS).store(change)
        # The product gets one more bit and is rounded, as flooring would bias the frequency.
        p.load(scratch << 1).store(scratch).load(change).mul(scratch, RATIO_BITS).round(1, scratch).store(scratch)
        p.load(k).sub(scratch << (k_fraction - self._gamma_shift - RATIO_BITS))
        p.clip(k_at(-self.drift_hz), k_at(self.drift_hz)).store(k)
        return p.begin("round").load(y).round(extra, scratch).clip(self.word_out.lowest, self.word_out.highest)

    def describe(self) -> dict[str, object]:
        return {"mains_hz": self.mains_hz}
