import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isoline import Cleaner, IsolineError, Spec, clean
from isoline.golden.measure import signals
from isoline.golden.profiles import PROFILES

pytestmark = pytest.mark.filterwarnings("ignore:ICA")
every_profile = pytest.mark.parametrize("profile", PROFILES)


@every_profile
def test_engines_agree(real_ecg, profile):
    x = real_ecg[:2500].copy()
    x[900:1000] = np.nan
    model = clean(x, 360, profile=profile)
    assert np.array_equal(clean(x, 360, profile=profile, engine="verilator"), model, equal_nan=True)
    assert np.nanstd(clean(x, 360, profile=profile, engine="float") - model) < 0.002


@pytest.mark.slow
@pytest.mark.parametrize(("profile", "gap"), [*((profile, 0) for profile in PROFILES), ("monitor", 100)])
@pytest.mark.long
def test_icarus_agrees_on_a_short_strip(real_ecg, profile, gap):
    x = real_ecg[:500].copy()
    x[200 : 200 + gap] = np.nan
    assert np.array_equal(
        clean(x, 360, profile=profile, engine="icarus"), clean(x, 360, profile=profile), equal_nan=True
    )


def test_the_result_is_the_cores_output_less_its_latency(real_ecg):
    spec, x = Spec(), real_ecg[:6000]
    codes = spec.core.model()(np.rint(x * 1000).astype(np.int64))[spec.latency_samples :]
    assert np.array_equal(clean(x, 360, ends="hold")[: len(codes)], codes / 1000)


@every_profile
@pytest.mark.parametrize("shape", [(1,), (100,), (1, 2), (100, 3), (700, 1)])
@pytest.mark.parametrize("engine", ["float", "model", "verilator"])
def test_short_constant_input_gives_zeros(profile, shape, engine):
    y = clean(np.full(shape, 5.0), 360, profile=profile, engine=engine)
    assert y.shape == shape and np.abs(y).max() < 1e-9


@every_profile
@pytest.mark.parametrize("offset", [-300, 300])
def test_an_electrode_offset_changes_nothing(real_ecg, profile, offset):
    x = real_ecg[:8000].copy()
    x[3000:3200] = x[5000:6000] = np.nan
    assert np.array_equal(clean(x + offset, 360, profile=profile), clean(x, 360, profile=profile), equal_nan=True)


def test_words_widen_for_an_output_that_the_input_does_not_foretell():
    x = np.full(3000, -30.0)
    x[1500:1503] = 30
    assert clean(x, 360, profile="paper", engine="verilator").max() > 55
    with pytest.raises(IsolineError, match=r"output goes past.*more bits"):
        clean(x, 360, profile="paper", bits=16)


def test_paper_profile_removes_wander():
    ecg, wander = signals.ecg(360, 60), signals.wander(360, 60, rms=0.6)
    assert (clean(ecg + wander, 360, profile="paper") - ecg).std() < wander.std() / 3


@pytest.mark.parametrize(
    ("x", "options", "words"),
    [
        ([], {}, "no samples"),
        (np.zeros((2, 2, 2)), {}, "shape"),
        (np.zeros((2, 5000)), {}, "transpose"),
        ([0, np.inf], {}, "sample 1 is infinite"),
        (np.r_[np.zeros(100_000), -np.inf], {}, "sample 100000 is infinite"),
        (["a"], {}, "real numbers"),
        ([1j], {}, "real numbers"),
        ([0, 9000], {}, "check that the unit is mV"),
        ([0, 1e308, 0], {}, "check that the unit is mV"),
        ([0, 1e308, 0], {"profile": "adaptive"}, "check that the unit is mV"),
        ([0, 1e308, 0], {"profile": "ica"}, "check that the unit is mV"),
        ([0], {"engine": "fast"}, "choose from"),
        ([0], {"colour": 1}, "choose from"),
    ],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_bad_input_is_named(x, options, words):
    with pytest.raises(IsolineError, match=words):
        clean(x, 360, **options)


gaps = st.lists(st.tuples(st.integers(0, 2999), st.integers(1, 400), st.sampled_from([0, 0, 0.5, -40])), max_size=6)


@given(st.sampled_from(["paper", "monitor", "diagnostic"]), gaps, st.lists(st.integers(0, 3000), max_size=12))
def test_live_output_does_not_depend_on_the_pieces(profile, gaps, cuts):
    x = np.column_stack([signals.ecg(100, 30, seed=seed) + signals.wander(100, 30, seed=seed) for seed in (1, 2)])
    for n, (start, length, jump) in enumerate(gaps):
        x[start:, n % 2] += jump
        x[start : start + length, n % 2] = np.nan
    cleaner = Cleaner(100, channels=2, profile=profile)
    y = np.concatenate([*(cleaner.push(piece) for piece in np.split(x, sorted(cuts))), cleaner.finish()])
    assert np.array_equal(y, clean(x, 100, profile=profile), equal_nan=True)
    assert np.array_equal(np.isnan(y), np.isnan(x))


@pytest.mark.parametrize(("scale", "words"), [(1e-3, "swings by 0.002"), (1e3, r"swings by 2.*e\+03")])
def test_a_wrong_unit_gets_a_warning(real_ecg, scale, words):
    x = real_ecg[:7200] * scale
    with pytest.warns(UserWarning, match=words):
        clean(x, 360)
    said = []
    live = Cleaner(360, warn=said.append)
    for piece in np.split(x, 20):
        live.push(piece)
    live.finish()
    assert len(said) == 1 and "check that the unit is mV" in said[0]


@pytest.mark.filterwarnings("error")
def test_samples_along_the_wrong_axis_get_a_warning_and_a_sound_ecg_none(real_ecg):
    clean(np.column_stack([real_ecg[:3000], np.zeros(3000)]), 360)
    with pytest.warns(UserWarning, match="axis 0"):
        clean(real_ecg[:600].reshape(12, 50), 360, profile="paper")


def test_what_pandas_calls_missing_is_a_gap(real_ecg):
    table = pd.DataFrame({"a": real_ecg[:2000], "b": real_ecg[2000:4000]}).astype({"a": "Float64", "b": object})
    table.iloc[700] = pd.NA
    assert np.flatnonzero(np.isnan(clean(table, 360)).all(axis=1)).tolist() == [700]
    assert np.isnan(clean(table["a"], 360)).sum() == 1


@pytest.mark.parametrize(("length", "jump"), [(3, 0), (200, 0), (200, 5), (1000, 0)])
def test_a_gap_that_begins_a_piece_is_filled_from_the_piece_before(real_ecg, length, jump):
    x = real_ecg[:9000].copy()
    x[3000 : 3000 + length] = np.nan
    x[3000:] += jump
    cleaner = Cleaner(360, bits=16)
    pieces = [*map(cleaner.push, np.split(x, [2900, 3000, 6000])), cleaner.finish()]
    assert np.array_equal(np.concatenate(pieces), clean(x, 360), equal_nan=True)
