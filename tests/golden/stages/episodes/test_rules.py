"""What starts and ends an episode, and what must not. Each expected time is that of a drawn beat."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isoline import IsolineError, Spec, beats, episodes
from isoline.golden.machine import Interpreter
from isoline.golden.measure import signals
from isoline.golden.stages.episodes import RHYTHM, Episodes
from isoline.golden.stages.episodes.plan import KINDS
from isoline.sim.stages.base import provocation
from isoline.sim.stimulus.patient import beating

FS = 256
P_WAVE = [(0.12, -0.17, 0.022)]
NO_P = [(-0.1, -0.025, 0.008), (1, 0, 0.012), (-0.2, 0.03, 0.01), (0.22, 0.22, 0.04)]
SINUS = P_WAVE + NO_P
WIDE = [(-1.4, 0, 0.03), (0.5, 0.25, 0.06)]
USUAL = [0.8] * 12


def heart(rr, waves=SINUS, fs=FS):
    """Returns an ECG, and the sample of each beat. `waves` is one shape, or one for each beat."""
    rr = np.array(rr, float)
    x = beating(rr, fs, waves if isinstance(waves[0], list) else [waves] * len(rr))
    seconds = len(x) / fs
    return x + signals.muscle(fs, seconds, 0.01) + 0.3 * signals.wander(fs, seconds), np.rint(rr.cumsum() * fs)


def assert_found(x, expected, fs=FS, within=0.012, **criteria):
    found = episodes(x, fs, **criteria)
    assert [each.kind for each in found] == [each[0] for each in expected]
    assert np.allclose([each[1:] for each in found], [each[1:] for each in expected], atol=within * fs, rtol=0)


def fibrillating(seconds, bpm, seed=0):
    return np.maximum(np.random.default_rng(seed).lognormal(0, 0.22, round(seconds * bpm / 60)) * 60 / bpm, 0.27)


@pytest.mark.parametrize("fs", [100, 256, 360, 1000])
@pytest.mark.parametrize(
    ("kind", "enough", "too_little"),
    [
        ("pause", [[3.03]], [[2.96]]),
        ("bradycardia", [[1.54] * 4, [2.6] * 9], [[1.9] * 3, [1.46] * 12]),
        ("tachycardia", [[0.385] * 16, [0.26] * 60], [[0.3] * 15, [0.415] * 40]),
    ],
)
def test_each_criterion_holds_to_the_beat(fs, kind, enough, too_little):
    for rr in enough:
        x, at = heart(USUAL + rr + USUAL * 2, fs=fs)
        assert_found(x, [(kind, at[11], at[11 + len(rr)])], fs)
    for rr in too_little:
        assert_found(heart(USUAL + rr + USUAL, fs=fs)[0], [], fs)


def test_the_criteria_can_be_set():
    x, at = heart(USUAL + [2.2] + USUAL + [1.25] * 6 + USUAL + [0.48] * 8 + USUAL)
    assert_found(x, [])
    expected = [("pause", at[11], at[12]), ("bradycardia", at[24], at[30]), ("tachycardia", at[42], at[50])]
    assert_found(x, expected, pause_s=2, brady_bpm=50, brady_beats=6, tachy_bpm=120, tachy_beats=8)
    assert_found(x, [], pause_s=2.3, brady_bpm=50, brady_beats=7, tachy_bpm=120, tachy_beats=9)


@pytest.mark.parametrize(
    ("name", "value", "span"),
    [
        ("pause_s", 0.5, "1 to 30"),
        ("brady_bpm", 90, "20 to 80"),
        ("brady_beats", 2, "3 to 30"),
        ("tachy_beats", 101, "3 to 100"),
    ],
)
def test_a_criterion_out_of_range_is_refused_with_the_range(name, value, span):
    with pytest.raises(IsolineError, match=f"{name}.*{span}"):
        episodes(np.zeros(9), FS, **{name: value})


def test_one_missed_or_extra_mark_neither_starts_nor_ends_an_episode():
    x, at = heart(USUAL + [0.35] * 20 + [0.7] + [0.35] * 5 + USUAL)
    assert_found(x, [("tachycardia", at[11], at[37])])
    x, at = heart(USUAL + [1.8] * 5 + [0.7, 1.1] + [1.8] * 3 + USUAL)
    assert_found(x, [("bradycardia", at[11], at[21])])
    assert_found(heart([1.3] * 12 + [2.6] + [1.3] * 12 + [0.5] * 20 + [0.25] * 2 + [0.5] * 20)[0], [])


def test_salvos_with_ordinary_beats_between_do_not_add_up():
    assert_found(heart(USUAL + ([0.33] * 11 + [0.8] * 4) * 8)[0], [])
    assert_found(heart(USUAL + [0.36, 0.9] * 60)[0], [])


@pytest.mark.parametrize("doubtful", [[(-0.6, 0, 0.04), (0.2, 0.28, 0.07)], [(0.7, 0, 0.05), (-0.25, 0.28, 0.07)]])
def test_a_beat_that_the_detector_passes_over_makes_no_pause(doubtful):
    x, at = heart([1.7] * 21, [SINUS] * 10 + [doubtful] + [SINUS] * 10)
    assert len(beats(x, FS)) == 20
    assert_found(x, [("bradycardia", at[1], len(x))], within=1.8)


def test_a_slow_rhythm_of_wide_beats_with_tall_t_waves_is_found_whole():
    x, at = heart([1.7] * 8 + [3.1] + [1.7] * 8, [(2.5, 0, 0.035), (-1, 0.42, 0.07)])
    assert_found(x, [("bradycardia", at[1], len(x)), ("pause", at[7], at[8])], within=1.8)


def test_pauses_in_a_row_are_each_told_and_one_at_the_end_ends_there():
    x, at = heart([*USUAL, 4, 3.5, *USUAL, 9], [SINUS] * 26 + [[(0, 0, 1)]])
    assert_found(x, [("pause", at[11], at[12]), ("pause", at[12], at[13]), ("pause", at[25], len(x))])
    assert_found(x[: int(at[25] + 2.9 * FS)], [("pause", at[11], at[12]), ("pause", at[12], at[13])])


def test_p_waves_alone_are_a_pause():
    x, at = heart(USUAL * 3, [SINUS] * 12 + [P_WAVE] * 12 + [SINUS] * 12)
    assert_found(x, [("pause", at[11], at[24])])


@pytest.mark.parametrize("seconds", [0.3, 2, 5, 40])
@pytest.mark.parametrize("fault", ["gap", "rail", "flat", "motion", "muscle"])
def test_noise_a_rail_and_a_gap_start_none(fault, seconds):
    x, at = heart([1.3] * 80)
    span = slice(int(at[20]) - 30, int(at[20]) - 30 + round(seconds * FS))
    noises = {"motion": signals.motion(FS, 41, 1), "muscle": signals.muscle(FS, 41, 0.6)}
    x[span] = {"gap": np.nan, "rail": 5, "flat": x[span.start]}.get(fault, x[span])
    x[span] += noises.get(fault, np.zeros(len(x)))[: len(x[span])]
    assert_found(x, [])


@pytest.mark.parametrize("noise", [1 * np.sin(np.arange(10 * FS) * 2 * np.pi * 50 / FS), signals.muscle(FS, 10, 0.2)])
def test_a_lead_that_shows_only_new_hum_or_noise_makes_no_pause(noise):
    x, at = heart([*USUAL * 2, 10.8, *USUAL])
    x[int(at[23]) + 100 :][: len(noise)] += noise
    assert_found(x, [])


def test_steady_hum_and_short_gaps_hide_no_episode():
    x, at = heart([*USUAL * 2, 20, *USUAL, *[1.7] * 30, *USUAL])
    expected = [("pause", at[23], at[24]), ("bradycardia", at[36], at[66])]
    assert_found(x + np.sin(np.arange(len(x)) * 2 * np.pi * 60 / FS), expected)
    for start in (at[23] + 2 * FS, at[23] + 12 * FS, *(at[42:64:6] + FS // 2)):
        x[int(start) :][: FS // 20] = np.nan
    assert_found(x, expected)


def test_an_amplifier_that_recovers_from_an_overload_makes_no_pause(real_ecg):
    assert np.diff(beats(real_ecg, 360)).max() > 4 * 360 and episodes(real_ecg, 360) == []


def test_a_loose_lead_starts_none_where_a_constant_input_could_be_a_pause():
    core = Spec(fs=FS, bits=10, uv_per_lsb=20, profile="monitor", episodes=True, status=True).core
    x, at = heart(USUAL * 4)
    off = np.zeros(len(x), np.int64)
    off[int(at[12]) + 100 : int(at[24]) + 100] = 1
    codes = np.where(off, 0, np.rint(50 * x)).astype(np.int64)
    assert core.flags(codes)["pause"].any()
    assert not any(core.flags(codes, lead_off=off)[kind].any() for kind in KINDS)


@pytest.mark.parametrize(("fs", "bpm"), [(128, 75), (256, 100), (500, 130)])
def test_af_is_found_within_two_minutes_and_dated(fs, bpm):
    irregular = fibrillating(200, bpm)
    x, at = heart([*USUAL * 3, *irregular, *USUAL * 6], [SINUS] * 36 + [NO_P] * len(irregular) + [SINUS] * 72, fs)
    x += 0.04 * np.sin(np.cumsum(np.random.default_rng(1).uniform(10, 70, len(x))) / fs)
    assert_found(x, [("af", at[35], at[35 + len(irregular)])], fs, within=12, tachy_bpm=200)
    assert [each.kind for each in episodes(x[: int(at[35] + 120 * fs)], fs, tachy_bpm=200)] == ["af"]


def test_af_of_under_30_s_is_none_and_of_a_minute_is_one():
    for seconds, count in ((22, 0), (60, 1)):
        for seed in range(4):
            irregular = fibrillating(seconds, 110, seed)
            x, _ = heart([*USUAL * 2, *irregular, *USUAL * 4], [SINUS] * 24 + [NO_P] * len(irregular) + [SINUS] * 48)
            assert [each.kind for each in episodes(x, FS)] == ["af"] * count


def test_af_lasts_through_a_short_gap_and_is_found_in_noise():
    x, _ = heart(fibrillating(300, 90), NO_P)
    x += signals.motion(FS, len(x) / FS, 0.1) + signals.muscle(FS, len(x) / FS, 0.04)
    x[150 * FS : 152 * FS] = np.nan
    assert_found(x, [("af", 0, len(x))], within=20)


@pytest.mark.parametrize("rhythm", ["bigeminy", "trigeminy", "ventricular ectopy", "atrial ectopy", "sinus arrhythmia"])
def test_these_are_no_af(rhythm):
    rng = np.random.default_rng(2)
    is_early = {"bigeminy": np.arange(500) % 2, "trigeminy": np.arange(500) % 3 == 2}.get(
        rhythm, rng.random(500) < 0.25
    )
    is_early = (is_early > 0) & (rhythm != "sinus arrhythmia")
    breathing = 0.22 * np.sin(np.cumsum(rng.uniform(1, 1.8, 500))) * (rhythm == "sinus arrhythmia")
    early = rng.uniform(0.15, 0.35, 500) * is_early
    rr = 0.85 + breathing + rng.normal(0, 0.015, 500) - early + np.roll(early, 1)
    waves = [(NO_P if rhythm == "atrial ectopy" else WIDE) if each else SINUS for each in is_early]
    assert_found(heart(rr, waves)[0], [])


def test_af_ends_where_bigeminy_without_p_waves_takes_over():
    irregular = fibrillating(90, 100)
    x, at = heart([*irregular, *[0.45, 1.05] * 800], [NO_P] * len(irregular) + [WIDE, NO_P] * 800)
    (found,) = episodes(x, FS)
    assert found.end < at[-1] - 300 * FS


@pytest.mark.parametrize("fs", [128, 360])
def test_the_float_model_finds_the_same(fs):
    """AF's end is dated to the last time that its evidence was full, which one rounding can move by many beats."""
    stage, apart = Episodes.alone(Spec(fs=fs, episodes=True)), []
    for seed in (1, 2, 3):
        x = provocation(stage, fs, np.random.default_rng(seed))
        x[round(76 * fs) : round(76.5 * fs)] = np.nan
        whole, floating = episodes(x, fs), episodes(x, fs, engine="float")
        assert {each.kind for each in whole} == set(KINDS)
        for one, other in zip(whole, floating, strict=True):
            assert one.kind == other.kind and abs(one.start - other.start) <= 0.012 * fs
            apart += [one.kind] * (abs(one.end - other.end) > 0.012 * fs)
    assert apart in ([], ["af"])


