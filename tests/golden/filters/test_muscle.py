"""The muscle filter: what it removes, what it must leave, and its two models."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isoline import IsolineError, Spec, clean
from isoline.golden.filters.muscle import MuscleFilter
from isoline.golden.machine import Interpreter
from isoline.golden.measure import signals
from isoline.golden.word import Word
from isoline.hdl.machine_code import MachineCode

RATES = [125, 250, 360, 1000]


def filtered(mv, fs):
    block = MuscleFilter(Word(16), fs, 1)
    return block.model()(np.rint(1000 * np.pad(mv, (0, block.delay))).astype(np.int64))[block.delay :] / 1000


def share(y, x):
    return y @ x / (x @ x)


@pytest.mark.parametrize("fs", RATES)
def test_it_removes_noise_and_keeps_the_r_peaks(fs):
    x, noise = signals.ecg(fs, 60), signals.muscle(fs, 60, 0.08)
    peaks = np.rint(signals.beat_times(59)[2:] * fs).astype(int)
    y = filtered(x + noise, fs)
    assert 20 * np.log10(noise.std() / (y - x)[2 * fs :].std()) > (5 if fs == 125 else 7)
    assert np.median(y[peaks] / x[peaks]) > 0.9


@pytest.mark.parametrize("fs", RATES)
def test_it_smooths_only_as_much_as_the_noise_calls_for(fs):
    """The noise stops after 10 s. From 2 s later on, the ECG must pass as it is."""
    x = signals.ecg(fs, 20)
    y = filtered(x + signals.muscle(fs, 20, 0.2) * (np.arange(len(x)) < 10 * fs), fs)
    assert np.abs(y - x)[12 * fs :].max() < 0.02


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize(("hz", "mv"), [(3, 1), (5, 0.1), (6, 0.05)])
def test_fibrillation_is_never_flattened_however_loud_the_noise(fs, hz, mv):
    seconds = np.arange(120 * fs) / fs
    waves = mv * np.sin(2 * np.pi * (hz * seconds + np.sin(seconds) / 3))
    for rms in (0, 0.05, 1):
        noise = signals.muscle(fs, 120, rms)
        assert 0.7 < share(filtered(waves + noise, fs) - filtered(noise, fs), waves) < 1.05


@pytest.mark.parametrize("fs", RATES)
def test_a_pacing_spike_survives_and_a_pause_gets_no_beat(fs):
    x = signals.ecg(fs, 30) * (np.arange(30 * fs) < 15 * fs)
    spikes = np.arange(20 * fs, 29 * fs, fs)
    x[spikes] = 2
    y = filtered(x + signals.muscle(fs, 30, 0.03), fs)
    assert np.abs(y[16 * fs : 19 * fs]).max() < 0.1 and y[spikes].mean() > 1.6 and y[spikes].min() > 1


@pytest.mark.parametrize("fs", RATES)
def test_the_float_model_agrees(fs):
    x = np.rint(1000 * (signals.ecg(fs, 20) + signals.muscle(fs, 20))).astype(np.int64)
    block = MuscleFilter(Word(16), fs, 1)
    model = block.model()
    y = np.concatenate([model(piece) for piece in np.split(x, [1, 1, 8, 301])])
    error = (y - block.ideal(x.astype(float)))[3 * fs :]
    assert error.std() < 1.5 and abs(error.mean()) < 0.1


@given(st.sampled_from(RATES), st.integers(8, 26), st.sampled_from([0.01, 1, 200]), st.integers(1, 40))
def test_no_signal_overflows_the_program(fs, bits, uv_per_code, half_period):
    """The interpreter raises at an overflow. A full-scale square wave drives the noise levels to their highest."""
    block = MuscleFilter(Word(bits), fs, uv_per_code)
    x = np.where(np.arange(1500) // half_period % 2, block.word_in.lowest, block.word_in.highest)
    assert np.array_equal(Interpreter(block.program)(x), block.model()(x))


@pytest.mark.parametrize("latency", [None, 1])
def test_the_core_keeps_its_latency_its_beats_and_its_episodes(real_ecg, latency):
    x = np.rint(1000 * (real_ecg[:21_600] + signals.muscle(360, 60))).astype(np.int64)
    plain, smoothing = (Spec(latency=latency, episodes=True, muscle_filter=on).core for on in (False, True))
    assert plain.latency == smoothing.latency and not np.array_equal(plain.model()(x), smoothing.model()(x))
    flags = plain.flags(x)
    assert flags["beat"].sum() > 60 and all(
        np.array_equal(flags[name], got) for name, got in smoothing.flags(x).items()
    )


def test_limb_leads_keep_their_identities():
    one, two = (signals.lead(name, 250, 20) + signals.muscle(250, 20, seed=n) for n, name in enumerate(("I", "II")))
    y = clean(np.c_[one, two, two - one], 250, leads=["I", "II", "III"], muscle_filter=True, notch=50)
    assert np.abs(y[:, 1] - y[:, 0] - y[:, 2]).max() < 1e-9


def test_both_filters_fit_three_block_rams():
    program = Spec(notch=50, muscle_filter=True).core.filters.program
    assert max(len(program.instructions), program.words) <= 256 and MachineCode(program).stored.size <= 16


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"fs": 100, "muscle_filter": True}, "with the muscle filter.*125 to 1000"),
        ({"fs": 2000, "muscle_filter": True}, "with the muscle filter.*125 to 1000"),
        ({"fs": 125, "notch": 60}, "with a 60 Hz notch.*150 to 2000"),
        ({"notch": 55}, "notch"),
        ({"profile": "adaptive", "muscle_filter": True}, "latency of only 0"),
    ],
)
def test_what_cannot_have_a_filter_is_refused_with_the_reason(options, reason):
    with pytest.raises(IsolineError, match=reason):
        _ = Spec(**options).cycles_per_sample


@pytest.mark.parametrize("fs", [360, 500])
def test_a_small_pacing_spike_survives_if_it_stands_out_of_the_noise(fs):
    x = signals.ecg(fs, 30) + np.random.default_rng(0).normal(0, 0.05, 30 * fs)
    spikes = 0.6 * (np.arange(len(x)) % 317 == 0)
    assert share(filtered(x + spikes, fs) - filtered(x, fs), spikes) > 0.7
