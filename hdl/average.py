"""y[n] = (x[n] + x[n - 1]) / 2"""

from __future__ import annotations

from amaranth import Module

from ..golden import average
from .delay1 import primed_history
from .proof import fitted
from .stream import StreamBlock, shifted


class Average(StreamBlock):
    """Answers at once, but for one clock that stores the first sample."""

    def __init__(self, block: average.Average, channels: int = 1) -> None:
        self.block = block
        super().__init__(block, channels)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        total = self.i.payload + primed_history(m, self, 1)[1]
        mean = shifted(total, self.block.fraction - self.block.word_in.fraction - 1)
        m.d.comb += self.o.payload.eq(fitted(m, platform, mean, self.o.payload.shape()))
        return m
