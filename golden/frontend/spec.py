"""The specification of a whole front end.

source -- low-pass -- decimate -- high-pass -- notch -- gain -- core -- limb leads -- serial link

An ECG chip filters and decimates by itself. Its chain is

chip -- gain -- guard -- high-pass -- notch -- equaliser -- core -- limb leads -- serial link
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from ..block import Block, Chain, Stage, in_series
from ..blocks.downsampler import Downsampler
from ..blocks.gain import Gain
from ..core import Core, level_smoothing
from ..errors import IsolineError, check_choice, check_number, check_whole
from ..machine.series import Series
from ..parameters import COARSEST_UV, check_gain
from ..sar import SarSpec
from ..spec import Spec
from ..word import Codes, Word, nearest
from . import limb_leads, mcp3008, protocol
from .ads129x import CHIPS, Ads129xSpec
from .ads129x.chips import BITS as CHIP_BITS
from .ads129x.chips import CLOCK_TOLERANCE
from .clocking import Divider
from .equaliser import Equaliser
from .guard import Guard
from .highpass import HighPass
from .leads import check_inputs, check_names, place_of
from .limb_leads import LimbLeads
from .lowpass import Butterworth
from .mcp3008 import Mcp3008Spec
from .model import FrontEndModel
from .notch import Notch
from .ride_out import RideOut

SOURCES = ("sar", "mcp3008", "host", *CHIPS)
AMPLIFIER_GAINS = {"sar": 400.0, "mcp3008": 1100.0}  # ±4 mV over 3.3 V; the usual AD8232 module
HIGHEST_BAUD = 12_000_000
CHAPTER_CORNER_HZ = 250
HIGH_PASS_HZ = 0.1
SAMPLE_SECONDS = 5e-6
SETTLE_SECONDS = 3e-6
FRACTION = 4  # keeps the resolution that filtering adds to a short ADC
RAIL_MARGIN_VOLTS = 0.1  # an amplifier clips some 50 mV short of its supply
MAINS_DRIFT_HZ = 0.4  # for the notch to follow, beside the error of a chip's clock

# What each field must be, whatever the others are.
FIELD_CHECKS: dict[str, Callable[[Any], object]] = {
    "source": lambda value: check_choice("source", value, SOURCES),
    "mains": lambda value: check_choice("mains", value, (0, 50, 60)),
    "baud": lambda value: check_whole("baud", value, 300, HIGHEST_BAUD),
    "adc_bits": lambda value: check_whole("adc_bits", value, 4, 16),
    "adc_rate": lambda value: check_number("adc_rate", value, 100, 50_000, "Hz"),
    "vref": lambda value: check_number("vref", value, 0.5, 5.5, "V"),
    "amplifier_gain": lambda value: check_number("amplifier_gain", value, 1, 10_000),
    "gain": lambda value: check_gain("gain", value, 256),
    "names": check_names,
    "inputs": check_inputs,
}
# The first release had none of these, so they are stored only where they say something.
CHIP_FIELDS = ("inputs", "right_leg_drive", "lead_off", "test_signal", "equaliser", "guard")


@dataclass(frozen=True, kw_only=True)
class FrontEnd:
    """Validated and immutable. An impossible one, or one that could not keep up, raises `IsolineError`."""

    core: Spec = field(default_factory=lambda: Spec(fs=500))
    """With an ADC, its `uv_per_lsb` gives way to what the amplifier and `gain` make it: see `spec`."""
    source: str = "sar"
    clock_hz: float = 12e6
    baud: int = 1_000_000
    adc_bits: int = 8
    """Of the source `sar`."""
    adc_rate: float = 10_000
    """With `lowpass`, the ADC runs at the multiple of the core's rate that is nearest to this."""
    vref: float = 3.3
    amplifier_gain: float | None = None
    lowpass: bool = False
    highpass: bool = False
    mains: int = 0
    """50 or 60 for a notch, 0 for none."""
    gain: float | None = None
    """The make-up gain. By default the power of two that brings a code nearest to 1 µV. With a chip, this or
    `amplifier_gain` is that of its amplifier."""
    limb_leads: bool = False
    names: tuple[str, ...] | None = None
    """Of the channels. The limb leads come from those named I and II."""

    # These are for the sources `ads1292r` and `ads1298`.
    inputs: tuple[int, ...] | None = None
    """The chip's channels, from 1. By default the first ones, but an ADS1292R's only one is 2."""
    right_leg_drive: bool = True
    lead_off: bool = True
    """It takes the place of the core's `status`."""
    test_signal: bool = False
    equaliser: bool = False
    guard: bool = True
    """Whether `lead_off` has a `Guard`. A board of 0.2.0 has `RideOut` behind its notch instead."""

    checks_pace: bool = field(default=True, compare=False)
    """It is off for a stored design, which kept up with the programs of its own version."""

    def __post_init__(self) -> None:
        for name, check in FIELD_CHECKS.items():
            if getattr(self, name) is not None or getattr(FrontEnd, name) is not None:
                checked = check(getattr(self, name))
                if isinstance(checked, tuple):
                    object.__setattr__(self, name, checked)
        check_number("the clock", self.clock_hz, 1e4, 2e8, "Hz")
        if self.core.output_bits is not None:
            raise IsolineError("a front end's frames carry whole words; drop output_bits")
        check_number(
            "fs, on a board,", self.core.fs, 2.5 * self.mains or 50, 2000, "Hz" + " with a notch" * bool(self.mains)
        )
        self._check_source()
        if self.limb_leads:
            self._check_limb_leads()
        self.uart.require("a baud rate", 4, 0.02)
        if self.source != "host":
            self.sample_clock.require("an ADC rate", 2, 0.01)
        if self.source != "host" and self.checks_pace:
            self._check_pace()

    def _check_source(self) -> None:
        channels = self.core.channels
        for name in ("names", "inputs") if self.has_chip else ("names",):
            if (given := getattr(self, name)) and len(given) != channels:
                raise IsolineError(f"{name} lists {len(given)}, and channels is {channels}; make the two agree")
        if self.source == "mcp3008":
            check_whole("channels, with an MCP3008,", channels, 1, mcp3008.INPUTS)
        if self.source == "host" and self.core.status:
            raise IsolineError("the source host has no lead-off pin; drop status")
        if self.has_chip:
            chip = CHIPS[self.source]
            check_whole(f"channels, with an {chip.label},", channels, 1, chip.inputs)
            if self.lowpass:
                raise IsolineError(f"the {chip.label} filters and decimates by itself; drop lowpass")
            if None not in (self.gain, self.amplifier_gain) and self.gain != self.amplifier_gain:
                raise IsolineError(f"gain and amplifier_gain both set the {chip.label}'s amplifier; drop one of them")
            fewest = CHIP_BITS - math.floor(math.log2(COARSEST_UV / self.source_uv_per_lsb))
            check_whole(f"bits, with an {chip.label} at this gain,", self.core.bits, fewest, CHIP_BITS)

    def _check_limb_leads(self) -> None:
        if any(place_of(lead, self.channel_names) is None for lead in ("I", "II")):
            raise IsolineError(
                "the limb leads come from I and II; ask for 2 channels, name two of them so, or ask for no limb leads"
            )
        for lead in limb_leads.DERIVED:
            if lead.lower() in map(str.lower, self.channel_names):
                raise IsolineError(f"{lead} names both a channel and a derived lead; ask for no limb leads")

    @property
    def has_chip(self) -> bool:
        """Whether the source is an ECG chip."""
        return self.source in CHIPS

    @cached_property
    def chip(self) -> Ads129xSpec:
        """The settings of that chip."""
        return Ads129xSpec(
            source=self.source,
            clock_hz=self.clock_hz,
            fs=self.core.fs,
            inputs=self._chip_inputs,
            names=self.channel_names,
            gain=self.gain or self.amplifier_gain or Ads129xSpec.gain,
            right_leg_drive=self.right_leg_drive,
            # Without the right leg, the chip's sensing currents have no way back, and every lead would read as off.
            lead_off=self.lead_off and (self.right_leg_drive or not self.guard),
            test_signal=self.test_signal,
        )

    @property
    def _chip_inputs(self) -> tuple[int, ...]:
        """An ADS1292R measures breathing on input 1, so boards put their one ECG on input 2."""
        if (self.source, self.core.channels) == ("ads1292r", 1):
            return self.inputs or (2,)
        return self.inputs or tuple(range(1, self.core.channels + 1))

    @property
    def protocol_version(self) -> int:
        """The first version that holds what this board has to say."""
        return 2 if self.has_chip or self.core.beats or self.core.bits > protocol.SAMPLE_BITS[1] else 1

    @property
    def uart(self) -> Divider:
        return Divider(self.clock_hz, self.baud)

    @property
    def decimation(self) -> int:
        return max(nearest(self.adc_rate / self.core.fs), 2) if self.lowpass else 1

    @property
    def sample_clock(self) -> Divider:
        return Divider(self.clock_hz, self.core.fs * self.decimation)

    @property
    def fs(self) -> float:
        """The rate that the clock really gives. A chip has a clock of its own, of which only the nominal is known."""
        return self.core.fs if self.source == "host" or self.has_chip else self.sample_clock.hz / self.decimation

    @cached_property
    def adc(self) -> SarSpec | Mcp3008Spec | Ads129xSpec:
        if self.has_chip:
            return self.chip
        if self.source == "mcp3008":
            return Mcp3008Spec(self.clock_hz)
        sample, settle = (math.ceil(round(s * self.clock_hz, 6)) for s in (SAMPLE_SECONDS, SETTLE_SECONDS))
        return SarSpec(bits=self.adc_bits, sample_clocks=sample, settle_clocks=settle, sync_stages=2)

    @property
    def source_word(self) -> Word:
        """An ADC's codes count from mid-scale."""
        return Word({"sar": self.adc_bits, "mcp3008": mcp3008.BITS, "host": self.core.bits}.get(self.source, CHIP_BITS))

    @property
    def rail_margin(self) -> int:
        """How many of the source's codes at each end of its range count as a rail."""
        if self.source == "host" or self.has_chip:
            return 1
        return min(math.ceil(RAIL_MARGIN_VOLTS / self.vref * 2**self.source_word.bits), self.source_word.highest)

    def at_rail(self, codes: Codes) -> Codes:
        word = self.source_word
        return ((codes < word.lowest + self.rail_margin) | (codes > word.highest - self.rail_margin)).astype(int)

    @property
    def volts_per_mv(self) -> float:
        """At the ADC, for 1 mV at the electrodes."""
        return (self.amplifier_gain or AMPLIFIER_GAINS[self.source]) / 1000

    @property
    def source_uv_per_lsb(self) -> float:
        if self.source == "host":
            return self.core.uv_per_lsb
        if self.has_chip:
            return self.chip.uv_per_lsb
        return 1000 * self.vref / 2**self.source_word.bits / self.volts_per_mv

    @property
    def make_up_gain(self) -> float:
        if self.has_chip:  # the whole range is kept, and only low bits are dropped
            return 2.0 ** (self.core.bits - CHIP_BITS)
        if self.gain is not None or self.source == "host":
            return self.gain or 1.0
        room = self.core.bits - self.source_word.bits - 1
        return 2.0 ** min(max(nearest(math.log2(self.source_uv_per_lsb)), 0), room)

    @cached_property
    def spec(self) -> Spec:
        """The core as it is built."""
        status = self.lead_off if self.has_chip else self.core.status
        return replace(self.core, uv_per_lsb=self.source_uv_per_lsb / self.make_up_gain, status=status)

    @cached_property
    def cleaner(self) -> Core:
        """That core as a block. Behind a chip, the filters' machine rides out a loose electrode for it."""
        return replace(self.spec.core, rides_out=not self.has_chip)

    @cached_property
    def decimator(self) -> Chain:
        """What runs at the source's rate. It may be empty."""
        chain = Chain(self.source_word)
        fs = self.core.fs
        if not self.lowpass:
            return chain
        chain = chain.then("lowpass", Butterworth, fs * self.decimation, min(CHAPTER_CORNER_HZ, 0.3 * fs), FRACTION)
        return chain.then("decimator", Downsampler, self.decimation)

    @cached_property
    def conditioner(self) -> Chain:
        """What runs at the core's rate, ahead of it."""
        if self.has_chip:
            return self._chip_conditioner()
        chain = Chain(self.decimator.word_out)
        if self.highpass:
            chain = chain.then("highpass", HighPass, self.core.fs, HIGH_PASS_HZ)
        if self.mains:
            fraction = 0 if self.source == "host" else FRACTION
            chain = chain.then("notch", Notch, self.core.fs, self.mains, 1000 / self.source_uv_per_lsb, fraction)
        return chain.then("make_up_gain", Gain, self.make_up_gain, Word(self.core.bits))

    def _chip_conditioner(self) -> Chain:
        fs = self.core.fs
        word = Word(self.core.bits)
        chain = Chain(self.source_word).then("make_up_gain", Gain, self.make_up_gain, word)
        filters = Chain(word)
        if self.lead_off and self.guard:
            filters = filters.then("guard", Guard, fs, 1000 / self.spec.uv_per_lsb)
        if self.highpass:  # which is no program, so a guard ahead of it gets a machine of its own
            chain = replace(chain, stages=chain.stages + filters.stages).then("highpass", HighPass, fs, HIGH_PASS_HZ)
            filters = Chain(chain.word_out)
        if self.mains:
            drift_hz = self.mains * CLOCK_TOLERANCE + MAINS_DRIFT_HZ
            filters = filters.then("notch", Notch, fs, self.mains, 1000 / self.spec.uv_per_lsb, 0, drift_hz)
        if self.lead_off and not self.guard:
            filters = filters.then("ride_out", RideOut, level_smoothing(fs), word)
        if self.equaliser:
            filters = filters.then("equaliser", Equaliser)
        if filters.stages:
            chain = chain.then("filters", Series, filters)
        return chain if chain.word_out == word else chain.then("limiter", Gain, 1, word)

    @property
    def look_ahead(self) -> int:
        """The samples by which a guard delays the signal."""
        return int(guard.delay) if (guard := self.conditioner.parts().get("guard")) else 0

    @property
    def latency_samples(self) -> int:
        """How many frames are invalid after a start."""
        return self.spec.latency_samples + self.look_ahead

    @cached_property
    def deriver(self) -> LimbLeads | None:
        """What adds the derived leads to the cleaned channels."""
        if not self.limb_leads:
            return None
        one, two = (place_of(lead, self.channel_names) or 0 for lead in ("I", "II"))
        return LimbLeads(Word(self.core.bits), self.core.channels, (one, two))

    def parts(self) -> dict[str, Block]:
        leads: dict[str, Block] = {"limb_leads": self.deriver} if self.deriver else {}
        return self.decimator.parts() | self.conditioner.parts() | leads

    def stages(self) -> dict[str, Stage]:
        """`parts`, each with the rate and the scale that it works at."""
        before_core = self.decimator.parts() | self.conditioner.parts()
        stages = in_series(before_core, self.core.fs * self.decimation, self.source_uv_per_lsb)
        if self.limb_leads:
            cleaned = self.spec.core.stage
            stages["limb_leads"] = Stage(self.parts()["limb_leads"], cleaned.fs, cleaned.output_uv_per_lsb)
        return stages

    @property
    def channel_names(self) -> tuple[str, ...]:
        count = self.core.channels
        if self.names or count == 1:
            return self.names or ("ECG",)
        if self.has_chip and not self.inputs:
            return CHIPS[self.source].leads[:count]
        if self.limb_leads and count == 2:
            return limb_leads.NAMES[:2]
        return tuple(f"ch{n}" for n in (self._chip_inputs if self.has_chip else range(count)))

    @property
    def lead_names(self) -> list[str]:
        """In the order of a frame."""
        return [*self.channel_names, *limb_leads.DERIVED * self.limb_leads]

    @property
    def frame_length(self) -> int:
        return protocol.frame_length(self.core.channels, len(self.lead_names), self.protocol_version)

    @property
    def _link_clocks(self) -> int:
        return self.frame_length * (10 * self.uart.clocks + 2)

    @property
    def _cleaning_clocks(self) -> int:
        """Of a frame, in the worst case. A chip is read as its samples are taken, so that counts too."""
        cores = sum(self.cleaner.on_channel(n).cycles_per_sample for n in range(self.core.channels))
        reading = self.chip.cycles_per_sample if self.has_chip else 0
        return cores + self.core.channels * (self.conditioner.cycles_per_sample + 2) + reading

    @property
    def _frame_clocks(self) -> int:
        """The fewest between two frames of the core."""
        return math.floor(self.sample_clock.clocks * self.decimation / (1 + CLOCK_TOLERANCE * self.has_chip))

    @property
    def buffers_frames(self) -> bool:
        """Whether frames wait in a buffer, so that cleaning need not wait for the link."""
        return self.has_chip and self._cleaning_clocks + self._link_clocks > self._frame_clocks

    @property
    def clocks_needed(self) -> tuple[int, int]:
        """In the worst case: for each frame of the source, and for each frame of the core with its serial data."""
        if self.has_chip:
            fast = self.chip.cycles_per_sample
        else:
            fast = self.core.channels * (self.adc.cycles_per_sample + self.decimator.cycles_per_sample + 2)
        return fast, self._with_link(self._cleaning_clocks)

    def _with_link(self, cleaning_clocks: int) -> int:
        if self.buffers_frames:
            return max(cleaning_clocks + self.frame_length, self._link_clocks)
        return cleaning_clocks + self._link_clocks

    @property
    def _burst_clocks(self) -> int:
        """What the beat detector adds to the worst case, in the one frame of each window in which it judges."""
        if not (beats := self.cleaner.beats):
            return 0
        without_beats = replace(self.cleaner, spec=replace(self.spec, beats=False)).cycles_per_sample
        between_bursts = int(beats.waits(beats.period)[1:].max()) + 2
        return self.cleaner.cycles_per_sample - max(without_beats, between_bursts)

    @property
    def can_lag(self) -> bool:
        """Whether such a burst can make a frame late, so that the next one waits."""
        return self.source != "host" and self.clocks_needed[1] > self._frame_clocks

    def _check_pace(self) -> None:
        # A source can keep one frame waiting, so the next frame makes up for half of a burst.
        cleaning_clocks = self._cleaning_clocks - self._burst_clocks // 2
        fast, slow = self.clocks_needed[0], self._with_link(cleaning_clocks)
        if fast > self.sample_clock.clocks:
            raise IsolineError(
                f"converting and filtering {self.core.channels} channels takes {fast} clocks, and the ADC's period "
                f"has {self.sample_clock.clocks}; lower the ADC's rate or the count of channels"
            )
        if slow > self._frame_clocks:
            baud_helps = cleaning_clocks < self._frame_clocks
            raise IsolineError(
                f"cleaning and sending a frame takes {slow} clocks, and its period has {self._frame_clocks}; "
                f"{'raise the baud rate, or ' * baud_helps}lower fs or channels"
            )

    def model(self) -> FrontEndModel:
        return FrontEndModel(self.decimator, self.conditioner, self.cleaner, self.core.channels, self.deriver)

    def as_dict(self) -> dict[str, Any]:
        unsaid = CHIP_FIELDS * (not self.has_chip) + tuple(
            name for name in ("names", "inputs") if not getattr(self, name)
        )
        stored = {f.name: getattr(self, f.name) for f in fields(self) if f.compare and f.name not in unsaid}
        return stored | {"core": self.core.as_dict()}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> FrontEnd:
        # A board of 0.2.0 with a chip states `lead_off`, and has no guard.
        unstated: dict[str, Any] = {"guard": "lead_off" not in stored, "checks_pace": False}
        return cls(**unstated | stored | {"core": Spec.from_stored(stored["core"])})
