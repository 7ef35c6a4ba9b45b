"""The paper's high-pass filter, which picks out R peaks at 40 Hz."""

from __future__ import annotations

from ..word import Word
from .fir import Fir

# This is enough for a full-scale 24-bit input. All word lengths share it, so that they give the same result.
TAP_BITS = 30

PRINTED_TAPS = (-0.08, -0.26, 0.67, -0.26, -0.08)

# The paper gives only order 4. These taps round to its printed ones, yet sum to zero, so no DC offset gets through.
# Orders 1 to 3 are binomial differences, whose corners (10, 12.7 and 14 Hz) lie in the paper's 10-15 Hz.
TAPS_BY_ORDER = {
    1: (1 / 2, -1 / 2),
    2: (-1 / 4, 2 / 4, -1 / 4),
    3: (-1 / 8, 3 / 8, -3 / 8, 1 / 8),
    4: (-10 / 128, -33 / 128, 86 / 128, -33 / 128, -10 / 128),
}


def centre_of(taps: tuple[float, ...]) -> int:
    return (len(taps) - 1) // 2


class RPeakHpf(Fir):
    @classmethod
    def of(cls, word: Word, taps: tuple[float, ...], fraction: int) -> RPeakHpf:
        return cls(word, taps, TAP_BITS, fraction, centre_of(taps))
