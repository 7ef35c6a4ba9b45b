"""The muscle filter and the notch beside their peers. Each peer works offline, on the result of the plain core."""

import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage, signal

from ..cleaning.cleaner import clean
from ..extras import need
from ..golden.measure import metrics
from ..golden.word import Floats
from ..pictures.plots import plot_panels
from .excerpts import Excerpt, Noise
from .peers import Method
from .quality import Row

INPUT_SNR_DB = 6
WANDER_BELOW_HZ = 5  # recorded muscle noise has wander too, which is not the filter's to remove
HUM_MV = 0.3
MAINS_HZ = 50  # MIT-BIH's records have 60 Hz of their own
SHOWN_SECONDS = 4


def low_pass(x: Floats, fs: float) -> Floats:
    return signal.sosfiltfilt(signal.butter(4, 40, fs=fs, output="sos"), x)


def wavelet_shrinkage(x: Floats, fs: float) -> Floats:
    """Applies the garrote to the stationary transform above 10 Hz, at 2.5 deviations of each second's noise."""
    pywt = need("pywt", "bench")
    levels = round(math.log2(fs / 22.5))
    smooth, *details = pywt.swt(np.pad(x, (0, -len(x) % 2**levels), "edge"), "sym4", levels, trim_approx=True)
    for detail in details:
        limit = 2.5 * ndimage.median_filter(np.abs(detail), round(fs) | 1) / 0.6745
        detail *= 1 - limit**2 / np.maximum(detail**2, limit**2 + 1e-18)
    return pywt.iswt([smooth, *details], "sym4")[: len(x)]


def iir_notch(x: Floats, fs: float) -> Floats:
    return signal.filtfilt(*signal.iirnotch(MAINS_HZ, 15, fs), x)


def moving_average(x: Floats, fs: float) -> Floats:
    """Averages over a period of the mains, forward and back, as NeuroKit2 does."""
    return signal.filtfilt(np.full(length := int(fs / MAINS_HZ), 1 / length), 1, x)


def _methods(engine: str) -> tuple[Method, dict[str, Method], dict[str, Method]]:
    """Returns the plain core, the methods for muscle noise, and those for hum."""
    plain = partial(clean, engine=engine, warn=lambda _: None)

    def after_plain(peer: Method) -> Method:
        return lambda x, fs: peer(plain(x, fs), fs)

    for_muscle = {"40 Hz low-pass": after_plain(low_pass), "offline wavelets": after_plain(wavelet_shrinkage)}
    for_hum = {"moving average": after_plain(moving_average), "offline notch": after_plain(iir_notch)}
    return (
        plain,
        {"--muscle-filter": partial(plain, muscle_filter=True), **for_muscle},
        {"--notch": partial(plain, notch=MAINS_HZ), **for_hum},
    )


def _muscle(excerpt: Excerpt, noise: Noise, seed: int) -> Floats:
    piece = noise.piece("ma", excerpt.fs, len(excerpt.levelled), seed)
    piece = signal.sosfiltfilt(signal.butter(2, WANDER_BELOW_HZ, "highpass", fs=excerpt.fs, output="sos"), piece)
    return metrics.at_snr(piece, excerpt.levelled, INPUT_SNR_DB)


def _hum(excerpt: Excerpt, seed: int) -> Floats:
    """Returns hum that is up to 0.2 Hz off, and whose size swings by a fifth."""
    seconds = np.arange(len(excerpt.levelled)) / excerpt.fs
    hz = MAINS_HZ + np.random.default_rng(seed).uniform(-0.2, 0.2)
    return HUM_MV * (1 + np.sin(seconds / 3) / 5) * np.sin(2 * np.pi * hz * seconds)


def _score(method: Method, excerpt: Excerpt, plain: Floats, added: Floats) -> list[float]:
    """Returns the gain, the distortion, the ST bias, and the share of the R peaks that is left with nothing added."""
    x, fs, inner, beats = excerpt.levelled, excerpt.fs, excerpt.inner, excerpt.inner_beats
    y = method(x, fs)
    around = beats[:, None] + np.arange(-round(0.03 * fs), round(0.03 * fs) + 1)
    peaks = around[np.arange(len(beats)), np.abs(plain[around]).argmax(axis=1)]
    return [
        20 * np.log10(added[inner].std() / (method(x + added, fs) - plain)[inner].std()),
        1e3 * (y - plain)[inner].std(),
        1e3 * abs(metrics.st_level(y - x, fs, beats, excerpt.pq_seconds)),
        np.median(y[peaks] / plain[peaks]),
    ]


def measure(excerpts: Sequence[Excerpt], noise: Noise, engine: str, seed: int = 0) -> list[Row]:
    """Returns a row for each method, with its means over the excerpts, and its worst share of the R peaks."""
    plain, for_muscle, for_hum = _methods(engine)
    scores: dict[tuple[str, str], list[list[float]]] = {}
    for n, excerpt in enumerate(excerpts, seed):
        reference = plain(excerpt.levelled, excerpt.fs)
        for kind, methods, added in (
            ("muscle", for_muscle, _muscle(excerpt, noise, n)),
            ("hum", for_hum, _hum(excerpt, n)),
        ):
            for name, method in methods.items():
                scores.setdefault((kind, name), []).append(_score(method, excerpt, reference, added))
    keys = "gain_db", "distortion_uv", "st_bias_uv", "r_kept_worst"
    rows = []
    for (kind, name), table in scores.items():
        figures = np.r_[np.mean(table, axis=0)[:-1], np.min(table, axis=0)[-1]].round(2).tolist()
        rows.append({"noise": kind, "method": name, **dict(zip(keys, figures, strict=True))})
    return rows


def plot_strip(path: Path, excerpt: Excerpt, noise: Noise, seed: int = 0) -> None:
    """Plots a stretch with muscle noise and hum: as it is, with both filters, and with the usual low-pass."""
    plain, fs = _methods("model")[0], excerpt.fs
    noisy = excerpt.levelled + _muscle(excerpt, noise, seed) + _hum(excerpt, seed) / 3
    traces = {
        f"record {excerpt.name} with muscle noise and hum": plain(noisy, fs),
        "--notch 50 --muscle-filter": clean(noisy, fs, notch=MAINS_HZ, muscle_filter=True, warn=lambda _: None),
        "40 Hz low-pass": low_pass(plain(noisy, fs), fs),
    }
    shown = np.arange(len(noisy))[excerpt.inner][: round(SHOWN_SECONDS * fs)]
    reference = plain(excerpt.levelled, fs)[shown]
    plot_panels(path, shown / fs, [{"clean": reference, name: y[shown]} for name, y in traces.items()], same_scale=True)
