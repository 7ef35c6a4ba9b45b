"""From results to the words of the FIFO."""

from collections.abc import Mapping
from functools import reduce
from operator import or_

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.bus.peripheral import Peripheral
from ...golden.bus.registers import COUNT_BITS, FIFO, NOTICE, TIME_NOTICE, Field, Tag
from ...golden.stages.beats import BEAT, RR_INTERVAL
from ...golden.stages.outputs import Kind, Output
from ..idioms import wire
from ..stream import fires
from .streams import results_of


class Packer(wiring.Component):
    """Tags each result with its lead and flags, and adds words for gaps and for the stages' outputs.

    A frame is stored whole if there is room as it begins, and is otherwise dropped whole and counted. The count is
    stored ahead of the next frame that fits. So the packer never holds up the core for the host.
    An event's word follows its sample. So does the notice of a numbered flag, if the flag differs from its last stored
    notice, which makes up for any that a gap has lost.
    With `beats_only` and `spec.keeps_time`, the count runs over the frames without a word too. A notice of the time
    stores it ahead of a frame's words, unless their only one is a beat with that interval.

    Parameters: `spec` has the leads and the word lengths.

    Ports:
        i: the results, at least two clocks apart. One may be withdrawn, and the next then begins a frame.
        has_room (in): the FIFO can take `spec.frame_words` more. beats_only (in): samples are not stored.
        beat_channel (in): the channel that the stages watch.
        word, stores (out): the FIFO's write port.
        overflows (out): high for a clock as a gap begins.

    Latency: none, and a clock for each added word.
    """

    i: stream.Interface
    has_room: Signal
    beats_only: Signal
    word: Signal
    stores: Signal
    overflows: Signal

    def __init__(self, spec: Peripheral) -> None:
        self._spec = spec
        to_fifo = {"word": Out(FIFO["value"].low + spec.value_bits), "stores": Out(1), "overflows": Out(1)}
        super().__init__(
            {"i": In(results_of(spec)), "has_room": In(1), "beats_only": In(1), "beat_channel": In(4), **to_fifo}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        result = self.i.payload
        lost = Signal(COUNT_BITS)
        in_gap = Signal()
        kept = Signal()  # the present frame is being stored
        began = Signal()  # the present result has had a word
        at_own_word = {output: Signal(name=f"at_{output.name}") for output in self._spec.with_own_word}

        starts_frame = wire(m, self.i.valid & (result.lead == 0) & ~began, "starts_frame")
        keeps = wire(m, Mux(starts_frame, self.has_room, kept), "keeps")
        at_gap = wire(m, starts_frame & self.has_room & in_gap, "at_gap")
        at_time = Signal() if self._spec.keeps_time else None
        at_others = [*at_own_word.values(), *([] if at_time is None else [at_time])]
        at_sample = wire(m, ~reduce(or_, at_others, at_gap), "at_sample")
        m.d.comb += self.stores.eq(self.i.valid & keeps & ~(at_sample & self.beats_only))
        m.d.sync += kept.eq(keeps)
        m.d.sync += began.eq(self.i.valid & ~self.i.ready)

        # The next word is that of the first output after the present word's which has one due.
        is_ahead: Value = at_sample
        stays: Value = at_gap
        is_due = {output: self._is_due(m, output, is_at) for output, is_at in at_own_word.items()}
        in_turn = [(output.name, is_at, is_due[output]) for output, is_at in at_own_word.items()]
        if at_time is not None:
            in_turn.insert(0, ("time", at_time, self._time_is_due(lost, is_due)))
        for name, is_at, is_to_come in in_turn:
            follows = wire(m, keeps & is_ahead & is_to_come, f"{name}_follows")
            m.d.sync += is_at.eq(self.i.valid & follows)
            is_ahead = (is_ahead & ~follows) | is_at
            stays |= follows
        m.d.comb += self.i.ready.eq(~stays)

        drops = wire(m, starts_frame & ~self.has_room, "drops")
        one_more = wire(m, lost + 1, "one_more")
        with m.If(at_gap):
            m.d.sync += lost.eq(0)
        with m.Elif(drops & ~one_more[-1]):
            m.d.sync += lost.eq(one_more)
        if at_time is not None:
            ends_frame = wire(m, fires(self.i) & keeps & (result.lead == self._spec.leads - 1), "ends_frame")
            with m.If(self.beats_only & self.stores & ~at_gap):
                m.d.sync += lost.eq(ends_frame)
            with m.Elif(self.beats_only & ends_frame):
                m.d.sync += lost.eq(one_more)
        m.d.sync += in_gap.eq((in_gap | drops) & ~at_gap)
        m.d.comb += self.overflows.eq(drops & ~in_gap)

        with m.If(at_gap):
            self._show(m, {FIFO["tag"]: Tag.GAP, FIFO["value"]: lost})
        if at_time is not None:
            with m.Elif(at_time):
                self._show(m, {FIFO["tag"]: Tag.GAP, NOTICE: TIME_NOTICE, FIFO["value"]: lost})
        for output, is_at in at_own_word.items():
            with m.Elif(is_at):
                self._show(m, self._own_word(output))
        with m.Else():
            sample = {FIFO[name]: result[name] for name in ("invalid", "saturated", "value")}
            self._show(m, sample | {FIFO["tag"]: result.lead} | self._released(Kind.FLAG, Kind.EVENT))
        return m

    def _is_due(self, m: Module, output: Output, is_at_its_word: Value) -> Value:
        level = self.i.payload.outputs[output.name]
        if output.kind == Kind.EVENT:
            return level
        told = Signal(name=f"{output.name}_told")
        with m.If(is_at_its_word & self.stores):
            m.d.sync += told.eq(level)
        return (self.i.payload.lead == self.beat_channel) & (level != told)

    def _time_is_due(self, frames: Value, is_due: Mapping[Output, Value]) -> Value:
        result = self.i.payload
        untold = [
            due & (result.outputs[RR_INTERVAL.name] != frames) if output == BEAT else due
            for output, due in is_due.items()
        ]
        return self.beats_only & (result.lead == self.beat_channel) & Cat(*untold, frames.all()).any()

    def _own_word(self, output: Output) -> dict[Field, Value | int]:
        shown = [output, output.carries] if output.kind == Kind.FLAG else [output.carries]
        values = [self.i.payload.outputs[each.name] for each in shown if each]
        fields: dict[Field, Value | int] = {FIFO["value"]: Cat(values) if values else 0}
        if output.released:
            return fields | {FIFO["tag"]: output.released.tag or 0} | self._released(Kind.FLAG)
        return fields | {FIFO["tag"]: Tag.GAP, NOTICE: output.number}

    def _released(self, *kinds: Kind) -> dict[Field, Value]:
        """Returns the outputs of these kinds that have a bit in the word."""
        outputs = (output for output in self._spec.carried if output.released and output.kind in kinds)
        return {FIFO[output.name]: self.i.payload.outputs[output.name] for output in outputs}

    def _show(self, m: Module, fields: Mapping[Field, Value | int]) -> None:
        m.d.comb += [self.word[field.low : field.low + field.bits].eq(value) for field, value in fields.items()]
