"""The standard cells' power, from their Liberty tables and each net's measured toggles.

- Switching: each toggle of a net costs C V² / 2, where C is the capacitance of the pins on it.
- Internal: each toggle of a pin costs the mean of its rise and fall energies, at its own slew and load. Of several
  `internal_power` groups, one applies to a toggle. So those with a `when` are averaged, and an output's related pins
  count by how often each toggles.
- Leakage: each cell's `cell_leakage_power`.
"""

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cache
from statistics import fmean
from typing import Any

from ...golden.errors import IsolineError
from .liberty import Group
from .netlist import Net

KINDS = ("internal", "switching", "leakage")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


class Table:
    """A Liberty table of an input's slew and an output's load. It is interpolated and extrapolated linearly."""

    def __init__(self, table: Group, template: Group | None) -> None:
        attributes = (template.attributes if template else {}) | table.attributes
        self._axes = [
            ("capacitance" in attributes[f"variable_{n}"], _numbers(attributes[f"index_{n}"]))
            for n in (1, 2, 3)
            if f"variable_{n}" in attributes
        ]
        self._values = _numbers(attributes["values"])

    def __call__(self, slew: float, load: float) -> float:
        corners = [(0, 1.0)]
        for is_load, points in self._axes:
            steps = _weights(points, load if is_load else slew)
            corners = [(place * len(points) + n, weight * share) for place, weight in corners for n, share in steps]
        return sum(self._values[place] * weight for place, weight in corners)


class _Pin:
    """The tables of one pin of a cell, by their related pin. That of an input's own energy is the pin itself."""

    def __init__(self, pin: Group, templates: Mapping[str, Group]) -> None:
        def tables(group: Group, *kinds: str) -> list[Table]:
            return [Table(table, templates.get(table.name)) for table in group.groups(*kinds)]

        def related(group: Group) -> list[str]:
            return group.attributes.get("related_pin", pin.name).split() if is_output else [pin.name]

        is_output = pin.attributes.get("direction") == "output"
        self.slews: dict[str, list[Table]] = defaultdict(list)
        for arc in pin.groups("timing") if is_output else ():
            for source in related(arc):
                self.slews[source] += tables(arc, "rise_transition", "fall_transition")

        groups: dict[str, list[Group]] = defaultdict(list)
        for group in pin.groups("internal_power"):
            for source in related(group):
                groups[source].append(group)
        # A `power` table serves both edges, and an edge without a table costs nothing.
        self.energies = {
            source: [
                tables(group, "rise_power", "fall_power") or 2 * tables(group, "power")
                for group in [each for each in found if "when" in each.attributes] or found
            ]
            for source, found in groups.items()
        }
        self.slew = cache(self._slew)
        self.energy = cache(self._energy)

    def _slew(self, source: str, slew: float, load: float) -> float:
        return max((table(slew, load) for table in self.slews[source]), default=0)

    def _energy(self, source: str, slew: float, load: float) -> float:
        return fmean(sum(table(slew, load) for table in edges) / 2 for edges in self.energies[source])


def cell_power(
    library: Group,
    cells: Collection[Mapping[str, Any]],
    toggles: Mapping[Net, float],
    outside_farads: Mapping[Net, float],
) -> dict[str, float]:
    """Returns the internal, switching and leakage power in watts, of all cells together."""
    each = power_of_each(library, cells, toggles, outside_farads)
    return {kind: sum(watts[kind] for watts in each) for kind in KINDS}


def power_of_each(
    library: Group,
    cells: Collection[Mapping[str, Any]],
    toggles: Mapping[Net, float],
    outside_farads: Mapping[Net, float],
) -> list[dict[str, float]]:
    """Returns the same for each cell. A cell pays for switching its own inputs, and any outside load that it drives.

    `cells` are as Yosys writes them in JSON, and `toggles` are each net's in a second. `outside_farads` is the load
    on a net beside these cells. A net that none of them drives has a slew of zero.
    """
    farads = library.unit("capacitive_load_unit", 1e-12)
    volt = library.unit("voltage_unit", 1)
    if "nom_voltage" not in library.attributes:
        raise IsolineError(f"the library {library.name} states no nom_voltage, so its power is not known; use another")
    templates = {group.name: group for group in library.groups("lu_table_template", "power_lut_template")}
    types = {cell.name: cell for cell in library.groups("cell")}

    @cache
    def pin_of(cell_type: str, name: str) -> tuple[float, _Pin]:
        (pin,) = (pin for pin in types[cell_type].groups("pin") if pin.name == name)
        return pin.number("capacitance"), _Pin(pin, templates)

    loads = defaultdict(float, {net: load / farads for net, load in outside_farads.items()})
    drivers = {}
    for cell in cells:
        for name, (net,) in _connected(cell).items():
            if cell["port_directions"][name] == "output":
                drivers[net] = cell, pin_of(cell["type"], name)[1]
            else:
                loads[net] += pin_of(cell["type"], name)[0]

    slews: dict[Net, float] = {}

    def slew_of(net: Net) -> float:
        if net not in slews:
            slews[net] = 0  # which also ends a loop through latches
            if net in drivers:
                cell, pin = drivers[net]
                inputs = {name: nets[0] for name, nets in _connected(cell).items() if name in pin.slews}
                slews[net] = max((pin.slew(name, slew_of(at), loads[net]) for name, at in inputs.items()), default=0)
        return slews[net]

    def power_of(cell: Mapping[str, Any]) -> dict[str, float]:
        internal = charged = 0.0
        nets = {name: net for name, (net,) in _connected(cell).items()}
        for name, net in nets.items():
            own_load, pin = pin_of(cell["type"], name)
            is_output = cell["port_directions"][name] == "output"
            charged += toggles.get(net, 0) * (outside_farads.get(net, 0) / farads if is_output else own_load)
            sources = [source for source in pin.energies if source in nets]
            if toggles.get(net) and sources:
                energies = [pin.energy(source, slew_of(nets[source]), loads[net]) for source in sources]
                rates = [toggles.get(nets[source], 0) for source in sources]
                internal += toggles[net] * fmean(energies, rates if any(rates) else None)
        return {
            "internal": internal * farads * volt**2,
            "switching": charged * farads * supply**2 / 2,
            "leakage": types[cell["type"]].number("cell_leakage_power") * leakage_unit,
        }

    supply = library.number("nom_voltage") * volt
    leakage_unit = library.unit("leakage_power_unit", 1e-9)
    return [power_of(cell) for cell in cells]


def _connected(cell: Mapping[str, Any]) -> dict[str, list[Net]]:
    return {name: nets for name, nets in cell["connections"].items() if nets}


def _numbers(text: str) -> list[float]:
    return [float(number) for number in _NUMBER.findall(text)]


def _weights(points: list[float], x: float) -> list[tuple[int, float]]:
    """Returns the places of the two points that `x` is interpolated from, each with its weight."""
    if len(points) == 1:
        return [(0, 1.0)]
    upper = min(max(bisect(points, x), 1), len(points) - 1)
    share = (x - points[upper - 1]) / (points[upper] - points[upper - 1])
    return [(upper - 1, 1 - share), (upper, share)]
