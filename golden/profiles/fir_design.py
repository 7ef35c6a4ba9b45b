"""Designing the low-pass filters that estimate a baseline."""

from __future__ import annotations

import numpy as np

from ..word import Floats


def fit_low_pass(seconds: Floats, hz: Floats, droop: Floats, wanted: np.ndarray, weight: Floats) -> tuple[float, ...]:
    """Returns taps at the delays `seconds`, whose response times `droop` is closest to `wanted`. They sum to 1.

    The fit is by weighted least squares over `hz`, which starts at 0.
    """
    weight = np.r_[1e4 * weight[0], weight[1:]]
    response = np.exp(-2j * np.pi * np.outer(hz, seconds)) * (droop * weight)[:, None]
    taps = np.linalg.lstsq(np.r_[response.real, response.imag], np.r_[wanted * weight, 0 * hz], rcond=None)[0]
    # Rounding hides the last digits, in which linear algebra libraries differ.
    return tuple(np.round(taps / taps.sum(), 12).tolist())
