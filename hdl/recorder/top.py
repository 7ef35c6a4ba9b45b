"""The recorder: two coders, their rings in one memory, and the reader."""

from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden import recorder
from ...golden.recorder import EVENT_SLOTS
from ...golden.recorder.events import NOTICE_BITS
from ...golden.recorder.page import HEADER_BITS, PAGE_WORDS, WORD_BITS, PageKind
from ...golden.recorder.samples import FLAG_BITS
from ...golden.word import ceil_log2
from .event_coder import EventCoder
from .queue import Queue
from .reader import PageReader
from .ring import Ring
from .sample_coder import SampleCoder
from .triggers import POLICY, Triggers
from .writer import PAGE_WORD, PageWriter

OF_STAGES = ("beat", "unreadable", "kinds", "age")
SETUP = data.StructLayout({name: HEADER_BITS[name] for name in ("run", "notch", "muscle_filter")})


class _Side(NamedTuple):
    """What writes the pages of one kind."""

    kind: PageKind
    ring: Ring
    writer: PageWriter
    lead: Value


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
        m.submodules.queue = queue = Queue(self.i.payload.shape(), spec.queue)
        m.d.comb += [
            queue.i.payload.eq(self.i.payload),
            queue.i.valid.eq(self.i.valid & self.runs & ~has_stopped),
            self.i.ready.eq(queue.i.ready),
        ]
        result = queue.o.payload
        time, has_begun, ticks = self._clock(m, queue.o.ready & (result.lead == spec.leads - 1), event_coder.starts)

        pads = Signal()
        with m.FSM(name="recording") as fsm:
            with m.State("WAIT"):
                with m.If(queue.o.valid & ~has_begun):
                    m.d.comb += queue.o.ready.eq(1)
                with m.Elif(queue.o.valid):
                    m.d.comb += sample_coder.starts.eq(1)
                    m.d.comb += event_coder.starts.eq(result.lead == self.beat_channel)
                    m.next = "CODE"
                with m.Elif(has_stopped & queue.is_empty):
                    m.d.comb += event_coder.starts.eq(has_begun)
                    m.next = "LAST"
            with m.State("CODE"), m.If(~sample_coder.is_busy & ~event_coder.is_busy):
                m.d.comb += queue.o.ready.eq(1)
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
            frame.is_last.eq(~queue.o.valid),
            event_coder.in_tick.eq(time),
            event_coder.ticks.eq(ticks),
            triggers.policy.eq(self.policy),
            triggers.button.eq(self.button & self.runs),
            triggers.asks.eq(self.asks),
            triggers.starts.eq(event_coder.starts),
            triggers.ticks.eq(ticks),
            triggers.changed.eq(event_coder.changed),
            triggers.finishes.eq(samples.finishes & ~samples.loses),  # the page that tells of a loss must be kept
            samples.keeps.eq(triggers.keeps),
            # The reader chooses only between results, so the order of pages does not depend on which coder is quicker.
            reader.may_begin.eq(fsm.ongoing("WAIT") | fsm.ongoing("ENDED")),
            reader.has_samples.eq(samples.kept != 0),
            reader.has_events.eq(events.kept != 0),
            reader.has_room.eq(self.has_room),
            samples.given.eq(reader.finishes & ~reader.reads_events),
            events.given.eq(reader.finishes & reader.reads_events),
        ]
        of_samples = _Side(PageKind.SAMPLES, samples, PageWriter(PageKind.SAMPLES), result.lead)
        of_events = _Side(PageKind.EVENTS, events, PageWriter(PageKind.EVENTS), self.beat_channel)
        for (kind, ring, writer, _), coder in ((of_samples, sample_coder), (of_events, event_coder)):
            m.submodules[f"{kind.name.lower()}_writer"] = writer
            wiring.connect(m, coder.code, writer.code)
            m.d.comb += [writer.pads.eq(pads), ring.is_last.eq(pads), ring.finishes.eq(writer.finishes)]
        self._memory(m, of_samples, of_events, reader, time)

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
        time = Signal(HEADER_BITS["time"], init=-spec.latency % 2 ** HEADER_BITS["time"], name="frame_number")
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

    def _memory(self, m: Module, samples: _Side, events: _Side, reader: PageReader, time: Value) -> None:
        """Adds the memory. Its one port goes to a word of events, or else to one of samples, or else to the reader."""
        depth = (EVENT_SLOTS + self._spec.sample_slots) * PAGE_WORDS
        m.submodules.pages = pages = Memory(shape=WORD_BITS, depth=depth, init=[])
        write = pages.write_port()
        read = pages.read_port()
        writes_events = events.writer.o.valid

        def chosen(of_events: Value | int, of_samples: Value | int) -> Value:
            return Mux(writes_events, of_events, of_samples)

        written = Signal(PAGE_WORD)
        header = Signal(data.StructLayout(HEADER_BITS))
        of_events, of_samples = (
            self._spec.header(side.kind)._asdict() | {"lead": side.lead, "lost": side.ring.lost}
            for side in (events, samples)
        )
        shared = {"time": time} | {name: self.setup[name] for name in SETUP.members}
        m.d.comb += [
            header[name].eq(shared.get(name, chosen(of_events[name], of_samples[name]))) for name in HEADER_BITS
        ]
        m.d.comb += written.eq(chosen(events.writer.o.payload, samples.writer.o.payload))
        m.d.comb += write.data.eq(written.word)
        with m.If(written.is_header), m.Switch(written.index[: ceil_log2(len(header.as_value()) // WORD_BITS)]):
            for n, low in enumerate(range(0, len(header.as_value()), WORD_BITS)):
                with m.Case(n):
                    m.d.comb += write.data.eq(header.as_value()[low:])

        oldest = Mux(reader.reads_events, events.ring.oldest, samples.ring.oldest)
        open_slot = chosen(events.ring.open, samples.ring.open)
        m.d.comb += [
            events.writer.o.ready.eq(1),
            samples.writer.o.ready.eq(~writes_events),
            write.en.eq(writes_events | samples.writer.o.valid),
            write.addr.eq(Mux(write.en, Cat(written.index, open_slot), Cat(reader.index.payload, oldest))),
            reader.index.ready.eq(~write.en),
            read.addr.eq(write.addr),
            read.en.eq(reader.index.valid & ~write.en),
            reader.fetched.eq(read.data),
        ]
