"""A front end behind the registers, which take the place of its serial link."""

from amaranth import Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden import frontend
from ...golden.bus.peripheral import Peripheral
from ...golden.frontend.protocol import State
from ...golden.frontend.sources.base import Pin
from ...golden.stages.outputs import Kind
from ..frontend.cleaning import Cleaning
from ..frontend.signal_path import SourceEnd
from ..frontend.sources import gateware_of
from ..frontend.top import every_pin
from ..idioms import count, synchronised
from ..registered import fifo_between
from ..stream import FIXED, Settings, fires, register_between
from .streams import results_of
from .wrapped import Wrapped


def front_end_pins(spec: frontend.FrontEnd) -> dict[str, Pin]:
    """Returns the source's pins, without those of the serial port."""
    return {name: pin for name, pin in every_pin(spec).items() if name not in ("rx", "tx")}


class ResultPath(SourceEnd):
    """The front end's signal path up to its results: filters, the core and limb leads.

    Parameters: `spec` is the front end, and `peripheral` what it is on the bus, with the registers `criteria`.

    Ports:
        Those of `SourceEnd`. A pulse on `missed` gives a frame of invalid zeros, and resets the filters and the core.
        beat_channel, other_mains (in): the settings, which must be steady out of reset.
        o: the results. clipped (out): high as a sample at a rail is taken from `i`.

    Latency: that of its blocks, and one clock.
    """

    o: stream.Interface

    def __init__(self, spec: frontend.FrontEnd, peripheral: Peripheral, criteria: Settings = FIXED) -> None:
        self._peripheral = peripheral
        self._criteria = criteria
        settings = {"beat_channel": In(4), "other_mains": In(1)}
        super().__init__(spec, settings | {"o": Out(results_of(peripheral)), "clipped": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self.spec
        results = results_of(self._peripheral).create()
        result = results.payload
        lead, at_last_lead = count(m, len(spec.lead_names), fires(results), "lead")

        empty = Signal(name="empty_frame")
        cleaning = Cleaning(spec, self.beat_channel, self.other_mains, self._criteria)
        m.submodules.cleaning = ResetInserter(empty)(cleaning)
        if spec.sample_source.has_status:
            m.d.sync += empty.eq(self.missed | (empty & ~(fires(results) & at_last_lead)))
            m.d.comb += result.chip_state.eq(Mux(empty, self.trouble, State.RUNNING))

        source, lead_off = self._queued(m) if spec.input_queue else (self.decimated(m), self.lead_off)
        m.d.comb += [
            self.clipped.eq(fires(self.i) & self.at_rail(self.i.payload)),
            cleaning.i.payload.eq(source.payload),
            cleaning.i.valid.eq(source.valid & ~empty),
            source.ready.eq(cleaning.i.ready & ~empty),
            cleaning.lead_off.eq(lead_off),
            results.valid.eq(cleaning.o.valid | empty),
            cleaning.o.ready.eq(results.ready),
            result.lead.eq(lead),
        ]

        # A value counts only with its event, so it needs no gate.
        values = [output for output in self._peripheral.carried if output.kind == Kind.VALUE]
        flags_and_events = [output for output in self._peripheral.carried if output.kind != Kind.VALUE]

        # A derived lead is invalid where I or II is.
        limbs_invalid = Signal(2)
        for was_invalid, place in zip(
            limbs_invalid, spec.limb_lead_block.places if spec.limb_lead_block else (), strict=False
        ):
            with m.If(lead == place):
                m.d.sync += was_invalid.eq(cleaning.blank)
        with m.If(empty):
            m.d.comb += result.invalid.eq(1)
        with m.Else():
            m.d.comb += result.value.eq(cleaning.o.payload)
            m.d.comb += result.saturated.eq(cleaning.saturated)
            with m.If(lead < spec.core.channels):
                m.d.comb += result.invalid.eq(cleaning.blank)
                m.d.comb += result.lead_off.eq(cleaning.is_off)
                m.d.comb += [result.outputs[each.name].eq(cleaning.outputs[each.name]) for each in flags_and_events]
            with m.Else():
                m.d.comb += result.invalid.eq(limbs_invalid.any())
        m.d.comb += [result.outputs[each.name].eq(cleaning.outputs[each.name]) for each in values]
        if spec.input_queue:  # so slow a clock needs no register here
            wiring.connect(m, results, wiring.flipped(self.o))
        else:
            register_between(m, "out", results, self.o)
        return m

    def _queued(self, m: Module) -> tuple[stream.Interface, Value]:
        """Returns the samples at the core's rate and their `lead_off`, behind the FIFO that a slow clock needs."""
        source = self.at_core_rate(m)
        queued = stream.Signature(source.payload.shape()).create()
        lead_off = Signal(name="queued_lead_off")
        fifo_between(m, self.spec.input_queue, source, queued, [(self.lead_off, lead_off)] * self.spec.spec.status)
        return queued, lead_off


class AroundFrontEnd(Wrapped):
    """A source and its signal path, which are held in reset until they are enabled.

    Where the source is the host, its samples come through the register SAMPLE.

    Parameters: `front_end`, and the peripheral `spec` that it makes.
    Ports: those of `Wrapped`, with `front_end_pins`.
    Latency: that of `ResultPath`.
    """

    def __init__(self, spec: Peripheral, front_end: frontend.FrontEnd) -> None:
        self._front_end = front_end
        super().__init__(spec, front_end_pins(front_end))

    def elaborate(self, platform: object) -> Module:
        top = Module()
        m = Module()
        top.submodules += ResetInserter(~self.enabled)(m)
        front_end = self._front_end
        chain = ResultPath(front_end, self.spec, self.settings)
        if self.spec.takes_samples:
            m.submodules.chain = chain
            written = stream.Signature(chain.i.payload.shape()).create()
            m.d.comb += written.payload.eq(self.i.payload.code)
            m.d.comb += written.valid.eq(self.i.valid)
            m.d.comb += self.i.ready.eq(written.ready)
            register_between(m, "in", written, chain.i)
        else:
            wiring.connect(m, gateware_of(front_end.source).attach(m, front_end, self, chain).o, chain.i)
            m.d.comb += self.clipped.eq(chain.clipped & self.enabled)
        if "lead_off" in self.signature.members:
            m.d.comb += chain.lead_off.eq(synchronised(m, self.lead_off, "lead_off"))
        m.d.comb += chain.beat_channel.eq(self.beat_channel)
        m.d.comb += chain.other_mains.eq(self.mains_50 ^ (self.spec.mains == 50))
        wiring.connect(m, chain.o, wiring.flipped(self.o))
        return top
