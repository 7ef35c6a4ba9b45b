"""The report's summary, tables and strips, in a real browser and on paper."""

import re
import subprocess
import sys
from datetime import datetime

import numpy as np
import pytest

from isoline import Spec, episodes
from isoline.golden.measure import signals
from isoline.golden.stages.episodes import Episodes
from isoline.pictures import digest
from isoline.recordings.writers import Layout, WfdbWriter
from isoline.sim.stages.base import provocation

FS = 128
EVERY_KIND = provocation(Episodes.alone(Spec(fs=FS, episodes=True)), FS, np.random.default_rng(3))[: 88 * FS]
ORDINARY = signals.ecg(FS, 1800, 60, jitter=0) + signals.muscle(FS, 1800, 0.01)
START = datetime(2025, 12, 31, 23, 40)
CELLS = "const cells = id => [...element(id).tBodies[0].rows].map(row => [...row.cells].map(cell => cell.textContent));"


def written(folder, pieces, fs=FS, leads=("II",)):
    with WfdbWriter(folder / "in.hea", Layout(fs, list(leads), 1e-3, 9, sum(map(len, pieces)), start=START)) as out:
        for piece in pieces:
            out.append(np.repeat(piece[:, None], len(leads), axis=1))
    return "clean", folder / "in.hea", "-o", folder / "out.npy", "--report", folder / "r.html"


@pytest.fixture
def report(command, tmp_path, monkeypatch):
    """An hour that passes midnight, with each kind once, and that is too long to be held whole."""
    monkeypatch.setattr(digest, "WHOLE_VALUES", 1000)
    pieces = [ORDINARY, EVERY_KIND, np.full(120 * FS, np.nan), ORDINARY]
    assert command(*written(tmp_path, pieces))[0] == 0
    return tmp_path / "r.html", episodes(np.concatenate(pieces), FS)


def test_it_has_what_a_technician_reads_and_each_episode_opens_its_strip(report, in_browser):
    page, found = report
    script = (
        CELLS
        + """const strips = [];
      for (const button of document.querySelectorAll("#episodes button")) {
        await button.onclick();
        const {x} = element("traces").data[2];
        strips.push([x[0], x[1] - x[0], element("traces").data[3].x]);
      }
      const tiles = [...element("summary").children]
        .map(tile => [tile.firstChild.textContent, tile.querySelector("b").textContent]);
      return {tiles: Object.fromEntries(tiles), hours: cells("hours"), list: cells("episodes"), strips,
              bars: element("rate").data.slice(1).map(bar => bar.x[0]), pairs: element("poincare").data[0].text,
              printed: document.querySelectorAll("#printed svg").length, left: element("left-out")};"""
    )
    seen = in_browser(page, script)
    tiles, by_kind = seen["tiles"], {each.kind: each for each in found}
    assert (tiles["Recorded"], tiles["Readable"], tiles["Mean rate"]) == ("1 h 3 min", "1 h 1 min", "61")
    assert float(tiles["Longest interval"][:-2]) == pytest.approx(3.05, abs=0.01)
    assert (int(tiles["Lowest rate"]), int(tiles["Highest rate"])) == pytest.approx((39, 167), abs=2)
    assert [tiles[kind] for kind in ("Pause", "Bradycardia", "Tachycardia", "Atrial fibrillation")] == ["1"] * 4
    assert float(tiles["Readable time in AF"][:-2]) == pytest.approx(
        100 * np.diff(by_kind["af"][1:])[0] / FS / 3685, abs=0.06
    )

    before, after = seen["hours"]
    assert before == ["2025-12-31 23:40", "20.0", "1,200", "60", "60", "60", *[""] * 5]
    assert (
        after[0] == "2026-01-01 00:00" and float(after[1]) == pytest.approx(41.4, abs=0.15) and after[6:10] == ["1"] * 4
    )
    assert [row[1][:2] for row in seen["list"]] == [each.kind[:2].replace("af", "at") for each in found]
    assert all(bar.startswith("2026-01-01T00:1") for bar in seen["bars"]) and seen["printed"] == 4 and not seen["left"]
    for (first, step, marks), each in zip(seen["strips"], found, strict=True):
        assert (first, step) == pytest.approx((each.start / FS - 4, 1 / FS)) and each.start / FS in marks
    assert np.unravel_index(np.argmax(seen["pairs"]), np.shape(seen["pairs"])) == (FS, FS)


def test_it_prints_within_the_paper_and_with_its_tables_whole(report, in_browser):
    script = """for (const sheet of document.styleSheets) for (const rule of sheet.cssRules)
        if (rule.media?.mediaText === "print") rule.media.mediaText = "all";
      dispatchEvent(new Event("beforeprint"));
      const shown = [...document.querySelectorAll("svg.main-svg, figure svg, table, dl")];
      return [Math.max(...shown.map(each => each.getBoundingClientRect().right)), element("controls").offsetHeight,
              getComputedStyle(document.querySelector(".long")).maxHeight];"""
    right, controls, height = in_browser(report[0], script)
    assert 600 < right <= 718 and not controls and height == "none"  # A4 within margins of 10 mm


def test_it_says_what_it_left_out_and_can_hide_the_date(command, tmp_path, monkeypatch, in_browser):
    monkeypatch.setattr(digest, "WHOLE_VALUES", 1000)
    monkeypatch.setattr(digest, "MANY_STRIPS_VALUES", 5 * 17 * FS)
    assert command(*written(tmp_path, [EVERY_KIND] * 3, leads=("I", "II")), "--anonymous")[0] == 0
    assert "2025" not in (tmp_path / "r.html").read_text().partition("<script>")[0]
    script = (
        CELLS
        + """await document.querySelector("#episodes button").onclick();
      return [element("left-out").textContent, cells("episodes"), element("traces").data[2].y.length];"""
    )
    note, rows, samples = in_browser(tmp_path / "r.html", script)
    assert f"leaves {12 - len(rows)} out" in note and "only the channel" in note and samples > 10 * FS
    assert 4 <= len(rows) < 12 and len({row[1] for row in rows}) == 4 and rows[0][0].startswith("00:0")


@pytest.mark.parametrize("x", [np.zeros(40 * FS), ORDINARY[: 2 * FS]])
def test_it_needs_no_rhythm(command, tmp_path, in_browser, x):
    assert command(*written(tmp_path, [x]))[0] == 0
    assert "No episode was found" in in_browser(tmp_path / "r.html", "return document.body.innerText;")


@pytest.mark.exhaustive
def test_two_weeks_stay_under_25_mb_and_a_gigabyte(tmp_path, in_browser):
    fs = 2 * FS
    half_an_hour = signals.resampled(np.r_[ORDINARY[len(EVERY_KIND) :], EVERY_KIND], FS, fs) + signals.muscle(
        fs, 1800, 0.03
    )
    script = "import sys, isoline.cli; isoline.cli.run(sys.argv[1:]); print(open('/proc/self/status').read())"
    line = [sys.executable, "-c", script, *written(tmp_path, [half_an_hour] * 14 * 48, fs)]
    done = subprocess.run(line, capture_output=True, text=True)
    for path in (tmp_path / "in.dat", tmp_path / "out.npy"):
        path.unlink()
    assert (
        int(re.search(r"VmHWM:\s*(\d+)", done.stdout)[1]) < 1e9 / 1024 and (tmp_path / "r.html").stat().st_size < 25e6
    )
    note, hours = in_browser(
        tmp_path / "r.html", 'return [element("left-out").textContent, element("hours").rows.length];'
    )
    assert re.search(r"leaves [\d,]{5} out", note) and hours == 1 + 14 * 24 + 1
