"""The queue of results ahead of the recorder."""

from amaranth import Module, Signal
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden.word import ceil_log2
from ..stream import fires


class Queue(wiring.Component):
    """A FIFO in block RAM, whose read register holds the oldest item.

    Amaranth's own would not do: synthesis makes flip-flops of so short a one, which take a fifth of the recorder.

    Parameters: the `shape` of an item, and the least `depth`, which counts that register.
    Ports: the streams `i` and `o`, and `is_empty` (out).
    Latency: two clocks. An item follows the one before it after a clock without any.
    """

    i: stream.Interface
    o: stream.Interface
    is_empty: Signal

    def __init__(self, shape: ShapeLike, depth: int) -> None:
        self._address_bits = ceil_log2(max(depth - 1, 2))
        super().__init__({"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape)), "is_empty": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.items = items = Memory(shape=self.i.payload.shape(), depth=1 << self._address_bits, init=[])
        items.attrs.update(ram_style="block", no_rw_check=1)
        write = items.write_port()
        read = items.read_port()
        # The counts have one bit more than an address, which tells a full memory from an empty one.
        stored, fetched = (Signal(self._address_bits + 1, name=name) for name in ("stored", "fetched"))
        m.d.comb += [
            self.i.ready.eq((stored ^ fetched) != 1 << self._address_bits),
            write.addr.eq(stored),
            write.data.eq(self.i.payload),
            write.en.eq(fires(self.i)),
            read.addr.eq(fetched),
            read.en.eq((stored != fetched) & ~self.o.valid),
            self.o.payload.eq(read.data),
            self.is_empty.eq((stored == fetched) & ~self.o.valid),
        ]
        with m.If(write.en):
            m.d.sync += stored.eq(stored + 1)
        with m.If(read.en):
            m.d.sync += fetched.eq(fetched + 1)
        m.d.sync += self.o.valid.eq(read.en | (self.o.valid & ~self.o.ready))
        return m