@pytest.mark.parametrize("latency", [None, 1])
def test_a_core_signals_a_pause_while_it_lasts_and_keeps_its_other_bits(latency):
    x, at = heart([*USUAL, 8, *USUAL])
    codes = np.rint(1000 * x).astype(np.int64)
    core, plain = (
        Spec(fs=FS, latency=latency, unreadable=True, **{stage: True}).core for stage in ("episodes", "beats")
    )
    flags = core.flags(codes)
    rise, fall = np.flatnonzero(np.diff(flags["pause"], prepend=0))
    assert abs(rise - core.latency - at[11] - 3 * FS) <= core.tick and 0 < fall - core.latency - at[12] <= 2 * core.tick
    for edge, beat in ((rise, at[11]), (fall, at[12])):
        assert abs(edge - flags["episode_age"][edge] * core.tick - core.latency - beat) <= core.tick
    assert np.array_equal(core.model()(codes), plain.model()(codes))
    assert all(np.array_equal(flags[name], values) for name, values in plain.flags(codes).items())


@given(
    st.sampled_from([(100, 8, 40), (256, 16, 1), (1000, 16, 1), (5000, 10, 5)]), st.integers(0, 2**32), st.booleans()
)
def test_no_signal_overflows_the_program_and_one_flag_changes_at_a_time(shape, seed, is_widest):
    fs, bits, uv_per_lsb = shape
    criteria = (
        {"pause_s": 30, "brady_bpm": 20, "tachy_bpm": 80}
        if is_widest
        else {"pause_s": 1, "brady_bpm": 80, "tachy_beats": 3}
    )
    detector = Episodes.alone(
        Spec(fs=fs, bits=bits, uv_per_lsb=uv_per_lsb, episodes=True, status=True, **criteria)
    ).detector
    rng, word = np.random.default_rng(seed), detector.word_in
    steps = np.repeat(
        rng.choice([word.lowest, 0, word.highest], 400), rng.choice([1, fs // 40, fs // 20, fs // 2], 400)
    )
    x = word.saturate(steps[:40_000] // rng.choice([1, 16]) + rng.integers(-1, 2, len(steps))[:40_000])
    model = Interpreter(detector.program)
    model(x, lead_off=(rng.random(len(x)) < 1e-4).astype(np.int64))
    flags = model.outputs[RHYTHM.name] % 16
    assert set(flags[1:] ^ flags[:-1]) <= {0, 1, 2, 4, 8}


def test_a_month_leaves_every_count_in_range():
    """Each count that only grows is preset to a month's worth, as far as it can get there."""
    detector = Episodes.alone(Spec(fs=FS, episodes=True, status=True)).detector
    program = detector.program
    x = np.rint(1000 * heart([*USUAL * 2, 4, *[1.7] * 5, *USUAL])[0]).astype(np.int64)
    first, rest = np.split(x, [200 * detector.period // 2])
    fresh, old = Interpreter(program), Interpreter(program)
    for model in (fresh, old):
        model(first, lead_off=0 * first)
    places = {each.operand.name: program.ring + each.operand.address for each in program.instructions}
    for name, most in {"since_off": 1024, "af.age": 1023, "bradycardia.age": 1023, "tachycardia.age": 1023}.items():
        old._memory[places[name]] = most
    cycle = detector.period * program.ring
    old._runs += 31 * 86400 * FS // cycle * cycle
    for model in (fresh, old):
        model(rest, lead_off=0 * rest)
    assert np.array_equal(fresh.outputs[RHYTHM.name], old.outputs[RHYTHM.name]) and old.outputs[RHYTHM.name].max() > 16
