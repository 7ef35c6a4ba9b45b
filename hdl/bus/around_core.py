"""A core behind the registers."""

from amaranth import Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import stream

from ...golden.block import LEAD_OFF
from ...golden.bus.peripheral import Peripheral
from ...golden.frontend.sources.base import Pin
from ...golden.interface import Interface
from ..arithmetic import at_rail
from ..channels import ChannelCounter
from ..core import Core
from ..idioms import wire
from ..registered import fifo_between
from ..stream import fires, register_between
from .wrapped import Wrapped


def core_pins(spec: Peripheral, interface: Interface, notes: dict[str, str]) -> dict[str, Pin]:
    """Returns the input stream and its sideband signals. `notes` say what each port of a plain core means."""
    pins = {
        "s_axis_tdata": Pin(False, notes["s_axis_tdata"], interface.port_bits(spec.core.word_in.bits)),
        "s_axis_tvalid": Pin(False, "optional: the sample is valid. Leave it low to write SAMPLE instead", 1, True),
        "s_axis_tready": Pin(True, "a valid input is accepted in this clock, and dropped unless the core is enabled"),
    }
    for side in spec.core.side_inputs:
        pins[side.name] = Pin(False, notes[side.name], len(Signal(range(side.low, side.high + 1))), True)
    return pins | ({"overrun": Pin(True, notes["overrun"])} if interface.overrun else {})


class AroundCore(Wrapped):
    """A core whose samples come from an AXI4-Stream or from the host. It is held in reset until it is enabled.

    The stream's channels are counted from `rst`, and the core joins it at the first frame after it is enabled.

    Parameters: `spec.core`, the `interface` of the stream, and the depth `queue` of an input FIFO, or 0.
    Ports: those of `Wrapped`, with `core_pins`.
    Latency: one clock, or that of the FIFO, and then the core's.
    """

    def __init__(self, spec: Peripheral, pins: dict[str, Pin], interface: Interface, queue: int) -> None:
        self._interface = interface
        self._queue = queue
        super().__init__(spec, pins)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        block = self.spec.core
        bits = block.word_in.bits
        source = stream.Signature(bits).create()

        taken = self.s_axis_tvalid & self.s_axis_tready
        at_first_channel = ChannelCounter(m, self.spec.channels, taken, "input_channel").index == 0
        has_joined = Signal()
        listens = wire(m, self.enabled & (has_joined | at_first_channel), "listens")
        m.d.sync += has_joined.eq(listens)
        mid_scale = self._interface.unsigned_input << (bits - 1)
        m.d.comb += [
            source.payload.eq(Mux(self.i.valid, self.i.payload.code, self.s_axis_tdata[:bits]) ^ mid_scale),
            source.valid.eq(self.i.valid | (self.s_axis_tvalid & listens)),
            self.i.ready.eq(source.ready),
            self.s_axis_tready.eq(~listens | (source.ready & ~self.i.valid)),
        ]
        if self._interface.overrun:
            with m.If(self.s_axis_tvalid & ~self.s_axis_tready):
                m.d.sync += self.overrun.eq(1)
        self._watch_for_missed_samples(m, self.s_axis_tdata[:bits])

        path = Module()
        m.submodules += ResetInserter(~self.enabled)(path)
        path.submodules.core = core = Core(block, self.spec.channels, self.beat_channel, self.settings)
        sides = []
        for side in block.side_inputs:
            given = getattr(self, side.name)
            if side == LEAD_OFF:
                given = wire(m, Mux(self.i.valid, self.i.payload.lead_off, given), "is_off")
            sides.append((given, getattr(core, side.name)))
        if self._queue:
            fifo_between(path, self._queue, source, core.i, sides)
        else:
            register_between(path, "in", source, core.i, sides)

        result = self.o.payload
        path.d.comb += [
            self.o.valid.eq(core.o.valid),
            core.o.ready.eq(self.o.ready),
            result.value.eq(core.o.payload),
            result.lead.eq(ChannelCounter(path, self.spec.channels, fires(core.o)).index),
            result.invalid.eq(core.blank),
            result.saturated.eq(core.saturated if block.spec.status else at_rail(core.o.payload)),
            result.lead_off.eq(core.lead_off if block.spec.status else 0),
            *(result.outputs[output.name].eq(core.outputs[output.name]) for output in self.spec.carried),
        ]
        return m

    def _watch_for_missed_samples(self, m: Module, offered: Value) -> None:
        """Drives `misses` and `has_missed`. A source that holds its sample until it is accepted loses none."""
        was_refused = Signal()
        m.d.sync += was_refused.eq(self.s_axis_tvalid & ~self.s_axis_tready)
        is_gone = ~self.s_axis_tvalid
        if self.spec.channels > 1:  # the next channel's strobe can follow in the very next clock
            last_offered = Signal.like(offered, reset_less=True, name="last_offered")
            m.d.sync += last_offered.eq(offered)
            is_gone |= offered != last_offered
        with m.If(was_refused):
            m.d.comb += self.misses.eq(is_gone)
        # The count of channels stays wrong until `rst`.
        lasts = self.enabled | (self.spec.channels > 1)
        m.d.sync += self.has_missed.eq(self.misses | (self.has_missed & lasts))
