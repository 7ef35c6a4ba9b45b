import numpy as np
import pytest

from isoline import IsolineError, Spec
from isoline.golden.frontend import FrontEnd
from isoline.golden.frontend.defaults import default_front_end
from isoline.golden.frontend.sources import Mcp3008Source


def test_the_achieved_rate_is_reported():
    front_end = FrontEnd(core=Spec(fs=360), lowpass=True)
    assert (front_end.decimation, front_end.sample_clock.clocks) == (28, 1190)
    assert front_end.fs == pytest.approx(360.144, abs=0.001)
    assert front_end.sample_clock.error_ppm == pytest.approx(400, abs=1)
    assert FrontEnd.from_dict(front_end.as_dict()) == front_end


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"baud": 9600}, "raise the baud rate"),
        ({"baud": 921_600 * 3}, "cannot make a baud rate"),
        ({"limb_leads": True}, "2 channels"),
        ({"core": Spec(fs=100), "mains": 60}, "with a notch"),
        ({"core": Spec(channels=4), "lowpass": True}, "lower the ADC's rate"),
    ],
)
def test_a_front_end_that_cannot_work_is_refused(fields, words):
    with pytest.raises(IsolineError, match=words):
        FrontEnd(**fields)


def test_an_amplifier_that_clips_short_of_the_rail_counts_as_at_it():
    front_end = FrontEnd(source="mcp3008")
    volts = np.array([0, 0.05, 0.15, 1.65, 3.15, 3.25, 3.3])
    assert front_end.at_rail(front_end.adc.ideal(volts, 3.3) - 512).tolist() == [1, 1, 0, 0, 0, 1, 1]


def test_an_adcs_count_of_inputs_sets_its_default_and_its_limit(monkeypatch):
    monkeypatch.setattr(Mcp3008Source, "inputs", 1)
    assert default_front_end({"source": "mcp3008"}).lead_names == ["ECG"]
    with pytest.raises(IsolineError, match=r"MCP3008 has 1 input\(s\), and channels is 2"):
        default_front_end({"source": "mcp3008", "channels": 2})
