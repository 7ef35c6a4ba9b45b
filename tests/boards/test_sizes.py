"""The published sizes. `bench size` runs the benches on each netlist first, so this also checks those."""

import json

import pytest

from isoline import Spec
from isoline.boards.sizing import size
from isoline.golden.profiles import PROFILES
from isoline.hdl.design import stream_design

pytestmark = pytest.mark.slow

TIERS = {"monitor": (), "diagnostic": pytest.mark.long}


def measured(command, *options):
    code, out, _ = command("bench", "size", *options, "--json")
    (row,) = json.loads(out)["size"]
    assert (code, row["netlist"], row["dsps"]) == (0, "passes", 0)
    return row


@pytest.mark.parametrize(
    "profile", [pytest.param(name, marks=TIERS.get(name, pytest.mark.exhaustive)) for name in PROFILES]
)
def test_each_profile_works_on_ice40_at_its_published_size(command, published, profile):
    row = measured(command, "--profile", profile)
    row["clocks"] = Spec(profile=profile).cycles_per_sample
    for column, key in (("logic cells", "logic_cells"), ("block RAMs", "block_rams"), ("clocks a sample", "clocks")):
        published("docs/facts.md", f"`{profile}`", column, row[key])
    assert row["fmax_mhz"] >= 12 and row["logic_cells"] <= {"diagnostic": 1100, "paper": 600}.get(profile, 5280)
    if profile in ("diagnostic", "monitor", "paper"):
        published("README.md", f"`{profile}`", "iCE40 logic cells", row["logic_cells"])


@pytest.mark.long
def test_one_second_of_latency_has_its_published_size(published):
    row = size(stream_design(Spec(latency=1)), "ice40")
    published("README.md", "`--latency 1`", "iCE40 logic cells", row["logic_cells"])
    assert row["logic_cells"] <= 1100 and row["block_rams"] <= 6


@pytest.mark.exhaustive
def test_one_second_of_latency_works_on_ice40(command, published):
    published("docs/facts.md", "`--latency 1`", "logic cells", measured(command, "--latency", 1)["logic_cells"])


@pytest.mark.exhaustive
def test_beats_work_on_ice40_within_their_budget(command, published):
    with_beats, without = measured(command, "--beats", "--unreadable"), size(stream_design(Spec()), "ice40")
    published("docs/facts.md", "with `--beats --unreadable`", "logic cells", with_beats["logic_cells"])
    assert with_beats["logic_cells"] - without["logic_cells"] <= 600
    assert with_beats["block_rams"] - without["block_rams"] <= 6


@pytest.mark.exhaustive
def test_episodes_work_on_ice40_within_their_budget(command, published):
    with_episodes, without = measured(command, "--episodes"), size(stream_design(Spec(beats=True)), "ice40")
    published("docs/facts.md", "with `--episodes`", "logic cells", with_episodes["logic_cells"])
    assert with_episodes["logic_cells"] - without["logic_cells"] <= 200
    assert with_episodes["block_rams"] - without["block_rams"] <= 1


@pytest.mark.exhaustive
def test_both_filters_work_on_ice40_at_their_published_size(command, published):
    row = measured(command, "--beats", "--notch", 50, "--muscle-filter")
    for column, key in (("logic cells", "logic_cells"), ("block RAMs", "block_rams")):
        published("docs/facts.md", "--muscle-filter`", column, row[key])


def test_sar_controller(command, published):
    row = measured(command, "--block", "sar")
    published("docs/facts.md", "12 bits", "flip-flops", row["flip_flops"])
    published("docs/facts.md", "12 bits", "LUT4", row["lut4"])


@pytest.mark.parametrize("profile", ["monitor", "diagnostic"])
@pytest.mark.exhaustive
def test_twelve_channels_share_one_datapath(published, profile):
    one, twelve = (size(stream_design(Spec(profile=profile, fs=500, channels=n)), "ecp5") for n in (1, 12))
    published("docs/facts.md", f"`{profile}`", "LUTs, one channel", one["logic_cells"])
    published("docs/facts.md", f"`{profile}`", "LUTs, twelve", twelve["logic_cells"])
    assert twelve["logic_cells"] < 2 * one["logic_cells"]
    assert twelve["block_rams"] <= 32  # the 12F's datasheet figure; nextpnr would allow the 25F's
