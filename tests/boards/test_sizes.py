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
