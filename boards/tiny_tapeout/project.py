"""The design of a submission, and the wrapper that puts it on Tiny Tapeout's pins."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

from ...golden.errors import IsolineError
from ...golden.frontend import FrontEnd
from ...golden.frontend.clocking import WATCH_CRYSTAL_HZ
from ...golden.frontend.sources.sar import sar_at
from ...golden.parameters import LOWEST_FS
from ...hdl.bus.designs import BusDesign
from ...hdl.catalog import designs_for
from ...hdl.design import Design, SarDesign, sar_design
from ...hdl.export import Verilog, to_verilog

PREFIX = "tt_um_"
CLOCK_DOUBLINGS = 8
# Memory is built of flip-flops here, so the defaults are those with the least of it.
DEFAULTS = {"profile": "monitor", "fs": 256, "bits": 12}
SMALL_PROFILES = ("monitor", "paper")
UV_PER_LSB = 4  # ±8 mV in the default bits
SAR_OPTIONS = {"source": "sar", "lowpass": False, "mains": 0, "limb_leads": False}
EVERY_PIN = tuple(f"{bank}[{n}]" for bank in ("ui", "uo", "uio") for n in range(8))
INPUT_PINS = EVERY_PIN[:8]
_INITIAL_VALUE = re.compile(r"^(  reg .*?) = \S+;$", re.MULTILINE)
_ASYNCHRONOUS_RESET = re.compile(
    r"^  always @\(.*, .*\)\n    if \(framing_rst\) (\w+) <= (\S+);\n(?:    .*\n)+", re.MULTILINE
)
_HELD_IN_RESET = r"""\g<0>`ifndef SYNTHESIS
  initial \1 = \2;  // a simulator sees no edge of a chip select that is high from time 0
`endif
"""


@dataclass(frozen=True)
class Project(ABC):
    """A design on Tiny Tapeout's pins."""

    top: str
    design: Design
    clock_hz: int
    has_sar: bool

    fixed_pins: ClassVar[dict[str, str]] = {}
    summary: ClassVar[str]
    """What the wrapper's comment says of its use."""

    @property
    @abstractmethod
    def placed_ports(self) -> list[str]:
        """The ports that take the free pins, in this order."""

    @property
    def savings(self) -> list[str]:
        """What could still be changed to make it smaller."""
        return []

    @cached_property
    def verilog(self) -> Verilog:
        return to_verilog(self.design)

    @cached_property
    def pins(self) -> dict[str, list[str]]:
        """The pins of each port that has any, from its lowest bit."""
        pins = {port: [pin] for port, pin in self.fixed_pins.items()}
        inputs, outputs = list(INPUT_PINS), [pin for pin in EVERY_PIN[8:] if pin not in self.fixed_pins.values()]
        needed = sum(self.verilog.outputs.get(port, 0) for port in self.placed_ports)
        if needed > len(outputs):
            raise IsolineError(f"the ADC needs {needed} output pins, and {len(outputs)} are free; {self._fewer_pins}")
        for port in self.placed_ports:
            free = outputs if port in self.verilog.outputs else inputs
            pins[port] = [free.pop(0) for _ in range((self.verilog.inputs | self.verilog.outputs)[port])]
        return pins

    @property
    def _fewer_pins(self) -> str:
        return "lower --adc-bits" + (" or --channels" if self.verilog.outputs["sample"] > 1 else "")

    @property
    def pinout(self) -> dict[str, str]:
        """The signal on each pin, or an empty string."""
        signals = dict.fromkeys(EVERY_PIN, "")
        for port, pins in self.pins.items():
            signals |= {pin: f"{port}[{n}]" if len(pins) > 1 else port for n, pin in enumerate(pins)}
        return signals

    @cached_property
    def connections(self) -> dict[str, str]:
        """The Verilog for each port's pins, in the names of Tiny Tapeout's top module."""
        found = {}
        for port, pins in self.pins.items():
            bits = [pin.replace("[", "_out[" if port in self.verilog.outputs else "_in[") for pin in reversed(pins)]
            found[port] = bits[0] if len(bits) == 1 else f"{{{', '.join(bits)}}}"
            if f"{port}_oe" in self.verilog.outputs:
                found[f"{port}_oe"] = pins[0].replace("[", "_oe[")
        return found

    def sources(self) -> dict[str, str]:
        """Returns the Verilog files by name. Initial values are removed, as a chip's flip-flops have none."""
        core = _ASYNCHRONOUS_RESET.sub(_HELD_IN_RESET, _INITIAL_VALUE.sub(r"\1;", self.verilog.text))
        core = re.sub(r"^// \S+ is its manifest.*\n", "", core, flags=re.MULTILINE)
        return {f"{self.top}.v": self._wrapper(), f"{self.verilog.top}.v": core}

    def _wrapper(self) -> str:
        verilog = self.verilog
        ports = {"clk": "clk", "rst": "!rst_n"} | {port: f"{bits}'d0" for port, bits in verilog.inputs.items()}
        ports |= dict.fromkeys(verilog.outputs, "") | self.connections
        driven = {pin for port, pins in self.pins.items() if port in verilog.outputs for pin in pins}
        constants = {pin.replace("[", "_out["): 0 for pin in EVERY_PIN[8:] if pin not in driven}
        constants |= {pin.replace("[", "_oe["): int(pin in driven) for pin in EVERY_PIN if pin.startswith("uio")}
        lines = [
            f"// {verilog.top} on Tiny Tapeout's pins. {self.summary}",
            f"module {self.top}(",
            *(f"    input wire [7:0] {name}," for name in ("ui_in", "uio_in")),
            *(f"    output wire [7:0] {name}," for name in ("uo_out", "uio_out", "uio_oe")),
            "    input wire ena,\n    input wire clk,\n    input wire rst_n\n);",
            "  /* verilator lint_off PINCONNECTEMPTY */",
            f"  {verilog.top} core(",
            ",\n".join(f"      .{port}({wires})" for port, wires in ports.items()),
            "  );",
            "  /* verilator lint_on PINCONNECTEMPTY */",
            *(f"  assign {pin} = 1'b{level};" for pin, level in constants.items() if pin not in ports.values()),
            "  wire unused = &{ena, ui_in, uio_in};",
            "endmodule",
        ]
        return "\n".join(lines) + "\n"

    def constraints(self) -> str:
        """Returns the SDC file."""
        return (
            "# LibreLane's own constraints, which take every pin to belong to clk.\n"
            "source $::env(SCRIPTS_DIR)/base.sdc\n"
        )


