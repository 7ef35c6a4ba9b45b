"""`isoline.beats`, the files that `clean --beats` writes, and the benchmark."""

import csv
import json
import re
import runpy

import numpy as np
import pytest
import wfdb

from isoline import IsolineError, beats, unreadable
from isoline.bench.beats import records, scoring
from isoline.cli.bench import noise_for
from isoline.golden.measure import signals
from isoline.golden.stages.beats import Detector
from isoline.golden.word import Word
from isoline.pictures import digest

FS = 250
ECG = signals.ecg(FS, 30, 60, jitter=0)
R_PEAKS = np.arange(FS // 2, 30 * FS, FS)


def test_the_first_and_the_last_beat_are_found_and_none_in_a_gap():
    x = ECG + 40 * (np.arange(len(ECG)) >= 3000)
    x[:200] = x[2000:3000] = x[7400:] = np.nan
    assert np.abs(beats(x, FS) - R_PEAKS[~np.isnan(x[R_PEAKS])]).max() <= 1


@pytest.mark.parametrize("after", [-3, 0, 3, 6])
def test_a_lost_sample_loses_no_beat(after):
    x = ECG.copy()
    x[R_PEAKS + after] = np.nan
    assert np.abs(beats(x, FS) - R_PEAKS).max() <= 1


@pytest.mark.parametrize("scale", [1000, 0.001])
def test_a_wrong_unit_gets_a_warning(scale):
    with pytest.warns(UserWarning, match="check that the unit is mV"):
        beats(scale * ECG, FS)


@pytest.mark.parametrize("x", [[], [1.0], [np.nan] * 500])
def test_no_signal_has_no_beats(x):
    assert beats(x, FS).tolist() == []


@pytest.mark.parametrize(
    ("x", "fs", "words"),
    [(np.zeros((9, 2)), FS, "one column"), ([0], 60, "100 Hz"), ([9000], FS, "unit is mV"), ([0], -1, "fs")],
)
def test_bad_input_is_named(x, fs, words):
    with pytest.raises(IsolineError, match=words):
        beats(x, fs)


@pytest.fixture
def recording(tmp_path):
    """Lead II has the beats and a gap. The first channel has them 0.2 s later."""
    x = np.column_stack([np.roll(ECG, 50), ECG])
    x[2000:3000, 1] = np.nan
    np.savetxt(tmp_path / "in.csv", x, "%.3f", ",", header="V1_mV,II_mV", comments="")
    return "clean", tmp_path / "in.csv", "--fs", FS, "-o", tmp_path / "out.csv"


def test_a_table_of_beats(command, recording, tmp_path):
    assert command(*recording, "--beats", tmp_path / "beats.csv")[0] == 0
    rows = list(csv.DictReader((tmp_path / "beats.csv").read_text().splitlines()))
    assert [int(row["sample"]) for row in rows] == pytest.approx(np.delete(R_PEAKS, range(8, 12)), abs=1)
    without_rate = {n for n, row in enumerate(rows) if not row["rr_s"]}
    assert {0, 8} <= without_rate <= {0, *range(8, 14)}  # the gap is unreadable, and the flag takes seconds to fall
    assert (float(rows[1]["time_s"]), float(rows[1]["heart_rate_bpm"])) == pytest.approx((1.5, 60), rel=0.01)


def test_wfdb_annotations_of_a_chosen_channel(command, recording, tmp_path):
    for lead, count in (("II", 26), ("V1", 30)):
        code, _, err = command(*recording, "--beats", tmp_path / "out.qrs", "--beat-channel", lead)
        assert code == 0 and f"found {count} beat(s) in {lead}" in err
    marks = wfdb.rdann(str(tmp_path / "out"), "qrs")
    assert marks.fs == FS and marks.sample == pytest.approx(R_PEAKS + 50, abs=1)


@pytest.mark.parametrize(
    ("name", "more", "words"),
    [
        ("in.csv", (), "input"),
        ("out.csv", (), "out.csv"),
        ("b.png", (), "end it in .csv"),
        ("b.csv", ("--beat-channel", "V6"), "V6"),
        ("b.csv", ("--fs", 50), "100 Hz"),
    ],
)
def test_a_mistake_writes_nothing(refusal, recording, tmp_path, name, more, words):
    assert words in refusal(*recording, "--beats", tmp_path / name, *more)
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]


