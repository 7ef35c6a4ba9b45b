"""The stream conventions that all blocks share.

A block stalls its input while it works, and accepts it in the clock in which its output is accepted. The sample thus
stays in one register upstream, and the blocks between need none of their own.
"""

import functools
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, TypeVar

from amaranth import Cat, Module, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..golden.block import Block
from ..golden.errors import IsolineError
from .channels import ChannelCounter

Component = TypeVar("Component", bound=Callable[..., "StreamBlock"])
Settings = Mapping[str, Value]
"""Registers that stand in for a program's settings, by their names. Unless they are live, they hold out of reset."""
FIXED: Settings = MappingProxyType({})


class StreamBlock(wiring.Component):
    """The gateware of a golden `Block`.

    Parameters:
        block: the golden block, which has all its parameters.
        channels: how many channels are interleaved in it, counted from reset.

    Ports:
        i, o: the streams of signed samples in and out.
        The block's sideband signals. Inputs belong to the sample on `i`, and outputs to the one on `o`.

    Latency: a sample waits on `i` for `block.waits` clocks.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, block: Block, channels: int = 1) -> None:
        self.block = block
        self.channels = channels
        super().__init__(
            {
                "i": In(stream.Signature(signed(block.word_in.bits))),
                "o": Out(stream.Signature(signed(block.word_out.bits))),
                **{side.name: In(range(side.low, side.high + 1)) for side in block.side_inputs},
                **{side.name: Out(range(side.low, side.high + 1)) for side in block.side_outputs},
            }
        )

    def answer_when(self, m: Module, done: Value | int) -> None:
        """Drives the handshake of a block with one output per input."""
        m.d.comb += self.o.valid.eq(self.i.valid & done)
        m.d.comb += self.i.ready.eq(self.o.ready & done)

    def answer_once_primed(self, m: Module, channel: ChannelCounter) -> Value:
        """Drives a handshake that stalls each channel's first sample for a clock. Returns a signal that is low then."""
        primed = self.primed_after_a_clock(m, channel, channel.after_first_frame())
        self.answer_when(m, primed)
        return primed

    def primed_after_a_clock(self, m: Module, channel: ChannelCounter, running: Value) -> Signal:
        """Returns a signal that is low until each channel's first sample has been offered for a clock."""
        primed = Signal()
        next_is_a_first = channel.step & ~running & ~channel.last
        m.d.sync += primed.eq((primed | self.i.valid) & ~next_is_a_first)
        return primed


def fires(port: stream.Interface) -> Value:
    return port.valid & port.ready


def side_by_side(m: Module, source: stream.Interface, stages: Sequence[StreamBlock], sink: stream.Interface) -> None:
    """Forks `source` to all `stages`, which have one output per input, and joins their handshakes into `sink`."""
    m.d.comb += sink.valid.eq(Cat(stage.o.valid for stage in stages).all())
    m.d.comb += source.ready.eq(fires(sink))
    for stage in stages:
        m.d.comb += stage.i.valid.eq(source.valid)
        m.d.comb += stage.i.payload.eq(source.payload)
        m.d.comb += stage.o.ready.eq(fires(sink))


def register_between(
    m: Module, name: str, source: stream.Interface, sink: stream.Interface, sides: Sequence[tuple[Signal, Signal]] = ()
) -> None:
    """Connects two streams through a one-sample register. Each (from, to) pair in `sides` is registered with it."""
    full = Signal(name=f"{name}_full")
    m.d.comb += source.ready.eq(~full)
    m.d.comb += sink.valid.eq(full)
    m.d.sync += full.eq(fires(source) | (full & ~sink.ready))
    for given, taken in [(source.payload, sink.payload), *sides]:
        own_name = Value.cast(given).name.rpartition("__")[2]
        held = Signal(given.shape(), name=f"{name}_{own_name}", reset_less=True)
        m.d.comb += taken.eq(held)
        with m.If(fires(source)):
            m.d.sync += held.eq(given)


@functools.singledispatch
def gateware(block: Block, channels: int = 1, **more: Any) -> StreamBlock:
    """Returns the component that `implements` the class of `block`, or the nearest of its bases."""
    raise IsolineError(f"the block {type(block).__name__} has no gateware; mark its component with @implements")


def implements(model: type) -> Callable[[Component], Component]:
    """Marks a component as the gateware of the golden block `model`."""

    def register(component: Component) -> Component:
        gateware.register(model, component)
        return component

    return register