class SarProject(Project):
    """The SAR controller alone. Its result stands on the DAC's pins while it is valid."""

    design: SarDesign

    summary = "Hold rst_n low for a clock."

    @classmethod
    def of(cls, options: Mapping[str, Any], top: str, clock_hz: int | None) -> Project:
        clock_hz = clock_hz or WATCH_CRYSTAL_HZ
        return cls(top, sar_design(sar_at(options.get("adc_bits", FrontEnd.adc_bits), clock_hz)), clock_hz, True)

    @property
    def placed_ports(self) -> list[str]:
        return ["dac", "sample", "compare", "m_axis_tvalid", "comparator", "start", "m_axis_tready"]


class CoreProject(Project):
    """A core on SPI, whose samples the host writes. With `has_sar`, they come from the SAR controller instead."""

    design: BusDesign

    # SPI is where Tiny Tapeout recommends it, as on a Pmod.
    fixed_pins: ClassVar = {
        port: f"uio[{n}]" for n, port in enumerate(("spi_cs_n", "spi_mosi", "spi_miso", "spi_sck", "irq"))
    }
    summary = "Hold rst_n low for a clock, with chip select high."

    @classmethod
    def of(cls, options: Mapping[str, Any], top: str, clock_hz: int | None, has_sar: bool) -> Project:
        """Returns the project. Its clock is by default the watch crystal's, doubled as often as the design needs."""
        usual: dict[str, Any] = DEFAULTS | ({"profile": "diagnostic"} if options.get("latency") else {})
        if has_sar:
            usual |= SAR_OPTIONS | {"channels": 1}
        elif "bits" not in options:
            usual["uv_per_lsb"] = UV_PER_LSB
        refusals = []
        for hz in [clock_hz] if clock_hz else (WATCH_CRYSTAL_HZ << n for n in range(CLOCK_DOUBLINGS)):
            chosen = usual | dict(options) | {"bus": "spi", "clock_hz": hz}
            try:
                (design,) = designs_for("frontend" if has_sar else "core", "isoline_core", chosen)
            except IsolineError as error:
                refusals.append(error)
            else:
                return cls(top, design, hz, has_sar)
        raise refusals[0]

    @property
    def placed_ports(self) -> list[str]:
        """A core's input stream has no pins, and the DAC fills one connector."""
        return sorted(self.design.own_pins, key=lambda name: name != "dac") if self.has_sar else []

    @property
    def savings(self) -> list[str]:
        peripheral = self.design.peripheral
        spec = peripheral.core.spec
        helps = {
            "--profile monitor" + (" without --latency" if spec.latency else ""): spec.profile not in SMALL_PROFILES,
            "--profile paper": spec.profile != "paper" and not (spec.beats or spec.latency),
            **{f"--no-{stage.name}".replace("_", "-"): True for stage in spec.stages},
            "a lower --fs": spec.fs > LOWEST_FS,
            "fewer --channels": spec.channels > 1,
            "a lower --fifo-depth": peripheral.fifo_depth >= 4 * (peripheral.leads + 1),
            "fewer --bits": True,
        }
        return [advice for advice, applies in helps.items() if applies]

    def constraints(self) -> str:
        """Returns the SDC file: the flow's own constraints, and then those of the SPI clock."""

        def on_pins(found: re.Match[str]) -> str:
            return f"[get_ports {{{' '.join(self.connections[port] for port in found[1].split())}}}]"

        commands = re.sub(r"\[get_ports \{?([\w ]+)\}?\]", on_pins, self.design.adapter.constraints(self.clock_hz))
        return (
            f"{super().constraints()}{commands}\n"
            "# Like clk, the new clock goes through its tree unless the flow asks for ideal clocks.\n"
            "if {![info exists ::env(OPENLANE_SDC_IDEAL_CLOCKS)] || !$::env(OPENLANE_SDC_IDEAL_CLOCKS)} {\n"
            "    set_propagated_clock [get_clocks spi_sck]\n"
            "}\n"
        )
