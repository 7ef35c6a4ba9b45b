"""The adapter of each bus, in a file named after it. Each file has one class `Adapter`, derived from `BusAdapter`."""

from importlib import import_module
from typing import ClassVar

from amaranth import Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....golden.bus import file_name
from ....golden.bus.registers import ADDRESS_BITS
from ....golden.frontend.sources.base import Pin
from ..crossing import OneClock
from ..port import REGISTER_PORT


class BusAdapter(wiring.Component):
    """The base of the adapters, whose ports are `pins` and the register port `port`."""

    pins: ClassVar[dict[str, Pin]]
    crossing: ClassVar[OneClock] = OneClock()
    clock_pin: ClassVar[str] = ""
    """The pin of the bus's own clock, if it has one."""

    def __init__(self, address_bits: int = ADDRESS_BITS) -> None:
        self.address_bits = address_bits
        """No register has an address with more bits."""
        members = {name: (Out if pin.is_output else In)(pin.bits) for name, pin in self.pins.items()}
        super().__init__(members | {"port": Out(REGISTER_PORT)})

    def add_domains(self, m: Module, reset: Value) -> None:
        """Adds any clock domains of the bus to the top module `m`. `reset` is for the host's side of the registers."""

    @classmethod
    def constraints(cls, clock_hz: float) -> str:
        """Returns the SDC commands that the bus needs beside the period of `clk`."""
        return ""


def adapter_of(bus: str) -> type[BusAdapter]:
    return import_module(f".{file_name(bus)}", __name__).Adapter
