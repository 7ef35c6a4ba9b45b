"""Timing and power with OpenSTA."""

from __future__ import annotations

import re
from pathlib import Path

from ...golden.errors import ToolError
from ...golden.tools import first_error, run
from ...hdl.export import to_verilog
from .library import Library
from .synthesis import OUTPUT_LOAD_FARADS, Netlist
from .top import Chip


def constraints(chip: Chip, library: Library) -> str:
    verilog, period = to_verilog(chip), 1 / chip.clock_hz / library.seconds
    inputs = " ".join(name + "[*]" * (bits > 1) for name, bits in {"rst": 1, **verilog.inputs}.items())
    return (
        f"create_clock -name clk -period {period:.3f} [get_ports clk]\n"
        "# Inputs reach clock gates, so they must change while the clock is high.\n"
        f"set_input_delay -clock clk {period / 10:.3f} [get_ports {{{inputs}}}]\n"
        f"set_output_delay -clock clk {period / 10:.3f} [all_outputs]\n"
        f"set_load {OUTPUT_LOAD_FARADS / library.farads:g} [all_outputs]\n"
    )


def _sta(chip: Chip, folder: Path, commands: str) -> str:
    """OpenSTA goes on after an error and exits with 0, so its words decide."""
    (folder / "sta.tcl").write_text(
        f"read_liberty cells.lib\nread_verilog netlist.v\nlink_design {chip.top}\n{commands}\n"
    )
    log = run(["sta", "-no_splash", "-exit", "sta.tcl"], folder).stdout
    if re.search(r"^Error|not found", log, re.MULTILINE):
        raise ToolError(f"OpenSTA failed: {first_error(log)}")
    return log


def _figures(pattern: str, log: str) -> list[list[float]]:
    """The numbers in each line that matches."""
    if not (found := list(re.finditer(pattern, log, re.MULTILINE))):
        raise ToolError(f"OpenSTA gave no figure: {first_error(log)}")
    return [[float(value) for value in line.groups()] for line in found]


def timing(chip: Chip, library: Library, folder: Path) -> dict[str, float]:
    """With an ideal clock: a layout's clock tree must make up for the gates in it."""
    figures = {}
    for name, kind in (("setup", "max"), ("hold", "min")):
        log = _sta(chip, folder, f"read_sdc {chip.top}.sdc\nreport_checks -path_delay {kind} -digits 3")
        worst = min(map(min, _figures(r"^\s*(-?[\d.]+)\s+slack", log)))
        figures[f"{name}_slack_ns"] = round(worst * library.seconds * 1e9, 3)
    return figures


def power(chip: Chip, library: Library, netlist: Netlist, activity: dict[str, float], folder: Path) -> dict[str, float]:
    """In µW, from the measured activity of every pin.

    OpenSTA takes every pin on a clock's network to switch in every clock, gated or not. So here `clk` is one more
    data input, and a virtual clock, which every flip-flop's output is declared to follow, gives the time base.
    """
    module, rates = netlist.module, dict[object, float]()
    for name, net in module["netnames"].items():
        for n, bit in enumerate(net["bits"]):
            rates[bit] = max(rates.get(bit, 0), activity.get(f"{name}[{n}]" if len(net["bits"]) > 1 else name, 0))
    commands = [
        f"create_clock -name time_base -period {1 / chip.clock_hz / library.seconds:.3f}",
        "set_input_delay -clock time_base 0 [all_inputs]",
        "set_input_delay -clock time_base 0 [get_pins [list " + " ".join(_register_outputs(folder, netlist)) + "]]",
        f"set_load {OUTPUT_LOAD_FARADS / library.farads:g} [all_outputs]",
        "proc rate {pin value} { sta::set_power_pin_activity [sta::find_pin $pin] $value 0.5 }",
    ]
    for name, cell in module["cells"].items():
        commands += [
            f"rate {name}/{pin} {rates.get(bits[0], 0):.5g}" for pin, bits in cell["connections"].items() if bits
        ]
    log = _sta(chip, folder, "\n".join([*commands, "report_power -digits 6"]))
    parts = _figures(r"^Total" + r"\s+([-\d.e+]+)" * 4, log)[0]
    return {
        name: round(watts * 1e6, 4)
        for name, watts in zip(("internal", "switching", "leakage", "total"), parts, strict=True)
    }


def _register_outputs(folder: Path, netlist: Netlist) -> list[str]:
    models = re.findall(r"^module (\w+)(.*?)^endmodule", (folder / "cells.v").read_text(), re.DOTALL | re.MULTILINE)
    clocked = {name for name, body in models if "always" in body}
    cells = ((name, cell) for name, cell in netlist.module["cells"].items() if cell["type"] in clocked)
    return [f"{name}/{pin}" for name, cell in cells for pin, way in cell["port_directions"].items() if way == "output"]
