"""The specification of a whole front end.

source -- low-pass -- decimate -- high-pass -- notch -- gain -- core -- limb leads -- serial link
"""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass, fields, replace
from functools import cached_property
from operator import attrgetter
from typing import Any

from ..block import LEAD_OFF, Block, Chain, Stage, in_series
from ..blocks.downsampler import Downsampler
from ..core import Core
from ..errors import ClockError, IsolineError, check_number
from ..filters import Filtering
from ..filters.notch import LEAST_SAMPLES_A_CYCLE
from ..options import FRONT_END, Option, checked_options
from ..pacing import Pacing, pacing_of, variant_for
from ..recorder import clocks_a_result
from ..spec import Spec
from ..stages.outputs import Output, numbered, packed_bytes, with_values
from ..word import Codes, Word
from . import baud, limb_leads, protocol
from .clocking import check_clock_range, faster_clocks
from .leads import place_of
from .limb_leads import LimbLeads
from .lowpass import Butterworth
from .model import FrontEndModel
from .settings import Settings
from .sources import SOURCES, Source

CHAPTER_CORNER_HZ = 250
FRACTION = 4  # keeps the resolution that the low-pass adds


@dataclass(frozen=True, kw_only=True)
class FrontEnd(Settings):
    """A validated, immutable front end. An impossible one, or one that could not keep up, raises `IsolineError`."""

    source: str = Option.choice("source", Settings.source, SOURCES, "Where the samples come from.").field(
        FRONT_END, examples=tuple(SOURCES)[:2]
    )

    def __post_init__(self) -> None:
        for name, value in checked_options(self).items():
            if isinstance(value, tuple):  # a number stays as it is, since its text is in the board's description
                object.__setattr__(self, name, value)
        if self.core.notch:
            if self.mains not in (0, self.core.notch):
                raise IsolineError(f"notch is {self.core.notch}, and mains is {self.mains}; give only one of them")
            object.__setattr__(self, "mains", self.core.notch)
        try:
            self._check()
        except ClockError as error:
            raise self._with_a_remedy(error.advice) if self.names_a_clock else ClockError(error.advice) from None

    def _with_a_remedy(self, advice: str) -> ClockError:
        if (hz := self._working_clock(self.baud)) or self.on_bus or self.baud >= FrontEnd.baud:
            return ClockError(advice, hz)
        return ClockError(advice, self._working_clock(FrontEnd.baud), f"the baud rate to {FrontEnd.baud} and the clock")

    def _working_clock(self, rate: int) -> int | None:
        """Returns a faster clock with which this whole front end has been checked at this baud rate, if any."""

        def works(hz: int) -> bool:
            try:
                replace(self, clock_hz=hz, baud=rate, names_a_clock=False)
            except IsolineError:
                return False
            return True

        clocks = faster_clocks(self.clock_hz, self.sample_clock.wanted_hz if self.on_bus else rate)
        return next(iter(clocks[bisect_left(clocks, True, key=works) :]), None)

    def _check(self) -> None:
        if self.core.output_bits is not None:
            raise IsolineError("a front end's frames carry whole words; drop output_bits")
        unit = "Hz with a notch" if self.mains else "Hz"
        check_number("fs, on a board,", self.core.fs, LEAST_SAMPLES_A_CYCLE * self.mains or 50, 2000, unit)
        if self.names and len(self.names) != self.core.channels:
            raise IsolineError(
                f"names lists {len(self.names)}, and channels is {self.core.channels}; make the two agree"
            )
        if self.limb_leads:
            self._check_limb_leads()
        check_clock_range(self.clock_hz)
        self.sample_source.check()
        if not self.on_bus:
            self._check_baud()
        if self.checks_pace and self.sample_source.is_paced:
            self._check_pace()
        elif self.checks_pace and self.on_bus and self.clocks_needed[1] * self.fs > self.clock_hz:
            raise ClockError(self._too_slow(self.clocks_needed[1]) + "lower fs or channels")

    def _check_baud(self) -> None:
        if baud.works(self.clock_hz, self.baud, self.bridge):
            return
        maker = f"a {self.clock_hz / 1e6:g} MHz clock cannot make a baud rate of {self.baud}"
        if self.bridge and baud.works(self.clock_hz, self.baud, None):
            maker = f"the board's {self.bridge.name} cannot make a baud rate of {self.baud}"
        closest = min(self._sufficient_bauds(), key=lambda rate: abs(rate - self.baud), default=None)
        raise ClockError(f"{maker}; " + (f"try --baud {closest}" if closest else "use --bus spi, or a lower fs"))

    def _sufficient_bauds(self) -> list[int]:
        """Returns the common rates that both ends make, and with which this front end keeps up."""
        rates = [] if self.on_bus else baud.advisable_rates(self.clock_hz, self.bridge)

        def keeps_up(rate: int) -> bool:
            return replace(self, baud=rate, checks_pace=False)._slow_clocks <= self._frame_clocks

        return rates[bisect_left(rates, True, key=keeps_up) :] if self.sample_source.is_paced else rates

    def _check_limb_leads(self) -> None:
        if any(place_of(lead, self.channel_names) is None for lead in ("I", "II")):
            raise IsolineError(
                "the limb leads come from I and II; ask for 2 channels, name two of them so, or ask for no limb leads"
            )
        for lead in limb_leads.DERIVED:
            if lead.lower() in map(str.lower, self.channel_names):
                raise IsolineError(f"{lead} names both a channel and a derived lead; ask for no limb leads")

    @cached_property
    def sample_source(self) -> Source:
        """The source that `source` names."""
        return SOURCES[self.source](self)

    # These properties are forwarded from the source.
    adc = chip = property(attrgetter("sample_source.converter"))
    has_chip = property(attrgetter("sample_source.has_status"))
    fs = property(attrgetter("sample_source.fs"))
    source_word = property(attrgetter("sample_source.word"))
    source_uv_per_lsb = property(attrgetter("sample_source.uv_per_lsb"))
    rail_margin = property(attrgetter("sample_source.rail_margin"))
    volts_per_mv = property(attrgetter("sample_source.volts_per_mv"))
    make_up_gain = property(attrgetter("sample_source.make_up_gain"))
    channel_names = property(attrgetter("sample_source.names"))

    @property
    def protocol_version(self) -> int:
        """The lowest protocol version that can carry this board's frames."""
        if numbered(self.cleaner.outputs):
            return 3
        has_marks = self.sample_source.has_status or self.core.stages
        return 2 if has_marks or self.core.bits > protocol.SAMPLE_BITS[1] else 1

    @cached_property
    def packed_outputs(self) -> tuple[Output, ...]:
        """The stages' outputs in `Frame.outputs`. On a bus, where frames only model the results, that is all."""
        return self.cleaner.outputs if self.on_bus else with_values(numbered(self.cleaner.outputs))

    @property
    def range_mv(self) -> float:
        """The source's range to each side of zero."""
        return -self.source_word.lowest * self.source_uv_per_lsb / 1000

    def at_rail(self, codes: Codes) -> Codes:
        word = self.source_word
        return ((codes < word.lowest + self.rail_margin) | (codes > word.highest - self.rail_margin)).astype(int)

    @cached_property
    def spec(self) -> Spec:
        """The core as it is built."""
        status = self.lead_off if self.sample_source.has_status else self.core.status
        return replace(self.core, uv_per_lsb=self.source_uv_per_lsb / self.make_up_gain, status=status, notch=0)

    @property
    def filtering(self) -> Filtering:
        return Filtering(self.mains, self.core.muscle_filter)

    @cached_property
    def cleaner(self) -> Core:
        """The core as a block. If the source senses loose electrodes, its own filters do the lead-off hold."""
        if self._queued_clocks:
            return variant_for(self._plain_cleaner, self.core.channels, self._queued_clocks)
        return self._plain_cleaner

    @cached_property
    def _plain_cleaner(self) -> Core:
        holds = not self.sample_source.has_status
        return replace(self.spec.core, holds_on_lead_off=holds, has_live_settings=self.records)

    @cached_property
    def _queued_clocks(self) -> int:
        """The clocks that the core gets for a sample, if samples must wait for its bursts of work. Otherwise 0."""
        source = self.sample_source
        if not self.records or not source.is_paced or source.can_wait or self.limb_leads:
            return 0
        clocks = self._frame_clocks // self.core.channels - (self.conditioner.cycles_per_sample - 2)
        is_tight = self._clocks_to_clean(self._plain_cleaner) + self._link_clocks > self._frame_clocks
        return max(clocks, 1) if is_tight else 0

    @cached_property
    def _pacing(self) -> Pacing:
        return pacing_of(self.cleaner, self.core.channels)

    @property
    def input_queue(self) -> int:
        """The depth of the FIFO in which they wait, or 0. A frame's samples may come all at once."""
        return self._queued_clocks and self._pacing.queue(self._queued_clocks) + self.core.channels

    @property
    def recorder_queue(self) -> int:
        """How many results must be able to wait for the recorder."""
        if not self._queued_clocks:
            return 1
        return self._pacing.queue_behind(self._queued_clocks, clocks_a_result(self.core.bits)) + self.core.channels - 1

    @cached_property
    def decimator(self) -> Chain:
        """The blocks that run at the source's rate. The chain may be empty."""
        chain = Chain(self.source_word)
        fs = self.core.fs
        if not self.lowpass:
            return chain
        chain = chain.then("lowpass", Butterworth, fs * self.decimation, min(CHAPTER_CORNER_HZ, 0.3 * fs), FRACTION)
        return chain.then("decimator", Downsampler, self.decimation)

    @cached_property
    def conditioner(self) -> Chain:
        """The filters that run at the core's rate, ahead of the core."""
        return self.sample_source.conditioner(self.decimator.word_out)

    @property
    def look_ahead(self) -> int:
        """The samples by which a guard delays the signal."""
        return int(guard.delay) if (guard := self.conditioner.parts().get("guard")) else 0

    @property
    def latency_samples(self) -> int:
        """How many frames are invalid after a start."""
        return self.spec.latency_samples + self.look_ahead

    @cached_property
    def limb_lead_block(self) -> LimbLeads | None:
        """The block that adds the derived leads to the cleaned channels."""
        if not self.limb_leads:
            return None
        one, two = (place_of(lead, self.channel_names) or 0 for lead in ("I", "II"))
        return LimbLeads(Word(self.core.bits), self.core.channels, (one, two))

    def parts(self) -> dict[str, Block]:
        leads: dict[str, Block] = {"limb_leads": self.limb_lead_block} if self.limb_lead_block else {}
        return self.decimator.parts() | self.conditioner.parts() | leads

    def stages(self) -> dict[str, Stage]:
        """Returns `parts`, each with the rate and the scale that it works at."""
        before_core = self.decimator.parts() | self.conditioner.parts()
        stages = in_series(before_core, self.core.fs * self.decimation, self.source_uv_per_lsb)
        if self.limb_leads:
            cleaned = self.spec.core.stage
            stages["limb_leads"] = Stage(self.parts()["limb_leads"], cleaned.fs, cleaned.output_uv_per_lsb)
        return stages

    @property
    def lead_names(self) -> list[str]:
        """The names of the channels and the derived leads, in the order of a frame."""
        return [*self.channel_names, *(limb_leads.DERIVED if self.limb_leads else ())]

    @property
    def frame_length(self) -> int:
        shape = self.core.channels, len(self.lead_names), self.protocol_version
        return protocol.frame_length(*shape, packed_bytes(self.packed_outputs))

    @property
    def state_byte(self) -> int:
        """The place of the source's state in a frame of version 2 or later."""
        length = protocol.frame_length(self.core.channels, len(self.lead_names), 2)
        return length - protocol.TRAILER.size - protocol.SOURCE_BYTES

    @property
    def _link_clocks(self) -> int:
        if self.records:
            return clocks_a_result(self.core.bits) * len(self.lead_names)
        if self.on_bus:
            return 2 * (len(self.lead_names) + 1) + len(numbered(self.cleaner.outputs))
        return self.frame_length * (10 * self.uart.clocks + 2)

    @property
    def _cleaning_clocks(self) -> int:
        return self._clocks_to_clean(self.cleaner)

    def _clocks_to_clean(self, core: Core) -> int:
        """Returns the worst-case clocks to clean a frame, including the wait for the source."""
        cores = sum(core.on_channel(n).cycles_per_sample for n in range(self.core.channels))
        return cores + self.core.channels * (self.conditioner.cycles_per_sample + 2) + self.sample_source.reading_clocks

    @property
    def _overlapped_clocks(self) -> int:
        """The part of `_cleaning_clocks` in which later channels are read and filtered while the core works.

        That takes the two registers that only a conditioner with several stages and a lead-off input has.
        """
        if LEAD_OFF not in self.conditioner.side_inputs or len(self.conditioner.stages) < 2:
            return 0
        core = self.cleaner.remover.cycles_per_sample
        reading = self.sample_source.reading_clocks // (self.core.channels + 1)  # a frame begins with a status word
        filtering = self.conditioner.cycles_per_sample + 2
        return (self.core.channels - 1) * (reading + filtering) if core >= max(reading, filtering) else 0

    @property
    def _frame_clocks(self) -> int:
        """The minimum clocks between two frames of the core."""
        return math.floor(self.sample_clock.clocks * self.decimation / (1 + self.sample_source.clock_tolerance))

    @property
    def buffers_frames(self) -> bool:
        """Whether frames wait in a FIFO, so that cleaning need not wait for the link."""
        is_tight = self._cleaning_clocks + self._link_clocks > self._frame_clocks
        return self.sample_source.has_status and is_tight and not self.on_bus

    @property
    def clocks_needed(self) -> tuple[int, int]:
        """The worst-case clocks for a frame of the source, and for a frame of the core with its serial data."""
        return self.sample_source.frame_clocks(self.decimator.cycles_per_sample), self._with_link(self._cleaning_clocks)

    def _with_link(self, cleaning_clocks: int) -> int:
        if self.buffers_frames:
            return max(cleaning_clocks + self.frame_length, self._link_clocks)
        return cleaning_clocks + self._link_clocks

    @property
    def can_lag(self) -> bool:
        """Whether a stage's burst of work can make a frame late, so that the next one waits."""
        return self.sample_source.is_paced and self.clocks_needed[1] > self._frame_clocks

    @property
    def _slow_clocks(self) -> int:
        """The clocks that a frame must get. A source can keep one waiting, so the next makes up for half a burst."""
        if self._queued_clocks:
            of_core = max(self._pacing.fewest_clocks, clocks_a_result(self.core.bits))
            return self.core.channels * (of_core + self.conditioner.cycles_per_sample - 2)
        return self._with_link(self._cleaning_clocks - self._overlapped_clocks - self.cleaner.burst_clocks // 2)

    def _check_pace(self) -> None:
        fast, slow = self.clocks_needed[0], self._slow_clocks
        if fast > self.sample_clock.clocks:
            raise ClockError(
                f"converting and filtering {self.core.channels} channels takes {fast} clocks, and the ADC's period "
                f"has {self.sample_clock.clocks}; lower the ADC's rate or the count of channels"
            )
        if slow > self._frame_clocks:
            faster = "".join(f"raise the baud rate to {rate}, or " for rate in self._sufficient_bauds()[:1])
            raise ClockError(f"{self._too_slow(slow)}{faster}lower fs or channels")

    def _too_slow(self, clocks: int) -> str:
        return f"cleaning and sending a frame takes {clocks} clocks, and its period has {self._frame_clocks}; "

    def model(self) -> FrontEndModel:
        blocks = self.decimator, self.conditioner, self.cleaner
        return FrontEndModel(*blocks, self.core.channels, self.limb_lead_block, self.uses_other_mains)

    def as_dict(self) -> dict[str, Any]:
        """Returns the settings to store. Those that version 0.1.0 lacked are left out where they do not apply."""
        omitted = {name for source in SOURCES.values() for name in source.own_settings} - {
            *self.sample_source.own_settings
        }
        omitted |= {name for name in ("names", "inputs", "ti_kit") if not getattr(self, name)}
        stored = {f.name: getattr(self, f.name) for f in fields(self) if f.compare and f.name not in omitted}
        return stored | {"core": self.core.as_dict()}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> FrontEnd:
        # A board of 0.2.0 with a chip states `lead_off`, and neither of these.
        unstated: dict[str, Any] = dict.fromkeys(("guard", "full_margins"), "lead_off" not in stored)
        unstated["checks_pace"] = False
        return cls(**unstated | stored | {"core": Spec.from_stored(stored["core"])})
