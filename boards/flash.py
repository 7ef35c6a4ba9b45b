"""Programming a board."""

from __future__ import annotations

import re
import subprocess
import sys
from pathlib import Path

from ..golden.errors import IsolineError, ToolError, check_choice
from ..golden.tools import environment, first_error, locate, require
from .catalog import Board

PROGRAMMERS = {"openFPGALoader": ("openFPGALoader", "openfpgaloader-cli"), "iceprog": ("iceprog",)}
# After a failed write to an iCE40's flash, openFPGALoader only says so, and exits with 0.
FAILURE = re.compile(r".*\bfail(ed|ure)?\b.*", re.IGNORECASE)
COLOURS = re.compile(r"\x1b\[[\d;]*m")


def flash_command(board: Board, bitstream: Path, programmer: str | None = None) -> list[str]:
    """Returns the command that writes the board's flash memory. By default it uses any installed programmer."""
    suitable = [name for name in PROGRAMMERS if name != "iceprog" or board.family == "ice40"]
    if programmer is not None:
        check_choice("this board's programmer", programmer, suitable)
        suitable = [programmer]
    # A system's own programmers come before the wheel, which needs libraries that pip cannot bring.
    programs = sorted((name for kind in suitable for name in PROGRAMMERS[kind]), key=lambda name: name.endswith("-cli"))
    program = next(filter(locate, programs), None) or require(suitable[0])
    if not bitstream.is_file():
        raise IsolineError(f"there is no {bitstream}; run isoline build first")
    cable = ["-c", board.cable] if board.cable else []
    options = [] if program == "iceprog" else ["-b", board.loader_name, *cable, "-f", "--verify"]
    return [program, *options, str(bitstream.resolve())]


def flash(command: list[str]) -> None:
    """Runs the programmer, and shows its output as it comes."""
    printed = ""
    with subprocess.Popen(
        [require(command[0]), *command[1:]],
        env=environment(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as process:
        for line in process.stdout or ():
            print(line, end="", file=sys.stdout, flush=True)
            printed += COLOURS.sub("", line)
    # A file's name may hold any word.
    failure = FAILURE.search(printed.replace(command[-1], ""))
    if process.returncode or failure:
        cause = failure[0].strip() if failure else first_error(printed)
        raise ToolError(f"{command[0]} failed: {cause}; check the cable and your rights to the USB device")
