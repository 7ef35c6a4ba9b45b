"""Between mV and codes. Each function passes over the samples once, as memory and not arithmetic sets their speed."""

from __future__ import annotations

import numpy as np

from ..golden.jit import compiled
from ..golden.word import Codes, Floats


@compiled
def nearest_codes(values: Floats, codes_per_unit: float, lowest: float, highest: float) -> tuple[Codes, bool]:
    """And whether all lie within the limits. If not, as with a NaN, the codes mean nothing."""
    codes = np.empty(len(values), np.int64)
    fit = True
    for n in range(len(values)):
        code = np.rint(values[n] * codes_per_unit)
        fit &= (lowest <= code) & (code <= highest)
        codes[n] = code if lowest <= code <= highest else 0
    return codes, fit


@compiled
def any_beyond(values: Floats, limit: float) -> bool:
    found = False
    for n in range(len(values)):
        found |= abs(values[n]) > limit
    return found


@compiled
def as_millivolts(codes: np.ndarray, codes_per_mv: float, lowest: float, highest: float) -> tuple[Floats, bool]:
    """And whether all the codes lie within the limits."""
    mv = np.empty(len(codes))
    fit = True
    for n in range(len(codes)):
        fit &= (lowest <= codes[n]) & (codes[n] <= highest)
        mv[n] = codes[n] / codes_per_mv
    return mv, fit
