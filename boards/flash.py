"""Programming a board."""

from __future__ import annotations

from pathlib import Path

from ..golden.errors import IsolineError, ToolError, check_choice
from ..golden.tools import first_error, locate, require, run
from .catalog import Board

PROGRAMMERS = {"openFPGALoader": ("openFPGALoader", "openfpgaloader-cli"), "iceprog": ("iceprog",)}


def flash_command(board: Board, bitstream: Path, programmer: str | None = None) -> list[str]:
    """Writes the flash, so that the design survives unplugging. By default, whichever programmer is installed."""
    suitable = [name for name in PROGRAMMERS if name != "iceprog" or board.family == "ice40"]
    if programmer is not None:
        check_choice("this board's programmer", programmer, suitable)
        suitable = [programmer]
    # A system's own programmers come before the wheel, which needs libraries that pip cannot bring.
    programs = sorted((name for kind in suitable for name in PROGRAMMERS[kind]), key=lambda name: name.endswith("-cli"))
    program = next(filter(locate, programs), None) or require(suitable[0])
    if not bitstream.is_file():
        raise IsolineError(f"there is no {bitstream}; run isoline build first")
    options = [] if program == "iceprog" else ["-b", board.loader_name, "-f"]
    return [program, *options, str(bitstream.resolve())]


def flash(command: list[str]) -> None:
    done = run(command, Path(), check=False)
    if done.returncode:
        raise ToolError(
            f"{command[0]} failed: {first_error(done.stdout)}; check the cable and your rights to the USB device"
        )
