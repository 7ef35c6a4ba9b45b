"""The sources `ads1292r` to `ads1298`: ECG chips that filter, decimate and sense loose electrodes by themselves.

chip -- gain -- guard -- high-pass -- notch -- equaliser -- core
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

from ...block import Chain
from ...blocks.gain import Gain
from ...core import level_smoothing
from ...errors import IsolineError, check_whole
from ...filters.notch import Notch
from ...machine.series import Series
from ...parameters import COARSEST_UV
from ...word import Word
from ..ads129x import CHIPS, Ads129xSpec
from ..ads129x.chips import BITS, TI_KIT_LEADS
from ..equaliser import Equaliser
from ..guard import Guard
from ..highpass import HighPass
from ..leads import check_inputs
from ..protocol import Frame, State
from ..ride_out import RideOut
from ..settings import DEFAULT_FS, Settings
from .base import HIGH_PASS_HZ, Pin, Source

MAINS_DRIFT_HZ = 0.4  # the notch follows this, plus the error of the chip's clock
NO_ANSWER = (0x00, 0xFF)  # an undriven line reads as one of these
PINS = {
    "miso": Pin(False, "from the chip's DOUT"),
    "drdy_n": Pin(False, "from its DRDY"),
    "cs_n": Pin(True, "to the chip's CS"),
    "mosi": Pin(True, "to its DIN"),
    "sck": Pin(True, "to its SCLK"),
    "reset_n": Pin(True, "to its RESET; tie its START low"),
}
FAULTS: dict[int, str] = {
    State.WRONG_REGISTER: "does not keep its settings; check its supplies, and shorten the wires",
    State.BAD_STATUS: "sent a bad status word; check its supplies, and shorten the wires",
    State.NO_DRDY: "gives no DRDY; check that wire, its supplies, and that CLKSEL is high",
}


def _kit_inputs(channels: int) -> tuple[int, ...]:
    """Returns the inputs of TI's kit for so many channels. Its first is a chest lead, which needs I and II."""
    return (2, 3)[:channels] if channels <= 2 else tuple(range(1, channels + 1))


def _on_ti_kit(inputs: tuple[int, ...]) -> tuple[str, ...]:
    return tuple(TI_KIT_LEADS[number - 1] for number in inputs)


