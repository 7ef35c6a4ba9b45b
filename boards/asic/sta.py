"""Timing and power with OpenSTA."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np

from ...golden.errors import ToolError
from ...golden.tools import first_error, run
from ...golden.word import Floats
from ...hdl.export import to_verilog
from .library import OUTPUT_LOAD_FARADS, Library
from .netlist import Netlist, Pin
from .top import Chip

HOLD_MARGIN_SECONDS = 20e-12


def constraints(chip: Chip, library: Library) -> str:
    verilog = to_verilog(chip)
    period = 1 / chip.clock_hz / library.seconds
    inputs = " ".join(name + "[*]" * (bits > 1) for name, bits in {"rst": 1, **verilog.inputs}.items())
    return (
        f"create_clock -name clk -period {period:.3f} [get_ports clk]\n"
        "set_propagated_clock [get_clocks clk]\n"
        "# Inputs reach clock gates, so they must change while the clock is high.\n"
        f"set_input_delay -clock clk {period / 10:.3f} [get_ports {{{inputs}}}]\n"
        f"set_output_delay -clock clk {period / 10:.3f} [all_outputs]\n"
        f"set_load {OUTPUT_LOAD_FARADS / library.farads:g} [all_outputs]\n"
    )


def _sta(chip: Chip, folder: Path, commands: str) -> str:
    """Runs OpenSTA and returns its log, which is searched for errors because the exit code is always 0."""
    macros = "".join(f"read_liberty {file.name}\n" for file in sorted(folder.glob("sram*.lib")))
    (folder / "sta.tcl").write_text(
        f"read_liberty cells.lib\n{macros}read_verilog netlist.v\nlink_design {chip.top}\n{commands}\n"
    )
    log = run(["sta", "-no_splash", "-exit", "sta.tcl"], folder).stdout
    if re.search(r"^Error|not found", log, re.MULTILINE):
        raise ToolError(f"OpenSTA failed: {first_error(log)}")
    return log


def _figures(pattern: str, log: str) -> list[list[float]]:
    """Returns the numbers in each line that matches."""
    if not (found := list(re.finditer(pattern, log, re.MULTILINE))):
        raise ToolError(f"OpenSTA gave no figure: {first_error(log)}")
    return [[float(value) for value in line.groups()] for line in found]


def early_pins(chip: Chip, library: Library, folder: Path) -> list[Pin]:
    """Returns the pins whose hold slack is below the margin."""
    margin = HOLD_MARGIN_SECONDS / library.seconds
    report = f"report_checks -path_delay min -slack_max {margin:g} -group_count 1000000 -format end"
    log = _sta(chip, folder, f"read_sdc {chip.top}.sdc\n{report}")
    ends = dict.fromkeys(re.findall(r"^(\w+)/(\w+)(?:\[(\d+)\])? .*\((?:MET|VIOLATED)\)", log, re.MULTILINE))
    return [Pin(cell, pin, int(bit or 0)) for cell, pin, bit in ends]


def timing(chip: Chip, library: Library, folder: Path) -> dict[str, float]:
    """Returns the worst slacks, with the clock propagated through its buffers and gates."""
    figures = {}
    for name, kind in (("setup", "max"), ("hold", "min")):
        log = _sta(chip, folder, f"read_sdc {chip.top}.sdc\nreport_checks -path_delay {kind} -digits 3")
        worst = min(map(min, _figures(r"^\s*(-?[\d.]+)\s+slack", log)))
        figures[f"{name}_slack_ns"] = round(worst * library.seconds * 1e9, 3)
    return figures


def power(chip: Chip, netlist: Netlist, activity: dict[str, float], folder: Path) -> dict[str, float]:
    """Returns the standard cells' power in µW, from each net's measured toggles per clock.

    OpenSTA 2.0 reads no waveforms, and assumes that every pin behind a clock gate switches in every cycle. So it only
    reports each cell's power, with its real load and slew: once with only the clock running, and once with every data
    pin toggling in every cycle. The two are then scaled by how often the cell's pins did toggle.
    """
    module = netlist.module
    rates = net_rates(netlist, activity)
    idle = _cell_power(chip, folder, 0)
    busy = _cell_power(chip, folder, 1)
    registers = _register_types(folder)
    clock_nets = _clock_nets(module, registers - {netlist.gate})
    total = np.zeros(3)
    for name, cell in module["cells"].items():
        if cell["type"] in netlist.macros:
            continue
        if name not in idle or name not in busy:
            raise ToolError(f"OpenSTA gave no power for the cell {name} ({cell['type']})")
        inputs = _nets(cell, "input")
        output = max((rates.get(net, 0) for net in _nets(cell, "output")), default=0)
        clock = output
        inside = output
        if cell["type"] in registers:
            clock = max((rates.get(net, 0) for net in inputs if net in clock_nets), default=0)
            inside = max([output, *(rates.get(net, 0) for net in inputs if net not in clock_nets)])
        total += idle[name] * [clock / 2, output / 2, 1] + np.maximum(busy[name] - idle[name], 0) * [inside, output, 0]
    parts = dict(zip(("internal", "switching", "leakage"), total.tolist(), strict=True)) | {"total": total.sum()}
    return {name: round(float(watts) * 1e6, 4) for name, watts in parts.items()}


def net_rates(netlist: Netlist, activity: dict[str, float]) -> dict[object, float]:
    """Returns `activity` by net number instead of by name."""
    rates = dict[object, float]()
    for name, net in netlist.module["netnames"].items():
        for n, bit in enumerate(net["bits"]):
            rates[bit] = max(rates.get(bit, 0), activity.get(f"{name}[{n}]" if len(net["bits"]) > 1 else name, 0))
    return rates


def _cell_power(chip: Chip, folder: Path, activity: float) -> dict[str, Floats]:
    """Returns each cell's internal, switching and leakage power."""
    commands = f"read_sdc {chip.top}.sdc\nset_power_activity -global -activity {activity}\n"
    log = _sta(chip, folder, commands + "report_power -instances [get_cells *] -digits 6")
    rows = re.findall(r"^" + r"\s*([-\d.]+e[-+]\d+)" * 4 + r" (\S+)$", log, re.MULTILINE)
    return {name: np.array(watts[:3], float) for *watts, name in rows}


def _nets(cell: dict[str, Any], direction: str) -> list[object]:
    return [
        net for pin, nets in cell["connections"].items() if cell["port_directions"][pin] == direction for net in nets
    ]


def _register_types(folder: Path) -> set[str]:
    models = re.findall(r"^module (\w+)(.*?)^endmodule", (folder / "cells.v").read_text(), re.DOTALL | re.MULTILINE)
    return {name for name, body in models if "always" in body}


def _clock_nets(module: dict[str, Any], registers: set[str]) -> set[object]:
    """Returns the clock, and every net that it reaches without passing a register."""
    gates = [
        (set(_nets(c, "input")), _nets(c, "output")) for c in module["cells"].values() if c["type"] not in registers
    ]
    found = set[object]()
    newest = set(module["ports"]["clk"]["bits"])
    while newest:
        found |= newest
        newest = {net for inputs, outputs in gates if not newest.isdisjoint(inputs) for net in outputs} - found
    return found
