"""Sharing one datapath among channels that take turns."""

from __future__ import annotations

from functools import cached_property

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib.memory import Memory

from .idioms import count, wire

FEWEST_IN_RAM = 4  # channels; the registers of fewer are smaller as flip-flops


class ChannelCounter:
    """Whose turn it is among interleaved channels. `step` passes it on."""

    def __init__(self, m: Module, channels: int, step: Value) -> None:
        self._m = m
        self.channels = channels
        self.step = step
        self.index, self.last = count(m, channels, step, "channel")
        self.frame_ends = step & self.last

    def after_first_frame(self) -> Value:
        """Low while each channel's first sample passes."""
        running = Signal()
        with self._m.If(self.frame_ends):
            self._m.d.sync += running.eq(1)
        return running

    def register(self, shape: ShapeLike, name: str) -> PerChannel:
        return PerChannel(self._m, shape, self, name)

    def inverted_register(self, shape: ShapeLike, name: str) -> Inverted:
        return Inverted(self._m, shape, self, f"not_{name}")

    def address(self, offset: Value) -> Value:
        """`offset` in the present channel's part of a memory."""
        return Cat(offset, self.index) if self.channels > 1 else offset

    @cached_property
    def upcoming(self) -> Value:
        """In the next clock, this channel will be the next one. A RAM must be given its address that early."""
        after_next = Signal(range(self.channels), init=2 % self.channels)
        following = Signal(range(self.channels), init=1 % self.channels)
        with self._m.If(self.step):
            self._m.d.sync += following.eq(after_next)
            self._m.d.sync += after_next.eq(Mux(after_next == self.channels - 1, 0, after_next + 1))
        return Mux(self.step, after_next, following)


class PerChannel:
    """A register for each channel, not reset. `value` is the present channel's."""

    def __init__(self, m: Module, shape: ShapeLike, turn: ChannelCounter, name: str) -> None:
        self._m = m
        self._turn = turn
        if turn.channels == 1:
            self.value = Signal(shape, name=name, reset_less=True)
            return
        m.submodules[name] = memory = Memory(shape=shape, depth=turn.channels, init=[])
        self._write = memory.write_port()
        m.d.comb += self._write.addr.eq(turn.index)
        if turn.channels < FEWEST_IN_RAM:
            read = memory.read_port(domain="comb")
            m.d.comb += read.addr.eq(turn.index)
            self.value = read.data
            return

        # A block RAM answers a clock late, so the present value is in a register, and is swapped as the turn passes.
        memory.attrs["no_rw_check"] = 1
        read = memory.read_port()
        self.value = Signal(shape, name=f"present_{name}", reset_less=True)
        m.d.comb += read.addr.eq(turn.upcoming)
        m.d.comb += self._write.data.eq(self.value)
        m.d.comb += self._write.en.eq(turn.step)
        m.d.sync += self.value.eq(Mux(turn.step, Value.cast(read.data), Value.cast(self._write.data)))

    def store(self, value: Value | int) -> None:
        """Like `m.d.sync += register.eq(value)`."""
        if self._turn.channels == 1:
            self._m.d.sync += self.value.eq(value)
            return
        self._m.d.comb += self._write.data.eq(value)
        if self._turn.channels < FEWEST_IN_RAM:
            self._m.d.comb += self._write.en.eq(1)


class Inverted:
    """A signed `PerChannel` whose flip-flops hold the complement. An FPGA then subtracts it without inverters."""

    def __init__(self, m: Module, shape: ShapeLike, turn: ChannelCounter, name: str) -> None:
        self._stored = PerChannel(m, shape, turn, name)
        self.value = wire(m, ~self._stored.value, name.removeprefix("not_"))

    def store(self, value: Value) -> None:
        self._stored.store(~value.as_signed())

    def plus(self, other: Value) -> Value:
        """`value + other`, in the form that needs no inverters if `other` is held inverted too."""
        return ~(self._stored.value - other)
