"""Checks for an amplitude that is implausible for an ECG, which usually means a wrong unit."""

from collections.abc import Callable

import numpy as np

from ..golden.filters import Filtering
from ..golden.word import Floats
from .hum import check_hums, hums_of

PLAUSIBLE_MV = (0.04, 25)  # peak to peak, over a typical stretch of a beat or two
BEAT_SECONDS = 1.5
MOST_STRETCHES = 200
STREAM_SECONDS = 15


def swings_of(x: Floats, fs: float) -> Floats:
    """Returns the swing (peak-to-peak amplitude) in each of the first stretches of `x`, along axis 0."""
    length = round(BEAT_SECONDS * fs)
    x = x[: MOST_STRETCHES * length]
    cuts = np.arange(0, len(x), length)
    return (np.fmax.reduceat(x, cuts) - np.fmin.reduceat(x, cuts))[: max(len(cuts) - 1, 1)]


def check_swings(name: str, swings: Floats, remedy: str, warn: Callable[[str], None]) -> None:
    known = swings[~np.isnan(swings)]
    if len(known) and not PLAUSIBLE_MV[0] <= (typical := np.median(known)) <= PLAUSIBLE_MV[1]:
        cause = "if the lead is not flat, " if typical < PLAUSIBLE_MV[0] else ""
        warn(f"{name} swings by {typical:.3g} mV, an amplitude that is not plausible for an ECG; {cause}{remedy}")


def flat_channels(swings: Floats) -> list[bool]:
    """Returns which columns are flat: constant, or tiny while another column has a plausible amplitude."""
    typical = [np.median(known) if len(known := column[~np.isnan(column)]) else np.nan for column in swings.T]
    unit_is_right = any(PLAUSIBLE_MV[0] <= swing <= PLAUSIBLE_MV[1] for swing in typical)
    return [bool(swing == 0 or (unit_is_right and swing < PLAUSIBLE_MV[0])) for swing in typical]


def flat_warning(name: str) -> str:
    return f"{name} is flat, or mostly so; check its electrodes"


def check_unit(x: Floats, fs: float, warn: Callable[[str], None], filtering: Filtering | None = None) -> None:
    """Warns if samples from Python do not seem to be in mV, or else of hum that `filtering` leaves, if it is given.

    Flat stretches say nothing of the unit, and are ignored.
    """
    swings = swings_of(x.reshape(len(x), -1), fs).T if len(x) else np.zeros((0, 0))
    messages: list[str] = []
    for n, column in enumerate(swings):
        name = "the signal" if len(swings) == 1 else f"channel {n}"
        check_swings(name, column[column > 0], "check that the unit is mV", messages.append)
    if messages:
        warn(messages[0] + (f" ({len(messages) - 1} more channel(s) do too)" if len(messages) > 1 else ""))
    elif filtering is not None:
        check_hums(hums_of(x, fs), fs, filtering, "notch={}", warn)


class UnitCheck:
    """Runs `check_unit` on the start of a signal that comes in pieces."""

    _filtering: Filtering | None = None  # for a pickle of 0.3.0

    def __init__(self, fs: float, warn: Callable[[str], None], filtering: Filtering | None = None) -> None:
        self._filtering = filtering
        self._fs = fs
        self._warn = warn
        self._wanted = round(STREAM_SECONDS * fs)
        self._pieces: list[Floats] = []

    def push(self, x: Floats, final: bool) -> None:
        if self._wanted:
            self._pieces.append(x[: self._wanted].copy())
            self._wanted = 0 if final else self._wanted - len(self._pieces[-1])
            if not self._wanted:
                check_unit(np.concatenate(self._pieces), self._fs, self._warn, self._filtering)
                self._pieces = []
