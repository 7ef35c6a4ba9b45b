"""Which pin of a board each signal gets."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import NamedTuple

from ..golden import frontend
from ..golden.bus import BusOptions
from ..golden.errors import IsolineError, check_choice
from ..hdl.bus.designs import FrontEndOnBus, board_design
from ..hdl.frontend.top import pins
from . import platforms
from .board import Board
from .board_file import checked_pin
from .parts import GOWIN, GOWIN_JTAG_PINS

BUS_PINS = ("spi_cs_n", "spi_sck", "spi_mosi", "spi_miso", "irq")
SERIAL_PINS = ("tx", "rx")
ENABLE_SUFFIX = "_oe"  # of the port that says when an output is driven
CLOCK = "clk"
RESET = "rst"
USUAL_SOURCES = ("sar", "mcp3008", "host")  # from the most pins to the fewest


class TooFewPins(IsolineError):
    pass


class Wire(NamedTuple):
    """One bit of a port."""

    signal: str
    port: str
    direction: str


def ports_of(spec: frontend.FrontEnd, bus: BusOptions | None) -> tuple[dict[str, int], dict[str, int]]:
    """Returns the widths of the design's inputs, and those of its outputs."""
    design = board_design(spec, bus)
    if not isinstance(design, FrontEndOnBus):
        return pins(spec)
    if not design.adapter.clock_pin:
        raise IsolineError(f"{design.bus} is a bus inside a chip, and has no pins; use --bus spi, or isoline generate")
    inputs = {name: pin.bits for name, pin in design.pins.items() if not pin.is_output}
    return inputs, {name: pin.bits for name, pin in design.pins.items() if pin.is_output}


def _wires(spec: frontend.FrontEnd, bus: BusOptions | None) -> list[Wire]:
    """Returns them in the order in which they get pins. A DAC comes first, so that it fills one connector."""
    inputs, outputs = ports_of(spec, bus)
    ports = outputs | inputs | {CLOCK: 1}
    last = (*SERIAL_PINS, CLOCK, *BUS_PINS)
    first = sorted((port for port in ports if port not in last), key=lambda port: port != "dac")
    return [
        Wire(f"{port}{n}" if ports[port] > 1 else port, port, "out" if port in outputs else "in")
        for port in (*first, *last)
        if port in ports and not port.endswith(ENABLE_SUFFIX)
        for n in range(ports[port])
    ]


def own_pins(board: Board) -> dict[str, str]:
    """Returns the package pins of the clock, the reset and the UART, of those that the board has."""
    platform = board.platform()()
    resources = {
        port: platform.lookup(name) for port, name in {CLOCK: board.clock, RESET: platform.default_rst}.items() if name
    }
    if uart := platform.resources.get(("uart", 0)):
        resources |= {line.name: line for line in uart.ios if line.name in SERIAL_PINS}
    found = {port: next(platforms.pins_of(resource)) for port, resource in resources.items()}
    return found | dict(zip(("rx", "tx"), board.uart or (), strict=False))


def _labels(board: Board) -> dict[str, str]:
    """Returns the package pin of each label that `--pin` takes: amaranth-boards' numbers, and the checked positions."""
    platform = board.platform()()
    numbered = {
        f"{name} {number} pin {pin}": platforms.package_pin(platform, name, number, pin)
        for (name, number), connector in platform.connectors.items()
        for pin in connector.mapping
    }
    return numbered | {label: pin for pin, label in board.positions.items()}


