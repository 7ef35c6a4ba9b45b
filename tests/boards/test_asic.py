import json
import re

import numpy as np
import pytest

from isoline import IsolineError, Spec
from isoline.boards.asic import clock_tree, flow, gate_sim, liberty, sta
from isoline.boards.asic.library import default_liberty
from isoline.boards.asic.power import cell_power
from isoline.boards.asic.top import Chip

pytestmark = pytest.mark.slow
AS_THE_PAPER = ("--bits", 12, "--fs", 250)


@pytest.mark.parametrize("profile", ["paper", pytest.param("monitor", marks=pytest.mark.exhaustive)])
@pytest.mark.long
def test_power_and_area(command, published, tmp_path, profile):
    assert command("asic", "--profile", profile, *AS_THE_PAPER, "-o", tmp_path)[0] == 0
    report = json.loads((tmp_path / "report.json").read_text())
    report["leakage"], report["clock_khz"] = report["power_parts_uw"]["leakage"], report["clock_hz"] / 1000
    columns = {"power (µW)": "power_uw", "of it leakage": "leakage", "area (mm²)": "area_mm2", "cells": "cells"}
    for column, key in (columns | {"clock (kHz)": "clock_khz"}).items():
        published("docs/silicon.md", f"`{profile}`", column, report[key])
    words = Spec(profile=profile, fs=250).latency_samples + report["input_queue"]
    assert report["cells_by_type"]["LATCH"] == 12 * words
    assert report["samples_compared"] > 800 and report["setup_slack_ns"] > 0
    assert "NOT RUN" in (tmp_path / "librelane.json").read_text()
    assert "set_propagated_clock" in (tmp_path / "isoline_asic.sdc").read_text()
    assert report["hold_slack_ns"] >= 0 and report["clock_buffers"] > 0

    # One level: between the clock and a flip-flop there are only buffers and at most one gate.
    netlist = (tmp_path / "isoline_asic_netlist.v").read_text()
    drivers = {y: (kind, pins) for kind, pins, y in re.findall(r"(\w+) \w+ \((.*)\.Y\((\w+)\)", netlist)}
    clocks = set(re.findall(r"DFFPOSX1 \w+ \(\.CLK\((\w+)\)", netlist))

    def gates_before(net):
        if net == "clk":
            return 0
        kind, pins = drivers[net]
        return ("BUF" not in kind) + gates_before(re.match(r"\.A\((\w+)\)", pins)[1])

    assert len(clocks) > 30 and set(map(gates_before, clocks)) == {0, 1}


def test_a_stated_clock_is_met_or_refused_with_one_that_works():
    spec = Spec(fs=256, bits=12, latency=1, beats=True)
    chip = Chip.at_clock(spec, 32768)
    assert chip.clock_hz == 32768 and chip.fifo_depth and chip.core.beats.background
    for clock in (20_480, 40_000):
        with pytest.raises(IsolineError, match="whole multiple of 256 Hz") as refused:
            Chip.at_clock(spec, clock)
        advised = float(str(refused.value).split()[-1])
        assert Chip.at_clock(spec, advised).clock_hz == advised


def test_a_buffer_of_the_real_library_costs_what_its_table_says():
    """A load of 0.05 pF is the third row of BUFX2's tables, which have five columns."""
    library = liberty.read(default_liberty())
    (cell,) = (each for each in library.groups("cell") if each.name == "BUFX2")
    tables = cell.groups("pin")[1].groups("internal_power")[0].groups("rise_power", "fall_power")
    entries = [[float(n) for n in re.findall(r"-?[\d.]+", table.attributes["values"])][10:12] for table in tables]
    # An input port has no slew, which lies half a step below the columns for 0.06 and 0.18 ns.
    picojoules = sum(1.5 * first - 0.5 * second for first, second in entries)
    buffer = {"type": "BUFX2", "connections": {"A": [1], "Y": [2]}, "port_directions": {"A": "input", "Y": "output"}}
    watts = cell_power(library, [buffer], {1: 2e6, 2: 2e6}, {2: 0.05e-12})
    assert watts["internal"] == pytest.approx(picojoules * 1e-6) and 0.05e-6 < watts["internal"] < 0.15e-6


@pytest.mark.long
def test_a_clock_that_is_too_slow_is_caught(tmp_path, real_ecg, monkeypatch):
    spec = Spec(profile="paper", bits=8, fs=50, uv_per_lsb=20)
    monkeypatch.setattr(Chip, "clocks_per_sample", Chip("asic", "chip", spec).clocks_per_sample - 2)
    with pytest.raises(IsolineError, match="cannot be trusted"):
        flow.estimate(spec, real_ecg, tmp_path)


@pytest.mark.exhaustive
def test_the_gates_flags_are_compared_too(tmp_path, real_ecg, monkeypatch):
    spec = Spec(profile="paper", bits=8, fs=50, uv_per_lsb=20, status=True)
    assert flow.estimate(spec, real_ecg, tmp_path, seconds=0.5)["gates_equal_model"]
    monkeypatch.setattr(gate_sim, "side_outputs", lambda *_: {"invalid": np.zeros(9), "saturated": np.zeros(9)})
    with pytest.raises(IsolineError, match="differs from the integer model"):
        flow.estimate(spec, real_ecg, tmp_path, seconds=0.5)


@pytest.mark.exhaustive
def test_gates_that_lack_their_reset_are_caught(tmp_path, real_ecg, monkeypatch):
    monkeypatch.setattr(gate_sim, "RESET_CLOCKS", 0)
    with pytest.raises(IsolineError, match="cannot be trusted"):
        flow.estimate(Spec(profile="paper", bits=8, fs=50, uv_per_lsb=20), real_ecg, tmp_path)


def test_a_netlist_that_misses_hold_is_refused(tmp_path, real_ecg, monkeypatch):
    monkeypatch.setattr(clock_tree.ClockTree, "grow", lambda _: 0)
    monkeypatch.setattr(sta, "early_pins", lambda *_: [])
    with pytest.raises(IsolineError, match="miss hold"):
        flow.estimate(Spec(profile="paper", bits=8, fs=50, uv_per_lsb=20), real_ecg, tmp_path)


def test_a_bad_library_is_an_error(refusal, command, tmp_path):
    options = (
        "asic",
        "--profile",
        "paper",
        "--fs",
        50,
        "--bits",
        8,
        "-o",
        tmp_path / "out",
        "--liberty",
        tmp_path / "x.lib",
    )
    (tmp_path / "x.lib").write_text("not a library")
    assert "not a Liberty file" in refusal(*options)
    (tmp_path / "x.lib").write_text(default_liberty().read_text()[:60_000])
    assert command(*options)[0] == 2 and not list((tmp_path / "out").iterdir())


def test_an_error_in_opensta_is_ours(tmp_path):
    with pytest.raises(IsolineError, match="OpenSTA failed"):
        sta._sta(Chip("asic", "chip", Spec()), tmp_path, "")
