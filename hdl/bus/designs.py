"""A core or a front end on a bus, as a design for export and for the benches."""

import math
from abc import abstractmethod
from collections.abc import Hashable
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

from amaranth import Elaboratable

from ...golden.bus import BusOptions
from ...golden.bus.peripheral import Peripheral
from ...golden.frontend import FrontEnd
from ...golden.frontend.sources.base import Pin
from ...golden.interface import Interface
from ...golden.options import options_of
from ...golden.pacing import pacing_of
from ...golden.recorder import clocks_a_result, page, with_recorders_needs
from ...golden.spec import Spec
from ..design import CoreDesign, Design, Facts, Options, Ports, made_from, ports_of
from ..frontend.designs import FrontEndDesign, front_end_design
from .adapters import BusAdapter, adapter_of
from .around_core import AroundCore, core_pins
from .around_front_end import AroundFrontEnd, front_end_pins
from .recording import BUTTON
from .top import IRQ, OnBus
from .wrapped import Wrapped


@dataclass(frozen=True)
class BusDesign(Design):
    """The design `plain`, with the peripheral in place of its output."""

    plain: Any
    bus: str
    fifo_depth: int
    recorder: bool = False
    ring_kb: int | None = None

    plain_kind: ClassVar[type[Design]]

    @classmethod
    def from_options(cls, name: str, top: str, options: Options) -> Design:
        chosen = made_from(BusOptions, options)
        plain = cls.plain_kind.from_options(name, top, options)
        return cls(name, top, plain, **asdict(chosen))

    @classmethod
    def stored_options(cls, manifest: Options) -> dict[str, Any]:
        return cls.plain_kind.stored_options(manifest) | {key: manifest.get(key) for key in options_of(BusOptions)}

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.peripheral  # which refuses a FIFO that is too shallow

    @property
    @abstractmethod
    def peripheral(self) -> Peripheral: ...

    @property
    @abstractmethod
    def own_pins(self) -> dict[str, Pin]:
        """The ports that do not belong to the bus."""

    @abstractmethod
    def wrapped(self) -> Wrapped: ...

    @property
    def adapter(self) -> type[BusAdapter]:
        return adapter_of(self.bus)

    @property
    def pins(self) -> dict[str, Pin]:
        return self.own_pins | self.adapter.pins | IRQ | (BUTTON if self.recorder else {})

    @property
    def equivalence_key(self) -> Hashable:
        recorder = self.peripheral.recorder
        return self.plain.equivalence_key, self.bus, self.fifo_depth, recorder and recorder.ring_kb

    def build(self) -> tuple[Elaboratable, Ports, Ports]:
        top = OnBus(self.peripheral, self.bus, self.wrapped, self.own_pins)
        return top, *ports_of(top)

    def describe(self) -> dict[str, Any]:
        own = {"bus": self.bus, "fifo_depth": self.fifo_depth, "register_map": self.peripheral.map_version}
        if numbers := {output.name: output.number for output in self.peripheral.outputs if output.number}:
            own["output_numbers"] = numbers
        if recorder := self.peripheral.recorder:
            own |= {"recorder": True, "ring_kb": recorder.ring_kb, "page_format": page.VERSION}
            own["most_bytes_a_second"] = recorder.most_bytes_a_second
        return self.plain.describe() | own

    def signal_facts(self) -> Facts:
        driver = "isoline.h has its registers, and isoline.c is its driver"
        return self.plain.signal_facts() | {"bus": f"{self.bus}, with a FIFO of {self.fifo_depth} words; {driver}"}

    def timing_facts(self) -> Facts:
        if not (recorder := self.peripheral.recorder):
            return self.plain.timing_facts()
        before = f"about {recorder.seconds_before:.0f} s of ordinary ECG ahead of a trigger"
        most = f"at most {recorder.most_bytes_a_second} bytes a second, whatever the signal"
        return self.plain.timing_facts() | {"ring": f"{recorder.ring_kb} kB, for {before}", "pages": most}

    def port_notes(self) -> Facts:
        notes = {name: pin.meaning for name, pin in self.pins.items()}
        return notes | (
            {"clk": "the core's clock; its registers use the rising edge"} if self.adapter.clock_pin else {}
        )

    def constraints(self) -> str:
        """Returns an SDC file if the bus has a clock of its own, and otherwise nothing."""
        clock_hz = self.plain.describe()["clock_hz"]
        commands = self.adapter.constraints(clock_hz or FrontEnd.clock_hz)
        if not commands:
            return ""
        text = f"# Timing constraints of {self.top}, in ns. Change the port names to those of your top level.\n"
        if not clock_hz:
            text += "# Set the period of clk to your own, and keep the delays between the clocks below half of it.\n"
        period = 1e9 / (clock_hz or FrontEnd.clock_hz)
        return f"{text}create_clock -name clk -period {period:.3f} [get_ports clk]\n{commands}"


