"""Synthesis, place and route, and packing."""

import json
import math
import re
from pathlib import Path
from typing import Any

from ..golden.bus import BusOptions
from ..golden.errors import IsolineError, ToolError
from ..golden.frontend import FrontEnd
from ..golden.machine import Machine
from ..golden.parameters import LOWEST_FS
from ..golden.profiles import PROFILES
from ..golden.tools import Finished, first_error, require, run
from ..golden.word import ceil_log2
from ..hdl.bus.adapters.spi import HIGHEST_HZ
from ..hdl.bus.designs import board_design
from ..hdl.export.netlist import SINGLE_PORT_PAGES
from .board import Board
from .parts import ECP5, GOWIN, GOWIN_CONFIGURATION_PINS, Part
from .sizing import BUS_CLOCK, usage
from .top import Top, platform_for
from .wiring import pin_table

REPORT_FORMAT = 1
NAME = "isoline"
OWN_CLOCKS = re.compile(r"divided|front_end")  # the names that a divided clock's net may keep
SEEDS = (1, 2, 3, 4)  # of the placements that are tried until one meets hold
LARGE_WORDS = 2048  # a memory of this size is worth a single-port RAM


def bitstream_name(board: Board) -> str:
    return NAME + board.part.family.suffix


def build(
    board: Board,
    front_end: FrontEnd,
    folder: Path,
    *,
    native: bool = False,
    synthesis: str = "",
    bus: BusOptions | None = None,
) -> dict[str, Any]:
    """Writes the bitstream and the tools' files into `folder`, and returns the report. `synthesis` is for Yosys.

    The bitstream is packed only once the design is known to fit and to meet timing.
    """
    family = board.part.family
    pins = pin_table(board, front_end, bus)
    yosys, router, packer = (_tool(name, native) for name in ("yosys", family.router, family.packer))
    clock_mhz = board.clock_hz / 1e6
    platform = platform_for(
        board,
        emit_src=False,
        script_after_read=_memory_script(board, front_end),
        synth_opts=("-spram " if board.part.single_port_rams else "") + synthesis,
        # A clock without a constraint of its own, as a divided one, gets that of `--freq`.
        nextpnr_opts=f"--report placed.json --timing-allow-fail --freq {clock_mhz:.10g}",
    )
    platform.prepare(Top(board, front_end, bus), name=NAME).extract(folder)
    # Amaranth also writes these commands as scripts, but each of those needs a shell that some system lacks.
    commands = json.loads((folder / f"build_{NAME}.json").read_text())["commands"]
    synthesising, routing, packing = (arguments for _, *arguments in commands[:3])
    _require_success(run([yosys, *synthesising], folder, check=False))
    for seed in SEEDS:
        routed = run([router, "--seed", str(seed), *_for_himbaechel(routing)], folder, check=False)
        log = (folder / f"{NAME}.tim").read_text() if (folder / f"{NAME}.tim").exists() else ""
        refuse_if_too_large(log, board.part, front_end, bus)
        _require_success(routed)
        used = _usage_if_in_time(json.loads((folder / "placed.json").read_text()), board)
        if meets_hold(log):
            break
    else:
        raise IsolineError(f"the design misses timing: {len(SEEDS)} placements fail hold; use a pin made for the clock")
    releases = _releases([row["package_pin"] for row in pins]) if family is GOWIN else []
    _require_success(run([packer, *packing, *releases], folder, check=False))
    facts = {"format": REPORT_FORMAT, "bitstream": bitstream_name(board), "part": board.part.name, **used}
    facts |= {"clock_mhz": clock_mhz, "clock_divider": board.divider}
    return facts | board_design(front_end, bus).describe() | {"pins": pins}


def _tool(name: str, native: bool) -> str:
    if name == GOWIN.packer:  # it is written in Python
        return require(name)
    return require(name.removesuffix("-gowin") if native else f"yowasp-{name}")


def _releases(package_pins: list[str]) -> list[str]:
    """Returns the packer's options that give the design those of a Gowin's configuration pins that it uses."""
    return [f"--{port}_as_gpio" for port, pins in GOWIN_CONFIGURATION_PINS.items() if set(pins) & set(package_pins)]


def _for_himbaechel(arguments: list[str]) -> list[str]:
    """Returns the router's arguments. Amaranth writes Gowin's for nextpnr-gowin, which nextpnr no longer has."""
    changed: list[str] = []
    for word in arguments:
        if changed and changed[-1] in ("--family", "--cst"):
            changed[-1:] = "--vopt", f"{changed[-1][2:]}={word}"
        else:
            changed.append(word)
    return changed


def _require_success(done: Finished) -> None:
    if done.returncode:
        raise ToolError(f"the build failed: {first_error(done.log)}")


