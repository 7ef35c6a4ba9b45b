"""The recorder between the results and the FIFO."""

from collections.abc import Mapping

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream

from ...golden.bus.peripheral import Peripheral
from ...golden.filters.muscle import NO_MUSCLE_FILTER
from ...golden.filters.notch import NO_NOTCH
from ...golden.frontend.protocol import State
from ...golden.frontend.sources.base import Pin
from ...golden.recorder.page import NOTCHES
from ...golden.stages.beats import BEAT, UNREADABLE
from ...golden.stages.episodes import EPISODE_AGE
from ...golden.stages.episodes.plan import KINDS
from ..recorder.top import Recorder
from .fifo import ResultFifo

BUTTON = {"button": Pin(False, "optional: high while the wearer's button is pressed, at any time", is_optional=True)}
AHEAD_BITS = 3  # eight words in the FIFO cover the crossing; a page that lay there whole would wake no host


def add_recorder(
    m: Module, spec: Peripheral, results: stream.Interface, setup: Mapping[str, Value], fifo: ResultFifo
) -> Recorder:
    """Adds the recorder, and gives it the results' payload and `valid`, the register SETUP, and the FIFO's level."""
    assert spec.recorder
    m.submodules.recorder = recorder = Recorder(spec.recorder)
    result, taken = results.payload, recorder.i.payload
    outputs = result.outputs
    m.d.comb += [
        recorder.i.valid.eq(results.valid),
        taken.value.eq(result.value),
        taken.flags.eq(Cat(result.invalid, result.saturated & ~result.invalid)),
        taken.lead.eq(result.lead),
        taken.beat.eq(outputs[BEAT.name]),
        taken.unreadable.eq(outputs[UNREADABLE.name] | result.invalid),
        taken.kinds.eq(Cat(outputs[kind] for kind in KINDS)),
        taken.age.eq(outputs[EPISODE_AGE.name]),
    ]
    if spec.has_source_status:  # the time begins with the chip's first sample
        chip_has_run = Signal()
        with m.If(results.valid & (result.chip_state == State.RUNNING)):
            m.d.sync += chip_has_run.eq(1)
        with m.Elif(~chip_has_run):
            m.d.comb += recorder.i.valid.eq(0)

    notch = Mux(setup["mains_50"], NOTCHES.index(50), NOTCHES.index(60)) if spec.mains else NOTCHES.index(spec.notch_hz)
    m.d.comb += [
        recorder.beat_channel.eq(setup["beat_channel"]),
        recorder.setup.run.eq(setup["run"]),
        recorder.setup.notch.eq(Mux(setup.get(NO_NOTCH.name, 0), 0, notch)),
        recorder.setup.muscle_filter.eq(setup.get(NO_MUSCLE_FILTER.name, 1) == 0),
    ]
    m.d.sync += recorder.has_room.eq(fifo.level[AHEAD_BITS:] == 0)
    return recorder
