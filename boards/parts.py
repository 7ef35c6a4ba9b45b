"""The FPGAs, and the open tools of each family.

A board of amaranth-boards appears once its FPGA is in `PARTS`. `CORRECTIONS` in `catalog.py` holds what its platform
does not say, such as its USB bridge.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

ROOM_FOR_FILTERS = 3500  # logic cells
ROOM_FOR_LONG_LATENCY = 512 * 1024  # RAM bits, for twelve leads
SINGLE_PORT_RAM_BITS = 256 * 1024


@dataclass(frozen=True, eq=False)
class Family:
    """An FPGA family: its tools, nextpnr's names for its resources, and the attributes of its pins."""

    name: str
    logic: str
    ram: str
    dsp: str
    ram_bits: int
    """The size of a block RAM."""
    router: str
    packer: str
    suffix: str
    pin_standard: Mapping[str, Any]
    """For 3.3 V logic."""
    pull_up: Mapping[str, Any]


_LVCMOS33 = {"IO_TYPE": "LVCMOS33"}
ICE40 = Family(
    *("ice40", "ICESTORM_LC", "ICESTORM_RAM", "ICESTORM_DSP", 4096),
    *("nextpnr-ice40", "icepack", ".bin", {"IO_STANDARD": "SB_LVCMOS"}, {"PULLUP": 1}),
)
ECP5 = Family(
    *("ecp5", "TRELLIS_COMB", "DP16KD", "MULT18X18D", 18_432),
    *("nextpnr-ecp5", "ecppack", ".bit", _LVCMOS33, {"PULLMODE": "UP"}),
)
GOWIN = Family(
    *("gowin", "LUT4", "BSRAM", "MULT18X18", 18_432),
    *("nextpnr-himbaechel-gowin", "gowin_pack", ".fs", _LVCMOS33, {"PULL_MODE": "UP"}),
)
# Those of a GW1NR-9C in QN88, by the name that gowin_pack has for their port.
GOWIN_CONFIGURATION_PINS = {"sspi": ("54", "55", "56"), "mspi": ("57", "59", "60", "61", "62"), "reconfign": ("9",)}
GOWIN_JTAG_PINS = ("5", "6", "7", "8")
FAMILIES = {family.name: family for family in (ICE40, ECP5, GOWIN)}


@dataclass(frozen=True)
class Part:
    """An FPGA with the resources that its data sheet rates. nextpnr allows more where two parts share a die."""

    name: str
    family: Family
    logic_cells: int
    block_rams: int
    highest_clock_hz: float
    """The fastest clock that a front end gets, with a margin below the Fmax of the largest."""
    single_port_rams: int = 0

    @property
    def is_small(self) -> bool:
        """Whether it holds only a converter, a core and the link."""
        return self.logic_cells < ROOM_FOR_FILTERS

    @property
    def holds_long_latency(self) -> bool:
        bits = self.block_rams * self.family.ram_bits + self.single_port_rams * SINGLE_PORT_RAM_BITS
        return bits >= ROOM_FOR_LONG_LATENCY


_ECP5_SIZES = {"12F": (12_144, 32), "25F": (24_288, 56), "45F": (43_848, 108), "85F": (83_640, 208)}
PARTS = {
    part.name: part
    for part in (
        Part("iCE40LP1K", ICE40, 1280, 16, 20e6),
        Part("iCE40LP4K", ICE40, 3520, 20, 20e6),
        Part("iCE40LP8K", ICE40, 7680, 32, 20e6),
        Part("iCE40HX1K", ICE40, 1280, 16, 25e6),
        Part("iCE40HX4K", ICE40, 3520, 20, 25e6),
        Part("iCE40HX8K", ICE40, 7680, 32, 25e6),
        Part("iCE40UP3K", ICE40, 2800, 20, 15e6, single_port_rams=4),
        Part("iCE40UP5K", ICE40, 5280, 30, 15e6, single_port_rams=4),
        Part("iCE5LP2K", ICE40, 2048, 20, 15e6),
        Part("iCE5LP4K", ICE40, 3520, 20, 15e6),
        *(
            Part(f"{series}-{size}", ECP5, *resources, 30e6)
            for series in ("LFE5U", "LFE5UM", "LFE5UM5G")
            for size, resources in _ECP5_SIZES.items()
            if series == "LFE5U" or size != "12F"
        ),
        Part("GW1NR-9C", GOWIN, 8640, 26, 27e6),
    )
}
