"""The front end's three recursive filters, on their models."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from isoline.golden.filters.notch import Notch
from isoline.golden.frontend.highpass import HighPass
from isoline.golden.frontend.lowpass import Butterworth
from isoline.golden.measure import signals
from isoline.golden.measure.signals import resampled
from isoline.golden.word import Word

WORD = Word(16)
FILTERS = [
    Butterworth(WORD, 10_000, 250, 0),
    Butterworth(WORD, 10_000, 15, 2),
    HighPass(WORD, 500, 0.1),
    Notch(WORD, 500, 50, 1000, 0),
    Notch(WORD, 150, 60, 1000, 4),
]


def tone(x, hz, fs):
    """The size of the sine at `hz` in `x`."""
    return abs(2 * np.average(x * np.exp(2j * np.pi * hz * np.arange(len(x)) / fs), weights=np.hanning(len(x))))


def gain(block, hz, seconds):
    x = np.rint(20_000 * np.sin(2 * np.pi * hz * np.arange(seconds * block.fs) / block.fs)).astype(np.int64)
    return tone(block.model()(x)[len(x) // 2 :], hz, block.fs) / 20_000


@pytest.mark.parametrize("block", FILTERS, ids=repr)
def test_integer_follows_float(block):
    hum = 0.4 * np.sin(2 * np.pi * 0.4 * min(block.fs, 125) * np.arange(10 * block.fs) / block.fs)
    x = np.rint(1000 * (signals.ecg(block.fs, 10) + signals.wander(block.fs, 10) + hum + 9)).astype(np.int64)
    assert np.std(block.model()(x) / 2**block.word_out.fraction - block.ideal(x.astype(float))) < 1


@given(st.sampled_from(FILTERS), st.integers(0, 999))
def test_no_overflow_and_no_limit_cycle(block, seed):
    rng = np.random.default_rng(seed)
    burst = np.repeat(rng.choice([WORD.lowest, WORD.highest], 600), rng.choice([1, 4, 5, 20, 300]))[:3000]
    y = block.model()(np.r_[burst, np.zeros(30_000, np.int64)])
    assert np.array_equal(block.word_out.saturate(y), y)
    assert y[:3000].any() and not y[-2000:].any()


def test_corners():
    assert [gain(FILTERS[0], hz, 1) for hz in (50, 250, 500)] == pytest.approx([1, 0.707, 0.0303], abs=0.002)
    assert gain(FILTERS[2], 0.1, 200) == pytest.approx(0.707, abs=0.01)


@pytest.mark.parametrize("fs", [250, 500, 1000])
@pytest.mark.parametrize("mains", [50, 60])
@pytest.mark.parametrize("drift", [-0.3, 0, 0.3])
def test_the_notch_takes_40_db_off_drifting_mains(real_ecg, fs, mains, drift):
    ecg = np.rint(1000 * resampled(real_ecg[: 40 * 360], 360, fs))
    for size in (300, 5000):
        x = (ecg + np.rint(size * np.sin(2 * np.pi * (mains + drift) * np.arange(len(ecg)) / fs))).astype(np.int64)
        y = Notch(WORD, fs, mains, 1000, 0).model()(x)
        assert tone(y[10 * fs :], mains + drift, fs) < size / 100


@pytest.mark.parametrize("mains", [50, 60])
@pytest.mark.parametrize("size", [0, 1000])
def test_the_notch_spares_r_peaks(real_ecg, mains, size):
    real = np.rint(1000 * resampled(real_ecg[: 40 * 360], 360, 500))
    for ecg in (np.rint(1000 * signals.ecg(500, 40)), real):
        hum = np.rint(size * np.sin(2 * np.pi * (mains + 0.3) * np.arange(len(ecg)) / 500))
        y = Notch(WORD, 500, mains, 1000, 0).model()((ecg + hum).astype(np.int64))
        peaks = signal.find_peaks(ecg[5000:], prominence=900, distance=160)[0] + 5000
        change = np.abs(y - ecg)[peaks] / (ecg[peaks] - ecg[peaks - 40])
        # The real record has mains of its own, which is rightly removed.
        assert (change.mean() if ecg is real else change.max()) < 0.02