class Ads129xSource(Source):
    can_wait = True
    has_status = True
    scale_flags = "--gain and --bits"
    own_settings = (
        *("inputs", "ti_kit", "right_leg_drive", "lead_off", "test_signal", "equaliser"),
        *("guard", "full_margins"),
    )
    # A guard would widen the equaliser's ports from those of 0.2.0, and takes the place of `ride_out`.
    own_blocks: ClassVar = {
        name: {"guard": name in ("guard", "limiter")} for name in ("guard", "equaliser", "limiter", "ride_out")
    }
    pins = PINS
    word = Word(BITS)

    @classmethod
    def defaults(cls, options: Mapping[str, Any], is_small: bool) -> dict[str, Any]:
        """Returns the defaults, with a word that holds the chip's whole range in steps of at most 1 µV."""
        source = options["source"]
        gain = options.get("gain") or options.get("amplifier_gain") or Ads129xSpec.gain
        bits = Ads129xSpec(
            source=source, clock_hz=Settings.clock_hz, fs=DEFAULT_FS, inputs=(), names=(), gain=gain
        ).fewest_bits
        found = super().defaults(options, is_small) | {"bits": bits, "lead_off": options.get("status", not is_small)}
        if not is_small:
            found |= {"channels": CHIPS[source].inputs, "mains": 60}
            found |= dict.fromkeys(("equaliser", "limb_leads", "beats"), True)
        return found | ({"channels": len(check_inputs(options["inputs"]))} if options.get("inputs") else {})

    @classmethod
    def usual_leads(cls, options: Mapping[str, Any]) -> tuple[str, ...]:
        if options.get("ti_kit"):
            inputs = options.get("inputs")
            return _on_ti_kit(check_inputs(inputs) if inputs else _kit_inputs(options["channels"]))
        if options.get("inputs"):
            return super().usual_leads(options)
        return CHIPS[options["source"]].leads[: options["channels"]]

    @property
    def label(self) -> str:
        return CHIPS[self.settings.source].label

    @property
    def _inputs(self) -> tuple[int, ...]:
        """The inputs in use. An ADS1292R measures respiration on input 1, so boards put a single ECG on input 2."""
        channels = self.settings.core.channels
        usual = (2,) if (self.settings.source, channels) == ("ads1292r", 1) else tuple(range(1, channels + 1))
        return self.settings.inputs or (_kit_inputs(channels) if self.settings.ti_kit else usual)

    @property
    def names(self) -> tuple[str, ...]:
        return _on_ti_kit(self._inputs) if self.settings.ti_kit else super().names

    @property
    def _usual_names(self) -> tuple[str, ...]:
        count = self.settings.core.channels
        if not self.settings.inputs:
            return CHIPS[self.settings.source].leads[:count]
        return (
            super()._usual_names if self.settings.limb_leads and count == 2 else tuple(f"ch{n}" for n in self._inputs)
        )

    @cached_property
    def converter(self) -> Ads129xSpec:  # type: ignore[override]
        settings = self.settings
        return Ads129xSpec(
            source=settings.source,
            clock_hz=settings.clock_hz,
            fs=settings.core.fs,
            inputs=self._inputs,
            names=self.names,
            gain=settings.gain or settings.amplifier_gain or Ads129xSpec.gain,
            right_leg_drive=settings.right_leg_drive,
            # Without the right leg, the chip's sensing currents have no return path, and every lead would read as off.
            lead_off=settings.lead_off and (settings.right_leg_drive or not settings.guard),
            test_signal=settings.test_signal,
            full_margins=settings.full_margins,
        )

    def check(self) -> None:
        settings = self.settings
        channels = settings.core.channels
        if settings.inputs and len(settings.inputs) != channels:
            raise IsolineError(f"inputs lists {len(settings.inputs)}, and channels is {channels}; make the two agree")
        check_whole(f"channels, with an {self.label},", channels, 1, CHIPS[settings.source].inputs)
        if settings.ti_kit and (settings.source != "ads1298" or settings.names):
            raise IsolineError("ti_kit names the channels of TI's ADS1298 kit; use --source ads1298, and no --names")
        if settings.lowpass:
            raise IsolineError(f"the {self.label} filters and decimates by itself; drop lowpass")
        if None not in (settings.gain, settings.amplifier_gain) and settings.gain != settings.amplifier_gain:
            raise IsolineError(f"gain and amplifier_gain both set the {self.label}'s amplifier; drop one of them")
        fewest = BITS - math.floor(math.log2(COARSEST_UV / self.uv_per_lsb))
        check_whole(f"bits, with an {self.label} at this gain,", settings.core.bits, fewest, BITS)
        settings.sample_clock.require_adc_rate()

    @property
    def uv_per_lsb(self) -> float:
        return self.converter.uv_per_lsb

    @property
    def clock_tolerance(self) -> float:
        return self.converter.chip.clock_tolerance

    def frame_clocks(self, filter_clocks: int) -> int:
        return self.reading_clocks

    @property
    def reading_clocks(self) -> int:
        """The clocks of a whole read, because the SPI master stalls until each sample is accepted."""
        return self.converter.cycles_per_sample

    @property
    def make_up_gain(self) -> float:
        """The scale that keeps the whole range, and drops only low bits."""
        return 2.0 ** (self.settings.core.bits - BITS)

    @property
    def stated_gain(self) -> float:
        return self.converter.gain

    @property
    def ignores_electrodes(self) -> bool:
        return self.settings.test_signal

    def conditioner(self, word: Word) -> Chain:
        settings = self.settings
        fs = settings.core.fs
        codes_per_mv = 1000 / (self.uv_per_lsb / self.make_up_gain)
        core_word = Word(settings.core.bits)
        chain = Chain(word).then("make_up_gain", Gain, self.make_up_gain, core_word)
        filters = Chain(core_word)
        if settings.lead_off and settings.guard:
            filters = filters.then("guard", Guard, fs, codes_per_mv)
        if settings.highpass:  # it is not a program, so a guard ahead of it gets a machine of its own
            chain = replace(chain, stages=chain.stages + filters.stages).then("highpass", HighPass, fs, HIGH_PASS_HZ)
            filters = Chain(chain.word_out)
        if settings.mains:
            drift_hz = settings.mains * self.clock_tolerance + MAINS_DRIFT_HZ
            switches = {"other_hz": settings.other_mains, "switchable": settings.switches_notch}
            filters = filters.then("notch", Notch, fs, settings.mains, codes_per_mv, 0, drift_hz, **switches)
        if settings.lead_off and not settings.guard:
            filters = filters.then("ride_out", RideOut, level_smoothing(fs), core_word)
        if settings.equaliser:
            filters = filters.then("equaliser", Equaliser)
        if filters.stages:
            chain = chain.then("filters", Series, filters)
        return chain if chain.word_out == core_word else chain.then("limiter", Gain, 1, core_word)

    def fault_in(self, frame: Frame) -> str | None:
        if frame.state in (State.RUNNING, State.STARTING):
            return None
        if frame.state != State.WRONG_ID:
            return f"the {self.label} " + FAULTS.get(
                frame.state, f"has fault {frame.state}; upgrade isoline to learn more"
            )
        if frame.detail in NO_ANSWER:
            return f"no {self.label} answers; check its supply, and the wires to CS, SCLK, DIN, DOUT and RESET"
        others = [source for source, other in CHIPS.items() if frame.detail in other.ids]
        remedy = f"build with --source {others[0]}" if others else "check which chip it is, and the wires to it"
        with_respiration, plain = self.converter.chip.ids
        family = self.label.removesuffix("R")
        expected = f"an {family}'s is 0x{plain:02X} and an {family}R's 0x{with_respiration:02X}"
        return f"the chip's ID is 0x{frame.detail:02X}, where {expected}; {remedy}"

    @property
    def advice_if_all_off(self) -> str | None:
        """Advice about the right leg, which is the return path of the chip's sensing currents."""
        if not self.converter.lead_off:
            return None
        if self.settings.right_leg_drive:
            return "every lead also reads as off when only the right-leg electrode is loose; check that one first"
        return "without the right-leg drive, this board's leads can all read as off; build it anew"
