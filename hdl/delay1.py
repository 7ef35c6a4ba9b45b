"""y[n] = x[n - samples], in registers."""

from __future__ import annotations

from amaranth import Module, Mux, Signal, Value

from ..golden import delay
from .stream import StreamBlock, Turn, fires


class Delay1(StreamBlock):
    """Answers at once, but for one clock that copies the first sample into every register."""

    def __init__(self, block: delay.Delay1, channels: int = 1) -> None:
        self.block = block
        super().__init__(block, channels)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += self.o.payload.eq(primed_delay(m, self, self.block.samples))
        return m


def primed_delay(m: Module, owner: StreamBlock, samples: int) -> Value:
    """The input of `owner`, `samples` samples ago. Also drives the handshake of `owner`."""
    turn = Turn(m, owner.channels, fires(owner.o))
    primed, running = Signal(), Signal()
    with m.If(turn.frame_ends):
        m.d.sync += running.eq(1)
    m.d.sync += primed.eq((primed | owner.i.valid) & ~(fires(owner.o) & ~running & ~turn.last))

    value = owner.i.payload
    for n in range(samples):
        register = turn.register(value.shape(), f"past{n}")
        with m.If(fires(owner.o) | owner.i.valid & ~primed):
            register.store(Mux(primed, value, owner.i.payload))
        value = register.value
    owner.answer_when(m, primed)
    return value
