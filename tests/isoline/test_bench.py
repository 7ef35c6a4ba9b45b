import json

import numpy as np
import pytest
import wfdb

from isoline.bench import excerpts, peers
from isoline.golden.measure import signals


def write_record(folder, name, x, fs=360):
    wfdb.wrsamp(name, fs, ["mV"], ["II"], x[:, None], fmt=["16"], write_dir=str(folder))


def test_quality_scores_any_folder_beside_its_peers(command, tmp_path, real_ecg):
    write_record(tmp_path, "real", real_ecg[:21600])
    write_record(tmp_path, "short", real_ecg[:500])
    write_record(tmp_path, "bw", signals.wander(250, 200), 250)
    code, out, err = command("bench", "quality", tmp_path, "--profile", "diagnostic", "--json", "-o", tmp_path)
    assert code == 0 and "left out short.hea" in err and "bw noise is recorded, em noise is synthetic" in err
    scores = {row["method"]: row for row in json.loads(out)["summary"]}
    assert set(scores) == {"diagnostic", *peers.PEERS}
    assert scores["diagnostic"]["gain_heavy_db"] > scores["causal Butterworth"]["gain_heavy_db"] + 2
    assert scores["diagnostic"]["pulse_uv"] < 100 < scores[peers.OFFLINE]["pulse_uv"]
    assert all((tmp_path / name).exists() for name in ("quality.png", "traces.png", "noise.png"))
    gains = {row["method"]: row["gain_db"] for row in json.loads(out)["noise"]}
    assert gains["--muscle-filter"] > gains["40 Hz low-pass"] + 1 and gains["--notch"] > gains["moving average"] + 10


def test_quality_plots_the_scores_against_latency(command, refusal, tmp_path, real_ecg, monkeypatch):
    for name in [name for name in peers.PEERS if "Butterworth" not in name]:
        monkeypatch.delitem(peers.PEERS, name)
    write_record(tmp_path, "real", real_ecg[:21600])
    chosen = ("bench", "quality", tmp_path, "--latency", 1, "--latency", 2)
    code, out, _ = command(*chosen, "--profile", "diagnostic", "--json", "-o", tmp_path)
    gains = {row["method"]: row["gain_db"] for row in json.loads(out)["summary"]}
    assert code == 0 and gains["diagnostic, 1 s"] != gains["diagnostic, 2 s"] and (tmp_path / "latency.png").exists()
    assert "latency belongs to profile diagnostic" in refusal(*chosen, "--profile", "monitor")
    assert "from 1 to 3.74 s" in refusal(*chosen, "--latency", 9)


def test_levelling_recovers_a_clean_ecg_from_labels(tmp_path):
    x, beats = signals.ecg(360, 150), np.rint(signals.beat_times(150) * 360).astype(int)
    write_record(tmp_path, "paced", x + 0.5 * np.sin(np.arange(len(x)) / 1500))
    wfdb.wrann("paced", "atr", beats, ["/"] * len(beats), write_dir=str(tmp_path))
    (excerpt,) = excerpts.load(tmp_path, print)
    start = beats[0] - excerpt.beats[0]
    assert excerpt.rhythm == "paced"
    assert np.abs(excerpt.levelled - x[start : start + 120 * 360])[excerpt.inner].max() < 0.02


def test_an_empty_folder_is_refused(refusal, tmp_path):
    assert "no usable WFDB record" in refusal("bench", "quality", tmp_path)


def test_the_biosppy_peer_is_what_biosppy_gives(real_ecg):
    from biosppy.signals import ecg

    x = np.array(real_ecg[:7200])
    assert np.allclose(peers.biosppy(x, 360), ecg.ecg(x, 360, show=False)["filtered"])


@pytest.mark.parametrize(("profile", "passes"), [("diagnostic", True), ("monitor", False)])
def test_iec_runs_on_the_users_configuration(command, profile, passes):
    code, out, _ = command("bench", "iec", "--profile", profile, "--fs", 250, "--bits", 12, "--uv-per-lsb", 2, "--json")
    verdicts = {row["test"]: row["passes"] for row in json.loads(out)["tests"]}
    assert code == 0 and all(verdicts.values()) == passes and verdicts["monitoring passband: lowest"]


def test_iec_refuses_a_word_that_would_clip_the_pulse(refusal):
    assert "does not fit" in refusal("bench", "iec", "--bits", 10)


def test_speed_reports_every_engine(command):
    rows = json.loads(command("bench", "speed", "--profile", "paper", "--minutes", 0.5, "--json")[1])["speed"]
    assert [row["method"] for row in rows] == [
        *("neurokit2.ecg_clean", "paper, model", "paper, verilator", "with both filters, model"),
        *("neurokit2.ecg_clean and ecg_findpeaks", "beats, model", "episodes, model"),
    ]


@pytest.mark.exhaustive
def test_papers_on_built_in_signals(command, tmp_path):
    code, out, _ = command("bench", "papers", "--json", "-o", tmp_path)
    tables = json.loads(out)
    tracker = {row["variant"]: row["at_-6_db"] for row in tables["tracker"]}
    assert code == 0 and len(tracker) == 7 and tracker["order 4, quadratic"] > tracker["without the HPF"]
    assert all(row["verilog_snr_db"] > row["noisy_snr_db"] + 1.4 for row in tables["ica"]) and len(tables["ica"]) == 5
    assert (
        len(tables["adaptive"]) == 7
        and tables["adaptive"][-1]["adapted_snr_db"] > tables["adaptive"][-1]["fixed_snr_db"]
    )
    assert len(list(tmp_path.glob("*.png"))) == 5


def test_robustness_tells_a_tracker_of_beats_from_a_linear_filter(command, tmp_path):
    write_record(tmp_path, "regular", signals.ecg(360, 120))
    tables = json.loads(command("bench", "robustness", tmp_path, "--json")[1])
    left = {row["profile"]: row["1 Hz"] for row in tables["sine_left_on_an_ecg"]}
    assert left["diagnostic"] < 0.8 < left["monitor"]
    assert len(tables["largest_change"]) == 8 and all(row["worst_uv"] < 100 for row in tables["largest_change"])
    assert all(0 < row["worst_rms_uv"] < 2 for row in tables["integer_against_float"])


@pytest.mark.slow
@pytest.mark.long
def test_memory_reports_each_length(command, monkeypatch):
    monkeypatch.setattr("isoline.bench.memory.TRIES", 1)
    (row,), (of_csv,) = json.loads(command("bench", "memory", "--hours", 0.02, "--json")[1]).values()
    assert of_csv["report_mb"] == row["report_mb"] and of_csv["read_seconds"] > 0 and of_csv["read_mb"] > 20
    assert row["hours"] == 0.02 and row["peak_mb"] > 50 and 1 < row["report_mb"] < 10
