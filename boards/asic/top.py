"""The chip: the SAR controller feeding a core."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from amaranth import Elaboratable, Module

from ...golden.pacing import Pacing
from ...golden.sar import SarSpec
from ...golden.spec import Spec
from ...hdl.design import Design, Facts, Ports, sar_design, stream_design
from ...hdl.registered import Registered
from ...hdl.sar import Sar


@dataclass(frozen=True)
class Chip(Design):
    """A pulse on `start` converts one sample. Its code, counted from mid-scale, goes through the core."""

    spec: Spec
    least_clocks: int = 0
    """A lower bound on `clocks_per_sample`, for a clock that is faster than it must be."""

    @property
    def sar(self) -> SarSpec:
        return SarSpec(bits=min(self.spec.bits, 16))

    @cached_property
    def clocks_per_sample(self) -> int:
        """The fewest clocks per sample with which the chip keeps up."""
        return self._clocks_with_fifo if self.fifo_depth else self._clocks_without_fifo

    @cached_property
    def fifo_depth(self) -> int:
        """The depth of the input FIFO, or 0. A FIFO is worth its flip-flops only if it halves the clock frequency."""
        clocks = self._clocks_with_fifo
        return self._pacing.queue(clocks) if 2 * clocks <= self._clocks_without_fifo else 0

    @cached_property
    def _pacing(self) -> Pacing:
        return Pacing(self.spec.core, self.spec.channels)

    @property
    def _clocks_with_fifo(self) -> int:
        return max(self._pacing.fewest_clocks, self.sar.cycles_per_sample, self.least_clocks)

    @cached_property
    def _clocks_without_fifo(self) -> int:
        """Fewer than the core's worst case: its input register and the SAR's result register buffer two samples."""
        core = self.spec.core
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
        return next(filter(keeps_up, count(max(conversion, self.least_clocks, mean_wait + 3))))

    @property
    def clock_hz(self) -> float:
        return self.spec.fs * self.spec.channels * self.clocks_per_sample

    def build(self) -> tuple[Elaboratable, Ports, Ports]:
        m = Module()
        spec = self.spec
        m.submodules.sar = sar = Sar(self.sar)
        core = Registered(spec.core, spec.channels, "core", self.fifo_depth)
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
