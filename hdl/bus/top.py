"""The top level of a design on a bus."""

from collections.abc import Callable
from typing import Any

from amaranth import Module, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.bus.peripheral import Peripheral
from ...golden.frontend.sources.base import Pin
from ..axi_stream import zero_if_open
from .adapters import adapter_of
from .recording import BUTTON
from .register_file import RegisterFile
from .streams import FAULTS

IRQ = {"irq": Pin(True, "the interrupt: high while an event that MASK selects is pending")}


class OnBus(wiring.Component):
    """A core or a front end behind registers, a FIFO and an interrupt, with an adapter to one bus.

    Parameters:
        spec: the peripheral. bus: the name of its bus.
        design, pins: the component that is wrapped, and those of its ports that are passed through. Its other ports
            match the `RegisterFile`'s.

    Ports: those pins, the adapter's, `irq`, and with a recorder `button`.

    Latency: that of the design and the registers. A reset lasts for one clock beyond `rst`.
    """

    irq: Signal

    def __init__(self, spec: Peripheral, bus: str, design: Callable[[], Any], pins: dict[str, Pin]) -> None:
        self._spec = spec
        self._adapter = adapter_of(bus)
        self._design = design
        self._pins = pins
        self._button = BUTTON if spec.recorder else {}
        every = (pins | self._adapter.pins | IRQ | self._button).items()
        super().__init__({name: (Out if pin.is_output else In)(pin.bits) for name, pin in every})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        registers = RegisterFile(self._spec, self._adapter.crossing)
        # Both follow `rst` too. The host's side has its own flip-flop, as its reset may be asynchronous.
        resetting = Signal(init=1, name="soft_reset")
        resetting_host = Signal(init=1)
        m.d.sync += resetting.eq(registers.resets)
        m.d.sync += resetting_host.eq(registers.resets)
        m.submodules.adapter = adapter = self._adapter(self._spec.address_bits)
        adapter.add_domains(m, resetting_host)
        m.submodules.registers = ResetInserter(resetting)(registers)
        m.submodules.design = design = self._design()

        wiring.connect(m, adapter.port, registers.port)
        wiring.connect(m, design.o, registers.i)
        wiring.connect(m, registers.o, design.i)
        settings = ["enabled", "beat_channel", "mains_50", *(["criteria"] if self._spec.setting_bits else [])]
        m.d.comb += [getattr(design, name).eq(getattr(registers, name)) for name in settings]
        m.d.comb += [getattr(registers, name).eq(getattr(design, name)) for name in FAULTS]
        m.d.comb += registers.resetting.eq(resetting)
        m.d.comb += self.irq.eq(registers.irq)
        for part, pins in ((adapter, adapter.pins), (design, self._pins), (registers, self._button)):
            for name, pin in pins.items():
                inner, outer = getattr(part, name), getattr(self, name)
                outer = zero_if_open(m, outer) if pin.is_optional else outer
                m.d.comb += outer.eq(inner) if pin.is_output else inner.eq(outer)
        return m
