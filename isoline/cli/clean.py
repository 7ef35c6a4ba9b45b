"""`isoline clean`."""

from pathlib import Path
from typing import Annotated

import typer

from ..golden.errors import IsolineError
from ..golden.profiles import DEFAULT_PROFILE, PROFILES
from ..golden.stages.episodes.plan import OPTIONS
from ..recordings import Recording, read
from ..recordings.formats import NAMES
from ..recordings.writers import WRITERS, writer_for
from .fields import core_fields
from .fitting import read_like
from .given import Given
from .hardware import warn_of_unused_core_options
from .options import Channels, Engine, Seed, Sheet, Unit, with_options
from .output import note, warn

CRITERIA = [option.name for option in OPTIONS]


@with_options(*core_fields("fs", "channels", "status", "fit", "fit_unit"), *CRITERIA)
def clean(
    recording: Annotated[Path, typer.Argument(help=f"Input file: {NAMES}.")],
    out: Annotated[Path, typer.Option("-o", "--out", help=f"Output file, ending in {', '.join(WRITERS)}.")],
    given: Given,
    engine: Engine = "model",
    fs: Annotated[float | None, typer.Option(help="Sample rate in Hz. Default: read from the file.")] = None,
    unit: Unit = None,
    channel: Channels = None,
    decimal: Annotated[str | None, typer.Option(help="Decimal mark of an ambiguous text file: point or comma.")] = None,
    blank_rows: Annotated[str | None, typer.Option(help="Blank rows in text without times: gap or skip.")] = None,
    worksheet: Annotated[str | None, typer.Option(help="A workbook's worksheet. Default: its only table.")] = None,
    reference: Annotated[
        Path | None,
        typer.Option(help="Reference ECG that the profiles adaptive and ica learn from. Default: the input."),
    ] = None,
    seed: Seed = 0,
    ends: Annotated[
        str | None,
        typer.Option(help="Padding of both ends: mirror, or hold as in 0.1.0. Default: mirror; hold with --zero mean."),
    ] = None,
    beats: Annotated[
        Path | None, typer.Option(help="Also write the beats to this file: .csv, or WFDB annotations such as .qrs.")
    ] = None,
    episodes: Annotated[
        Path | None,
        typer.Option(help="Also write pauses, slow and fast rhythms and AF to this file: .csv, or for WFDB .epi."),
    ] = None,
    beat_channel: Annotated[
        str | None,
        typer.Option(help="Cleaned channel to detect beats in, by name or index from 0. Default: II, or the first."),
    ] = None,
    anonymous: Annotated[
        bool, typer.Option("--anonymous", help="Leave the start time and the annotations out of every output.")
    ] = False,
    plot: Annotated[Path | None, typer.Option(help="Also plot the result to this .png, .svg or .pdf file.")] = None,
    sheet: Sheet = None,
    report: Annotated[Path | None, typer.Option(help="Also write a Holter report to this .html file.")] = None,
) -> None:
    """Remove the baseline wander from a recording."""
    from ..cleaning.episode_files import counted
    from ..cleaning.recording import check_outputs, clean_recording

    check_outputs([recording], out, plot, report, beats, episodes)
    if not (beats or episodes or plot or report):
        given.no_effect("beat_channel", applies="--beats, --episodes, --plot and --report")
    if not (episodes or report):
        given.no_effect(*CRITERIA, applies="--episodes and --report")
    criteria = {name: given.pop(name) for name in CRITERIA if name in given}
    if not plot:
        given.no_effect("sheet", applies="--plot")
    hints = {"decimal": decimal, "blank_rows": blank_rows, "worksheet": worksheet}
    opened = read(recording, fs=fs, unit=unit, channels=channel or (), warn=warn, **hints)  # type: ignore[arg-type]
    note(f"read {recording.name}: {opened.understood}")
    if not writer_for(out).keeps_clock:
        if not report:
            given.no_effect("anonymous", applies="EDF and WFDB output, and --report")
        if not anonymous and (lost := _metadata_of(opened)):
            note(f"a {out.suffix} file has no place for {lost}; .edf and .hea have")
    reference_ecg = read_like(reference, opened.fs, unit)[0] if reference else None
    if not PROFILES[given.get("profile", DEFAULT_PROFILE)].learns:
        given.no_effect("seed", applies="the profiles that learn from a recording")
    warn_of_unused_core_options(given)
    options = given | {"engine": engine, "seed": seed, "ends": ends}
    found = clean_recording(
        opened,
        out,
        plot,
        report,
        warn,
        reference_ecg,
        beats,
        beat_channel,
        sheet,
        anonymous,
        episodes,
        criteria,
        **options,
    )
    if beats and found:
        note(f"found {len(found.samples)} beat(s) in {opened.names[found.channel]}")
        if longest := found.longest_in_words():
            print(longest)
    if episodes and found:
        print(f"Found {counted(found.episodes or ())}. This is no diagnosis.")
    print("Wrote " + ", ".join(str(path) for path in (out, beats, episodes, plot, report) if path))


def _metadata_of(recording: Recording) -> str:
    try:
        has_events = bool(recording.events())
    except IsolineError:  # damaged annotations must not stop an output that omits them anyway
        has_events = True
    held = {"the start time": recording.start is not None, "the annotations": has_events}
    return " and ".join(name for name, is_held in held.items() if is_held)
