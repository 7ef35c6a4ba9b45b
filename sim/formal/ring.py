"""What is proved of the recorder's rings: no page is torn, given twice or out of order."""

from amaranth import Assume, Module, Mux, Signal, Value

from ...hdl.proof import always
from ...hdl.recorder.ring import Ring
from .properties import Harness

STATEMENT = "no page is torn, given twice or out of order, and no kept one is dropped"


class PagesStayWhole(Harness):
    """Follows one page, which the solver picks, from when it is stored until it leaves. So this holds for every page.

    The writer writes only to the slot `open`, and the reader reads only `oldest` while a page is kept. The harness
    assumes what the recorder's states ensure: only a kept page is given, and no page follows the last.
    """

    def __init__(self, slots: range, keeps_all: bool) -> None:
        self._ring = ring = Ring(slots, keeps_all)
        self._picks = Signal()
        self.inputs = [ring.finishes, ring.is_last, ring.keeps, ring.given, self._picks]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ring = ring = self._ring
        slots = ring.slots

        def after(slot: Value, steps: Value | int) -> Value:
            return Mux(slot + steps >= slots.stop, slot + steps - len(slots), slot + steps)

        has_ended = Signal()
        m.d.sync += has_ended.eq(has_ended | (ring.finishes & ring.is_last))
        m.d.sync += Assume(~ring.given | (ring.kept != 0))
        m.d.sync += Assume(~(has_ended & ring.finishes))

        # The harness sees that a page has left only from the slot `oldest`, a clock later.
        was_oldest = Signal.like(ring.oldest, init=slots.start)
        was_given = Signal()
        had_kept = Signal()
        m.d.sync += [was_oldest.eq(ring.oldest), was_given.eq(ring.given), had_kept.eq(ring.kept != 0)]
        has_left = ring.oldest != was_oldest
        always(m, ~has_left | (ring.oldest == after(was_oldest, 1)))
        always(m, Mux(had_kept, has_left == was_given, ~was_given))  # once given it is gone, and until then it stays

        follows = Signal()
        slot = Signal.like(ring.open)
        was_ahead = Signal.like(ring.stored)  # the pages that were stored before it, and have not left
        was_kept = Signal()
        ahead = was_ahead - has_left
        is_there = follows & (ahead >= 0)
        with m.If(is_there):
            m.d.sync += [was_ahead.eq(ahead), was_kept.eq(ahead < ring.kept)]
            always(m, (ahead < ring.stored) & (slot == after(ring.oldest, ahead)))  # it is read in its turn
            always(m, has_ended | (ring.open != slot))  # nothing is written over it
            always(m, ~was_kept | (ahead < ring.kept))
        with m.Else():
            always(m, ~follows | ~was_kept | was_given)
            m.d.sync += follows.eq(self._picks & ring.finishes & ~ring.loses)
            m.d.sync += [slot.eq(ring.open), was_ahead.eq(ring.stored), was_kept.eq(0)]

        # A page is lost only if the ring is full. The rest is what induction needs.
        always(m, ~ring.loses | (ring.stored == len(slots) - 1))
        always(m, (ring.kept <= ring.stored) & (ring.stored < len(slots) + has_ended))
        always(m, (ring.oldest >= slots.start) & (ring.oldest < slots.stop))
        always(m, ring.open == after(ring.oldest, ring.stored))
        return m
