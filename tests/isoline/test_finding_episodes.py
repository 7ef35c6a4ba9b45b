"""Episodes in files, and their benchmark."""

import json

import edfio
import numpy as np
import pytest
import wfdb

from isoline import Episode, Spec, episodes
from isoline.bench import episodes as bench
from isoline.cleaning import episode_files
from isoline.cleaning.episodes import EpisodeFinder
from isoline.golden.stages.episodes import Episodes
from isoline.sim.stages.base import provocation

FS = 250
ECG = provocation(Episodes.alone(Spec(fs=FS, episodes=True)), FS, np.random.default_rng(3)).round(3)


@pytest.fixture
def recording(tmp_path):
    np.savetxt(tmp_path / "in.csv", np.c_[0 * ECG, ECG], "%.3f", ",", header="I_mV,II_mV", comments="")
    return "clean", tmp_path / "in.csv", "--fs", FS


def test_pieces_and_a_late_start_change_nothing():
    x = np.r_[np.full(1234, np.nan), ECG]
    finder = EpisodeFinder(FS)
    for piece in np.split(x, np.sort(np.random.default_rng(0).integers(0, len(x), 200))):
        finder.push(piece)
    assert (
        finder.episodes() == [Episode(kind, start + 1234, end + 1234) for kind, start, end in episodes(ECG, FS)] != []
    )


@pytest.mark.parametrize("x", [np.zeros(1), np.full(900, np.nan), np.zeros(9000), ECG[:300]])
def test_next_to_nothing_has_none(x):
    assert episodes(x, FS, warn=lambda _: None) == []


def test_they_go_to_a_table_and_into_edf(command, recording, tmp_path):
    code, out, _ = command(
        *recording, "-o", tmp_path / "out.edf", "--episodes", tmp_path / "e.csv", "--tachy-beats", 12
    )
    found = episodes(ECG, FS, tachy_beats=12)
    assert code == 0 and "5 episode(s): 1 of pause, 1 of bradycardia, 2 of tachycardia, 1 of atrial" in out
    lines = (tmp_path / "e.csv").read_text().splitlines()
    assert lines[0] == "kind,start_sample,end_sample,start_s,duration_s"
    assert [line.split(",")[:3] for line in lines[1:]] == [list(map(str, each)) for each in found]
    notes = [note for note in edfio.read_edf(tmp_path / "out.edf").annotations if "(isoline)" in note.text]
    assert np.allclose(sorted((n.onset * FS, (n.onset + n.duration) * FS) for n in notes), sorted(e[1:] for e in found))
    assert "Atrial fibrillation (isoline)" in [note.text for note in notes]
    command("clean", tmp_path / "out.edf", "-o", tmp_path / "again.edf", "--episodes", tmp_path / "e.csv")
    assert sum("(isoline)" in note.text for note in edfio.read_edf(tmp_path / "again.edf").annotations) == 4
    command(*recording, "-o", tmp_path / "plain.edf", "--report", tmp_path / "r.html")
    assert not any("(isoline)" in note.text for note in edfio.read_edf(tmp_path / "plain.edf").annotations)


def test_wfdb_gets_one_rhythm_at_a_time_and_loses_no_episode(tmp_path):
    found = [
        ("af", 100, 900),
        ("tachycardia", 200, 300),
        ("pause", 900, 950),
        ("pause", 950, 990),
        ("bradycardia", 900, 1200),
    ]
    episode_files.write(tmp_path / "r.epi", [Episode(*each) for each in found], FS)
    read = wfdb.rdann(str(tmp_path / "r"), "epi")
    assert list(zip(read.sample, read.symbol, read.aux_note, strict=True)) == [
        *((0, "+", "(N"), (100, "+", "(AFIB"), (200, '"', "TACHY begins"), (300, '"', "TACHY ends")),
        *(
            (900, "+", "(PAUSE"),
            (900, '"', "BRADY begins"),
            (950, "+", "(PAUSE"),
            (990, "+", "(BRADY"),
            (1200, "+", "(N"),
        ),
    ]


