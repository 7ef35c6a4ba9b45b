import json

import numpy as np
import pytest

from isoline import IsolineError, SarSpec
from isoline.bench import adc
from isoline.golden.sar import SarAnalog
from isoline.sim.engines import convert

pytestmark = pytest.mark.slow


def test_an_ideal_adc_has_8_bits(command, tmp_path):
    figures = json.loads(command("adc", "--json", "-o", tmp_path)[1])
    assert figures["enob"] == pytest.approx(8, abs=0.05) and figures["dnl_max"] == figures["inl_min"] == 0
    assert (tmp_path / "adc.png").exists()


@pytest.mark.parametrize("error", [0.004, -0.004])
def test_a_wrong_top_capacitor_shows_at_the_middle_code(error):
    dnl = adc.measure(SarSpec(bits=8), SarAnalog(cap_errors=(0,) * 7 + (error,))).dnl
    assert dnl[127 - 1] == pytest.approx(128 * error, abs=0.01)
    assert np.abs(np.delete(dnl, 127 - 1)).max() < 0.01


def test_random_mismatch_shows_as_predicted():
    measured = adc.measure(SarSpec(bits=8), SarAnalog(mismatch=0.1, seed=3))
    assert np.abs(measured.dnl).max() > 0.3 and np.abs(measured.dnl - measured.predicted_dnl).max() < 0.01


def test_an_analog_model_of_another_width_is_refused():
    with pytest.raises(IsolineError, match="12 bits and the analog model 8"):
        convert(SarSpec(), SarAnalog(), np.zeros(3))