def with_moved_pins(board: Board, moves: Sequence[str]) -> Board:
    """Returns the board with each `signal=pin` of `moves`. A pin goes by its package's name, or by its label."""
    labels = {label.lower(): pin for label, pin in _labels(board).items()}
    moved = dict(board.pins)
    for move in moves:
        signal, equals, pin = (part.strip() for part in move.partition("="))
        if not equals:
            raise IsolineError(f"--pin is {move!r}; give a signal and its pin, as in --pin miso=12")
        if " " in (label := " ".join(pin.lower().split())) and label not in labels:
            places = "".join(f", or a header's, such as {place}" for place in list(board.positions.values())[:1])
            raise IsolineError(f"the board has no {pin}; give a pin of the FPGA's package{places}")
        moved[signal] = labels.get(label) or checked_pin(pin)
    keeps_bridge = "tx" in board.pins or moved.get("tx") in (None, own_pins(board).get("tx"))
    return replace(board, pins=moved, bridge=board.bridge if keeps_bridge else None)


def check_moves(moves: Sequence[str], spec: frontend.FrontEnd, bus: BusOptions | None) -> None:
    for move in moves:
        check_choice("the signal of --pin", move.partition("=")[0].strip(), [wire.signal for wire in _wires(spec, bus)])


def pin_table(board: Board, spec: frontend.FrontEnd, bus: BusOptions | None = None) -> list[dict[str, str]]:
    """Returns the pin of each signal that the board does not wire by itself. `header` is empty unless it is checked."""
    platform = board.platform()()
    own = {port: pin for port, pin in own_pins(board).items() if port not in board.pins}
    wires = [wire for wire in _wires(spec, bus) if wire.port not in own]
    free = [
        platforms.package_pin(platform, name, n, pin) for name, n, numbers in board.header for pin in numbers.split()
    ]
    places = _places([wire.signal for wire in wires], free, board.pins)
    # A UART's bridge drives rx, whether or not the design listens.
    taken = {pin: port for port, pin in own.items()} | dict.fromkeys((*board.held_high, *board.pulled_up), "control")
    if board.part.family is GOWIN:  # a design on these would lock the programmer out
        taken |= dict.fromkeys(GOWIN_JTAG_PINS, "JTAG port")
    for signal, pin in places.items():
        if pin in taken:
            raise IsolineError(f"pin {pin} is the board's own {taken[pin]}; move {signal} elsewhere")
    return [
        wire._asdict() | {"header": board.positions.get(places[wire.signal], ""), "package_pin": places[wire.signal]}
        for wire in wires
    ]


def _places(signals: list[str], free: list[str], chosen: Mapping[str, str]) -> dict[str, str]:
    """Returns each signal's pin. Moving a signal leaves the others where they were, unless it takes the pin of one.

    A bus takes the last pins, so that it keeps its place whatever the source is.
    """
    places: dict[str, str] = {}
    for signal in filter(chosen.__contains__, signals):
        if other := next((other for other, pin in places.items() if pin == chosen[signal]), None):
            raise IsolineError(f"{other} and {signal} are both on pin {chosen[signal]}; move one of them")
        places[signal] = chosen[signal]
    if len(signals) <= len(free):
        of_bus = sum(signal in BUS_PINS for signal in signals)
        usual = zip(signals, free[: len(signals) - of_bus] + free[len(free) - of_bus :], strict=True)
        places = {signal: pin for signal, pin in usual if pin not in places.values()} | places
    spare = [pin for pin in free if pin not in places.values()]
    unplaced = [signal for signal in signals if signal not in places]
    if len(unplaced) > len(spare):
        raise TooFewPins(
            f"this needs {len(signals)} header pins, and the board has {len(places) + len(spare)}; give "
            f"{', '.join(unplaced[len(spare) :])} a pin with --pin, lower adc_bits or channels, or try another --source"
        )
    return places | dict(zip(unplaced, spare, strict=False))


def default_source(board: Board, bus: BusOptions | None = None) -> str | None:
    """Returns the first of the usual sources for which the board has the pins, or None."""
    on_bus = asdict(bus) if bus else {}
    for source in USUAL_SOURCES:
        try:
            pin_table(board, board.front_end({"source": source, "checks_pace": False, **on_bus}), bus)
        except TooFewPins:
            continue
        return source
    return None
