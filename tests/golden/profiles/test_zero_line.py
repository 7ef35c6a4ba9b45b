"""`--zero pq`: the PQ level comes out at 0 mV."""

import numpy as np
import pytest

from isoline import Spec, clean
from isoline.golden.measure import signals

FS = 360


def pq_levels(y, fs, bpm, seconds):
    """Returns the levels in mV, 70 ms before each R peak."""
    return y[np.rint((signals.beat_times(seconds, bpm)[1:] - 0.07) * fs).astype(int)]


@pytest.mark.parametrize("fs", [128, 360, 1000])
@pytest.mark.parametrize("bpm", [45, 72, 120])
def test_the_pq_level_is_at_zero_after_the_first_few_beats(fs, bpm):
    x = signals.ecg(fs, 40, bpm)

    def error(**options):
        return pq_levels(clean(x + 3, fs, ends="hold", **options) - x, fs, bpm, 40)[5:-5]

    assert np.abs(error()).max() < 0.02 < np.abs(error(zero="mean")).min()


def test_it_never_steps_and_it_fades_without_beats():
    x = np.r_[signals.ecg(FS, 30), np.zeros(60 * FS)]
    moved = clean(x, FS, ends="hold") - clean(x, FS, zero="mean")
    assert np.abs(np.diff(moved)).max() <= 0.0021
    assert moved[25 * FS] > 0.03 and np.abs(moved[-10 * FS :]).max() < 0.005


@pytest.mark.parametrize("engine", ["model", "float"])
def test_a_core_that_starts_on_an_r_peak_has_no_transient(engine):
    x = signals.ecg(FS, 20, 60, jitter=0)[FS // 2 :]
    assert x.argmax() == 0

    def error(zero):
        return np.abs(clean(x, FS, zero=zero, ends="hold", engine=engine) - x)[: 10 * FS].max()

    assert error("pq") < 0.1 and error("mean") > 0.5


def test_a_stored_specification_without_the_option_means_the_mean():
    assert Spec().zero == "pq"
    assert Spec.from_stored({"profile": "diagnostic", "fs": 250}) == Spec(fs=250, zero="mean")
