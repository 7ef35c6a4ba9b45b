"""The core: the baseline remover and its optional stages. `golden/core.py` has the diagram."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring

from ..golden import core
from ..golden.block import Block
from .arithmetic import at_rail
from .blocks.delay2 import Delay2
from .blocks.gain import Gain
from .blocks.lead_off import LeadOff
from .blocks.subtractor import Subtractor
from .channels import ChannelCounter
from .idioms import wire
from .layouts import layout_of
from .stream import FIXED, Settings, StreamBlock, fires, gateware, implements, side_by_side


@implements(core.Core)
class Core(StreamBlock):
    """The baseline remover: it estimates the baseline, and subtracts it from the ECG, which is delayed to match.

    Parameters: `block.spec`. There are no registers at the ports; `Registered` adds them. A signal
        `beat_channel`, which must be steady out of reset, overrides that of the specification. So do `settings`,
        which can also switch the filters off.
    Ports: the streams `i` and `o`, and the estimator's sideband inputs. `spec.status` adds `lead_off` (in), `invalid`
        and `saturated` (out). Each optional stage adds its outputs.
    Latency: one output for each input, which belongs to the input `block.latency` samples before. It takes
        `block.waits` clocks.
    """

    block: core.Core
    lead_off: Signal
    invalid: Signal
    saturated: Signal

    def __init__(
        self, block: core.Core, channels: int = 1, beat_channel: Value | None = None, settings: Settings = FIXED
    ) -> None:
        self._settings = settings
        self._beat_channel = block.spec.beat_channel if beat_channel is None else beat_channel
        self.delayed = Signal(signed(block.subtractor.word_in.bits))
        """The input that the present output belongs to."""
        self.blank = Signal()
        """Whether the present output belongs to no valid input."""
        self.outputs = Signal(layout_of(block.outputs))
        """The stages' outputs, whether or not they are ports."""
        super().__init__(block, channels)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        block = self.block
        m.submodules.a1 = a1 = Gain(block.a1)
        estimator = gateware(block.estimator, self.channels)
        # An estimator that is one block keeps that block's name in the Verilog.
        own_names = [name for name, part in block.parts().items() if part is block.estimator]
        m.submodules[own_names[0] if own_names else "estimator"] = estimator
        m.submodules.delay2 = delay2 = Delay2(
            block.delay2, self.channels, block.tap.samples if block.muscle_filter else 0
        )
        m.submodules.subtractor = subtractor = Subtractor(block.subtractor)
        m.submodules.a2 = a2 = Gain(block.a2)

        wiring.connect(m, wiring.flipped(self.i), a1.i)
        source = a1.o
        if block.lead_off:
            m.submodules.lead_off = lead_off = LeadOff(block.lead_off, self.channels)
            m.d.comb += lead_off.lead_off.eq(self.lead_off)
            wiring.connect(m, a1.o, lead_off.i)
            source = lead_off.o
        smoothed: Value = self.delayed
        if block.filters:
            source, smoothed = self._add_filters(m, block.filters, source, delay2)

        # The estimator and the delay line get each sample together, and the subtractor gets both outputs.
        side_by_side(m, source, [estimator, delay2], subtractor.i)
        m.d.comb += [getattr(estimator, s.name).eq(getattr(self, s.name)) for s in block.estimator.side_inputs]
        m.d.comb += [
            self.delayed.eq(delay2.o.payload),
            self.blank.eq(delay2.empty),
            subtractor.i.payload.eq(smoothed),
            subtractor.baseline.eq(estimator.o.payload),
            subtractor.blank.eq(self.blank),
        ]
        wiring.connect(m, subtractor.o, a2.i)
        if block.optional_stages:
            self._add_stages(m, source, a2.o)
        else:
            wiring.connect(m, a2.o, wiring.flipped(self.o))

        if block.spec.status:
            # Two flags pass through the delay line in the bits above their sample.
            clipped = at_rail(self.i.payload) | at_rail(a1.o.payload)
            was_off, was_clipped = delay2.o.payload[-2:]
            m.d.comb += [
                delay2.i.payload.eq(Cat(source.payload, self.lead_off, clipped)),
                self.invalid.eq(delay2.empty | was_off),
                self.blank.eq(self.invalid),
                self.saturated.eq(~self.invalid & (was_clipped | at_rail(a2.i.payload) | at_rail(a2.o.payload))),
            ]
        return m

    def _add_filters(
        self, m: Module, block: Block, source: stream.Interface, delay2: Delay2
    ) -> tuple[stream.Interface, Value]:
        """Returns the stream after the notch, and the delayed sample after the muscle filter."""
        m.submodules.filters = filters = gateware(block, self.channels)
        m.d.comb += [getattr(filters, name).eq(self._settings.get(name, 0)) for name in self.block.switches]
        notched = source.signature.create(path=("notched",))
        side_by_side(m, source, [filters], notched)
        m.d.comb += notched.payload.eq(filters.o.payload)
        if not self.block.muscle_filter:
            return notched, self.delayed
        m.d.comb += delay2.peeks.eq(source.valid)
        if self.block.notch:
            m.d.comb += filters.tap.eq(delay2.tapped)
            m.d.comb += notched.payload.eq(filters.notched)
        else:
            m.d.comb += filters.i.payload.eq(delay2.tapped)
            m.d.comb += notched.payload.eq(source.payload)
        return notched, filters.o.payload

    def _add_stages(self, m: Module, source: stream.Interface, cleaned: stream.Interface) -> None:
        """Gives the stages the watched channel's samples, and holds each output back until all have finished.

        Those that read the input start with the remover. Each other starts when all before it have finished.
        """
        watched = wire(m, ChannelCounter(m, self.channels, fires(self.o)).index == self._beat_channel, "watched")
        shown = wire(m, watched & ~self.blank, "shown")
        known = {output.name: self.outputs[output.name] for output in self.block.outputs}
        finished = cleaned.valid
        for stage in sorted(self.block.optional_stages, key=lambda stage: not stage.reads_input):
            m.submodules[stage.name] = part = (
                gateware(stage, settings=self._settings) if stage.settings and self._settings else gateware(stage)
            )
            m.d.comb += part.i.payload.eq((source if stage.reads_input else cleaned).payload)
            m.d.comb += part.i.valid.eq(watched & (source.valid if stage.reads_input else finished))
            m.d.comb += part.o.ready.eq(fires(self.o))
            for side in stage.side_inputs:
                given = known[side.name] if side.name in known else getattr(self, side.name)
                m.d.comb += getattr(part, side.name).eq(given)
            for output in stage.given_outputs():
                is_shown = watched if output.outlasts_invalid else shown
                m.d.comb += known[output.name].eq(Mux(is_shown, getattr(part, output.name), 0))
            finished = wire(m, finished & (part.o.valid | ~watched), f"past_{stage.name}")
        m.d.comb += [getattr(self, output.name).eq(known[output.name]) for output in self.block.ported_outputs]
        m.d.comb += self.o.payload.eq(cleaned.payload)
        m.d.comb += self.o.valid.eq(finished)
        m.d.comb += cleaned.ready.eq(fires(self.o))
