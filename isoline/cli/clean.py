"""`isoline clean`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ..golden.errors import IsolineError
from ..golden.profiles import DEFAULT_PROFILE, PROFILES
from ..recordings import Recording, read
from ..recordings.writers import writer_for
from .fields import core_fields
from .fitting import read_like
from .given import Given
from .hardware import warn_of_idle_core_options
from .options import Channels, Seed, Sheet, Unit, with_options
from .output import note, warn


@with_options(*core_fields("fs", "channels", "status", "fit", "fit_unit"))
def clean(
    recording: Annotated[Path, typer.Argument(help="WFDB, EDF, BDF, MATLAB, .npy or delimited text.")],
    out: Annotated[Path, typer.Option("-o", "--out", help="The result: .csv, .hea (WFDB), .edf or .npy.")],
    given: Given,
    engine: Annotated[str, typer.Option(help="float, model, icarus or verilator.")] = "model",
    fs: Annotated[float | None, typer.Option(help="Sample rate in Hz. Default: what the file says.")] = None,
    unit: Unit = None,
    channel: Channels = None,
    decimal: Annotated[str | None, typer.Option(help="In text: point or comma, where the file leaves doubt.")] = None,
    blank_rows: Annotated[str | None, typer.Option(help="In text without times: gap or skip.")] = None,
    reference: Annotated[
        Path | None, typer.Option(help="For adaptive and ica: the recording to learn from. Default: the input.")
    ] = None,
    seed: Seed = 0,
    ends: Annotated[
        str | None,
        typer.Option(help="mirror, or hold for the ends of version 0.1.0. Default: mirror, but hold with --zero mean."),
    ] = None,
    beats: Annotated[
        Path | None, typer.Option(help="Also write the beats: .csv, or WFDB annotations such as .qrs.")
    ] = None,
    beat_channel: Annotated[
        str | None,
        typer.Option(help="For the beats: a name, or a place among the cleaned channels. Default: II, or the first."),
    ] = None,
    anonymous: Annotated[
        bool, typer.Option("--anonymous", help="Leave the start time and the annotations out of EDF and WFDB output.")
    ] = False,
    plot: Annotated[Path | None, typer.Option(help="Also draw a .png, .svg or .pdf.")] = None,
    sheet: Sheet = None,
    report: Annotated[Path | None, typer.Option(help="Also write a zoomable .html page.")] = None,
) -> None:
    """Remove the baseline wander from a recording."""
    from ..cleaning import recording as pipeline

    pipeline.check_outputs([recording], out, plot, report, beats)
    if not (beats or plot or report):
        given.no_effect("beat_channel", applies="--beats, --plot and --report")
    if not plot:
        given.no_effect("sheet", applies="--plot")
    hints = {"decimal": decimal, "blank_rows": blank_rows}
    opened = read(recording, fs=fs, unit=unit, channels=channel or (), warn=warn, **hints)  # type: ignore[arg-type]
    note(f"read {recording.name}: {opened.understood}")
    if not writer_for(out).keeps_clock:
        given.no_effect("anonymous", applies="EDF and WFDB output")
        if not anonymous and (lost := _clock_of(opened)):
            note(f"a {out.suffix} file has no place for {lost}; .edf and .hea have")
    teacher = read_like(reference, opened.fs, unit)[0] if reference else None
    if not PROFILES[given.get("profile", DEFAULT_PROFILE)].learns:
        given.no_effect("seed", applies="the profiles that learn from a recording")
    warn_of_idle_core_options(given)
    found = pipeline.clean_recording(
        opened,
        out,
        plot,
        report,
        warn,
        teacher,
        beats,
        beat_channel,
        sheet,
        anonymous,
        engine=engine,
        seed=seed,
        ends=ends,
        **given,
    )
    if beats and found:
        note(f"found {len(found.samples)} beat(s) in {opened.names[found.channel]}")
    print("Wrote " + ", ".join(str(path) for path in (out, beats, plot, report) if path))


def _clock_of(recording: Recording) -> str:
    try:
        has_events = bool(recording.events())
    except IsolineError:  # damaged ones do not stop a result that would not have them
        has_events = True
    return " and ".join(["the start time"] * (recording.start is not None) + ["the annotations"] * has_events)
