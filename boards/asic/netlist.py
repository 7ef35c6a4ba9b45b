"""A netlist of cells that can be rewired and written as Verilog."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

from .library import Driver

Net = int | str
"""A number, or the constant "0" or "1"."""


class Pin(NamedTuple):
    cell: str
    name: str
    bit: int = 0


@dataclass(frozen=True)
class Netlist:
    area_um2: float
    cells: dict[str, int]
    module: dict[str, Any]
    """The top module, as Yosys writes it in JSON."""
    clock_gates: int
    clock_buffers: int
    hold_buffers: int
    tie_cells: int
    parts: dict[str, str]
    """The part of the design that each cell belongs to."""
    areas: dict[str, float]
    """Of each type of cell."""


class Wiring:
    """Edits a `module` in the form of Yosys's JSON, whose ports have a net each."""

    def __init__(self, top: str, module: dict[str, Any]) -> None:
        self.top = top
        self.module = module
        self.cells: dict[str, Any] = module["cells"]
        self.added = Counter[str]()
        self._new_nets = count(1 + max(net for net in self._nets() if isinstance(net, int)))

    def net(self, pin: Pin) -> Net:
        net: Net = self.cells[pin.cell]["connections"][pin.name][pin.bit]
        return net

    def connect(self, pins: list[Pin], net: Net) -> None:
        for pin in pins:
            self.cells[pin.cell]["connections"][pin.name][pin.bit] = net

    def sinks(self) -> dict[Net, list[Pin]]:
        found = defaultdict[Net, list[Pin]](list)
        for name, cell in self.cells.items():
            for pin, nets in cell["connections"].items():
                for bit, net in enumerate(nets if cell["port_directions"][pin] == "input" else ()):
                    found[net].append(Pin(name, pin, bit))
        return found

    def put_before(self, pins: list[Pin], buffer: Driver, purpose: str) -> Pin:
        """Drives `pins`, which share a net, through a new buffer. Returns the buffer's input."""
        name = f"{purpose}{self.added[purpose]}"
        self.added[purpose] += 1
        buffered = next(self._new_nets)
        self.cells[name] = {
            "type": buffer.cell,
            "port_directions": {buffer.input: "input", buffer.output: "output"},
            "connections": {buffer.input: [self.net(pins[0])], buffer.output: [buffered]},
        }
        self.connect(pins, buffered)
        return Pin(name, buffer.input)

    def tie(self, level: str, cell: str, output: str) -> None:
        """Gives each input that is at the constant `level` a tie cell of its own, as a layout flow does."""
        for pin in self.sinks().get(level, ()):
            net = next(self._new_nets)
            self.cells[f"tie{self.added['tie']}"] = {
                "type": cell,
                "port_directions": {output: "output"},
                "connections": {output: [net]},
            }
            self.added["tie"] += 1
            self.connect([pin], net)

    def verilog(self) -> str:
        """Returns the netlist in the plain form that OpenSTA reads, and updates the module's net names to match."""
        ports = self.module["ports"]
        names: dict[Net, str] = {"0": "1'b0", "1": "1'b1"}
        lines = [f"module {self.top}({', '.join(ports)});"]
        for name, port in ports.items():
            bits = port["bits"]
            lines.append(f"  {port['direction']} {f'[{len(bits) - 1}:0] ' if len(bits) > 1 else ''}{name};")
            names |= {net: f"{name}[{n}]" if len(bits) > 1 else name for n, net in enumerate(bits)}
        wires = {net: f"w{net}" for net in self._nets() if net not in names}
        names |= wires
        self.module["netnames"] = ports | {name: {"bits": [net]} for net, name in wires.items()}
        lines += [f"  wire {name};" for name in wires.values()]

        def joined(nets: list[Net]) -> str:
            return names[nets[0]] if len(nets) == 1 else f"{{{', '.join(names[net] for net in reversed(nets))}}}"

        for name, cell in self.cells.items():
            pins = ", ".join(f".{pin}({joined(nets)})" for pin, nets in cell["connections"].items() if nets)
            lines.append(f"  {cell['type']} {name} ({pins});")
        return "\n".join([*lines, "endmodule\n"])

    def _nets(self) -> list[Net]:
        of_ports = [net for port in self.module["ports"].values() for net in port["bits"]]
        return of_ports + [net for cell in self.cells.values() for nets in cell["connections"].values() for net in nets]
