"""The part of the front end that runs at the core's sample rate.

conditioner -- core -- limb leads
"""

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden import frontend
from ...golden.block import LEAD_OFF
from ...golden.filters.notch import NO_NOTCH
from ..arithmetic import at_rail, saturated
from ..core import Core
from ..layouts import layout_of
from ..stream import FIXED, Settings, fires, gateware, register_between


class Cleaning(wiring.Component):
    """The stages at the core's sample rate: the conditioning filters, the baseline remover, and the limb leads.

    Parameters:
        spec: the front end, which says which stages there are.
        beat_channel, other_mains, settings: on a bus, the signals that override the specification.

    Ports:
        i: the samples, with the channels interleaved.
        lead_off (in): from an ECG chip or a FIFO it belongs to the sample on `i`. From a pin it may change at any time.
        o: the cleaned channels, and then any derived leads.
        raw, outputs, blank, is_off (out): for the channel on `o`, the core's delayed input, its stages' outputs,
            whether the sample is invalid, and whether its electrode is off now.
        invalid, saturated (out): high as such a sample is taken from `o`.

    Latency: that of its blocks.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(
        self,
        spec: frontend.FrontEnd,
        beat_channel: Value | None = None,
        other_mains: Value | int = 0,
        settings: Settings = FIXED,
    ) -> None:
        self.spec = spec
        self._beat_channel = beat_channel
        self._other_mains = other_mains
        self._settings = settings
        word = signed(spec.core.bits)
        streams = {"i": In(stream.Signature(signed(spec.conditioner.word_in.bits))), "o": Out(stream.Signature(word))}
        flags = {name: Out(1) for name in ("blank", "is_off", "invalid", "saturated")}
        of_core = {"raw": Out(word), "outputs": Out(layout_of(spec.cleaner.outputs))}
        super().__init__({**streams, "lead_off": In(1), **of_core, **flags})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        spec = self.spec
        channels = spec.core.channels
        m.submodules.conditioner = conditioner = gateware(spec.conditioner, channels)
        m.submodules.core = core = Core(spec.cleaner, channels, self._beat_channel, self._settings)
        if spec.other_mains:
            m.d.comb += conditioner.other_mains.eq(self._other_mains)
        if spec.switches_notch:
            m.d.comb += conditioner.no_notch.eq(self._settings.get(NO_NOTCH.name, 0))

        lead_off = Signal(name="lead_off_at_core")
        waiting = Signal()
        if spec.spec.status:
            m.d.comb += core.lead_off.eq(lead_off | waiting)
        if LEAD_OFF in spec.conditioner.side_inputs:
            # With this register, the chip's next sample is read while the filters work.
            register_between(m, "read", self.i, conditioner.i, [(self.lead_off, conditioner.lead_off)])
            travelling = [(conditioner.loose if spec.look_ahead else conditioner.lead_off, lead_off)]
        elif spec.input_queue:
            wiring.connect(m, wiring.flipped(self.i), conditioner.i)
            travelling = [(self.lead_off, lead_off)]
        else:
            wiring.connect(m, wiring.flipped(self.i), conditioner.i)
            travelling = []
            # The core's inputs must stay stable while it works.
            with m.If(~core.i.valid & spec.spec.status):
                m.d.sync += lead_off.eq(self.lead_off)

        conditioned, cleaned = _with_bypass(m, core, spec.look_ahead * channels, waiting)
        if len(spec.conditioner.stages) > 1:
            # This register cuts the timing path from the filters' adders to the core's.
            register_between(m, "conditioned", conditioner.o, conditioned, travelling)
        else:
            wiring.connect(m, conditioner.o, conditioned)
            m.d.comb += [taken.eq(given) for given, taken in travelling if spec.input_queue]

        channel_out = cleaned
        if spec.limb_lead_block:
            m.submodules.limb_leads = leads = gateware(spec.limb_lead_block)
            wiring.connect(m, cleaned, leads.i)
            cleaned = leads.o
        wiring.connect(m, cleaned, wiring.flipped(self.o))

        raw = saturated(core.delayed.shift_right(core.block.a1.word.fraction), core.block.word_in)
        raw_at_rail = fires(core.o) & ~core.blank & at_rail(raw)
        m.d.comb += [
            self.raw.eq(raw & (~core.blank).replicate(len(raw)).as_signed()),
            self.outputs.eq(core.outputs),
            self.blank.eq(core.blank),
            self.is_off.eq(lead_off & conditioned.valid),
            self.invalid.eq(fires(channel_out) & core.blank),
            self.saturated.eq(raw_at_rail | (fires(self.o) & at_rail(self.o.payload))),
        ]
        return m


def _with_bypass(m: Module, core: Core, count: int, waiting: Signal) -> tuple[stream.Interface, stream.Interface]:
    """Returns the core's two streams, but the first `count` samples bypass it, while `waiting` is high.

    They get the invalid zero that the core shows while its lead is off.
    """
    if not count:
        return core.i, core.o
    i, o = core.i.signature.create(path=("to_core",)), core.o.signature.create(path=("from_core",))
    passed = Signal(range(count + 1))
    with m.If(waiting & fires(o)):
        m.d.sync += passed.eq(passed + 1)
    m.d.comb += [
        waiting.eq(passed != count),
        core.i.payload.eq(i.payload),
        core.i.valid.eq(i.valid & ~waiting),
        i.ready.eq(Mux(waiting, o.ready, core.i.ready)),
        o.payload.eq(core.o.payload),
        o.valid.eq(Mux(waiting, i.valid, core.o.valid)),
        core.o.ready.eq(o.ready),
    ]
    return i, o
