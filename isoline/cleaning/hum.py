"""Notices mains hum that no notch removes."""

from collections.abc import Callable

import numpy as np

from ..golden.filters import Filtering
from ..golden.filters.notch import HIGHEST_FS, LEAST_SAMPLES_A_CYCLE
from ..golden.word import Floats

MAINS_HZ = (50, 60)
BESIDE_HZ = 4
LEAST_MV = 0.03  # of amplitude
PROMINENCE = 4  # over the spectrum on both sides, so that neither a QRS nor muscle noise counts
MOST_SECONDS = 60


def hums_of(x: Floats, fs: float) -> Floats:
    """Returns the hum's amplitude in seconds from all over `x`, with the shape (seconds, channels, `MAINS_HZ`)."""
    length = round(fs)
    seconds = len(x) // length
    channels = x.shape[1] if x.ndim > 1 else 1
    stretches = x[: seconds * length].reshape(seconds, length, channels)[:: seconds // MOST_SECONDS + 1]
    changes = np.nan_to_num(np.diff(stretches, axis=1, prepend=np.nan))  # so neither an offset nor a gap leaks in
    hz = np.add.outer(MAINS_HZ, [0, -BESIDE_HZ, BESIDE_HZ])
    window = np.hanning(length)
    waves = np.exp(2j * np.pi * hz[..., None] * np.arange(length) / fs) * window / (window.sum() / 2)
    gains = 2 * np.abs(np.sin(np.pi * hz / fs)) + 1e-9  # of taking those changes
    amplitudes = np.abs(np.einsum("snc,mfn->scmf", changes, waves)) / gains
    return np.where(amplitudes[..., 0] > PROMINENCE * amplitudes[..., 1:].mean(axis=3), amplitudes[..., 0], 0)


def check_hums(hums: Floats, fs: float, filtering: Filtering, remedy: str, warn: Callable[[str], None]) -> None:
    """Warns once if a channel has hum for a quarter of the time. `remedy` has a `{}` for the frequency."""
    if not len(hums) or fs > HIGHEST_FS:
        return
    usual = dict(zip(MAINS_HZ, np.percentile(hums, 75, axis=0, method="lower").max(axis=0), strict=True))
    mv, hz = max((mv, hz) for hz, mv in usual.items() if hz != filtering.notch_hz)
    if mv >= LEAST_MV and fs >= LEAST_SAMPLES_A_CYCLE * hz:
        harm = ", which makes the muscle filter blunt R peaks and pacing spikes" if filtering.muscle_filter else ""
        warn(f"the signal has {mv:.2f} mV of mains hum at {hz} Hz{harm}; to remove it, give {remedy.format(hz)}")
