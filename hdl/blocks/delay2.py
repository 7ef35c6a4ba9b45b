"""y[n] = x[n - samples], in block RAM."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib.memory import Memory

from ...golden.blocks import delay2
from ..idioms import count, wire
from ..stream import StreamBlock, fires, implements


@implements(delay2.Delay2)
class Delay2(StreamBlock):
    """The delay line that aligns the ECG with its baseline estimate: y[n] = x[n - samples], in block RAM.

    The RAM is a ring buffer. The oldest word is read in one clock and replaced in a later one, so one port would do.

    Parameters: `block.samples` is the delay. With `block.masked`, the output is zero while `empty` is high.
    Ports: the streams `i` and `o`, and `empty` (out), which is high until the buffer has filled.
        With `tap`, a shorter delay, `tapped` (out) is that one's output from the clock after `peeks` (in) rises until
        `i` is valid, which must come later. Both then stay high until the output is taken.
    Latency: one clock.
    """

    block: delay2.Delay2
    empty: Signal

    def __init__(self, block: delay2.Delay2, channels: int = 1, tap: int = 0) -> None:
        super().__init__(block, channels)
        self._tap = tap
        self.peeks = Signal()
        self.tapped = Signal(self.o.payload.shape())

    def elaborate(self, platform: object) -> Module:
        m = Module()
        depth = self.block.samples * self.channels
        if depth == 0:
            m.d.comb += self.o.payload.eq(self.i.payload)
            self.answer_when(m, 1)
            return m

        m.submodules.ring = ring = Memory(shape=self.i.payload.shape(), depth=depth, init=[])
        read = ring.read_port()
        write = ring.write_port()
        slot, last_slot = count(m, depth, fires(self.o), "slot")
        loaded = Signal()
        filled = Signal()
        m.d.sync += loaded.eq(self.i.valid & ~fires(self.o))
        with m.If(fires(self.o) & last_slot):
            m.d.sync += filled.eq(1)

        address, reads, writes = slot, self.i.valid & ~loaded, fires(self.o)
        if self._tap:
            has_peeked = Signal()
            m.d.sync += has_peeked.eq(self.peeks & ~fires(self.o))
            address = wire(m, Mux(has_peeked, slot, self._tap_slot(m, slot, read.data)), "address")
            reads, writes = Mux(has_peeked, reads, self.peeks), has_peeked & writes

        m.d.comb += [
            read.addr.eq(address),
            read.en.eq(reads),
            write.addr.eq(address),
            write.data.eq(self.i.payload),
            write.en.eq(writes),
            self.empty.eq(~filled),
            self.o.payload.eq(Mux(filled, read.data, 0) if self.block.masked else read.data),
        ]
        self.answer_when(m, loaded)
        return m

    def _tap_slot(self, m: Module, slot: Value, word: Value) -> Value:
        """Returns the tap's address, which follows `slot` once the first sample is at the tap. Drives `tapped`."""
        has_reached = Signal()
        with m.If(fires(self.o) & (slot == self._tap * self.channels - 1)):
            m.d.sync += has_reached.eq(1)
        m.d.comb += self.tapped.eq(Mux(has_reached, word, 0))
        return count(m, self.block.samples * self.channels, fires(self.o) & has_reached, "tap_slot")[0]
