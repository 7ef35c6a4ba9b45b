import csv
import html
import os
import re
import subprocess
import sys

import edfio
import numpy as np
import pytest
import wfdb

from isoline import beats, clean, read
from isoline.golden.measure import signals
from isoline.pictures import digest
from isoline.recordings.writers import EdfWriter, Layout, WfdbWriter

NAMES = ["<script>document.title='run'</script>", "=1+1", "$\\frac{$ µ"]


@pytest.fixture
def awkward(tmp_path, real_ecg):
    """Three channels with hostile names, a gap and a stretch at the rail. Its length fills no whole EDF record."""
    mv = real_ecg[: 3 * 7201].reshape(3, -1).T.copy()
    mv[1000:1180, 0], mv[2500:2700, 0] = np.nan, 6
    with (tmp_path / "in.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["time (s)", *(f"{name} (mV)" for name in NAMES)])
        writer.writerows([n / 360, *row] for n, row in enumerate(mv))
    return tmp_path / "in.csv", clean(mv, 360)


@pytest.mark.parametrize("name", ["out.csv", "out.hea", "out.edf", "out.npy"])
def test_each_format_reads_back(command, awkward, name):
    path, expected = awkward
    out = path.with_name(name)
    code, _, err = command("clean", path, "-o", out)
    assert code == 0 and "in mV at 360 Hz, 7201 samples" in err and "180 sample(s) are missing" in err
    assert np.allclose(read(out, fs=360, unit="mV", every_channel=True).samples(), expected, atol=1e-6, equal_nan=True)

    if name == "out.hea":
        record = wfdb.rdrecord(str(out.with_suffix("")))
        assert record.fs == 360 and np.allclose(record.p_signal, expected, equal_nan=True)
    elif name == "out.edf":
        edf = edfio.read_edf(out)
        assert [signal.sampling_frequency for signal in edf.signals] == [360] * 3
        assert np.allclose(edf.signals[1].data[:7201], expected[:, 1], atol=1e-6)
        gaps = [note for note in edf.annotations if note.text == "BAD_gap" and note.onset < 19]
        assert (gaps[0].onset, sum(note.duration for note in gaps)) == pytest.approx((1000 / 360, 0.5), abs=1e-4)
    elif name == "out.csv":
        header, *table = csv.reader(out.read_text("utf-8").splitlines())
        assert header == ["time_s", f"{NAMES[0]}_mV", "'=1+1_mV", f"{NAMES[2]}_mV"] and table[1000][1] == ""


@pytest.mark.parametrize("writer", [WfdbWriter, EdfWriter])
@pytest.mark.parametrize("fs", [130, 513.625, 360.144058])
def test_large_signals_and_odd_rates_survive(tmp_path, writer, fs):
    mv, path = np.linspace(-290, 290, 1001)[:, None], tmp_path / ("r.hea" if writer is WfdbWriter else "r.edf")
    with writer(path, Layout(fs, ["II"], 1e-3, 290, len(mv))) as out:
        out.append(mv[:400]), out.append(mv[400:])
    assert read(path).fs == pytest.approx(fs, rel=1e-8) and np.allclose(read(path).samples(), mv, atol=0.005)


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_plots(command, awkward, tmp_path, suffix, start):
    assert command("clean", awkward[0], "-o", tmp_path / "out.csv", "--plot", tmp_path / f"p.{suffix}")[0] == 0
    assert (tmp_path / f"p.{suffix}").read_bytes().startswith(start)


def test_nothing_is_lost_by_a_mistake(refusal, awkward, tmp_path):
    path, out = awkward[0], tmp_path / "out.csv"
    out.write_text("earlier")
    os.link(path, tmp_path / "link.csv")
    assert "overwritten" in refusal("clean", path, "-o", tmp_path / "link.csv")
    assert "format" in refusal("clean", path, "-o", tmp_path / "out.xlsx")
    assert "format" in refusal("clean", path, "-o", out, "--plot", tmp_path / "p.bmp")
    assert "check --unit" in refusal("clean", path, "-o", out, "--unit", "9V", "--report", tmp_path / "r.html")
    assert "cannot read" in refusal("clean", tmp_path / "absent.csv", "-o", out)
    assert out.read_text() == "earlier" and {p.name for p in tmp_path.iterdir()} == {"in.csv", "link.csv", "out.csv"}


def test_a_wrong_unit_gets_a_warning(command, awkward, tmp_path):
    assert "not plausible" in command("clean", awkward[0], "-o", tmp_path / "out.npy", "--unit", "uV")[2]


@pytest.mark.parametrize("profile", ["diagnostic", "monitor"])
@pytest.mark.parametrize(("length", "jump"), [(3, 0), (180, 0), (180, 50), (3000, -200)])
def test_a_gap_does_not_disturb_its_surroundings(profile, length, jump):
    x = signals.ecg(360, 40) + signals.wander(360, 40, 0.15)
    whole = clean(x, 360, profile=profile)
    for start in range(5000, 5300, 37):
        holed = x + jump * (np.arange(len(x)) > start)
        holed[start : start + length] = holed[:100] = holed[-100:] = np.nan
        assert np.nanmax(np.abs(clean(holed, 360, profile=profile) - whole)[1000:-1000]) < 0.2


def test_the_longest_interval_opens_its_strip(command, tmp_path, monkeypatch, in_browser):
    monkeypatch.setattr(digest, "WHOLE_VALUES", 1000)
    monkeypatch.setattr(digest, "OVERVIEW_VALUES", 1000)
    monkeypatch.setattr(digest, "STRIP_VALUES", 20_000)
    ecg = signals.ecg(250, 60, 60, jitter=0)
    x = np.r_[ecg, np.zeros(1500), ecg] + signals.muscle(250, 126, 0.01)
    np.savetxt(tmp_path / "in.csv", np.c_[x / 2, x], "%.3f", ",", header="I_mV,II_mV", comments="")
    files = "-o", tmp_path / "out.csv", "--report", tmp_path / "r.html"
    assert command("clean", tmp_path / "in.csv", "--fs", 250, *files)[0] == 0
    script = """const button = document.querySelector("#longest button");
      await button.onclick();
      return [button.textContent, element("channel").value, element("traces").data[3].x];"""
    text, channel, marks = in_browser(tmp_path / "r.html", script)
    assert (text, channel) == ("7.00 s, from 59.50 s", "II")
    assert marks[:9] == pytest.approx(np.r_[55.5:60, 66.5:70], abs=0.01)


def test_the_report_in_a_browser(command, awkward, tmp_path, in_browser):
    path, expected = awkward
    assert command("clean", path, "-o", tmp_path / "out.csv", "--report", tmp_path / "r.html")[0] == 0
    text = (tmp_path / "r.html").read_text("utf-8")
    assert html.escape(NAMES[0]) in text and NAMES[0] not in text and "<th>profile</th><td>diagnostic</td>" in text
    script = """const plot = element("traces"), shapes = plot.layout.shapes.map(s => [s.x0, s.x1]);
      const grid = plot.layout.xaxis.minor.dtick;
      await Plotly.relayout(plot, {"xaxis.range[0]": 12, "xaxis.range[1]": 13});
      await new Promise(done => setTimeout(done, 300));
      return {shapes, grid, names: [...element("channel").options].map(o => o.text), traces: plot.data.map(t => t.name),
              x: plot.data[2].x, y: plot.data[2].y, low: element("spectra").data.map(t => t.y[1]),
              marks: plot.data[3].x, rate: element("rate").data[0].y,
              fetched: performance.getEntriesByType("resource").length};"""
    seen = in_browser(tmp_path / "r.html", script)
    assert seen["names"] == NAMES and seen["traces"] == ["raw", "baseline", "cleaned", "beats"]
    gap, saturated, unreadable = np.array(seen["shapes"]) * 360
    assert np.allclose([gap, saturated], [[1000, 1180], [2500, 2700]], atol=0.36)
    assert 2400 < unreadable[0] <= 2500 and 2700 <= unreadable[1] < 3200
    assert seen["x"][0] == pytest.approx(12) and np.allclose(seen["y"][:360], expected[4320:4680, 0])
    found = beats(read(path, every_channel=True).samples()[:, 0], 360) / 360
    assert seen["marks"] and seen["marks"] == pytest.approx(found[(found >= 12) & (found <= 13)])
    assert np.median([bpm for bpm in seen["rate"] if bpm]) == pytest.approx(60 / np.median(np.diff(found)), rel=0.03)
    assert seen["grid"] == pytest.approx(0.04) and seen["low"][1] < seen["low"][0] - 10 and not seen["fetched"]


@pytest.mark.parametrize("name", ["day.hea", pytest.param("day.edf", marks=pytest.mark.exhaustive)])
@pytest.mark.long
def test_a_day_needs_little_memory_and_a_small_report(tmp_path, real_ecg, name, in_browser):
    minutes = np.column_stack([real_ecg[n : n + 75_000] for n in (0, 9000, 20_000)])
    writer = WfdbWriter if name.endswith("hea") else EdfWriter
    with writer(tmp_path / name, Layout(250, ["I", "II", "V5"], 1e-3, 9, 288 * 75_000)) as out:
        for _ in range(288):
            out.append(minutes)
    script = "import sys, isoline.cli; isoline.cli.run(sys.argv[1:]); print(open('/proc/self/status').read())"
    arguments = ["clean", name, "-o", "out.edf", "--report", "r.html"]
    done = subprocess.run([sys.executable, "-c", script, *arguments], cwd=tmp_path, capture_output=True, text=True)
    assert int(re.search(r"VmHWM:\s*(\d+)", done.stdout)[1]) < 500e6 / 1024, done.stderr
    assert (tmp_path / "r.html").stat().st_size < 10e6 and read(tmp_path / "out.edf").length == 288 * 75_000
    for path in tmp_path.glob("*.[de][ad][tf]"):
        path.unlink()

    script = """const count = () => element("traces").data[2].x.length; await show(0, duration);
      const whole = element("traces").data[2].x.at(-1); await move(1); return [whole, count()];"""
    assert in_browser(tmp_path / "r.html", script) == pytest.approx([86400, 2500], rel=0.001)


def test_the_report_plots_the_adaptive_cut_offs(command, awkward, tmp_path, in_browser):
    np.savetxt(tmp_path / "ref.csv", signals.ecg(360, 10), "%.3f", header="ecg_mV", comments="")
    options = ("--profile", "adaptive", "--reference", tmp_path / "ref.csv", "--report", tmp_path / "r.html")
    assert command("clean", awkward[0], "-o", tmp_path / "out.csv", *options)[0] == 0
    high, low = in_browser(tmp_path / "r.html", 'return element("tuning").data.map(trace => trace.y);')
    assert len(high) == 6 and 0.05 < max(high) <= 5 and min(low) >= 15


def test_unnamed_motion_columns_point_to_channel(command, tmp_path, real_ecg):
    gravity = 9.7 + 0.05 * np.sin(np.arange(2000))
    np.savetxt(tmp_path / "in.tsv", np.column_stack([real_ecg[:2000] / 1000, gravity]), delimiter="\t")
    line = "clean", tmp_path / "in.tsv", "-o", tmp_path / "out.csv", "--fs", 360, "--unit", "V"
    assert "--channel" in command(*line)[2] and "warning" not in command(*line, "--channel", 0)[2]
