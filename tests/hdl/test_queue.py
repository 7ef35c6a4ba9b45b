"""A clock too slow for the slowest sample: the input FIFO."""

import json
from dataclasses import replace

import numpy as np
import pytest

from isoline import Spec
from isoline.golden.interface import Interface
from isoline.golden.pacing import Pacing
from isoline.hdl.design import stream_design
from isoline.hdl.export import to_verilog
from isoline.sim.stimulus.stream import stream_case
from isoline.sim.verify import run_cases

SLOW_CLOCKS = [
    (Spec(fs=256), 32768),
    (Spec(fs=250, beats=True, status=True), 120_000),
    (Spec(profile="paper", fs=100, channels=3), 9_000),
    (Spec(profile="adaptive", fs=100), 34_000),
]


def test_only_a_slow_clock_gets_a_fifo():
    plain = stream_design(Spec(fs=256))
    assert plain.queue == replace(plain, clock_hz=plain.least_clock_hz).queue == 0
    slower = [replace(plain, clock_hz=clock) for clock in (plain.least_clock_hz - 1, 100_000, 32768)]
    assert 0 < slower[0].queue < slower[1].queue < slower[2].queue <= 16
    assert all(design.least_clock_hz <= design.clock_hz for design in slower)


@pytest.mark.slow
@pytest.mark.long
def test_the_least_clock_loses_nothing_and_one_clock_fewer_does():
    designs, cases = [], []
    for n, (spec, clock) in enumerate(SLOW_CLOCKS):
        design = stream_design(spec, top=f"core{n}", interface=Interface(overrun=True), clock_hz=clock)
        assert design.queue
        x = np.random.default_rng(n).integers(-999, 999, (spec.latency_samples + 100, spec.channels))
        case = stream_case(design, "", x, {}, eagerness=1)
        designs.append(to_verilog(design))
        cases += [replace(case, strobe_clocks=design.strobe_clocks - less) for less in (0, 1)]
    # The last core takes as long for each sample, so that its FIFO would fill only after many more of them.
    faults = [outcome.fault for outcome in run_cases(designs, cases[:-1], "verilator")]
    assert faults[0::2] == [None] * len(designs)
    assert all("would be lost" in fault for fault in faults[1::2])


@pytest.mark.parametrize("spec", [spec for spec, _ in SLOW_CLOCKS])
def test_at_the_mean_work_the_fifo_does_not_grow_for_ever(monkeypatch, spec):
    pacing = Pacing(spec.core, spec.channels)
    clocks = pacing.fewest_clocks
    depths = pacing.queue(clocks), pacing.queue(clocks - 1)
    monkeypatch.setattr(type(spec.core), "period", 8 * spec.core.period)
    longer = Pacing(spec.core, spec.channels)
    assert longer.queue(clocks) == depths[0] and longer.queue(clocks - 1) > depths[1]


@pytest.mark.slow
def test_diagnostic_runs_from_a_watch_crystal(command, tmp_path):
    code, out, _ = command("generate", "-o", tmp_path, "--fs", 256, "--clock-hz", 32768)
    manifest = json.loads((tmp_path / "isoline_core.json").read_text())
    assert code == 0 and f"an input FIFO of {manifest['input_queue']} samples" in out
    assert manifest["least_clock_hz"] <= 32768
    assert command("verify", "--verilog", tmp_path / "isoline_core.v", "--sim", "verilator")[0] == 0
