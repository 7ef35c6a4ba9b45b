"""The chips: the SAR controller feeding a core, and a whole patch."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from amaranth import Elaboratable, Module

from ...golden.core import Core
from ...golden.errors import ClockError, IsolineError
from ...golden.frontend import FrontEnd
from ...golden.frontend.clocking import WATCH_CRYSTAL_HZ
from ...golden.frontend.sources.sar import SarSource
from ...golden.pacing import Pacing, variant_for
from ...golden.sar import SarSpec
from ...golden.spec import Spec
from ...hdl.bus.designs import FrontEndOnBus
from ...hdl.design import Design, Facts, Options, Ports, sar_design, stream_design
from ...hdl.registered import Registered
from ...hdl.sar import Sar

BUS_CLOCK = "spi_sck"


@dataclass(frozen=True)
class Chip(Design):
    """A pulse on `start` converts one sample. Its code, counted from mid-scale, goes through the core."""

    spec: Spec
    least_clocks: int = 0
    """A lower bound on `clocks_per_sample`, for a clock that is faster than it must be."""
    given_clocks: int | None = None
    """The clocks per sample of a clock that is fixed, such as a watch crystal's. The core adapts as in `generate`."""

    @classmethod
    def at_clock(cls, spec: Spec, clock_hz: float) -> Chip:
        """Returns the chip for a clock of `clock_hz`, or refuses a clock that does not serve it."""
        rate = spec.fs * spec.channels
        clocks = round(clock_hz / rate, 9)
        chip = cls("asic", "isoline_asic", spec, given_clocks=math.floor(clocks))
        if chip.clocks_per_sample != clocks:
            while chip.clocks_per_sample != chip.given_clocks:  # a faster clock can get a slower variant of the core
                chip = replace(chip, given_clocks=chip.clocks_per_sample)
            raise IsolineError(
                f"the chip's clock must be a whole multiple of {rate:.10g} Hz, and fast enough for "
                f"its work; {chip.clock_hz:.10g} Hz is, so try --crystal-hz {chip.clock_hz:.10g}"
            )
        return chip

    @cached_property
    def core(self) -> Core:
        if self.given_clocks is None:
            return self.spec.core
        return variant_for(self.spec.core, self.spec.channels, self.given_clocks)

    @property
    def sar(self) -> SarSpec:
        return SarSpec(bits=min(self.spec.bits, 16))

    @cached_property
    def clocks_per_sample(self) -> int:
        """The fewest clocks per sample with which the chip keeps up."""
        return self._clocks_with_fifo if self.fifo_depth else self._clocks_without_fifo

    @cached_property
    def fifo_depth(self) -> int:
        """The depth of the input FIFO, or 0. A FIFO is worth its flip-flops only if it halves the clock frequency,
        or if the given clock needs it."""
        clocks = self._clocks_with_fifo
        pays = 2 * clocks <= self._clocks_without_fifo
        is_needed = self.given_clocks is not None and clocks < self._clocks_without_fifo
        return self._pacing.queue(clocks) if pays or is_needed else 0

    @cached_property
    def _pacing(self) -> Pacing:
        return Pacing(self.core, self.spec.channels)

    @property
    def _clocks_with_fifo(self) -> int:
        return max(self._pacing.fewest_clocks, self._floor)

    @property
    def _floor(self) -> int:
        """The fewest clocks per sample that the converter and the user allow."""
        return max(self.sar.cycles_per_sample, self.least_clocks, self.given_clocks or 0)

    @cached_property
    def _clocks_without_fifo(self) -> int:
        """Fewer than the core's worst case: its input register and the SAR's result register buffer two samples."""
        core = self.core
        conversion = self.sar.cycles_per_sample
        waits = np.repeat(core.waits(3 * core.period + 3), self.spec.channels).tolist()

        def keeps_up(period: int) -> bool:
            free = 0  # when the core next takes a sample
            for n, wait in enumerate(waits):
                taken = max(n * period + conversion, free)
                if taken > (n + 1) * period:
                    return False
                free = taken + wait + 2
            return True

        mean_wait = int(np.mean(waits[len(waits) // 2 :]))
        return next(filter(keeps_up, count(max(self._floor, mean_wait + 3))))

    @property
    def clock_hz(self) -> float:
        return self.spec.fs * self.spec.channels * self.clocks_per_sample

    def build(self) -> tuple[Elaboratable, Ports, Ports]:
        m = Module()
        spec = self.spec
        m.submodules.sar = sar = Sar(self.sar)
        core = Registered(self.core, spec.channels, "core", self.fifo_depth)
        m.submodules += core
        m.d.comb += [
            core.i.payload.eq((sar.o.payload ^ (1 << (self.sar.bits - 1))).as_signed()),
            core.i.valid.eq(sar.o.valid),
            sar.o.ready.eq(core.i.ready),
        ]
        inputs = {"start": sar.start, "comparator": sar.comparator, "m_axis_tready": core.o.ready}
        outputs = {"sample": sar.sample, "compare": sar.compare, "dac": sar.dac}
        outputs |= {"m_axis_tdata": core.o.payload, "m_axis_tvalid": core.o.valid}
        inputs |= {side.name: getattr(core, side.name) for side in spec.core.side_inputs}
        return m, inputs, outputs | {side.name: getattr(core, side.name) for side in spec.core.side_outputs}

    def describe(self) -> dict[str, Any]:
        timing = {"clocks_per_sample": self.clocks_per_sample, "input_queue": self.fifo_depth}
        return {"spec": self.spec.as_dict(), "sar_bits": self.sar.bits, **timing}

    def signal_facts(self) -> Facts:
        return stream_design(self.spec).signal_facts()

    def timing_facts(self) -> Facts:
        clock = f"{self.clock_hz:.10g} Hz, with a pulse on start every {self.clocks_per_sample} clocks"
        return stream_design(self.spec).timing_facts() | {"minimum clock": clock}

    def port_notes(self) -> Facts:
        return sar_design(self.sar).port_notes() | stream_design(self.spec).port_notes()


class Patch(FrontEndOnBus):
    """The SAR controller, a core with episodes, the recorder and a bus, as `generate --block frontend` writes them."""

    @classmethod
    def of(cls, options: Options, clock_hz: float | None = None) -> Patch:
        """Returns the patch with the shortest FIFO. By default its clock is a watch crystal, if that serves."""
        chosen = {**options, "source": "sar", "clock_hz": clock_hz or WATCH_CRYSTAL_HZ}
        if uv_per_lsb := chosen.pop("uv_per_lsb", None):
            adc_bits = SarSource.defaults_with_recorder(chosen)["adc_bits"]
            chosen["amplifier_gain"] = 1e6 * chosen.get("vref", FrontEnd.vref) / 2**adc_bits / uv_per_lsb
        try:
            patch: Any = cls.from_options("asic", "isoline_asic", chosen)
        except ClockError as error:
            if clock_hz or not error.works_hz:
                raise ClockError(error.advice, error.works_hz, "--crystal-hz") from None
            return cls.of(options, error.works_hz)
        return replace(patch, fifo_depth=options.get("fifo_depth", patch.peripheral.shallowest_fifo))

    @property
    def clock_hz(self) -> float:
        return self.front_end.clock_hz

    @property
    def core(self) -> Core:
        return self.front_end.cleaner


Asic = Chip | Patch
