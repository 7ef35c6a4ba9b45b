"""The controller of a successive-approximation ADC."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..golden.sar import SarSpec
from .stream import count, wire


class Sar(wiring.Component):
    """Non-redundant: one register holds the result so far and, as its lowest set bit, the bit on trial.

    Idle until `start`. Then `sample` is high for `sample_clocks`. Each bit takes `decision_clocks`, and `compare` is
    high in the clock at whose end `comparator` is read; high means that the input is at or above `dac`. The result
    waits on `o` until it is taken. A pulse on `start` converts once and is ignored during a conversion; held high,
    it converts freely, every `cycles_per_sample` clocks.
    """

    start: Signal
    comparator: Signal
    sample: Signal
    compare: Signal
    dac: Signal
    o: stream.Interface

    def __init__(self, spec: SarSpec) -> None:
        self.spec = spec
        super().__init__(
            {
                "start": In(1),
                "comparator": In(1),
                "sample": Out(1),
                "compare": Out(1),
                "dac": Out(spec.bits),
                "o": Out(stream.Signature(spec.bits)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, spec = Module(), self.spec
        code, converting = Signal(spec.bits, reset_less=True), Signal()
        m.d.comb += [self.dac.eq(code), self.o.payload.eq(code)]

        above = self.comparator
        for n in range(spec.sync_stages):
            stage = Signal(name=f"sync{n}", reset_less=True)
            m.d.sync += stage.eq(above)
            above = stage

        _, sampled = count(m, spec.sample_clocks, self.sample, "sample_clock")
        clock, decided = count(m, spec.decision_clocks, converting, "decision_clock")
        decide = converting & decided
        m.d.comb += self.compare.eq(converting & (clock == spec.settle_clocks))

        # The lowest set bit takes the decision, the bit below it goes on trial, and the others stay.
        settled, bits = Const(0), []
        for n in range(spec.bits):
            next_up = code[n + 1] if n + 1 < spec.bits else 0
            bits.append(Mux(settled, code[n], Mux(code[n], above, next_up)))
            settled = wire(m, settled | code[n], f"trial_below{n + 1}")
        following = Cat(bits)
        # Idle, the register shows the first trial, so the DAC is known from the clock after reset.
        with m.If(~self.o.valid & (decided | ~converting)):
            m.d.sync += code.eq(Mux(converting, following, 1 << spec.bits - 1))

        finish = decide & code[0]
        free = ~self.sample & ~converting & (~self.o.valid | self.o.ready)
        m.d.sync += [
            self.sample.eq(self.start & free | self.sample & ~sampled),
            converting.eq(self.sample & sampled | converting & ~finish),
            self.o.valid.eq(finish | self.o.valid & ~self.o.ready),
        ]
        return m
