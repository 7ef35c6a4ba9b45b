"""The codes, the rings and the budget of the recorder's model."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isoline import IsolineError, Spec
from isoline.golden.bus.peripheral import Peripheral
from isoline.golden.recorder import Recorder, events, page, samples, ticks_after
from isoline.golden.recorder.model import RecorderModel, Results

PATCH = Recorder(fs=256, uv_per_code=5, bits=12, leads=1, latency=0, age_frames=26)


def results(values, flags=None, **of_frames):
    values = np.reshape(values, (len(values), -1))
    columns = {name: of_frames.get(name, np.zeros(len(values), np.int64)) for name in Results._fields[2:]}
    return Results(values, 0 * values if flags is None else flags, **columns)


def recorded(spec, given, pieces=1, **policy):
    model = RecorderModel(spec, spec.first_policy._replace(**policy), has_host=True)
    edges = np.linspace(0, len(given.beat), pieces + 1).astype(int)
    for start, stop in pairwise(edges):
        model.push(given.part(start, stop))
    model.stop()
    return model


def decoded(flash):
    """Returns each sample and its flags by its number, and all items of the events."""
    kept, items = {}, []
    for start in range(0, len(flash), 256):
        one = bytes(flash[start : start + 256])
        header = page.header_of(one)
        assert page.is_intact(one)
        if header.kind == page.PageKind.EVENTS:
            items += events.decode(header, page.payload_of(one, header))
        else:
            values, flags = samples.decode(header, page.payload_of(one, header))
            kept |= dict(
                enumerate(zip(values.tolist(), flags.tolist(), strict=True), header.time * header.leads + header.lead)
            )
    return kept, items


@given(
    st.integers(8, 24), st.integers(1, 13), st.integers(1, 400), st.sampled_from([0, 0.02, 1]), st.integers(0, 2**32)
)
def test_any_signal_comes_back_whole_and_within_the_stated_bytes(bits, leads, frames, restlessness, seed):
    rng = np.random.default_rng(seed)
    largest = 2 ** rng.integers(0, bits, (frames, 1))
    values = rng.integers(-largest, largest, (frames, leads))
    values = np.where(rng.random(values.shape) < restlessness / 2, -(2 ** (bits - 1)), values)
    flags = rng.integers(0, 3, values.shape) * (rng.random(values.shape) < restlessness)
    beat, unreadable = (rng.random((2, frames)) < restlessness / 2 + 0.01).astype(np.int64)
    spec = Recorder(fs=100, uv_per_code=1, bits=bits, leads=leads, latency=0, age_frames=10)
    given = results(values, flags, beat=beat, unreadable=unreadable)
    flash = recorded(spec, given, keeps_all=1).flash
    assert flash == recorded(spec, given, pieces=7, keeps_all=1).flash

    kept, items = decoded(flash)
    assert [kept[n] for n in range(len(kept))] == list(zip(values.ravel(), flags.ravel(), strict=True))
    assert sorted({time for time, is_beat, _ in items if is_beat}) == np.flatnonzero(beat).tolist()
    assert all(notice.unreadable == unreadable[min(time, frames - 1)] for time, _, notice in items if notice)
    assert items[-1][0] == frames and len(flash) <= spec.most_bytes_a_second * frames / 100 + 2 * 256


def test_the_worst_signal_comes_near_the_stated_bytes():
    frames = 20 * 256
    toggling = np.arange(frames) % 2
    flash = recorded(PATCH, results(0 * toggling, toggling[:, None], unreadable=toggling), keeps_all=1).flash
    assert 0.93 < len(flash) / (20 * PATCH.most_bytes_a_second) <= 1.01


@pytest.fixture(scope="module")
def ecg(real_ecg):
    """As a patch has it: cleaned, at 256 Hz, in codes of 5 µV."""
    from scipy.signal import resample_poly

    return Spec(fs=256, uv_per_lsb=5, latency=1).core.model()(
        np.rint(resample_poly(real_ecg, 32, 45) * 200).astype(int)
    )


def test_a_long_episode_keeps_its_start_and_its_end_and_only_chosen_kinds_trigger(ecg):
    kinds = np.zeros(len(ecg), np.int64)
    kinds[60 * 256 : 230 * 256] = 8
    kept, _ = decoded(recorded(PATCH, results(ecg, kinds=kinds)).flash)
    seconds = {number // 256 for number in kept}
    assert {*range(31, 90), *range(201, 260)} <= seconds and not seconds & {
        *range(20),
        *range(95, 190),
        *range(265, 300),
    }
    assert all(kept[n] == (ecg[n], 0) for n in [*range(30 * 256, 90 * 256), *range(200 * 256, 260 * 256)])
    assert decoded(recorded(PATCH, results(ecg, kinds=kinds), triggers=7).flash)[0] == {}


@pytest.mark.long
def test_the_budget_of_a_day_and_of_two_weeks(ecg, published):
    day = np.resize(ecg, 86_400 * 256)
    beat = np.zeros(len(day), np.int64)
    beat[np.cumsum(np.random.default_rng(0).integers(160, 250, 107_000))] = 1  # 75 a minute
    quiet = recorded(PATCH, results(day, beat=beat), pieces=100)
    kinds = np.zeros(len(day), np.int64)
    for hour in range(10):
        kinds[(2 * hour + 1) * 3600 * 256 :][: 600 * 256] = 8
    ill = recorded(PATCH, results(day, beat=beat, kinds=kinds), pieces=100)
    whole = recorded(PATCH, results(day, beat=beat), pieces=100, keeps_all=1)
    assert PATCH.ring_kb == 8 and len(quiet.flash) <= 200e3 and quiet.wake_ups <= 100 and 14 * len(ill.flash) <= 8e6
    for row, model in (("no episode", quiet), ("ten long episodes", ill), ("`all`", whole)):
        published("docs/patch.md", row, "kB a day", len(model.flash) / 1000)
        published("docs/patch.md", row, "wake-ups a day", model.wake_ups)


@pytest.mark.parametrize(("fs", "uv_per_lsb"), [(100, 200), (250, 0.286), (10_000, 0.01)])
def test_a_header_holds_the_rate_the_scale_and_the_unit_of_ages(fs, uv_per_lsb):
    core = Spec(fs=fs, uv_per_lsb=uv_per_lsb, bits=24, episodes=True).core
    header = Peripheral.of_core(core, 256).with_recorder(None).recorder.header(page.PageKind.EVENTS)
    found = page.header_of(page.sealed(header, bytes(238)))
    assert (found.fs, found.uv_per_code, found.age_frames) == (fs, uv_per_lsb, core.tick)
    assert abs(found.latency * found.age_frames - core.latency) <= 0.06 * fs


def test_a_time_that_the_register_cannot_hold_is_refused():
    assert ticks_after(510, 256, 253) < 1024
    with pytest.raises(IsolineError, match="from 0 to 510"):
        ticks_after(511, 256, 253)


def test_a_loss_at_the_end_of_a_strip_is_told(ecg):
    model = RecorderModel(PATCH, PATCH.first_policy._replace(after=10))
    model.push(results(ecg[:15_000]))
    model.mark("button")
    model.push(results(ecg[15_000:25_000]))
    pages = list(iter(model.take, b""))
    model.push(results(ecg[25_000:40_000]))
    pages += iter(model.take, b"")
    assert [header.lost > 15 for header in map(page.header_of, pages) if header.lost] == [True]
