"""The source `sar`: isoline's SAR controller, with a switch, a DAC and a comparator outside the FPGA."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...sar import SarAnalog, SarSpec
from ...word import Word
from .adc import AdcSource
from .base import Pin

SAMPLE_SECONDS = 5e-6
SETTLE_SECONDS = 3e-6
PATCH_BITS = 12
PATCH_AMPLIFIER_GAIN = 160.0


def sar_at(bits: int, clock_hz: float) -> SarSpec:
    """Returns the controller for analog parts outside the chip, which need time and are not synchronous."""
    sample, settle = (math.ceil(round(seconds * clock_hz, 6)) for seconds in (SAMPLE_SECONDS, SETTLE_SECONDS))
    return SarSpec(bits=bits, sample_clocks=sample, settle_clocks=settle, sync_stages=2)


class SarSource(AdcSource):
    usual_amplifier_gain = 400.0  # ±4 mV over 3.3 V

    @classmethod
    def defaults_with_recorder(cls, options: Mapping[str, Any]) -> dict[str, Any]:
        """Returns a patch's, whose codes of 5 µV span ±10 mV."""
        adc_bits = options.get("adc_bits", min(options.get("bits", PATCH_BITS), PATCH_BITS))
        own = {"adc_bits": adc_bits, "bits": max(adc_bits, PATCH_BITS), "amplifier_gain": PATCH_AMPLIFIER_GAIN}
        return super().defaults_with_recorder(options) | own

    @property
    def pins(self) -> dict[str, Pin]:
        return {
            "comparator": Pin(False, "high if the held input is at or above the DAC"),
            "sample": Pin(True, "one bit closes each channel's sampling switch", self.settings.core.channels),
            "dac": Pin(True, "the DAC's trial code", self.settings.adc_bits),
        }

    @property
    def word(self) -> Word:
        return Word(self.settings.adc_bits)

    @property
    def converter(self) -> SarSpec:  # type: ignore[override]
        return sar_at(self.word.bits, self.settings.clock_hz)

    def analog(self, seed: int = 0) -> SarAnalog:
        """Returns a model with the mismatch and the noise of parts on a breadboard."""
        return replace(super().analog(seed), kelvin=300, mismatch=0.01, noise_volts=0.002)