@pytest.mark.parametrize(("name", "content"), [("in.atr", bytes(2)), ("notes.md", b"mine")])
def test_labels_and_files_of_other_kinds_are_not_replaced(refusal, recording, tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    assert name in refusal(*recording, "--beats", tmp_path / name)
    assert (tmp_path / name).read_bytes() == content


def test_gaps_are_unreadable_and_so_is_nothing_else_of_a_clean_signal():
    x = ECG.copy()
    x[:200] = x[2000:2100] = x[5000] = np.nan
    assert np.array_equal(np.flatnonzero(unreadable(x, FS)), np.r_[:200, 2000:2100])
    assert unreadable([], FS).tolist() == [] and unreadable([np.nan] * 3, FS).all()


def cleaned(command, folder, columns, *more):
    np.savetxt(
        folder / "in.csv", np.column_stack(list(columns.values())), "%.3f", ",", header=",".join(columns), comments=""
    )
    options = "--fs", FS, "--unit", "mV", "-o", folder / "out.csv", "--beats", folder / "beats.csv"
    code, _, err = command("clean", folder / "in.csv", *options, *more)
    assert code == 0
    return err, list(csv.DictReader((folder / "beats.csv").read_text().splitlines()))


def test_an_unreadable_stretch_is_told_and_shaded_and_keeps_its_marks_but_has_no_rate(command, tmp_path):
    x = np.r_[ECG, signals.ecg(FS, 20, 400), ECG]
    err, rows = cleaned(command, tmp_path, {"II": x}, "--plot", tmp_path / "p.svg", "--report", tmp_path / "r.html")
    seconds = float(re.search(r"warning: ([\d.]+) s of II \([\d.]+ %\) are unreadable", err)[1])
    inside = [row for row in rows if 35 < float(row["time_s"]) < 50]
    assert 16 < seconds < 25 and inside and not any(row["heart_rate_bpm"] for row in inside)
    assert rows[-1]["heart_rate_bpm"] and "unreadable" in (tmp_path / "p.svg").read_text()
    assert f'"unreadable_seconds":{seconds}' in (tmp_path / "r.html").read_text()


def test_a_pause_is_stated_printed_and_in_the_report_of_a_long_recording(command, tmp_path, monkeypatch):
    monkeypatch.setattr(digest, "WHOLE_VALUES", 1000)
    monkeypatch.setattr(digest, "OVERVIEW_VALUES", 1000)
    monkeypatch.setattr(digest, "STRIP_VALUES", 2 * 20 * FS)
    x = np.r_[ECG, ECG, ECG, np.zeros(24 * FS), ECG, ECG] + signals.muscle(FS, 174, 0.01)
    np.savetxt(tmp_path / "in.csv", x, "%.3f", header="II_mV", comments="")
    files = "-o", tmp_path / "out.csv", "--beats", tmp_path / "beats.csv", "--report", tmp_path / "r.html"
    code, out, err = command("clean", tmp_path / "in.csv", "--fs", FS, *files)
    assert code == 0 and "unreadable" not in err and "The longest interval is 25.00 s, from 89.50 s (0:01:29)." in out
    assert ",25.0000,2.4\n" in (tmp_path / "beats.csv").read_text()
    data = json.loads(re.search('id="data">(.*?)</script>', (tmp_path / "r.html").read_text())[1])
    assert data["beats"]["longest"][0] == {"text": "25.00 s, from 89.50 s (0:01:29)", "view": [85.5, 118.5]}
    strips = [[each["start"] / FS, (each["start"] + each["count"]) / FS] for each in data["pieces"][1:]]
    assert len(data["beats"]["longest"]) == 5 and all(each["view"] in strips for each in data["beats"]["longest"])


@pytest.mark.parametrize(
    ("after", "until"), [([], "the end"), (np.r_[[np.nan] * 2000, ECG], "a gap or unreadable signal")]
)
def test_a_pause_without_an_interval_is_told_too(command, tmp_path, after, until):
    x = np.r_[np.r_[ECG, np.zeros(12 * FS)] + signals.muscle(FS, 42, 0.01), after]
    np.savetxt(tmp_path / "in.csv", x, "%.3f", header="II_mV", comments="")
    files = "-o", tmp_path / "out.csv", "--beats", tmp_path / "beats.csv", "--report", tmp_path / "r.html"
    out = command("clean", tmp_path / "in.csv", "--fs", FS, *files)[1]
    assert f"There is no beat for 12.50 s, from 29.50 s, up to {until}." in out
    assert '"longest":[{"text":"at least 12.50 s' in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize("hiss", [0, 0.002])
def test_a_dead_channel_is_called_flat_and_the_way_to_another_is_named(command, tmp_path, hiss):
    dead = 120 + hiss * np.random.default_rng(0).standard_normal(len(ECG))
    err, _ = cleaned(command, tmp_path, {"ECG1": dead, "ECG2": ECG})
    assert "ECG1 is flat" in err and "--beat-channel" in err and "--unit" not in err
    err, rows = cleaned(command, tmp_path, {"ECG1": dead, "ECG2": ECG}, "--beat-channel", "ECG2")
    assert len(rows) == 30 and "--beat-channel" not in err


def test_a_channel_that_is_mostly_missing_is_not_taken_without_a_word(command, tmp_path):
    err, _ = cleaned(command, tmp_path, {"ECG1": np.where(np.arange(len(ECG)) < 1000, ECG, np.nan), "ECG2": ECG})
    assert "mostly missing; choose another with --beat-channel" in err


def test_the_twelve_lead_sheet_is_shaded_too(command, tmp_path):
    leads = dict.fromkeys(["I", "II", *(f"V{n}" for n in range(1, 7))], signals.ecg(FS, 12, 400))
    cleaned(command, tmp_path, leads, "--plot", tmp_path / "sheet.svg", "--sheet")
    assert all(words in (tmp_path / "sheet.svg").read_text() for words in ("mm/mV", "unreadable"))


def test_a_channel_of_noise_is_not_taken_without_a_word(command, tmp_path):
    err, _ = cleaned(command, tmp_path, {"ECG1": signals.motion(FS, 30, 0.5), "ECG2": ECG})
    assert "mostly unreadable; choose another with --beat-channel" in err


@pytest.fixture
def labelled(tmp_path):
    """In `wrong`, 5 of 60 beats have no label. In `flutter`, 10 s are marked as ventricular flutter."""
    x, at = signals.ecg(360, 60, 60, jitter=0), np.arange(180, 21_600, 360)
    with_flutter = [*at[:20], 7200, 10_800, *at[30:]], [*"N" * 20, "[", "]", *"N" * 30]
    for name, (samples, symbols) in {
        "wrong": (np.delete(at, range(9, 14)), ["N"] * 55),
        "flutter": with_flutter,
    }.items():
        wfdb.wrsamp(name, 360, ["mV"], ["II"], x[:, None], fmt=["16"], write_dir=str(tmp_path))
        wfdb.wrann(name, "atr", np.array(samples), symbols, write_dir=str(tmp_path))
    return tmp_path


def test_the_benchmark_counts_against_the_labels_beside_its_peers(command, labelled):
    code, out, _ = command("bench", "beats", labelled, "--json")
    tables = json.loads(out)
    plain = {row["method"]: row for row in tables["summary"] if row["condition"] == "plain"}
    assert code == 0 and list(plain) == ["isoline", "sleepecg", "NeuroKit2", "Pan-Tompkins", "XQRS"]
    assert (plain["isoline"]["sensitivity"], plain["isoline"]["jitter_ms"]) == (100, 0)
    assert plain["isoline"]["predictivity"] == pytest.approx(100 * 105 / 110, abs=0.1)
    assert tables["in_ventricular_flutter"][0] == {"method": "isoline", "marks_a_minute": 60}
    assert [row["one_interval"] for row in tables["pauses"] if row["method"] == "isoline"] == [100] * 3


def test_a_peer_that_fails_is_reported(labelled):
    def broken(x, fs):
        raise IndexError("no peak")

    said = []
    scoring.measure({"peer": broken}, records.load(labelled, pytest.fail), noise_for(labelled, None), warn=said.append)
    assert len(said) == 6 and said[0].startswith("peer failed on flutter (plain)") and "IndexError: no peak" in said[0]


def test_labels_are_read_as_physionet_has_them(labelled):
    """LUDB labels each lead in a file of its own and leaves out the outer beats. CUDB just stops in fibrillation."""
    (labelled / "wrong.atr").unlink()
    wfdb.wrann("wrong", "ii", np.arange(900, 20_000, 360), ["N"] * 54, write_dir=str(labelled))
    wfdb.wrsamp("cu01", 360, ["mV"], ["II"], signals.ecg(360, 60)[:, None], fmt=["16"], write_dir=str(labelled))
    for name in ("cu01", "flutter"):
        wfdb.wrann(name, "atr", np.r_[180:7200:360, 10_980:21_600:360], ["N"] * 50, write_dir=str(labelled))
    flutter, pause, ludb = records.load(labelled, pytest.fail)
    assert not pause.unlabelled.any()
    assert flutter.no_rhythm[7200:10_800].all() and not flutter.unlabelled[:7000].any()
    assert ludb.unlabelled[[540, 20_340]].all() and not ludb.unlabelled[900:20_000].any() and not ludb.no_rhythm.any()


def test_a_folder_without_labels_is_refused(refusal, tmp_path):
    assert ".atr" in refusal("bench", "beats", tmp_path)


def test_training_writes_weights_that_find_beats_and_fit_the_machine(command, labelled, monkeypatch):
    monkeypatch.setattr("isoline.bench.beats.clips.RATES", (250, 360))  # each rate has a program to compile
    options = ("-o", labelled / "weights.py", "--clips", 60, "--hold-out", "wrong", "--json")
    code, out, _ = command("bench", "train-beats", labelled, *options)
    assert code == 0 and json.loads(out)["held_out"][0]["sensitivity"] > 95

    text = (labelled / "weights.py").read_text()
    (labelled / "weights.py").write_text(text.replace("from .network", "from isoline.golden.stages.beats.network"))
    network = runpy.run_path(str(labelled / "weights.py"))["NETWORKS"]
    assert len(Detector(Word(16), 360, 1, network=network).program.instructions) <= 1024
