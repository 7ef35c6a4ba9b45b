"""From the memory to the host: the words of each page, and then its CRC."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.recorder.page import PAGE_WORDS, WORD_BITS
from ..idioms import wire
from ..stream import fires


class PageReader(wiring.Component):
    """Reads whole pages from the two rings. Pages of samples go first, as their ring fills the sooner.

    Ports:
        has_samples, has_events (in): that ring has a page for the host. may_begin (in): those two can be trusted.
        reads_events (out): which ring's oldest page is being read.
        index: the stream of the words to fetch. fetched (in): the memory's word, a clock after it was taken.
        has_room (in): the host's FIFO can take three more words. word, gives (out): the FIFO's write port.
        finishes (out): high as the page's slot is needed no more.

    Latency: a clock to begin, and then a word in each clock in which the memory and the FIFO allow it.
    """

    has_samples: Signal
    has_events: Signal
    may_begin: Signal
    reads_events: Signal
    index: stream.Interface
    fetched: Signal
    has_room: Signal
    word: Signal
    gives: Signal
    finishes: Signal

    def __init__(self) -> None:
        inputs = {name: In(1) for name in ("has_samples", "has_events", "may_begin", "has_room")}
        memory = {"reads_events": Out(1), "index": Out(stream.Signature(range(PAGE_WORDS))), "fetched": In(WORD_BITS)}
        super().__init__(inputs | memory | {"word": Out(WORD_BITS), "gives": Out(1), "finishes": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        index = self.index.payload
        is_reading = Signal()
        with m.If(self.finishes):
            m.d.sync += is_reading.eq(0)
        with m.Elif(~is_reading & self.may_begin & (self.has_samples | self.has_events)):
            m.d.sync += is_reading.eq(1)
            m.d.sync += self.reads_events.eq(~self.has_samples)
        with m.If(fires(self.index)):
            m.d.sync += index.eq(index + 1)
        m.d.sync += self.gives.eq(fires(self.index))
        m.d.comb += self.index.valid.eq(is_reading & self.has_room)
        m.d.comb += self.finishes.eq(fires(self.index) & index.all())

        # The CRC takes the place of the last word. It also begins anew then.
        gives_crc = Signal()
        m.d.comb += gives_crc.eq(self.gives & ~is_reading)
        crc = Signal(WORD_BITS, init=2**WORD_BITS - 1)
        with m.If(gives_crc):
            m.d.sync += crc.eq(crc.init)
        with m.Elif(self.gives):
            halfway = _with_byte(m, crc, self.fetched[:8], "low")
            m.d.sync += crc.eq(_with_byte(m, halfway, self.fetched[8:], "high"))
        m.d.comb += self.word.eq(Mux(gives_crc, Cat(crc[8:], crc[:8]), self.fetched))
        return m


def _with_byte(m: Module, crc: Value, byte: Value, name: str) -> Value:
    """Returns the CRC of x^16 + x^12 + x^5 + 1 after a byte. This form takes half the cells of `amaranth.lib.crc`."""
    mixed = wire(m, crc[8:] ^ byte, f"{name}_mixed")
    quotient = wire(m, mixed ^ (mixed >> 4), f"{name}_quotient")
    return wire(m, ((crc << 8) ^ (quotient << 12) ^ (quotient << 5) ^ quotient)[:WORD_BITS], f"{name}_remainder")
