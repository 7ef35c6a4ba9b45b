"""Timing with OpenSTA."""

import re
from pathlib import Path

from ...golden.errors import ToolError
from ...golden.tools import first_error, run
from ...hdl.export import to_verilog
from .library import OUTPUT_LOAD_FARADS, Library
from .netlist import Pin
from .top import BUS_CLOCK, Asic, Patch

HOLD_MARGIN_SECONDS = 20e-12


def constraints(chip: Asic, library: Library) -> str:
    verilog = to_verilog(chip)
    period = 1 / chip.clock_hz / library.seconds
    of_bus = chip.adapter.pins if isinstance(chip, Patch) and BUS_CLOCK in verilog.inputs else {}
    own = {name: bits for name, bits in {"rst": 1, **verilog.inputs}.items() if name not in of_bus}
    inputs = " ".join(name + ("[*]" if bits > 1 else "") for name, bits in own.items())
    return (
        f"create_clock -name clk -period {period:.3f} [get_ports clk]\n"
        "set_propagated_clock [get_clocks clk]\n"
        "# Inputs reach clock gates, so they must change while the clock is high.\n"
        f"set_input_delay -clock clk {period / 10:.3f} [get_ports {{{inputs}}}]\n"
        f"set_output_delay -clock clk {period / 10:.3f} [all_outputs]\n"
        f"set_load {OUTPUT_LOAD_FARADS / library.farads:g} [all_outputs]\n"
        f"{chip.adapter.constraints(chip.clock_hz) if isinstance(chip, Patch) else ''}"
    )


def _sta(chip: Asic, folder: Path, commands: str) -> str:
    """Runs OpenSTA and returns its reports. Its log is searched for errors, because the exit code is always 0."""
    macros = "".join(f"read_liberty {file.name}\n" for file in sorted(folder.glob("sram*.lib")))
    (folder / "sta.tcl").write_text(
        f"read_liberty cells.lib\n{macros}read_verilog netlist.v\nlink_design {chip.top}\n{commands}\n"
    )
    done = run(["sta", "-no_splash", "-exit", "sta.tcl"], folder)
    if re.search(r"^Error|not found", done.log, re.MULTILINE):
        raise ToolError(f"OpenSTA failed: {first_error(done.log)}")
    return done.stdout


def _figures(pattern: str, log: str) -> list[list[float]]:
    """Returns the numbers in each line that matches."""
    if not (found := list(re.finditer(pattern, log, re.MULTILINE))):
        raise ToolError(f"OpenSTA gave no figure: {first_error(log)}")
    return [[float(value) for value in line.groups()] for line in found]


def early_pins(chip: Asic, library: Library, folder: Path) -> list[Pin]:
    """Returns the pins whose hold slack is below the margin."""
    margin = HOLD_MARGIN_SECONDS / library.seconds
    report = f"report_checks -path_delay min -slack_max {margin:g} -group_count 1000000 -format end"
    log = _sta(chip, folder, f"read_sdc {chip.top}.sdc\n{report}")
    ends = dict.fromkeys(re.findall(r"^(\w+)/(\w+)(?:\[(\d+)\])? .*\((?:MET|VIOLATED)\)", log, re.MULTILINE))
    return [Pin(cell, pin, int(bit or 0)) for cell, pin, bit in ends]


def timing(chip: Asic, library: Library, folder: Path) -> dict[str, float]:
    """Returns the worst slacks, with the clock propagated through its buffers and gates."""
    figures = {}
    for name, kind in (("setup", "max"), ("hold", "min")):
        log = _sta(chip, folder, f"read_sdc {chip.top}.sdc\nreport_checks -path_delay {kind} -digits 3")
        worst = min(map(min, _figures(r"^\s*(-?[\d.]+)\s+slack", log)))
        figures[f"{name}_slack_ns"] = round(worst * library.seconds * 1e9, 3)
    return figures
