"""The recorder: two coders, their rings in one memory, and the reader."""

from collections.abc import Mapping

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden import recorder
from ...golden.recorder import EVENT_SLOTS
from ...golden.recorder.events import NOTICE_BITS
from ...golden.recorder.page import HEADER_BITS, PAGE_WORDS, WORD_BITS, PageKind, fields_of
from ...golden.recorder.samples import FLAG_BITS
from ..idioms import wire
from .event_coder import EventCoder
from .reader import PageReader
from .ring import Ring
from .sample_coder import SampleCoder
from .triggers import POLICY, Triggers
from .writer import PageWriter

OF_STAGES = ("beat", "unreadable", "kinds", "age")
SETUP = data.StructLayout({name: HEADER_BITS[name] for name in ("run", "notch", "muscle_filter")})


class Recorder(wiring.Component):
    """The loop recorder of docs/patch.md. It records once after a reset, from the rise of `runs` until its fall.

        state   what it does
        WAIT    waits for a result, and passes over those that belong to no input
        CODE    the two coders work on it, side by side
        LAST    the event coder tells of the end
        PAD     the open pages are filled
        ENDED   only the reader goes on

    Parameters: `spec`.

    Ports:
        i: the results. Those of the lead `beat_channel` (in) have the stages' outputs.
        runs (in): as above. is_busy (out): high from then until the last pages are finished.
        setup (in): for the headers. policy, button, asks (in): as on `Triggers`.
        has_room (in), word, gives (out): as on the `PageReader`.
        has_pages, wants_host (out): pages are waiting, and it is time to read them.
        loses, marks_button (out): pulses for a page that is lost, and for a press.

    Latency: at most `clocks_a_result` for each result, and mostly some 15 clocks.
    """

    i: stream.Interface
    beat_channel: Signal
    runs: Signal
    is_busy: Signal
    button: Signal
    asks: Signal
    has_room: Signal
    word: Signal
    gives: Signal
    has_pages: Signal
    wants_host: Signal
    loses: Signal
    marks_button: Signal

    def __init__(self, spec: recorder.Recorder) -> None:
        self._spec = spec
        sample = {"value": signed(spec.bits), "flags": FLAG_BITS, "lead": range(spec.leads)}
        result = data.StructLayout(sample | {name: NOTICE_BITS[name] for name in OF_STAGES})
        inputs = {name: In(1) for name in ("runs", "button", "asks", "has_room")}
        inputs |= {"i": In(stream.Signature(result)), "beat_channel": In(4), "setup": In(SETUP), "policy": In(POLICY)}
        outputs = {name: Out(1) for name in ("is_busy", "gives", "has_pages", "wants_host", "loses", "marks_button")}
        super().__init__(inputs | outputs | {"word": Out(WORD_BITS)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self._spec
        m.submodules.sample_coder = sample_coder = SampleCoder(spec.bits, spec.leads)
        m.submodules.event_coder = event_coder = EventCoder(spec.tick_bits)
        m.submodules.triggers = triggers = Triggers()
        m.submodules.sample_ring = samples = Ring(range(EVENT_SLOTS, EVENT_SLOTS + spec.sample_slots))
        m.submodules.event_ring = events = Ring(range(EVENT_SLOTS), keeps_all=True)
        m.submodules.reader = reader = PageReader()

        has_started = Signal()
        has_stopped = Signal()
        m.d.sync += has_started.eq(has_started | self.runs)
        m.d.sync += has_stopped.eq(has_stopped | (has_started & ~self.runs))
        m.submodules.queue = queue = SyncFIFOBuffered(width=len(self.i.payload.as_value()), depth=spec.queue)
        m.d.comb += [
            queue.w_data.eq(self.i.payload),
            queue.w_en.eq(self.i.valid & self.runs & ~has_stopped),
            self.i.ready.eq(queue.w_rdy),
        ]
        result = data.View(self.i.payload.shape(), queue.r_data)
        time, has_begun, ticks = self._clock(m, queue.r_en & (result.lead == spec.leads - 1), event_coder.starts)

        pads = Signal()
        with m.FSM(name="recording") as fsm:
            with m.State("WAIT"):
                with m.If(queue.r_rdy & ~has_begun):
                    m.d.comb += queue.r_en.eq(1)
                with m.Elif(queue.r_rdy):
                    m.d.comb += sample_coder.starts.eq(1)
                    m.d.comb += event_coder.starts.eq(result.lead == self.beat_channel)
                    m.next = "CODE"
                with m.Elif(has_stopped & (queue.level == 0)):
                    m.d.comb += event_coder.starts.eq(has_begun)
                    m.next = "LAST"
            with m.State("CODE"), m.If(~sample_coder.is_busy & ~event_coder.is_busy):
                m.d.comb += queue.r_en.eq(1)
                m.next = "WAIT"
            with m.State("LAST"), m.If(~event_coder.is_busy):
                m.next = "PAD"
            with m.State("PAD"):
                m.d.comb += pads.eq(1)
                with m.If(~sample_coder.code.is_open & ~event_coder.code.is_open):
                    m.next = "ENDED"
            with m.State("ENDED"):
                pass

        frame = event_coder.frame
        m.d.comb += [
            sample_coder.value.eq(result.value),
            sample_coder.flags.eq(result.flags),
            *(frame[name].eq(result[name]) for name in OF_STAGES),
            frame.button.eq(triggers.by_button),
            frame.firmware.eq(triggers.by_firmware),
            frame.is_last.eq(~queue.r_rdy),
            event_coder.time.eq(time),
            event_coder.ticks.eq(ticks),
            triggers.policy.eq(self.policy),
            triggers.button.eq(self.button & self.runs),
            triggers.asks.eq(self.asks),
            triggers.starts.eq(event_coder.starts),
            triggers.ticks.eq(ticks),
            triggers.changed.eq(event_coder.changed),
            triggers.finishes.eq(samples.finishes),
            samples.keeps.eq(triggers.keeps),
            # The reader chooses only between results, so the order of pages does not depend on which coder is quicker.
            reader.may_begin.eq(fsm.ongoing("WAIT") | fsm.ongoing("ENDED")),
            reader.has_samples.eq(samples.kept != 0),
            reader.has_events.eq(events.kept != 0),
            reader.has_room.eq(self.has_room),
            samples.given.eq(reader.finishes & ~reader.reads_events),
            events.given.eq(reader.finishes & reader.reads_events),
        ]
        of_samples = self._writer(m, PageKind.SAMPLES, sample_coder, samples, {"time": time, "lead": result.lead}, pads)
        of_events = self._writer(
            m, PageKind.EVENTS, event_coder, events, {"time": time, "lead": self.beat_channel}, pads
        )
        oldest = Mux(reader.reads_events, events.oldest, samples.oldest)
        self._memory(m, [(of_events, events.open), (of_samples, samples.open)], reader, oldest)

        has_whole_strip = reader.has_samples & ~triggers.keeps
        m.d.comb += [
            self.word.eq(reader.word),
            self.gives.eq(reader.gives),
            self.has_pages.eq(reader.has_samples | reader.has_events | reader.gives),
            self.wants_host.eq(
                (samples.kept >= self.policy.watermark) | (events.kept == EVENT_SLOTS - 1) | has_whole_strip
            ),
            self.is_busy.eq(has_started & ~fsm.ongoing("ENDED")),
            self.loses.eq(samples.loses | events.loses),
            self.marks_button.eq(triggers.starts & triggers.by_button),
        ]
        return m

    def _clock(self, m: Module, frame_ends: Value, is_told: Value) -> tuple[Value, Value, Value]:
        """Returns the frame's number, whether that has reached 0, and whether a tick has begun that is still untold."""
        spec = self._spec
        time = Signal(HEADER_BITS["time"], init=-spec.latency % 2 ** HEADER_BITS["time"])
        has_begun = Signal()
        ticks = Signal()
        with m.If(is_told):
            m.d.sync += ticks.eq(0)
        # The high bits stand still for a whole tick, so a chip can gate their clock.
        low, high = time[: spec.tick_bits], time[spec.tick_bits :]
        with m.If(frame_ends):
            m.d.sync += low.eq(low + 1)
        with m.If(frame_ends & low.all()):
            m.d.sync += [high.eq(high + 1), ticks.eq(1)]
            with m.If(high[: spec.latency.bit_length()].all()):
                m.d.sync += has_begun.eq(1)
        return time, has_begun, ticks

    def _writer(
        self, m: Module, kind: PageKind, coder: wiring.Component, ring: Ring, own: Mapping[str, Value], pads: Value
    ) -> stream.Interface:
        """Adds the writer from a coder to its ring, and returns the stream of its words. `own` is for the header."""
        header = Signal(data.StructLayout(fields_of(kind)), name=f"{kind.name.lower()}_header")
        values = self._spec.header(kind)._asdict() | {name: self.setup[name] for name in SETUP.members}
        values |= {"lost": ring.lost, **own}
        m.d.comb += [header[name].eq(values[name]) for name in fields_of(kind)]
        m.submodules[f"{kind.name.lower()}_writer"] = writer = PageWriter(len(header.as_value()))
        wiring.connect(m, coder.code, writer.code)
        m.d.comb += [writer.header.eq(header), writer.pads.eq(pads)]
        m.d.comb += [ring.finishes.eq(writer.finishes), ring.is_last.eq(pads)]
        return writer.o

    def _memory(
        self, m: Module, writers: list[tuple[stream.Interface, Value]], reader: PageReader, oldest: Value
    ) -> None:
        """Adds the memory. Its one port goes to the first of the writers that has a word, and else to the reader."""
        depth = (EVENT_SLOTS + self._spec.sample_slots) * PAGE_WORDS
        m.submodules.pages = pages = Memory(shape=WORD_BITS, depth=depth, init=[])
        write = pages.write_port()
        read = pages.read_port()
        is_free: Value = Const(1)
        m.d.comb += write.addr.eq(Cat(reader.index.payload, oldest))
        m.d.comb += write.data.eq(writers[-1][0].payload.word)
        for n, (words, slot) in enumerate(writers):
            m.d.comb += words.ready.eq(is_free)
            with m.If(words.valid & is_free):
                m.d.comb += write.addr.eq(Cat(words.payload.index, slot))
                m.d.comb += write.data.eq(words.payload.word)
            is_free = wire(m, is_free & ~words.valid, f"is_free_{n}")
        m.d.comb += [
            write.en.eq(~is_free),
            reader.index.ready.eq(is_free),
            read.addr.eq(write.addr),
            read.en.eq(reader.index.valid & is_free),
            reader.fetched.eq(read.data),
        ]
