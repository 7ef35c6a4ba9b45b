"""`isoline boards`, `isoline build` and `isoline flash`."""

from __future__ import annotations

import json
import shlex
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from ..files import staged
from ..generating.driver import driver_files
from ..golden.bus import BusOptions
from ..golden.errors import IsolineError
from ..golden.frontend import FrontEnd
from ..golden.options import options_of
from .defaults import board_default
from .fields import BOARD_FIELDS, core_fields
from .front_end import chosen_front_end, profile_phrase, summary
from .given import Given
from .options import AsJson, with_options
from .output import note, show, show_table, warn

if TYPE_CHECKING:
    from ..boards.board import Board

BoardName = Annotated[str, typer.Argument(help="A name that `isoline boards` lists, or your own board's .toml file.")]
BuildFolder = Annotated[Path | None, typer.Option("-o", "--out", help="Build folder. Default: build/BOARD.")]
Native = Annotated[bool, typer.Option("--native", help="Use the system's Yosys and nextpnr, not pip's.")]
MovedPins = Annotated[
    list[str] | None, typer.Option(help="Move a signal, as in miso=12 or 'tx=PMOD1B pin 3'. Repeatable.")
]
OscillatorHz = Annotated[
    float | None, typer.Option(min=1e4, max=4e8, help="Frequency at the clock's pin. Default: the board's.")
]
ClockDivider = Annotated[
    int | None, typer.Option(min=1, max=1024, help="Divide that by this. Default: as the FPGA needs.")
]
SAFETY = "a board wired to a person needs battery power or medical isolation. This is not a medical device."
with_build_options = with_options(*core_fields(), *BOARD_FIELDS, *options_of(BusOptions), default=board_default)


class Wired(NamedTuple):
    """A front end on a board's pins."""

    board: Board
    front_end: FrontEnd
    bus: BusOptions
    pins: list[dict[str, str]]


def _wired(name: str, given: Given, moves: Sequence[str], oscillator_hz: float | None, divider: int | None) -> Wired:
    from ..boards import catalog, wiring

    board = wiring.with_moved_pins(catalog.board(name), moves)
    board = replace(board, oscillator_hz=oscillator_hz or board.oscillator_hz, given_divider=divider)
    bus = BusOptions(**{option: given[option] for option in options_of(BusOptions) if option in given})
    usual = {} if "source" in given else {"source": wiring.default_source(board, bus) or wiring.USUAL_SOURCES[-1]}
    # A host can wait for a slow design, but whoever states the clock expects it to keep up.
    pace = {"checks_pace": True} if oscillator_hz or divider else {}
    front_end = chosen_front_end(given, board, usual | pace)
    wiring.check_moves(moves, front_end, bus)
    return Wired(board, front_end, bus, wiring.pin_table(board, front_end, bus))


def _show_wiring(wired: Wired) -> None:
    board, front_end, _, pins = wired
    signals = [row["signal"] for row in pins]
    if signals:
        hidden = ("port",) if any(row["header"] for row in pins) else ("port", "header")
        show_table([{key: value for key, value in row.items() if key not in hidden} for row in pins])
        warn(SAFETY)
    else:
        print("No signal needs a wire.")
    if not all(row["header"] for row in pins):
        print("A package pin is the FPGA's own, and no position on a header. Find it in the board's schematic.")
        print("Only a build checks that a pin from --pin exists.")
    if board.advice:
        print(board.advice)
    if "clk" in signals:
        print(f"clk needs a {board.oscillator_hz / 1e6:g} MHz oscillator.")
    if "tx" in signals:
        back = ", and rx to its TX" if "rx" in signals else ""
        print(f"tx goes to RX of a USB serial bridge with 3.3 V logic{back}.")
    if not front_end.on_bus and front_end.baud != FrontEnd.baud:
        print(f"Capture with --baud {front_end.baud}.")


@with_build_options
def boards(
    given: Given,
    board: Annotated[str | None, typer.Argument(help="Print this board's wiring table, as `build` would.")] = None,
    as_json: AsJson = False,
    out: BuildFolder = None,
    native: Native = False,
    pin: MovedPins = None,
    oscillator_hz: OscillatorHz = None,
    clock_divider: ClockDivider = None,
) -> None:
    """List the boards, and what `build` puts on each by default. With a name, print its wiring and build nothing."""
    given.no_effect("out", "native", applies="build")
    if board is None:
        given.no_effect(*given, "pin", "oscillator_hz", "clock_divider", applies="one board, as in: boards icebreaker")
        _list_boards(as_json)
        return
    wired = _wired(board, given, pin or (), oscillator_hz, clock_divider)
    if as_json:
        show({"pins": wired.pins}, as_json)
    else:
        print(summary(wired.front_end))
        _show_wiring(wired)


