"""The bookkeeping of a ring of pages."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.recorder.page import HEADER_BITS
from ..idioms import wire


class Ring(wiring.Component):
    """Says in which slot of the memory the open page lies, and which finished pages are for the host.

    From `oldest` on lie `stored` finished pages, of which the first `kept` are for the host. The next slot is `open`.
    If no page is kept, the oldest is dropped so that a slot stays free. If a page finishes and no slot is free, it is
    lost, and the next one takes its place. `sim/formal/ring.py` has what is proved of this.

    Parameters: `slots` are its part of the memory. With `keeps_all`, it ignores `keeps` and keeps every page.

    Ports:
        finishes (in): the open page is full. is_last (in): no page follows, so it needs no free slot.
        keeps (in): every finished page is for the host.
        given (in): the host has had the oldest page, which must be kept.
        open, oldest, stored, kept (out): as above.
        loses (out): high as a page is lost. lost (out): the pages that were lost since the last one that was stored.

    Latency: one clock.
    """

    finishes: Signal
    is_last: Signal
    keeps: Signal
    given: Signal
    open: Signal
    oldest: Signal
    stored: Signal
    kept: Signal
    loses: Signal
    lost: Signal

    def __init__(self, slots: range, keeps_all: bool = False) -> None:
        self.slots = slots
        self._keeps_all = keeps_all
        inputs = {name: In(1) for name in ("finishes", "is_last", "keeps", "given")}
        places = {name: Out(range(slots.stop), init=slots.start) for name in ("open", "oldest")}
        counts = {name: Out(range(len(slots) + 1)) for name in ("stored", "kept")}
        super().__init__(inputs | places | counts | {"loses": Out(1), "lost": Out(HEADER_BITS["lost"])})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        slots = self.slots
        is_full = wire(m, self.stored == len(slots) - 1, "is_full")
        m.d.comb += self.loses.eq(self.finishes & is_full & ~self.is_last)
        enters = wire(m, self.finishes & ~self.loses, "enters")
        leaves = wire(m, self.given | (is_full & (self.kept == 0)), "leaves")
        for slot, moves in ((self.open, enters), (self.oldest, leaves)):
            with m.If(moves):
                m.d.sync += slot.eq(Mux(slot == slots[-1], slots.start, slot + 1))

        next_stored = Signal.like(self.stored, name="next_stored")
        m.d.comb += next_stored.eq(self.stored + Mux(enters == leaves, 0, Mux(enters, 1, -1)))
        with m.If(enters | leaves):
            m.d.sync += self.stored.eq(next_stored)
        if self._keeps_all:
            m.d.comb += self.kept.eq(self.stored)
        else:
            with m.If(self.keeps):
                m.d.sync += self.kept.eq(next_stored)
            with m.Elif(self.given):
                m.d.sync += self.kept.eq(self.kept - 1)

        with m.If(enters):
            m.d.sync += self.lost.eq(0)
        with m.Elif(self.loses & ~self.lost.all()):
            m.d.sync += self.lost.eq(self.lost + 1)
        return m
