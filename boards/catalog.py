"""The boards. A new one is one entry in `BOARDS`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from ..golden.beats.plan import LOWEST_FS
from ..golden.catalog import beats_alone
from ..golden.errors import IsolineError, check_choice
from ..golden.frontend import FrontEnd, limb_leads
from ..golden.frontend.ads129x import CHIPS, Ads129xSpec
from ..golden.frontend.leads import check_inputs, check_names, place_of
from ..golden.parameters import keywords
from ..golden.spec import Spec

DEFAULT_FS = 500


@dataclass(frozen=True)
class Board:
    platform: str
    """Its class in amaranth-boards, as `module.Class`."""
    family: str
    clock: str
    """The name of its clock's resource."""
    clock_hz: float
    header: tuple[tuple[str, int, str], ...]
    """Free pins in the order of use, as (connector, its number, pins)."""
    loader_name: str
    """What openFPGALoader calls it."""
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
    """Package pins that must rest high, but that something else may drive."""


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


def front_end_for(target: Board, core: dict[str, Any], options: dict[str, Any]) -> FrontEnd:
    """As much of the chain as `target` holds, but for the fields of `Spec` and `FrontEnd` that are given."""
    whole = not target.small and options.get("source") != "host"
    defaults: dict[str, Any] = {"fs": DEFAULT_FS, "channels": 2 if whole else 1}
    if target.small:
        defaults["profile"] = "monitor"
    chain: dict[str, Any] = {"clock_hz": target.clock_hz, "lowpass": whole}
    chip = CHIPS.get(options.get("source", ""))
    if chip:
        defaults |= {"channels": chip.inputs if whole else 1, "bits": _bits_for(options)}
        chain |= {"lowpass": False, "lead_off": core.get("status", whole), "equaliser": whole}

    names = options.get("names") and check_names(options["names"])
    inputs = chip and options.get("inputs") and check_inputs(options["inputs"])
    if listed := names or inputs:
        defaults["channels"] = len(listed)
    spec = Spec(**defaults | core | {"beats": False, "beat_channel": 0, "unreadable": False})
    names = names or (chip.leads[: spec.channels] if chip and not inputs else ("I", "II") * (spec.channels == 2))
    has = [place_of(lead, names) is not None for lead in limb_leads.NAMES]
    chain |= {"mains": 60 if whole and spec.fs >= 150 else 0, "limb_leads": whole and all(has[:2]) and not any(has[2:])}

    if core.get("beats", bool(chip) and whole and _has_time_for_beats(spec)):
        channel = core.get("beat_channel", place_of("II", names) or 0)
        spec = replace(spec, beats=True, beat_channel=channel, unreadable=core.get("unreadable", True))
    return FrontEnd(core=spec, **chain | options)


def _bits_for(options: dict[str, Any]) -> int:
    """A chip's whole range, in steps of at most 1 µV."""
    gain = options.get("gain") or options.get("amplifier_gain") or Ads129xSpec.gain
    any_chip = Ads129xSpec(source=options["source"], clock_hz=12e6, fs=DEFAULT_FS, inputs=(), names=(), gain=gain)
    return any_chip.fewest_bits


def _has_time_for_beats(spec: Spec) -> bool:
    return spec.latency_samples >= beats_alone(spec).block.delay if spec.fs >= LOWEST_FS else False


def front_end_of(options: Mapping[str, Any], board_name: str = "icebreaker") -> FrontEnd:
    """The same for one flat table of options, which may hold others too."""
    core = {name: options[name] for name in keywords() if name in options}
    chain = {field.name: options[field.name] for field in fields(FrontEnd) if field.name in options}
    if "uv_per_lsb" in core and chain.get("source") != "host":
        flags = "--gain and --bits" if chain.get("source") in CHIPS else "--vref, --amplifier-gain and --gain"
        raise IsolineError(f"with an ADC, the size of a code follows from {flags}; drop --uv-per-lsb")
    return front_end_for(board(board_name), core, chain)
