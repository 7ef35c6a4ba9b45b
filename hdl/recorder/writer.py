"""From a coder's bits to the words of a page."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.recorder.page import PAGE_WORDS, WORD_BITS, PageKind, fields_of
from ..idioms import wire
from ..stream import fires

CODE_PORT = wiring.Signature({"bits": Out(stream.Signature(1)), "opens": Out(1), "is_open": In(1)})
"""The signature on the coder's side. `opens` asks for a new page, and bits are taken only while one is open."""
PAGE_WORD = data.StructLayout({"index": range(PAGE_WORDS), "word": WORD_BITS, "is_header": 1})
"""A word for the memory. With `is_header`, that word of the header is to be written in its place."""


class PageWriter(wiring.Component):
    """Asks for a header, and then gathers bits into words until the page is full. It leaves the last word for the CRC.

    Parameters: the `kind` of its pages.

    Ports:
        code: the coder's side. A page closes at its last bit, also in the middle of a code.
        pads (in): fills the open page with ones. No page may follow.
        o: the words for the memory. finishes (out): high as the last of a page is taken.

    Latency: a clock for each word of the header and each bit. Padding takes a clock for each whole word.
    """

    pads: Signal
    o: stream.Interface
    finishes: Signal

    def __init__(self, kind: PageKind) -> None:
        self._header_words = sum(fields_of(kind).values()) // WORD_BITS
        inputs = {"code": In(CODE_PORT), "pads": In(1)}
        super().__init__(inputs | {"o": Out(stream.Signature(PAGE_WORD)), "finishes": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = self.code.bits
        index = Signal(range(PAGE_WORDS))
        m.d.comb += self.o.payload.index.eq(index)
        with m.If(self.finishes):
            m.d.sync += index.eq(0)
        with m.Elif(fires(self.o)):
            m.d.sync += index.eq(index + 1)

        place = Signal(range(WORD_BITS))
        gathered = Signal(WORD_BITS - 1, reset_less=True)
        word = wire(m, Cat(gathered, bits.payload | self.pads), "word")
        has_bit = wire(m, bits.valid | self.pads, "has_bit")
        ends_word = wire(m, place.all(), "ends_word")
        m.d.comb += self.o.payload.word.eq(word)

        with m.FSM(name="writing"):
            with m.State("CLOSED"), m.If(self.code.opens):
                m.next = "HEADER"
            with m.State("HEADER"):
                m.d.comb += [self.o.valid.eq(1), self.o.payload.is_header.eq(1)]
                with m.If(self.o.ready & (index[:3] == self._header_words - 1)):
                    m.next = "PAYLOAD"
            with m.State("PAYLOAD"):
                m.d.comb += [
                    self.code.is_open.eq(1),
                    self.o.valid.eq(has_bit & ends_word),
                    bits.ready.eq(~ends_word | self.o.ready),
                    self.finishes.eq(fires(self.o) & (index == PAGE_WORDS - 2)),
                ]
                with m.If(has_bit & ~ends_word):
                    m.d.sync += gathered.eq(word[1:])
                    m.d.sync += place.eq(place + 1)
                with m.If(fires(self.o)):
                    m.d.sync += gathered.eq(-1)  # so that each further word of padding is ready at once
                    with m.If(~self.pads):
                        m.d.sync += place.eq(0)
                with m.If(self.finishes):
                    m.next = "CLOSED"
        return m
