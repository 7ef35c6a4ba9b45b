"""The base of the sources that are a plain ADC behind an amplifier, started by the front end's sample clock."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from ...errors import IsolineError
from ...parameters import MOST_CHANNELS
from ...sar import SarAnalog
from ...word import Floats, nearest
from .base import Source

RAIL_MARGIN_VOLTS = 0.1  # an amplifier clips some 50 mV short of its supply
PATCH_FS = 256  # which a watch crystal divides into


class AdcSource(Source):
    """A plain ADC. A subclass's `converter` must have `cycles_per_sample`."""

    usual_amplifier_gain: ClassVar[float]
    inputs: ClassVar[int] = MOST_CHANNELS
    """How many channels it can convert."""
    scale_flags = "--vref, --amplifier-gain and --gain"
    no_offsets = "offsets are left to its AC-coupled amplifier, which has no model"
    fraction = 4  # keeps the resolution that filtering adds to a short ADC

    @classmethod
    def defaults(cls, options: Mapping[str, Any], is_small: bool) -> dict[str, Any]:
        filters = {"channels": min(cls.inputs, 2), "lowpass": True, "mains": 60, "limb_leads": True}
        return super().defaults(options, is_small) | ({} if is_small else filters)

    @classmethod
    def defaults_with_recorder(cls, options: Mapping[str, Any]) -> dict[str, Any]:
        """Returns a patch's: one lead, without filters, which cost clocks, and without gain, which costs bits."""
        return {"fs": PATCH_FS, "channels": 1, "lowpass": False, "mains": 0, "limb_leads": False, "gain": 1}

    def check(self) -> None:
        if (channels := self.settings.core.channels) > self.inputs:
            raise IsolineError(
                f"the {self.label} has {self.inputs} input(s), and channels is {channels}; ask for fewer"
            )
        self.settings.sample_clock.require_adc_rate()

    @property
    def volts_per_mv(self) -> float:
        """The voltage at the ADC for 1 mV at the electrodes."""
        return (self.settings.amplifier_gain or self.usual_amplifier_gain) / 1000

    @property
    def uv_per_lsb(self) -> float:
        return 1000 * self.settings.vref / 2**self.word.bits / self.volts_per_mv

    @property
    def rail_margin(self) -> int:  # type: ignore[override]
        return min(math.ceil(RAIL_MARGIN_VOLTS / self.settings.vref * 2**self.word.bits), self.word.highest)

    @property
    def fs(self) -> float:
        return self.settings.sample_clock.hz / self.settings.decimation

    @property
    def clock_facts(self) -> dict[str, float]:
        clock = self.settings.sample_clock
        return {"adc_hz": clock.hz, "rate_error_ppm": round(clock.error_ppm, 1)}

    def frame_clocks(self, filter_clocks: int) -> int:
        return self.settings.core.channels * (self.converter.cycles_per_sample + filter_clocks + 2)

    @property
    def make_up_gain(self) -> float:
        """The digital gain: by default the power of two that brings a code nearest to 1 µV."""
        room = self.settings.core.bits - self.word.bits - 1
        return self.settings.gain or 2.0 ** min(max(nearest(math.log2(self.uv_per_lsb)), 0), room)

    def volts(self, mv: Floats) -> Floats:
        """Returns the voltages at the ADC, in the order of its conversions."""
        return self.settings.vref / 2 + self.volts_per_mv * mv.ravel()

    def analog(self, seed: int = 0) -> SarAnalog:
        """Returns the model of the converter's analog part, by default an ideal one."""
        return SarAnalog(bits=self.word.bits, vref=self.settings.vref, seed=seed)
