"""Fixed-point words and constants."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .errors import IsolineError

Codes = NDArray[np.int64]
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Word:
    """A two's complement word of `bits` bits, of which `fraction` lie below one input code."""

    bits: int
    fraction: int = 0

    @property
    def whole(self) -> int:
        return self.bits - self.fraction

    @property
    def lowest(self) -> int:
        return -(1 << (self.bits - 1))

    @property
    def highest(self) -> int:
        return (1 << (self.bits - 1)) - 1

    def with_fraction(self, fraction: int) -> Word:
        return Word(self.whole + fraction, fraction)

    def saturate(self, raw: Codes) -> Codes:
        return np.clip(raw, self.lowest, self.highest)

    def at_rail(self, raw: Codes) -> Codes:
        return ((raw == self.lowest) | (raw == self.highest)).astype(np.int64)

    def limit(self, x: Floats) -> Floats:
        """Saturates a float model's values, which are in units of one input code."""
        return np.clip(x, self.lowest / 2**self.fraction, self.highest / 2**self.fraction)


def signed_bits(low: int, high: int) -> int:
    """Returns the bits of the shortest two's complement word that holds `low` to `high`."""
    return max(max(high, 0).bit_length(), max(-low - 1, 0).bit_length()) + 1


def ceil_log2(n: int) -> int:
    return (n - 1).bit_length()


def nearest(x: float) -> int:
    """Rounds to the nearest integer, halves up."""
    return int(np.floor(x + 0.5))


def half_of(dropped_bits: int) -> int:
    """Returns the constant to add before dropping that many low bits, so that the result is rounded."""
    return 1 << (dropped_bits - 1) if dropped_bits > 0 else 0


def round_off(raw: Codes, bits: int) -> Codes:
    """Drops `bits` low bits, rounding halves up. A negative count appends zeros."""
    return (raw + half_of(bits)) >> bits if bits > 0 else raw << -bits


def signed_digits(n: int) -> list[tuple[int, int]]:
    """Returns the canonical signed digits of `n`: (power, sign) for each `sign * 2**power`, lowest power first."""
    digits = []
    power = 0
    while n:
        if n & 1:
            sign = 2 - (n & 3)
            digits.append((power, sign))
            n -= sign
        n >>= 1
        power += 1
    return digits


class TwoPowers(NamedTuple):
    """The number `2**power + sign * 2**lower_power`. With a sign of 0 it is one power of two."""

    power: int
    sign: int
    lower_power: int


def two_powers(factor: float) -> TwoPowers:
    """Splits a positive constant into two powers of two, so that two shifts and one addition multiply by it."""
    ratio = Fraction(factor)
    point = ceil_log2(ratio.denominator)
    *lower, (power, _) = signed_digits(ratio.numerator)
    if len(lower) > 1:
        raise IsolineError(f"{factor:g} is not a sum or difference of two powers of two; round it to one")
    lower_power, sign = lower[0] if lower else (power, 0)
    return TwoPowers(power - point, sign, lower_power - point)
