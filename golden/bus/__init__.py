"""The peripheral that puts a core or a front end on a processor's bus. docs/buses.md describes it.

A bus is one name in `BUSES`. Its adapter and its master are the files of that name in `hdl/bus/adapters/` and
`sim/buses/`. `apb.py` is the smallest.
After a change to `registers.py`, run `python docs/tables.py`, and raise
`MAP_VERSION` if an older driver would misread it.
"""

from dataclasses import dataclass, replace

from ..errors import IsolineError, check_whole
from ..options import BUS, Option, checked_options
from ..recorder import LARGEST_RING_KB, SECONDS_BEFORE, SMALLEST_RING_KB, check_ring_kb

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
_RECORDER = Option.flag("recorder", "Pack samples, beats and episodes into pages for a flash. It brings --episodes.")
_RING = Option.whole(
    "ring_kb",
    None,
    SMALLEST_RING_KB,
    LARGEST_RING_KB,
    f"The recorder's memory in kB: a power of two. By default it holds {SECONDS_BEFORE} s of ordinary ECG.",
)


@dataclass(frozen=True)
class BusOptions:
    bus: str | None = replace(_BUS, default=None).field(BUS, applies="the blocks core and frontend, and build")
    fifo_depth: int = _DEPTH.field(BUS, check=_check_depth, examples=(64, 128))
    recorder: bool = _RECORDER.field(BUS, applies="the blocks core and frontend, build and asic")
    ring_kb: int | None = _RING.field(BUS, check=check_ring_kb, examples=(4, 32), applies="a design with --recorder")

    def __post_init__(self) -> None:
        checked_options(self)
        if self.recorder and not self.bus:
            raise IsolineError("the recorder gives its pages to a processor; add --bus spi, or another bus")
