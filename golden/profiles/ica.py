"""Profile `ica`: baseline wander found by FastICA, in delayed copies of one lead.

Unmixing delayed copies is an FIR filter. `remove` is the paper's offline pipeline; `fitted_taps` takes that filter
out of it, and `estimator` runs it as gateware:

    average down to about 10 Hz -- FIR -- interpolate
"""

import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import linalg, signal

from ..block import Block, Chain
from ..blocks.boxcar import Boxcar
from ..blocks.fir import Fir, round_taps
from ..blocks.interpolator import Interpolator
from ..filters.notch import Notch
from ..measure import signals
from ..spec import Spec
from ..word import Floats, Word, nearest
from . import FitResult

COPIES = 15
COMPONENTS = 4
SPACING_SECONDS = 0.1  # the paper's 10 samples at 100 Hz
SPLIT_HZ = 0.5
MOST_ITERATIONS = 1000
TOLERANCE = 1e-4  # of one minus the cosine between a component's last two estimates
STATE_BITS = 28  # far finer than a tap, so that a fit which converges does not notice
BUILT_IN_STATE_BITS = 14  # so coarse that no processor lands on the other side of a rounding
SHORTEST_SECONDS = 10
LONGEST_SECONDS = 600
MOST_ROWS = 20_000
TAP_BITS = 12
LARGEST_TAP_SUM = 4  # of their magnitudes
Warn = Callable[[str], None]


@dataclass(frozen=True)
class Unmixing:
    """`sum(weights[k] * x[n + (lag - k) * spacing])` is the wander at `n`, apart from a constant."""

    weights: Floats
    lag: int
    spacing: int

    def wander(self, x: Floats) -> Floats:
        centred = x - x.mean()
        padded = np.pad(centred, ((COPIES - 1 - self.lag) * self.spacing, self.lag * self.spacing), "edge")
        return _copies(padded, self.spacing) @ self.weights + x.mean()


def _copies(x: Floats, spacing: int) -> Floats:
    """Returns a column for each delay, the shortest first."""
    return np.lib.stride_tricks.sliding_window_view(x, (COPIES - 1) * spacing + 1)[:, ::-spacing]


def _low_band(x: Floats, fs: float) -> Floats:
    return signal.sosfiltfilt(signal.butter(4, SPLIT_HZ, fs=fs, output="sos"), x)


def _without_mains(x: Floats, fs: float) -> Floats:
    """Returns `x` through the front end's notch, at the stronger of the mains frequencies that `fs` can hold."""
    hz, power = signal.welch(x, fs, nperseg=round(fs))
    held = [mains for mains in (50, 60) if fs >= 2.5 * mains]
    if not held:
        return x
    mains = max(held, key=lambda f: power[np.abs(hz - f).argmin()])
    return Notch(Word(24), fs, mains, 1, 0).ideal(x)


def _snapped(matrix: Floats, bits: int) -> Floats:
    """Returns `matrix` rounded to `bits` bits below its largest entry."""
    step = 2.0 ** (math.frexp(np.abs(matrix).max())[1] - bits)
    return np.rint(matrix / step) * step


def _orthonormal(rows: Floats) -> Floats:
    """Returns the nearest matrix with orthonormal rows."""
    return linalg.polar(rows)[0]


def _fast_ica(copies: Floats, seed: int, bits: int, warn: Warn) -> Floats:
    """Returns the unmixing matrix, with a row for each component.

    Where FastICA is slow to converge it is chaotic, and would magnify the last bit in which two processors' linear
    algebra differs. So its state is rounded to `bits` bits after the whitening and after each iteration.
    """
    centred = copies - copies.mean(axis=0)
    axes, spreads, _ = np.linalg.svd(centred.T, full_matrices=False)
    axes *= np.sign(axes[0])  # an SVD leaves each sign open
    whitening = _snapped((axes / spreads).T[:COMPONENTS] * math.sqrt(len(copies)), bits)
    white = whitening @ centred.T
    rotation = np.random.RandomState(seed % 2**32).normal(size=(COMPONENTS, COMPONENTS))
    for _ in range(MOST_ITERATIONS):
        # This is Hyvärinen's fixed-point step with the contrast log cosh: w = E[x g(w x)] - E[g'(w x)] w.
        last, rows = rotation, _orthonormal(rotation)
        g = np.tanh(rows @ white)
        rotation = _snapped(_orthonormal(g @ white.T / len(copies) - (1 - g**2).mean(axis=1)[:, None] * rows), bits)
        cosines = (rotation * last).sum(axis=1) / np.linalg.norm(rotation, axis=1) / np.linalg.norm(last, axis=1)
        if 1 - np.abs(cosines).min() < TOLERANCE:
            return rotation @ whitening
    warn(f"ICA did not converge in {MOST_ITERATIONS} iterations; its last estimate is used, so try another --seed")
    return rotation @ whitening


