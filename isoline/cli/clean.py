"""`isoline clean`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from .options import Given, core_fields, with_options


@with_options(*core_fields("fs", "channels", "status"))
def clean(
    recording: Annotated[Path, typer.Argument(help="A WFDB record or a CSV file.")],
    out: Annotated[Path, typer.Option("-o", "--out", help="The cleaned recording.")],
    given: Given,
    engine: Annotated[str, typer.Option(help="float, model, icarus or verilator.")] = "model",
    fs: Annotated[float | None, typer.Option(help="Sample rate in Hz.")] = None,
    unit: Annotated[str | None, typer.Option(help="mV, uV or V.")] = None,
) -> None:
    """Remove the baseline wander from a recording."""
    from .. import cleaning, recordings
    from ..files import refuse_overwriting

    read = recordings.read(recording, fs, unit)
    refuse_overwriting(read.files, [out])
    recordings.write_csv(out, read.fs, read.names, cleaning.clean(read.mv, read.fs, engine=engine, **given))
