"""y[n] = median(x[n], x[n - spacing], x[n - 2 * spacing])"""

from __future__ import annotations

from amaranth import Module, Mux

from ..golden import despiker
from .delay1 import primed_history
from .stream import StreamBlock, wire


class Despiker(StreamBlock):
    """Answers at once, but for one clock that copies the first sample into its history."""

    def __init__(self, block: despiker.Despiker, channels: int = 1) -> None:
        self.block = block
        super().__init__(block, channels)

    def elaborate(self, platform: object) -> Module:
        m, spacing = Module(), self.block.spacing
        a, b, c = primed_history(m, self, 2 * spacing)[::spacing]
        a_below_b = wire(m, a < b, "a_below_b")
        m.d.comb += self.o.payload.eq(Mux(a_below_b == (b < c), b, Mux(a_below_b == (a < c), c, a)))
        return m
