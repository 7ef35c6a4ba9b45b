import json
import re

import numpy as np
import pytest

from isoline import IsolineError, Spec
from isoline.boards.asic import clock_tree, flow, gate_sim, sta
from isoline.boards.asic.library import default_liberty
from isoline.boards.asic.top import Chip

pytestmark = pytest.mark.slow
AS_THE_PAPER = ("--bits", 12, "--fs", 250)


@pytest.mark.parametrize("profile", ["paper", "monitor"])
@pytest.mark.long
def test_power_and_area(command, published, tmp_path, profile):
    assert command("asic", "--profile", profile, *AS_THE_PAPER, "-o", tmp_path)[0] == 0
    report = json.loads((tmp_path / "report.json").read_text())
    report["leakage"], report["clock_khz"] = report["power_parts_uw"]["leakage"], report["clock_hz"] / 1000
    columns = {"power (µW)": "power_uw", "of it leakage": "leakage", "area (mm²)": "area_mm2", "cells": "cells"}
    for column, key in (columns | {"clock (kHz)": "clock_khz"}).items():
        published("docs/silicon.md", f"`{profile}`", column, report[key])
    assert report["cells_by_type"]["LATCH"] == 12 * Spec(profile=profile, fs=250).latency_samples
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


@pytest.mark.parametrize("rate", [0, 0.3])
@pytest.mark.long
def test_at_even_activity_the_power_is_opensta_s_own(tmp_path, real_ecg, monkeypatch, rate):
    measured, plain = sta.power, []

    def both(chip, netlist, activity, folder):
        commands = f"read_sdc isoline_asic.sdc\nset_power_activity -global -activity {rate}\nreport_power -digits 5"
        plain.append(
            1e6 * float(re.search(r"^Total(?:\s+(\S+)){4}", sta._sta(chip, folder, commands), re.MULTILINE)[1])
        )
        assert activity["clk"] == pytest.approx(2, rel=0.01)
        even = {net: 2 if changes == activity["clk"] else rate for net, changes in activity.items()}
        return measured(chip, netlist, even, folder)

    monkeypatch.setattr(sta, "power", both)
    spec = Spec(profile="paper", bits=8, fs=50, uv_per_lsb=20, channels=2)
    report = flow.estimate(spec, real_ecg, tmp_path, seconds=0.5, clock_gating=False, quiet_memory=False)
    assert report["power_uw"] == pytest.approx(plain[0], rel=0.01)


@pytest.mark.long
def test_a_clock_that_is_too_slow_is_caught(tmp_path, real_ecg, monkeypatch):
    spec = Spec(profile="paper", bits=8, fs=50, uv_per_lsb=20)
    monkeypatch.setattr(Chip, "clocks_per_sample", Chip("asic", "chip", spec).clocks_per_sample - 2)
    with pytest.raises(IsolineError, match="cannot be trusted"):
        flow.estimate(spec, real_ecg, tmp_path)


def test_the_gates_flags_are_compared_too(tmp_path, real_ecg, monkeypatch):
    spec = Spec(profile="paper", bits=8, fs=50, uv_per_lsb=20, status=True)
    assert flow.estimate(spec, real_ecg, tmp_path, seconds=0.5)["gates_equal_model"]
    monkeypatch.setattr(gate_sim, "side_outputs", lambda *_: {"invalid": np.zeros(9), "saturated": np.zeros(9)})
    with pytest.raises(IsolineError, match="differs from the integer model"):
        flow.estimate(spec, real_ecg, tmp_path, seconds=0.5)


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
