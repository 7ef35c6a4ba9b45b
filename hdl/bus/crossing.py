"""How signals pass between the core's side of the peripheral and the host's side.

On a parallel bus both sides have the one clock. On SPI the host's side runs on the SPI clock, which may be far faster
or slower than the core's, and which stops between transfers. So nothing on the core's side waits for that clock, and
the interrupt needs no edge of it.

    the FIFO's pointers         in Gray code, through two flip-flops
    CONTROL, STATUS, FLAGS      bit by bit, through two flip-flops
    an event, and its clearing  as two toggles; one that recurs while pending may be signalled once more
    SETUP and the criteria      unsynchronised, while the core is held in reset
    SAMPLE                      held in a register, and announced by a toggle
    a live register             the same, as a letter; its flip-flops are read back while no letter is under way
    a reset                     asynchronously, from a flip-flop on `clk`, as the host's clock may be stopped
"""

from typing import NamedTuple

from amaranth import Cat, Const, Module, Signal, Value

from ..idioms import synchronised, wire

HOST = "host"
"""The name of the host's clock domain, where it has one of its own."""


class Pending(NamedTuple):
    """Whether an event has not been cleared."""

    now: Value
    """For the interrupt. It belongs to no clock."""
    for_host: Value


class Letter(NamedTuple):
    """A value from the host's side."""

    content: Value
    arrives: Value
    """A pulse on the core's side, with which `content` is steady."""
    is_under_way: Value
    """For the host, whose next letter is ignored until this is low."""


class OneClock:
    """Both sides have the clock `sync`."""

    host = "sync"

    def to_core(self, m: Module, value: Value, name: str) -> Value:
        """Returns a register of the host's side for use on the core's. Its bits must be independent, or Gray coded."""
        return value

    def to_host(self, m: Module, value: Value, name: str) -> Value:
        """Does what `to_core` does, the other way."""
        return value

    def encoded(self, count: Value) -> Value:
        """Returns the form in which a counter can cross."""
        return count

    def decoded(self, m: Module, code: Value) -> Value:
        return code

    def count_to_host(self, m: Module, count: Value, name: str) -> Value:
        """Returns a counter of the core's side, `encoded`, for use on the host's."""
        return count

    def event(self, m: Module, happens: Value, clear: Value, name: str) -> Pending:
        """Returns a flag that the core's `happens` sets, and the host's `clear` clears. No event is lost to a clear."""
        pending = Signal(name=f"{name}_pending")
        m.d.sync += pending.eq(happens | (pending & ~clear))
        return Pending(pending, pending)

    def post(self, m: Module, sends: Value, content: Value, name: str) -> Letter:
        """Returns the host's `content`, as it was when `sends` was high."""
        return Letter(content, sends, Const(0))


class TwoClocks(OneClock):
    """The host's side has the clock `host`. Each bit crosses through the flip-flops `<name>_meta` and `_safe`."""

    host = HOST

    def to_core(self, m: Module, value: Value, name: str) -> Value:
        return synchronised(m, value, name, reset_less=False)

    def to_host(self, m: Module, value: Value, name: str) -> Value:
        return synchronised(m, value, name, HOST, reset_less=False)

    def encoded(self, count: Value) -> Value:
        return count ^ (count >> 1)

    def decoded(self, m: Module, code: Value) -> Value:
        return wire(m, Cat(code[bit:].xor() for bit in range(len(code))), "decoded")

    def count_to_host(self, m: Module, count: Value, name: str) -> Value:
        code = Signal(len(count), name=f"{name}_code")
        m.d.sync += code.eq(self.encoded(count))
        return self.to_host(m, code, name)

    def event(self, m: Module, happens: Value, clear: Value, name: str) -> Pending:
        """The event is pending while two toggles differ. One that happens before the core has seen a clear waits."""
        raised, cleared, due = (Signal(name=f"{name}_{part}") for part in ("raised", "cleared", "due"))
        raises = wire(m, due & (raised == self.to_core(m, cleared, f"{name}_cleared")), f"{name}_raises")
        m.d.sync += due.eq(happens | (due & ~raises))
        m.d.sync += raised.eq(raised ^ raises)
        seen = self.to_host(m, raised, f"{name}_raised")
        with m.If(clear):
            m.d[HOST] += cleared.eq(seen)
        return Pending(raised ^ cleared, seen ^ cleared)

    def post(self, m: Module, sends: Value, content: Value, name: str) -> Letter:
        """The content waits in a register while two toggles differ."""
        sent, taken = (Signal(name=f"{name}_{part}") for part in ("sent", "taken"))
        held = Signal(len(content), name=name, reset_less=True)
        is_under_way = wire(m, sent != self.to_host(m, taken, f"{name}_taken"), f"{name}_is_under_way")
        with m.If(sends & ~is_under_way):
            m.d[HOST] += [sent.eq(~sent), held.eq(content)]
        seen = self.to_core(m, sent, f"{name}_sent")
        m.d.sync += taken.eq(seen)
        return Letter(held, wire(m, seen != taken, f"{name}_arrives"), is_under_way)
