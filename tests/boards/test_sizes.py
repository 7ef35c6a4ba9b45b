import pytest

from isoline import SarSpec, Spec
from isoline.boards.sizing import size
from isoline.hdl.design import sar_design, stream_design


def test_paper_core():
    used = size(stream_design(Spec(profile="paper")))
    assert 300 < used["logic_cells"] <= 700
    assert (used["block_rams"], used["dsps"]) == (1, 0)


def test_sar_controller():
    used = size(sar_design(SarSpec(bits=12)))
    assert 12 < used["flip_flops"] <= 16 and used["lut4"] < 34


@pytest.mark.parametrize(("profile", "most_cells"), [("monitor", 900), ("diagnostic", 2500)])
def test_profile_on_ice40(profile, most_cells):
    used = size(stream_design(Spec(profile=profile)))
    assert used["logic_cells"] <= most_cells and used["block_rams"] <= 30 and used["dsps"] == 0
    assert used["fmax_mhz"] >= 12


@pytest.mark.parametrize("profile", ["monitor", "diagnostic"])
def test_twelve_channels_share_one_datapath(profile):
    one, twelve = (size(stream_design(Spec(profile=profile, fs=500, channels=n)), "ecp5") for n in (1, 12))
    assert twelve["logic_cells"] < 2 * one["logic_cells"]
    assert twelve["block_rams"] <= 32  # the 12F's datasheet figure; nextpnr would allow the 25F's