def unmix(x: Floats, fs: float, spacing: int, seed: int, warn: Warn, bits: int = STATE_BITS) -> Unmixing:
    """Runs FastICA, and returns the component that, at its best lag and scale, explains most below 0.5 Hz."""
    rows = slice(None, None, (len(x) // MOST_ROWS + 1) | 1)
    copies = _copies(x - x.mean(), spacing)[rows]
    components = _fast_ica(copies, seed, bits, warn)
    sources = (copies - copies.mean(axis=0)) @ components.T
    explained = np.abs(sources.T @ _copies(_low_band(x - x.mean(), fs), spacing)[rows])
    component, lag = np.unravel_index(explained.argmax(), explained.shape)
    source = sources[:, component]
    return Unmixing(components[component] * (source @ copies[:, lag]) / (source @ source), int(lag), spacing)


def remove(x: Floats, fs: float, seed: int = 0, warn: Warn = warnings.warn) -> Floats:
    """Removes the wander from `x`, in mV, with the paper's whole pipeline."""
    x = _without_mains(x, fs)
    low = _low_band(x, fs)
    return (low - unmix(x, fs, nearest(SPACING_SECONDS * fs), seed, warn).wander(x)) + (x - low)


def _factor(fs: float) -> int:
    """Returns the power of two nearest to the paper's spacing, so that the gateware's mean is exact."""
    return 1 << nearest(math.log2(SPACING_SECONDS * fs))


def fitted_taps(x: Floats, fs: float, seed: int, warn: Warn, bits: int = STATE_BITS) -> tuple[float, ...]:
    """Returns taps centred on the fitted lag, and adjusted to a sum of 1 so that an offset is removed entirely."""
    found = unmix(_without_mains(x, fs), fs, _factor(fs), seed, warn, bits)
    taps = np.pad(found.weights + (1 - found.weights.sum()) / COPIES, (COPIES - 1 - found.lag, found.lag))
    return tuple((round_taps(taps, TAP_BITS) / 2**TAP_BITS).tolist())


@cache
def _built_in_taps(fs: float) -> tuple[float, ...]:
    rate = fs * 8 / _factor(fs)  # gives the same spacing in seconds at little cost
    x = signals.ecg(rate, 120) + signals.wander(rate, 120, 0.5)
    return fitted_taps(x, rate, 0, lambda _: None, BUILT_IN_STATE_BITS)


def estimator(spec: Spec, word: Word, fraction: int) -> Block:
    factor = _factor(spec.fs)
    taps = spec.ica_taps or _built_in_taps(spec.fs)
    return (
        Chain(word)
        .then("boxcar", Boxcar, factor, fraction)
        .then("fir", Fir, taps, TAP_BITS, fraction, (len(taps) - 1) / 2)
        .then("interpolator", Interpolator, factor, 1)
    )


def learn(spec: Spec, pieces: Iterable[Floats], seed: int, warn: Warn) -> FitResult:
    """Fits the first ten minutes, with gaps left out."""
    if spec.ica_taps:
        return FitResult(spec)
    x = np.zeros(0)
    longest = round(LONGEST_SECONDS * spec.fs)
    for piece in pieces:
        x = np.r_[x, piece[~np.isnan(piece)]][:longest]
        if len(x) == longest:
            break
    x = (x - x[:1]) * spec.uv_per_lsb / 1000
    if len(x) >= SHORTEST_SECONDS * spec.fs and np.linalg.matrix_rank(_copies(x, _factor(spec.fs))[::50]) >= COMPONENTS:
        taps = fitted_taps(x, spec.fs, seed, warn)
        # A signal with hardly more than a sine in it gives taps that only amplify its rounding.
        if sum(map(abs, taps)) <= LARGEST_TAP_SUM:
            return FitResult(replace(spec, ica_taps=taps))
    warn(f"ICA needs {SHORTEST_SECONDS} s of an ECG to fit; it uses taps fitted to a synthetic one")
    return FitResult(replace(spec, ica_taps=_built_in_taps(spec.fs)))
