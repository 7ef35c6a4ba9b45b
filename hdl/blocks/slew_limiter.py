"""y[n] = y[n - 1] + saturate(x[n] - y[n - 1])"""

from __future__ import annotations

from amaranth import Module, Mux

from ...golden.blocks import slew_limiter
from ..arithmetic import saturated
from ..channels import ChannelCounter
from ..idioms import wire
from ..stream import StreamBlock, fires, implements


@implements(slew_limiter.SlewLimiter)
class SlewLimiter(StreamBlock):
    """Limits each change, so that spikes stay out of the baseline: y[n] = y[n - 1] + saturate(x[n] - y[n - 1]).

    Parameters: `block.step` is the word that a change must fit.
    Ports: the streams `i` and `o`.
    Latency: none. Each channel's first sample waits one clock, in which it is copied into the level.
    """

    def __init__(self, block: slew_limiter.SlewLimiter, channels: int = 1) -> None:
        self.block = block
        super().__init__(block, channels)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        turn = ChannelCounter(m, self.channels, fires(self.o))
        primed = self.answer_once_primed(m, turn)
        level = turn.register(self.i.payload.shape(), "level")
        change = wire(m, self.i.payload - level.value, "change")
        m.d.comb += self.o.payload.eq(level.value + saturated(change, self.block.step))
        with m.If(fires(self.o) | (self.i.valid & ~primed)):
            level.store(Mux(primed, self.o.payload, self.i.payload))
        return m
