"""The boards. A new one is one entry in `BOARDS`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..golden.errors import check_choice
from ..golden.frontend import FrontEnd
from ..golden.frontend.defaults import default_front_end


@dataclass(frozen=True)
class Board:
    platform: str
    """Its class in amaranth-boards, as `module.Class`."""
    family: str
    clock: str
    """The name of its clock resource in that class."""
    clock_hz: float
    header: tuple[tuple[str, int, str], ...]
    """The free pins in the order of use, as (connector, its number, pins)."""
    loader_name: str
    """Its name in openFPGALoader."""
    small: bool = False
    """Whether it holds only an ADC, a core and the link."""
    uart: tuple[str, str] | None = None
    """Package pins (rx, tx), where amaranth-boards knows no UART."""
    held_high: tuple[str, ...] = ()
    """Package pins to drive high."""
    large_ram: bool = False
    """Whether it has single-port RAM that can take the delay line."""
    cable: str | None = None
    """openFPGALoader's name for its FTDI chip, where `loader_name` implies another."""
    pulled_up: tuple[str, ...] = ()
    """Package pins that must idle high, but that something else may drive."""


_PMOD = "1 2 3 4 7 8 9 10"
BOARDS = {
    "icebreaker": Board(
        "icebreaker.ICEBreakerPlatform",
        "ice40",
        "clk12",
        12e6,
        (("pmod", 0, _PMOD), ("pmod", 1, _PMOD)),
        "ice40_generic",
        large_ram=True,
    ),
    "icestick": Board(
        "icestick.ICEStickPlatform",
        "ice40",
        "clk12",
        12e6,
        (("pmod", 0, _PMOD), ("j", 1, "3 4 5 6 7 8 9 10")),
        "ice40_generic",
        small=True,
    ),
    # Its USB UART shares the flash's pins, so the flash is kept deselected. DTR drives that pin too.
    "upduino": Board(
        "upduino_v3.UpduinoV3Platform",
        "ice40",
        "clk12",
        12e6,
        (("j", 0, "7 8 9 10 11 12 13 14 15 16 17 18 19 20"), ("j", 1, "19 20")),
        "ice40_generic",
        uart=("15", "14"),
        large_ram=True,
        cable="ft232",
        pulled_up=("16",),
    ),
    "ulx3s": Board(
        "ulx3s.ULX3S_12F_Platform",
        "ecp5",
        "clk25",
        25e6,
        (("gpio", 0, " ".join(f"{n}{side}" for n in range(10) for side in "+-")),),
        "ulx3s",
        held_high=("L2",),  # the ESP32's GPIO0; designs for this board hold it high, or the board may reboot
    ),
}
BOARDS |= {f"ulx3s-{n}f": replace(BOARDS["ulx3s"], platform=f"ulx3s.ULX3S_{n}F_Platform") for n in (25, 45, 85)}


def board(name: str) -> Board:
    check_choice("the board", name, BOARDS)
    return BOARDS[name]


def front_end_of(options: Mapping[str, Any], board_name: str = "icebreaker") -> FrontEnd:
    """Returns the largest front end that the board holds by default, as changed by the flat table `options`."""
    target = board(board_name)
    return default_front_end(options, target.clock_hz, target.small)
