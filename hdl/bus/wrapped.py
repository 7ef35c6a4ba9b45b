"""What a core and a front end have in common towards the registers."""

from amaranth import Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.bus.peripheral import Peripheral
from ...golden.frontend.sources.base import Pin
from ..stream import FIXED, Settings
from .streams import FAULTS, as_settings, criteria_of, results_of, samples_of


class Wrapped(wiring.Component):
    """The base of a design behind the registers.

    Ports:
        `pins`, which the top level passes through.
        i: the samples that the host writes. o: the results, at least two clocks apart.
        enabled, beat_channel, mains_50, criteria (in), clipped, misses, has_missed (out): as on the `RegisterFile`.
    """

    i: stream.Interface
    o: stream.Interface
    enabled: Signal
    beat_channel: Signal
    mains_50: Signal
    clipped: Signal
    misses: Signal
    has_missed: Signal

    def __init__(self, spec: Peripheral, pins: dict[str, Pin]) -> None:
        self.spec = spec
        own = {name: (Out if pin.is_output else In)(pin.bits) for name, pin in pins.items()}
        settings = {"enabled": In(1), "beat_channel": In(4), "mains_50": In(1)}
        settings |= {"criteria": In(criteria_of(spec))} if spec.setting_bits else {}
        faults = {name: Out(1) for name in FAULTS}
        super().__init__(own | settings | faults | {"i": In(samples_of(spec)), "o": Out(results_of(spec))})

    @property
    def settings(self) -> Settings:
        return as_settings(self.criteria) if self.spec.setting_bits else FIXED