def _list_boards(as_json: bool) -> None:
    from ..boards import catalog, wiring

    rows = []
    for name, board in catalog.every_board().items():
        source = wiring.default_source(board)
        rows.append(
            {
                "board": name,
                "part": board.part.name,
                "clock_mhz": board.clock_hz / 1e6,
                "free_pins": sum(len(pins.split()) for _, _, pins in board.header),
                "uart": "its own" if "tx" in wiring.own_pins(board) else "on free pins",
                "default": _contents(board.front_end({"source": source})) if source else None,
            }
        )
    show({"boards": rows}, as_json)
    if not as_json:
        print("A board without a default needs --pin. Nothing has run on a physical board.")


def _contents(front_end: FrontEnd) -> str:
    return f"{len(front_end.lead_names)} lead(s) from {front_end.source}, {profile_phrase(front_end)}"


def _usual_folder(board: str) -> Path:
    return Path("build", Path(board).stem)


@with_build_options
def build(
    board: BoardName,
    given: Given,
    out: BuildFolder = None,
    native: Native = False,
    pin: MovedPins = None,
    oscillator_hz: OscillatorHz = None,
    clock_divider: ClockDivider = None,
) -> None:
    """Build the front end into a bitstream and report.json. Default: every stage that fits the board, at 500 Hz."""
    from ..boards import bitstream, board_file, catalog, flash

    wired = _wired(board, given, pin or (), oscillator_hz, clock_divider)
    out = out or _usual_folder(board)
    described = {"board_file": board_file.read(Path(board))} if catalog.is_file(board) else {}

    note(f"building {summary(wired.front_end)}")
    with staged(out) as results, tempfile.TemporaryDirectory() as work:
        report: dict[str, Any] = {"board": Path(board).name, **described}
        report |= bitstream.build(wired.board, wired.front_end, Path(work), native=native, bus=wired.bus)
        for name in flash.files_to_keep(wired.board, bitstream.bitstream_name(wired.board)):
            shutil.copy(Path(work, name), results)
        (results / "report.json").write_text(json.dumps(report, indent=2) + "\n")
        for name, text in driver_files(wired.bus.recorder).items() if wired.bus.bus else ():
            (results / name).write_bytes(text.encode())
    if wired.bus.bus:
        print(f"Wrote {out / 'isoline.h'} and {out / 'isoline.c'}, the driver")
    show_table([{key: report[key] for key in ("logic_cells", "block_rams", "dsps", "fmax_mhz", "clock_mhz")}])
    _show_wiring(wired)
    print(f"Wrote {out / report['bitstream']} and {out / 'report.json'}")


@with_options()
def flash(
    given: Given,
    board: Annotated[str, typer.Argument(help="The board as it was given to `build`, or a build folder.")],
    out: BuildFolder = None,
    programmer: Annotated[str | None, typer.Option(help="openFPGALoader or iceprog. Default: the board's own.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the command without running it.")] = False,
) -> None:
    """Program a board with the bitstream that `build` wrote."""
    from ..boards import board_file, catalog, flash

    if not (out or Path(board).exists() or board in catalog.every_board()) and Path("build", board).is_dir():
        board = str(Path("build", board))  # a board of one's own, by its file's stem
    is_folder = board not in catalog.BOARDS and Path(board).is_dir()
    if is_folder:
        given.no_effect("out", applies="a board that is given by its name, not by its folder")
    target = None if is_folder else catalog.board(board)
    out = Path(board) if is_folder else out or _usual_folder(board)
    try:
        report = json.loads((out / "report.json").read_text())
        built_for = str(report["board"])
        bitstream = out / Path(report["bitstream"]).name
        described = dict(report["board_file"]) if catalog.is_file(built_for) else None
    except (OSError, ValueError, KeyError, TypeError):
        raise IsolineError(f"{out} holds no build; run isoline build first, or name its folder with -o") from None
    if target and len({catalog.ALIASES.get(name, name) for name in (Path(board).name, built_for)}) > 1:
        raise IsolineError(f"{out} was built for {built_for}, not {board}; build again")
    target = target or (board_file.described(described, built_for) if described else catalog.board(built_for))
    command = flash.flash_command(target, bitstream, programmer)
    commands = flash.with_preparation(command)
    print(" && ".join(map(shlex.join, commands)))
    if flash.loads_only_ram(command):
        warn("this loads the FPGA and not its flash, so the design is lost when the power goes")
    for each in () if dry_run else commands:
        flash.flash(each)
