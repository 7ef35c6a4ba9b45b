"""Clock tree synthesis and hold fixing."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

from .library import Library
from .netlist import Net, Pin, Wiring
from .top import BUS_CLOCK


class ClockTree:
    """A clock tree with one clock gate, or one buffer in its place, between the trunk and each register.

    The equal depth keeps the skew low. Macros get the clock ahead of the tree, as their inputs have a long hold time.
    `loads` is the capacitance of each cell's pins, in farads.
    """

    def __init__(self, wiring: Wiring, library: Library, loads: Mapping[tuple[str, str], float]) -> None:
        self._wiring = wiring
        self._library = library
        self._loads = loads
        self._root: list[Pin] = []

    def grow(self) -> int:
        """Inserts the buffers, and returns the number of clock gates."""
        ports = self._wiring.module["ports"]
        if BUS_CLOCK in ports:
            self._grow_from(ports[BUS_CLOCK]["bits"][0])
        return self._grow_from(ports["clk"]["bits"][0])

    def _grow_from(self, clock: Net) -> int:
        sinks = self._wiring.sinks()
        gates = []
        ungated = []
        for pin in sinks[clock]:
            if self._is_gate(pin):
                gates.append(pin)
                self._branch(pin, sinks)
            elif self._wiring.cells[pin.cell]["type"] in self._library.areas:
                ungated.append(pin)
        trunk = gates + self._level(ungated)
        while len(trunk) > 1:
            trunk = self._level(trunk)
        self._root = trunk
        return len(gates)

    def lag_behind_macros(self) -> None:
        """Delays the whole tree of `clk` by two buffers, which spares as many at each input of each macro."""
        for _ in range(2):
            self._root = [self._wiring.put_before(self._root, self._library.buffers[0], "hold")]

    def _is_gate(self, pin: Pin) -> bool:
        return self._wiring.cells[pin.cell]["type"] in self._library.load_limits

    def _branch(self, start: Pin, sinks: Mapping[Net, list[Pin]]) -> None:
        """Buffers what the cell at `start` drives, and so on through any decoder, down to the registers."""
        cell = self._wiring.cells[start.cell]
        (output,) = (name for name, direction in cell["port_directions"].items() if direction == "output")
        pins = sinks[self._wiring.net(Pin(start.cell, output))]
        for pin in filter(self._is_gate, pins):
            self._branch(pin, sinks)
        while len(pins) > 1 and self._load(pins) > self._library.load_limits[cell["type"]]:
            pins = self._level(pins)

    def _level(self, pins: list[Pin]) -> list[Pin]:
        """Splits `pins` among the fewest buffers, each the smallest that drives its share. Returns their inputs."""
        buffers = self._library.buffers
        strongest = max(buffers, key=lambda buffer: buffer.load_limit)
        count = min(max(math.ceil(self._load(pins) / strongest.load_limit), 1), (len(pins) + 1) // 2)
        inputs = []
        for n in range(count):
            share = pins[n::count]
            enough = (buffer for buffer in buffers if buffer.load_limit >= self._load(share))
            inputs.append(self._wiring.put_before(share, next(enough, strongest), "clock"))
        return inputs

    def _load(self, pins: list[Pin]) -> float:
        return sum(self._loads[self._wiring.cells[pin.cell]["type"], pin.name] for pin in pins)


def delay(wiring: Wiring, library: Library, early: Iterable[Pin]) -> None:
    """Fixes hold violations by putting the smallest buffer before the `early` pins. Pins on one net share it."""
    by_net = defaultdict[Net, list[Pin]](list)
    for pin in early:
        by_net[wiring.net(pin)].append(pin)
    for pins in by_net.values():
        wiring.put_before(pins, library.buffers[0], "hold")
