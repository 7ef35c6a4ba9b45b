"""The signal path from the source's samples to the bytes of the frames.

low-pass -- decimate -- FIFO -- cleaning -- framer -- FIFO
"""

from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.wiring import In, Out

from ...golden import frontend
from ...golden.frontend import protocol
from ...golden.frontend.protocol import Mark
from ...golden.stages.outputs import packed_bytes
from ..arithmetic import at_rail
from ..layouts import placed
from ..stream import fires, gateware
from .byte_buffer import ByteBuffer
from .cleaning import Cleaning
from .framer import Framer


class SourceEnd(wiring.Component):
    """The base of a signal path: the end that faces the source.

    Parameters:
        spec: the front end, which says which stages there are.
        members: the ports at the path's other end.

    Ports:
        i: the source's samples, with the channels interleaved.
        overrun, lead_off (in): the source's flags.
        missed, trouble, detail (in): only with a source that reports its faults. `missed` pulses for each frame that
            has no signal, and the other two say why.
    """

    i: stream.Interface
    overrun: Signal
    lead_off: Signal

    def __init__(self, spec: frontend.FrontEnd, members: dict[str, wiring.Member]) -> None:
        self.spec = spec
        source = {"i": In(stream.Signature(signed(spec.source_word.bits))), **members}
        health = (
            {"missed": In(1), "trouble": In(range(len(protocol.State))), "detail": In(8)}
            if spec.sample_source.has_status
            else {}
        )
        super().__init__({**source, "overrun": In(1), "lead_off": In(1), **health})

    def at_core_rate(self, m: Module) -> stream.Interface:
        """Returns the stream of the source's samples, behind any decimator."""
        spec = self.spec
        source = wiring.flipped(self.i)
        if spec.lowpass:
            m.submodules.decimator = decimator = gateware(spec.decimator, spec.core.channels)
            wiring.connect(m, source, decimator.i)
            source = decimator.o
        return source

    def decimated(self, m: Module) -> stream.Interface:
        """Returns that stream, as the core can take it."""
        spec = self.spec
        source = self.at_core_rate(m)
        if spec.sample_source.can_wait:
            return source

        # A frame waits here, so the ADC keeps converting while the core and the link work.
        m.submodules.buffer = buffer = SyncFIFO(width=len(source.payload), depth=spec.core.channels)
        m.d.comb += buffer.w_stream.payload.eq(source.payload)
        m.d.comb += buffer.w_stream.valid.eq(source.valid)
        m.d.comb += source.ready.eq(buffer.w_stream.ready)
        return buffer.r_stream

    def at_rail(self, code: Value) -> Value:
        word = self.spec.source_word
        margin = self.spec.rail_margin
        return at_rail(code) if margin == 1 else (code < word.lowest + margin) | (code > word.highest - margin)


class SignalPath(SourceEnd):
    """The front end's signal path: filters, the core, limb leads and the framer.

    Parameters:
        spec: the front end, which says which stages there are.

    Ports:
        Those of `SourceEnd`, which the frames report. A pulse on `missed` sends a frame without a signal. It also
            resets the filters and the core.
        o: the bytes of the frames.

    Latency: that of its blocks.
    """

    o: stream.Interface

    def __init__(self, spec: frontend.FrontEnd) -> None:
        super().__init__(spec, {"o": Out(stream.Signature(8))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self.spec
        description = protocol.pack_description(spec.as_dict())
        shape = spec.core.channels, len(spec.lead_names), description, spec.protocol_version
        framer = Framer(*shape, packed_bytes(spec.packed_outputs), spec.core.beat_channel)
        m.submodules.framer = framer

        # In reset, `Cleaning` outputs zeros that are marked as invalid, which is what an empty frame holds.
        empty = Signal(name="empty_frame")
        cleaning = Cleaning(spec)
        m.submodules.cleaning = ResetInserter(empty)(cleaning) if spec.sample_source.has_status else cleaning
        if spec.sample_source.has_status:
            m.d.sync += empty.eq(self.missed | (empty & ~framer.ending))
            m.d.comb += framer.state.eq(Mux(empty, self.trouble, protocol.State.RUNNING))
            m.d.comb += framer.detail.eq(Mux(empty, self.detail, 0))

        source = self.decimated(m)
        source_at_rail = fires(self.i) & self.at_rail(self.i.payload)
        marks = {Mark.INVALID.bit_length() - 1: cleaning.blank, Mark.LEAD_OFF.bit_length() - 1: cleaning.is_off}
        marks |= {each.released.mark: cleaning.outputs[each.name] for each in spec.cleaner.outputs if each.released}
        m.d.comb += [
            cleaning.i.payload.eq(source.payload),
            cleaning.i.valid.eq(source.valid & ~empty),
            source.ready.eq(cleaning.i.ready & ~empty),
            cleaning.lead_off.eq(self.lead_off),
            framer.i.payload.eq(cleaning.o.payload),
            framer.i.valid.eq(cleaning.o.valid | empty),
            cleaning.o.ready.eq(framer.i.ready),
            framer.raw.eq(cleaning.raw),
            framer.marks.eq(placed(marks, len(framer.marks))),
            framer.outputs.eq(Cat(cleaning.outputs[output.name] for output in spec.packed_outputs)),
            framer.flags.eq(Cat(cleaning.invalid | empty, cleaning.saturated, source_at_rail)),
            framer.overrun.eq(self.overrun),
        ]
        if not spec.buffers_frames:
            wiring.connect(m, framer.o, wiring.flipped(self.o))
            return m

        m.submodules.frames = frames = ByteBuffer()
        m.d.comb += [
            frames.w_data.eq(framer.o.payload),
            frames.w_en.eq(framer.o.valid),
            framer.o.ready.eq(frames.w_rdy),
            self.o.payload.eq(frames.r_data),
            self.o.valid.eq(frames.r_rdy),
            frames.r_en.eq(self.o.ready),
        ]
        return m