def test_mistakes_are_named(command, refusal, recording, tmp_path):
    line = *recording, "-o", tmp_path / "out.csv"
    assert "20 to 80" in refusal(*line, "--episodes", tmp_path / "e.csv", "--brady-bpm", 5)
    assert ".epi" in refusal(*line, "--episodes", tmp_path / "e.edf")
    assert "in.csv" in refusal(*line, "--episodes", tmp_path / "in.csv")
    assert "drop --episodes" in refusal(*recording[:3], 80, *line[4:], "--episodes", tmp_path / "e.csv")
    assert not (tmp_path / "out.csv").exists() and "--pause-s has no effect" in command(*line, "--pause-s", 2)[2]


def test_one_file_of_options_serves_generate_and_clean(command, recording, tmp_path):
    (tmp_path / "o.toml").write_text("episodes = true\nbeats = true\npause_s = 5\n")
    files = "-o", tmp_path / "out.csv", "--config", tmp_path / "o.toml"
    assert command(*recording, *files)[0] == 0
    assert "3 episode(s)" in command(*recording, *files, "--episodes", tmp_path / "e.csv")[1]


def test_the_scores_are_those_of_ec57():
    def af(*spans):
        return [Episode("af", *span) for span in spans]

    case = bench.Case(
        "db", "r", np.zeros(8740), 1, af((100, 200), (300, 400), (500, 700)), np.array([[900, 1000]]), ["af"]
    )
    said = af((150, 350), (600, 610), (620, 630), (800, 880), (910, 990))
    (row,) = bench.measure({"method": lambda x, fs: said}, iter([[case]]), 1)
    assert list(row.values())[3:] == [3, 100, 75, 30, 40, 10]


@pytest.fixture
def labelled(tmp_path):
    rr = np.r_[[0.8] * 200, 4, np.random.default_rng(0).uniform(0.35, 0.9, 400), [0.8] * 200]
    at = np.rint(rr.cumsum() * FS).astype(int)
    samples, notes = np.insert(at, [201, 601], at[[200, 600]] + 1), [""] * (len(at) + 2)
    notes[201], notes[602] = "(AFIB", "(N"
    wfdb.wrann(
        "one", "atr", samples, ["+" if note else "N" for note in notes], aux_note=notes, fs=FS, write_dir=str(tmp_path)
    )
    wfdb.wrsamp("one", FS, ["mV"], ["II"], ECG[:, None], fmt=["16"], write_dir=str(tmp_path))
    return tmp_path


def test_the_benchmark_sets_isoline_beside_plain_rules(command, labelled):
    rows = json.loads(command("bench", "episodes", labelled, "--drawn", "--json")[1])["episodes"]
    scored = {(row["kind"], row["method"]): row for row in rows if row["episodes"]}
    assert set(scored) == {(kind, method) for kind in ("pause", "af") for method in ("isoline", "sleepecg")}
    assert all(row["duration_sensitivity"] > 85 and row["episode_predictivity"] == 100 for row in scored.values())


def test_it_counts_false_episodes_and_kept_alarms(command, refusal, labelled):
    (labelled / "one.atr").unlink()
    assert "--healthy" in refusal("bench", "episodes", labelled)
    rows = json.loads(command("bench", "episodes", labelled, "--healthy", "--no-peers", "--json")[1])["episodes"]
    assert [row["false_a_day"] for row in rows] == [pytest.approx(86400 * FS / len(ECG), abs=0.1)] * 4
    with (labelled / "one.hea").open("a") as header:
        header.write("#Asystole\n#True alarm\n")
    assert "--alarm-s" in refusal("bench", "episodes", labelled, "--no-peers")
    for alarm_s, kept in ((70, 100), (30, 0)):
        out = command("bench", "episodes", labelled, "--no-peers", "--alarm-s", alarm_s, "--json")[1]
        assert json.loads(out)["bedside_alarms"][0]["true_kept"] == kept
