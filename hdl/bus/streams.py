"""What flows between the peripheral and the design that it wraps."""

from amaranth import signed
from amaranth.lib import data, stream

from ...golden.bus.peripheral import Peripheral
from ...golden.frontend.protocol import State
from ..layouts import layout_of
from ..stream import Settings

FAULTS = ("clipped", "misses", "has_missed")
"""The signals by which the design tells of faults at its input."""


def results_of(spec: Peripheral) -> stream.Signature:
    """Returns the stream of results. `lead_off` and `chip_state` are those of the present, and not of the result."""
    fields = {"value": signed(spec.core.word_out.bits), "lead": range(max(spec.leads, 2)), "invalid": 1, "saturated": 1}
    present = {"lead_off": 1, "chip_state": range(len(State))}
    return stream.Signature(data.StructLayout(fields | present | {"outputs": layout_of(spec.carried)}))


def samples_of(spec: Peripheral) -> stream.Signature:
    """Returns the stream of the samples that the host writes."""
    return stream.Signature(data.StructLayout({"code": spec.core.word_in.bits, "lead_off": 1}))


def criteria_of(spec: Peripheral) -> data.StructLayout:
    """Returns the layout of the registers that stand in for the stages' settings and the filters' switches."""
    return data.StructLayout(spec.setting_bits)


def as_settings(criteria: data.View) -> Settings:
    return {name: criteria[name] for name in criteria.shape().members}
