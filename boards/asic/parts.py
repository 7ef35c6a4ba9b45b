"""Which part of the design each cell of a flat netlist belongs to."""

import re
from bisect import bisect
from collections import deque
from collections.abc import Collection

from ...golden.stages import STAGES
from .netlist import Wiring

OTHER = "input FIFO and ports"
ROM = "instructions"
PARTS = {
    **dict.fromkeys(("sar", "adc", "source"), "SAR controller"),
    **dict.fromkeys(("conditioner", "decimator", "filters"), "filters"),
    **dict.fromkeys(("a1", "lead_off", "delay2", "subtractor", "a2"), "delay line"),
    "estimator": "baseline",
    "tracker": "baseline",
    **dict.fromkeys(("adapter", "registers"), "bus"),
    "recorder": "recorder",
}
"""By a module's own name. Any other module belongs to the part that it lies in."""


def parts_of(wiring: Wiring, rtl: str, file: str, registers: Collection[str]) -> dict[str, str]:
    """Returns each cell's part. `rtl` is the text of `file`, and `registers` are the types of cell that hold a state.

    Such a cell remembers the line that it came from. A gate counts with the nearest register that it drives.
    """
    starts, parts = _parts_by_line(rtl)
    found = {}
    for name, cell in wiring.cells.items():
        lines = re.findall(rf"{re.escape(file)}:(\d+)", cell.get("attributes", {}).get("src", ""))
        if cell["type"] in registers and lines:
            found[name] = parts[bisect(starts, max(map(int, lines))) - 1]

    def nets(name: str, direction: str) -> list[int | str]:
        cell = wiring.cells[name]
        return [
            net
            for pin, each in cell["connections"].items()
            if cell["port_directions"][pin] == direction
            for net in each
        ]

    drivers = {net: name for name in wiring.cells for net in nets(name, "output")}
    waiting = deque(found)
    while waiting:
        name = waiting.popleft()
        for net in nets(name, "input"):
            if net in drivers and drivers[net] not in found:
                found[drivers[net]] = found[name]
                waiting.append(drivers[net])
    return {name: found.get(name, OTHER) for name in wiring.cells}


def _parts_by_line(rtl: str) -> tuple[list[int], list[str]]:
    """Returns the first line of each module, and its part. A module follows the one that holds it."""
    named = PARTS | {name: name.replace("_", " ") for name in STAGES}
    around: dict[str, str] = {}
    starts, parts = [], []
    for number, line in enumerate(rtl.splitlines(), 1):
        if module := re.match(r"module (\w+)", line):
            own_name, outer = module[1].rpartition("__")[2], around.get(module[1], OTHER)
            starts.append(number)
            parts.append(f"{outer}: program" if own_name.endswith(ROM) else named.get(own_name, outer))
        elif instance := re.match(r" +(\w+__\w+) \w+ \(", line):
            around[instance[1]] = parts[-1]
    return starts, parts
