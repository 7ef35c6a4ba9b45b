"""The stage `beats`: the detector with its timer, in step with the remover or in its background."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.memory import Memory

from ...golden.stages import beats
from ...golden.stages.beats import RR_INTERVAL, Detector
from ...golden.stages.beats.background import Background
from ..blocks.beat_timer import BeatTimer
from ..channels import ChannelCounter
from ..design import Facts, StreamDesign
from ..idioms import count
from ..machine import Machine
from ..stream import FIXED, Settings, StreamBlock, fires, implements


@implements(beats.Beats)
class Beats(StreamBlock):
    """Finds the R peaks: a program on the one-adder machine marks them, and a timer measures the RR intervals.

    Parameters:
        block: the golden block, whose detector has the rate, scale and latency.
        only: the one channel to analyse, which saves RAM. The others pass at once, with no beats.
        settings: as for `Machine`.

    Ports:
        i: the ECG.
        o, beat (out), blank (in, with `block.blanked`): those of `BeatTimer`. `o` is also 0 at a beat that
            follows unreadable signal.
        lead_off (in, if the detector sees it): belongs to the sample on `i`.
        unreadable (out, if the detector flags it): the beats here are not to be trusted. It is low with `blank`.

    Latency: a mark comes `block.delay` samples after its R peak. A sample waits `block.waits` clocks.
    """

    block: beats.Beats
    blank: Signal
    lead_off: Signal
    beat: Signal
    unreadable: Signal

    def __init__(
        self, block: beats.Beats, channels: int = 1, only: Value | int | None = None, settings: Settings = FIXED
    ) -> None:
        self._settings = settings
        self._only = only
        super().__init__(block, channels)
        self.rr_interval = self.o.payload
        if not block.detector.flags_unreadable:
            self.unreadable = Signal()  # no port, but a front end's marks have it

    def elaborate(self, platform: object) -> Module:
        m = Module()
        own_channels = self.channels if self._only is None else 1
        running, timing = self.block.running_detector, self.block.background
        detector = (
            InBackground(running, timing, self._settings) if timing else Machine(running, own_channels, self._settings)
        )
        m.submodules.detector = detector
        m.submodules.beat_timer = timer = BeatTimer(self.block.timer, own_channels)
        wiring.connect(m, detector.o, timer.i)
        blank = self.blank if self.block.blanked else Const(0)
        m.d.comb += timer.blank.eq(blank | detector.unreadable)

        if self.block.detector.sees_lead_off:
            m.d.comb += detector.lead_off.eq(self.lead_off)
        chosen = Signal()  # high for a sample of a channel that is analysed
        m.d.comb += self.unreadable.eq(chosen & detector.unreadable & ~blank)
        m.d.comb += self.beat.eq(chosen & detector.o.payload[0] & ~blank)
        self.give_further_outputs(m, detector, chosen)

        m.d.comb += detector.i.payload.eq(self.i.payload)
        m.d.comb += timer.o.ready.eq(self.o.ready)
        if own_channels == self.channels:
            m.d.comb += chosen.eq(1)
            m.d.comb += detector.i.valid.eq(self.i.valid)
            m.d.comb += self.i.ready.eq(detector.i.ready)
            m.d.comb += self.o.valid.eq(timer.o.valid)
            m.d.comb += self.o.payload.eq(timer.o.payload)
            return m

        m.d.comb += chosen.eq(ChannelCounter(m, self.channels, fires(self.o)).index == self._only)
        m.d.comb += detector.i.valid.eq(self.i.valid & chosen)
        self.answer_when(m, timer.o.valid | ~chosen)
        m.d.comb += self.o.payload.eq(Mux(chosen, timer.o.payload, 0))
        return m

    def give_further_outputs(self, m: Module, detector: StreamBlock, chosen: Value) -> None:
        """Drives the outputs that a subclass adds."""


class InBackground(StreamBlock):
    """Gives the results of a detector without waiting for its `Machine`.

    The detector is `timing.lead` samples early, and its results wait in a ring buffer of that length.
    The FIFO is no longer than the ring, so a result is there whenever the FIFO has room for the next sample.

    Parameters: `block` is the early detector, and `timing` has the lengths. It takes one channel.
    Ports: the streams `i` and `o`, and the detector's sideband signals.
    Latency: `timing.least_wait` clocks, as long as samples come no faster than `timing` was worked out for.
    """

    block: Detector

    def __init__(self, block: Detector, timing: Background, settings: Settings = FIXED) -> None:
        self._settings = settings
        self._timing = timing
        super().__init__(block)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        block = self.block
        timing = self._timing
        m.submodules.early = early = Machine(block, settings=self._settings)

        def sample_of(part: StreamBlock) -> Cat:
            return Cat(part.i.payload, *(getattr(part, side.name) for side in block.side_inputs))

        def result_of(part: StreamBlock) -> Cat:
            sides = [side for side in block.side_outputs if side not in block.window_outputs]
            return Cat(part.o.payload[0], *(getattr(part, side.name) for side in sides))

        m.submodules.backlog = backlog = SyncFIFOBuffered(width=len(sample_of(self)), depth=timing.fifo_depth)
        m.d.comb += [
            backlog.w_data.eq(sample_of(self)),
            backlog.w_en.eq(fires(self.o)),
            sample_of(early).eq(backlog.r_data),
            early.i.valid.eq(backlog.r_rdy),
            backlog.r_en.eq(early.i.ready),
            early.o.ready.eq(1),
        ]

        m.submodules.results = results = Memory(shape=len(result_of(self)), depth=timing.lead, init=[])
        write = results.write_port()
        read = results.read_port(domain="comb")
        newest, _ = count(m, timing.lead, fires(early.o), "newest")
        oldest, last_oldest = count(m, timing.lead, fires(self.o), "oldest")
        filled = Signal()
        with m.If(fires(self.o) & last_oldest):
            m.d.sync += filled.eq(1)
        m.d.comb += [
            write.addr.eq(newest),
            write.data.eq(result_of(early)),
            write.en.eq(fires(early.o)),
            read.addr.eq(oldest),
            result_of(self).eq(Mux(filled, read.data, 0)),
        ]
        if block.window_outputs:
            self._delay_window_outputs(m, early, newest, oldest)

        waiting = Signal()
        _, has_waited = count(m, timing.least_wait + 1, waiting | fires(self.o), "waited")
        m.d.comb += waiting.eq(self.i.valid & ~has_waited)
        self.answer_when(m, backlog.w_rdy & has_waited)
        return m

    def _delay_window_outputs(self, m: Module, early: Machine, newest: Value, oldest: Value) -> None:
        """Delays the outputs that hold for a window. They need a register for each window, and not for each sample."""
        starts = range(0, self._timing.lead, self.block.period)
        for side in self.block.window_outputs:
            shown = getattr(self, side.name)
            held = Signal.like(shown, name=f"held_{side.name}")
            m.d.comb += shown.eq(held)
            with m.If(fires(self.o)):
                m.d.sync += held.eq(shown)
            for start in starts:
                waiting = Signal.like(shown, name=f"waiting_{side.name}_{start}")
                with m.If(fires(early.o) & (newest == start)):
                    m.d.sync += waiting.eq(getattr(early, side.name))
                with m.If(oldest == start):
                    m.d.comb += shown.eq(waiting)


class BeatsDesign(StreamDesign):
    """The beat detector alone, whose output is the RR interval."""

    names = ("beats",)

    def signal_facts(self) -> Facts:
        scale = f"one input code is {self.stage.uv_per_lsb:.6g} uV, and the output counts samples"
        return super().signal_facts() | {"scale": scale}

    def port_notes(self) -> Facts:
        return super().port_notes() | {
            "m_axis_tdata": f"the RR interval, valid with beat: {RR_INTERVAL.meaning}",
            "beat": f"an R peak occurred {self.block.delay} samples ago",
        }


DESIGNS = (BeatsDesign,)
