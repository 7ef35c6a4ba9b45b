"""A pause is one readable interval, and what only looks like a pause is none."""

import numpy as np
import pytest

from isoline import Spec, beats, unreadable
from isoline.golden.bus import words
from isoline.golden.bus.registers import FIFO
from isoline.golden.measure import signals
from isoline.sim.stimulus.patient import drawn

RATES = [128, 256, 500]
BEFORE = 12  # beats, at 60 a minute


def with_a_pause(fs, seconds, wave=None):
    """Returns ECG whose ventricles skip `seconds` beats, and its R peaks. `wave(t)` goes on in each skipped second."""
    ecg = signals.ecg(fs, BEFORE, 60, jitter=0)
    t = np.arange(seconds * fs) / fs
    x = np.r_[ecg, 0 * t + (wave(t % 1 - 0.5) if wave else 0), ecg]
    peaks = np.r_[:BEFORE, BEFORE + seconds : 2 * BEFORE + seconds] * fs + fs // 2
    return x + signals.muscle(fs, len(x) / fs, 0.01) + signals.wander(fs, len(x) / fs) / 3, peaks


def spike_with_its_tail(fs):
    return lambda t: 4 * (np.abs(t) < 0.5 / fs) - 0.4 * (t > 0.5 / fs) * np.exp(-np.abs(t) / 0.012)


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("seconds", [3, 30, 60])
@pytest.mark.parametrize("kind", ["arrest", "standstill", "lost capture"])
def test_nothing_is_marked_or_flagged_in_a_pause(fs, seconds, kind):
    waves = {"standstill": lambda t: drawn([(0.17, -0.17, 0.022)], t), "lost capture": spike_with_its_tail(fs)}
    x, peaks = with_a_pause(fs, seconds, waves.get(kind))
    assert beats(x, fs) == pytest.approx(peaks, abs=0.01 * fs) and not unreadable(x, fs).any()


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("size", [0.15, 0.25])
def test_an_ecg_that_shrinks_to_the_size_of_its_p_waves_is_followed(real_ecg, fs, size):
    x = signals.resampled(real_ecg[: 30 * 360], 360, fs)
    whole, shrunk = beats(x, fs), beats(np.where(np.arange(len(x)) < 10 * fs, 1, size) * x, fs)
    distances = np.abs(whole[whole > 13 * fs, None] - shrunk).min(axis=1)
    assert (distances > 0.1 * fs).sum() <= 1 and len(shrunk) <= len(whole) + 1


@pytest.mark.parametrize("fs", RATES)
def test_paced_beats_that_capture_are_all_marked(fs):
    x, peaks = with_a_pause(fs, 0)
    x += spike_with_its_tail(fs)((np.arange(len(x)) / fs + 0.0625) % 1 - 0.5)
    assert beats(x, fs) == pytest.approx(peaks, abs=0.07 * fs)


def intervals(x, fs, uv_per_lsb=2.5, **options):
    """Returns the seconds that a core states at its beats, on its ports and likewise in a FIFO."""
    core = Spec(fs=fs, beats=True, uv_per_lsb=uv_per_lsb, profile="monitor", **options).core
    codes = np.rint(np.pad(x, (0, core.latency), "edge") * 1000 / uv_per_lsb).astype(np.int64)
    flags = core.flags(codes)
    stated = flags["rr_interval"][flags["beat"] > 0]
    in_fifo = words.beats_only(words.of_core(core, codes[:, None], 0 * codes[:, None]), keeps_time=False)
    assert [FIFO["value"].of(word) for frame in in_fifo for word in frame] == stated.tolist()
    return stated / fs


@pytest.mark.parametrize("has_flag", [False, True])
def test_a_core_states_the_interval_across_a_pause(has_flag):
    assert intervals(with_a_pause(256, 9)[0], 256, unreadable=has_flag).max() == pytest.approx(10, abs=0.01)


@pytest.mark.parametrize("has_flag", [False, True])
@pytest.mark.parametrize("level", [0, 1.5, -3, 80])
def test_it_states_none_across_a_constant_input_or_a_rail(has_flag, level):
    x, _ = with_a_pause(256, 9)
    x[BEFORE * 256 : (BEFORE + 9) * 256] = level
    stated = intervals(x, 256, unreadable=has_flag)
    assert stated.max() < 1.01 and (stated > 0.99).sum() >= 2 * BEFORE - 5


def test_the_flag_is_a_port_only_where_it_is_asked_for():
    assert [side.name for side in Spec(beats=True).core.side_outputs] == ["beat", "rr_interval"]


def test_with_coarse_codes_a_constant_input_is_a_pause():
    ecg = signals.ecg(256, BEFORE, 60, jitter=0)
    assert intervals(np.r_[ecg, np.zeros(9 * 256), ecg], 256, 40, unreadable=True).max() == pytest.approx(10, abs=0.01)


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize("rail_mv", [1.5, 5])
def test_a_dry_electrode_that_keeps_losing_contact_gives_no_false_beat_or_interval(fs, rail_mv):
    x = signals.ecg(fs, 40, 60, jitter=0) + signals.muscle(fs, 40, 0.01)
    for n, start in enumerate(np.arange(10, 30, 1.3)):
        x[round(start * fs) : round((start + 0.5) * fs)] = rail_mv * (-1) ** n
    x += 0.003 * np.random.default_rng(0).standard_normal(len(x))
    assert np.abs(beats(x, fs) / fs % 1 - 0.5).max() < 0.02
    stated = intervals(x, fs)
    assert stated[stated > 0] == pytest.approx(1, abs=0.02) and (stated > 0).sum() >= 16
