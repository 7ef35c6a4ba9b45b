"""The command line. Commands import what they need when they run, so that `--help` stays quick."""

import os
import signal
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from .. import __version__
from ..golden.errors import IsolineError
from ..golden.tools import NO_ROOM, failed_write
from . import analog, bench, bench_beats, bench_episodes, board, capture, clean, hardware, setup, silicon, verify
from .options import Command
from .output import note

Version = Annotated[bool, typer.Option("--version", help="Print the version.")]
app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode="markdown")


@app.callback(invoke_without_command=True)
def start(context: typer.Context, version: Version = False) -> None:
    """Generates ECG front-end hardware that removes baseline wander. Not a medical device."""
    if context.invoked_subcommand is None:
        print(f"isoline {__version__}" if version else context.get_help())


for command in (
    clean.clean,
    hardware.generate,
    verify.verify,
    board.boards,
    board.build,
    board.flash,
    capture.capture,
    analog.adc,
    silicon.asic,
    silicon.spice,
    setup.demo,
    setup.doctor,
):
    app.command(cls=Command)(command)
bench.app.command(cls=Command)(bench_beats.beats)
bench.app.command(cls=Command)(bench_beats.train_beats)
bench.app.command(cls=Command)(bench_episodes.episodes)
app.add_typer(bench.app, name="bench")


def run(arguments: Sequence[str]) -> int:
    """Runs a command, and returns 0 for success, 1 for a failed check, or 2 for a request that cannot be met."""
    try:
        return app(list(arguments), prog_name="isoline", standalone_mode=False, obj=tuple(arguments)) or 0
    except IsolineError as error:
        message = str(error)
    except typer.TyperException as error:
        message = f"{error.format_message()} See --help."
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        if error.errno in NO_ROOM:
            message = failed_write(error.errno)
    except (KeyboardInterrupt, typer.Abort):
        return 130
    note("error: " + " ".join(message.split()))
    return 2


def main() -> None:
    # These signals would end the process on the spot. An exception unwinds it, which removes unfinished files.
    for number in (getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, lambda received, _: sys.exit(128 + received))
    sys.exit(run(sys.argv[1:]))