class CoreOnBus(BusDesign):
    plain: CoreDesign

    names = CoreDesign.names
    plain_kind = CoreDesign

    @classmethod
    def from_options(cls, name: str, top: str, options: Options) -> Design:
        if not options.get("recorder"):
            return super().from_options(name, top, options)
        spec = Spec.among(with_recorders_needs(options))
        stage = replace(spec.core, has_live_settings=True).stage
        ports = made_from(Interface, options), options.get("clock_hz")
        plain = CoreDesign(name, top, stage, spec, *ports, sink_clocks=clocks_a_result(spec.core.word_out.bits))
        return cls(name, top, plain, **asdict(made_from(BusOptions, options)))

    @cached_property
    def peripheral(self) -> Peripheral:
        plain = self.plain
        core: Any = plain.block
        peripheral = Peripheral.of_core(core, self.fifo_depth, plain.interface.unsigned_input)
        if not self.recorder:
            return peripheral
        queue = (
            pacing_of(core, plain.channels).queue_behind(plain.strobe_clocks, plain.sink_clocks) if plain.queue else 1
        )
        return peripheral.with_recorder(self.ring_kb, queue)

    @property
    def own_pins(self) -> dict[str, Pin]:
        return core_pins(self.peripheral, self.plain.interface, self.plain.port_notes())

    def wrapped(self) -> Wrapped:
        # Each word for an output takes a clock, for which an input FIFO gets one more place.
        queue = self.plain.queue and self.plain.queue + self.peripheral.added_words
        return AroundCore(self.peripheral, self.own_pins, self.plain.interface, queue)


class FrontEndOnBus(BusDesign):
    plain: FrontEndDesign

    names = FrontEndDesign.names
    plain_kind = FrontEndDesign

    @property
    def front_end(self) -> FrontEnd:
        return self.plain.front_end

    @cached_property
    def peripheral(self) -> Peripheral:
        peripheral = Peripheral.of_front_end(self.front_end, self.fifo_depth)
        return peripheral.with_recorder(self.ring_kb, self.front_end.recorder_queue) if self.recorder else peripheral

    @property
    def own_pins(self) -> dict[str, Pin]:
        return front_end_pins(self.front_end)

    def wrapped(self) -> Wrapped:
        return AroundFrontEnd(self.peripheral, self.front_end)

    def describe(self) -> dict[str, Any]:
        return {key: value for key, value in super().describe().items() if key not in ("baud", "protocol")}

    def timing_facts(self) -> Facts:
        if self.peripheral.takes_samples:
            clocks = self.front_end.clocks_needed[1]
            least_hz = math.ceil(clocks * self.front_end.fs)
            return super().timing_facts() | {"minimum clock": f"{least_hz} Hz, for {clocks} clocks a frame"}
        return super().timing_facts() | {
            "minimum clock": f"exactly {self.front_end.clock_hz:.10g} Hz, for its sample rate"
        }


def board_design(front_end: FrontEnd, options: BusOptions | None = None) -> FrontEndDesign | FrontEndOnBus:
    """Returns the design of a board: the front end with its serial link, or on a bus."""
    plain = front_end_design(front_end)
    if not options or not options.bus:
        return plain
    return FrontEndOnBus(plain.name, plain.top, plain, **asdict(options))


KINDS = (CoreOnBus, FrontEndOnBus)
