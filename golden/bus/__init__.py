"""The peripheral that puts a core or a front end on a processor's bus. docs/buses.md describes it.

A bus is one name in `BUSES`. Its adapter and its master are the files of that name in `hdl/bus/adapters/` and
`sim/buses/`. `apb.py` is the smallest.
After a change to `registers.py`, run `python docs/tables.py`, and raise
`MAP_VERSION` if an older driver would misread it.
"""

from dataclasses import dataclass, replace

from ..errors import IsolineError, check_whole
from ..options import BUS, Option, checked_options

BUSES = ("spi", "wishbone", "axi-lite", "apb")
SHALLOWEST_FIFO = 4
DEEPEST_FIFO = 4096


def file_name(bus: str) -> str:
    return bus.replace("-", "_")


def _check_depth(value: int) -> int:
    depth = check_whole("fifo_depth", value, SHALLOWEST_FIFO, DEEPEST_FIFO)
    if depth & (depth - 1):
        raise IsolineError(f"fifo_depth is {depth}; give a power of two, such as {1 << depth.bit_length()}")
    return depth


_BUS = Option.choice("bus", BUSES[0], BUSES, "Put the design on this bus, with registers, a FIFO and an interrupt.")
_DEPTH = Option.whole("fifo_depth", 256, SHALLOWEST_FIFO, DEEPEST_FIFO, "Words in the FIFO of results: a power of two.")


@dataclass(frozen=True)
class BusOptions:
    bus: str | None = replace(_BUS, default=None).field(BUS, applies="the blocks core and frontend, and build")
    fifo_depth: int = _DEPTH.field(BUS, check=_check_depth, examples=(64, 128))

    def __post_init__(self) -> None:
        checked_options(self)