def meets_hold(log: str) -> bool:
    """Returns whether nextpnr's log has no hold violation. It only warns of one, as it is told to go on.

    nextpnr 0.11 counts the clock's delay four times at the pins ADB of a Gowin block RAM (its issue 1803). Such a path
    is judged by the slack that the log itself adds up.
    """
    counted = max(map(int, re.findall(r"(\d+) Hold/min time violations", log)), default=0)
    with_slack = re.findall(r"^Info: +hold +\S+ +\d\S* Source \S+\.ADB\d+$", log, re.MULTILINE)
    return max(counted, log.count("Hold/min time violation for")) == len(with_slack)


def _usage_if_in_time(report: dict[str, Any], board: Board) -> dict[str, Any]:
    """Returns the resources and Fmax, or refuses a design that misses timing on any of its clocks."""
    clock_mhz = board.clock_hz / 1e6
    clocks = report["fmax"]
    if board.divider > 1:
        of_design = {name: each for name, each in clocks.items() if OWN_CLOCKS.search(name) or BUS_CLOCK.search(name)}
        if any(clocks[name]["achieved"] < board.oscillator_hz / 1e6 for name in clocks.keys() - of_design.keys()):
            raise IsolineError(f"this part cannot divide {board.oscillator_hz / 1e6:g} MHz; use a slower oscillator")
        clocks = of_design
    used = usage(report | {"fmax": clocks}, board.part.family.name)
    if used["fmax_mhz"] < clock_mhz:
        divider = math.ceil(board.oscillator_hz / 1e6 / used["fmax_mhz"])
        raise IsolineError(
            f"the design misses timing: it runs at {used['fmax_mhz']:g} MHz, and its clock is {clock_mhz:g}; "
            f"try --clock-divider {divider}, fewer bits or simpler gains"
        )
    if used.get("bus_fmax_mhz", math.inf) < HIGHEST_HZ / 1e6:
        raise IsolineError(f"the SPI target misses timing: it runs at {used['bus_fmax_mhz']:g} MHz; use a faster board")
    return used


def _memory_script(board: Board, front_end: FrontEnd) -> str:
    """Returns Yosys commands that make room for the delay line and the tracker's RAM when they are large."""
    words = {"*delay2/ring": front_end.spec.latency_samples}
    if isinstance(tracker := front_end.cleaner.parts().get("tracker"), Machine):
        words["*tracker/words"] = 1 << ceil_log2(tracker.program.words)  # channels lie a power of two apart
    large = [memory for memory, count in words.items() if count * front_end.core.channels >= LARGE_WORDS]
    if board.part.single_port_rams:
        commands = [f'setattr -set ram_style "huge" {memory}' for memory in large]
        return "; ".join([*commands, SINGLE_PORT_PAGES] if front_end.records else commands)
    # An ECP5 has logic to spare, and twelve leads leave a 12F no block RAM for the programs.
    return 'proc; setattr -set rom_style "logic" m:*proc_rom*' if board.part.family is ECP5 and len(large) > 1 else ""


def refuse_if_too_large(log: str, part: Part, front_end: FrontEnd, bus: BusOptions | None = None) -> None:
    family = part.family
    rated = {
        family.logic: ("logic cells", part.logic_cells),
        family.ram: ("block RAMs", part.block_rams),
        "ICESTORM_SPRAM": ("single-port RAMs", part.single_port_rams),
    }
    for cell, needed, available in re.findall(r"(\w+):\s+(\d+)/\s*(\d+)\s+\d+%", log):
        name, limit = rated.get(cell, (cell, int(available)))
        if int(needed) > limit:
            raise IsolineError(
                f"the design does not fit: it needs {needed} {name}, and the {part.name} has {limit}; "
                f"try {', '.join(_savings(front_end, bus or BusOptions(), 'RAM' in name))}"
            )


def _savings(front_end: FrontEnd, bus: BusOptions, of_ram: bool) -> list[str]:
    """Returns what could be dropped from this front end to save RAM, or else logic."""
    core = front_end.core
    is_diagnostic = "latency" in PROFILES[core.profile].options
    has_divider = getattr(front_end.cleaner.parts().get("interpolator"), "division_clocks", 0) > 0
    helps = {
        "a lower --ring-kb": of_ram and bus.recorder,
        "a lower --fifo-depth": of_ram and bool(bus.bus) and bus.fifo_depth > BusOptions.fifo_depth,
        "--latency 1": is_diagnostic and core.latency is None,
        "--profile monitor" + (" without --latency" if core.latency is not None else ""): is_diagnostic,
        "a lower --fs": of_ram and core.fs > LOWEST_FS,
        "--fs 200 or 400": is_diagnostic and has_divider and not of_ram,
        "fewer channels": core.channels > 1,
        **{f"--no-{stage.name}".replace("_", "-"): not bus.recorder for stage in core.stages},
        "--no-muscle-filter": core.muscle_filter,
        "--notch 0" if core.notch else "--mains 0": front_end.mains > 0,
        "--no-lowpass": front_end.lowpass,
        "fewer --bits": True,
    }
    return [advice for advice, applies in helps.items() if applies]
