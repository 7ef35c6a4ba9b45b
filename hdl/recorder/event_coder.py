"""The coder of ticks, beats and notices. `golden/recorder/events.py` is its model."""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...golden.recorder.events import NOTICE_BITS
from ..idioms import wire
from .writer import CODE_PORT

NOTICE = data.StructLayout(NOTICE_BITS)


class EventCoder(wiring.Component):
    """Gives the code of a frame, a bit in each clock: a tick if one begins, and then a beat or a notice if one is due.

    A notice is due where a flag changes, at a mark, at the end, and first in each page.
    If the page closes in the middle of a code, a notice in the next tells all of that frame.

    Parameters: `time_bits` is log2 of the frames in a tick.

    Ports:
        starts (in): a pulse for each frame. ticks (in): a tick begins with it.
        in_tick (in): the low bits of its time. frame (in): what it has; with `is_last`, only the marks count.
        Both must be steady until `is_busy` (out) falls, but the marks are taken with `starts`.
        changed (out): with `starts`, the kinds whose flag changes.
        code: to the page's writer.

    Latency: one clock, and one for each bit. A frame with nothing to tell takes none.
    """

    starts: Signal
    ticks: Signal
    in_tick: Signal
    changed: Signal
    is_busy: Signal

    def __init__(self, time_bits: int) -> None:
        inputs = {"starts": In(1), "ticks": In(1), "in_tick": In(time_bits), "frame": In(NOTICE)}
        super().__init__(inputs | {"changed": Out(NOTICE_BITS["kinds"]), "is_busy": Out(1), "code": Out(CODE_PORT)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        frame = self.frame
        told_kinds = Signal.like(frame.kinds, name="told_kinds")
        told_unreadable = Signal()
        marks = Signal(2, reset_less=True)
        has_age = Signal(reset_less=True)
        is_notice = Signal(reset_less=True)

        beat = wire(m, frame.beat & ~frame.is_last, "beat")
        m.d.comb += self.changed.eq(Mux(frame.is_last, 0, frame.kinds ^ told_kinds))
        news = self.changed, frame.unreadable != told_unreadable, frame.button, frame.firmware, frame.is_last
        is_news = wire(m, Cat(news).any(), "is_news")
        fields = Cat(beat, told_unreadable, told_kinds, marks, frame.is_last, Mux(has_age, frame.age, 0))
        code = wire(m, Cat(Const(0, 1), Const(1, 1), self.in_tick, is_notice, fields), "code")
        after_tick, end_of_beat = 1, 2 + len(self.in_tick)
        place = Signal(range(len(code)), reset_less=True)

        with m.FSM(name="telling") as fsm:
            with m.State("IDLE"), m.If(self.starts & (self.ticks | beat | is_news)):
                m.d.sync += [
                    marks.eq(Cat(frame.button, frame.firmware)),
                    has_age.eq(self.changed.any()),
                    is_notice.eq(is_news),
                    place.eq(Mux(self.ticks, 0, after_tick)),
                ]
                with m.If(~frame.is_last):
                    m.d.sync += [told_kinds.eq(frame.kinds), told_unreadable.eq(frame.unreadable)]
                m.next = "GIVE"
            with m.State("GIVE"):
                m.d.comb += [self.code.bits.payload.eq(code >> place), self.code.bits.valid.eq(1)]
                with m.If(~self.code.is_open):
                    m.d.comb += self.code.opens.eq(1)
                    m.d.sync += [is_notice.eq(1), place.eq(after_tick)]
                with m.Elif(self.code.bits.ready):
                    m.d.sync += place.eq(place + 1)
                    with m.If(Mux(is_notice, place == len(code) - 1, Mux(beat, place == end_of_beat, 1))):
                        m.next = "IDLE"
        m.d.comb += self.is_busy.eq(fsm.ongoing("GIVE"))
        return m
