"""`isoline clean`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..golden.errors import IsolineError
from ..golden.profiles import DEFAULT_PROFILE, PROFILES
from ..golden.recorder import MODES, SECONDS_AFTER
from ..golden.stages.episodes.plan import OPTIONS
from ..recordings import Recording, read
from ..recordings.formats import NAMES
from ..recordings.pages import SUFFIX
from ..recordings.writers import WRITERS, writer_for
from .fields import core_fields
from .fitting import read_like
from .given import Given
from .hardware import warn_of_unused_core_options
from .options import Channels, Engine, Seed, Sheet, Unit, with_options
from .output import note, warn

if TYPE_CHECKING:
    from ..cleaning.beat_files import FoundBeats
    from ..cleaning.outputs import Targets

CRITERIA = [option.name for option in OPTIONS]
OF_CLEANING = ("engine", "reference", "seed", "ends", "sheet")


@with_options(*core_fields("fs", "channels", "status", "fit", "fit_unit"), *CRITERIA, "ring_kb")
def clean(
    recording: Annotated[Path, typer.Argument(help=f"Input file: {NAMES}.")],
    given: Given,
    out: Annotated[
        Path | None,
        typer.Option(
            "-o", "--out", help=f"Output file, ending in {', '.join(WRITERS)}, or {SUFFIX} for a recorder's pages."
        ),
    ] = None,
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
    record: Annotated[str, typer.Option(help=f"What the pages of a {SUFFIX} keep: {' or '.join(MODES)}.")] = "all",
    after_s: Annotated[float, typer.Option(help="The seconds that they keep after an episode's edge.")] = SECONDS_AFTER,
) -> None:
    """Remove the baseline wander from a recording, or convert a recorder's pages, which are clean already."""
    from ..cleaning.episode_files import counted
    from ..cleaning.outputs import Targets
    from ..cleaning.recording import clean_recording

    targets = Targets(out, plot, report, beats, episodes)
    if not any(targets):
        raise IsolineError("there is nothing to write; name an output file with -o")
    targets.check([recording])
    if not plot:
        given.no_effect("sheet", applies="--plot")
    if not targets.are_pages:
        given.no_effect("record", "after_s", "ring_kb", applies=f"an output file that ends in {SUFFIX}")
    ring_kb = given.pop("ring_kb", None)
    hints = {"decimal": decimal, "blank_rows": blank_rows, "worksheet": worksheet}
    opened = read(recording, fs=fs, unit=unit, channels=channel or (), warn=warn, **hints)  # type: ignore[arg-type]
    note(f"read {recording.name}: {opened.understood}")
    if not (out and not targets.are_pages and writer_for(out).keeps_clock):
        if not report:
            given.no_effect("anonymous", applies="EDF and WFDB output, and --report")
        if out and not anonymous and (lost := _metadata_of(opened)):
            note(f"a {out.suffix} file has no place for {lost}; .edf and .hea have")

    found: FoundBeats | None
    if opened.log:
        found = _convert(opened, targets, given, anonymous)
    elif targets.are_pages:
        found = _record(opened, targets, given, beat_channel, record=record, ring_kb=ring_kb, after_s=after_s)
    else:
        if not (beats or episodes or plot or report):
            given.no_effect("beat_channel", applies="--beats, --episodes, --plot and --report")
        if not (episodes or report):
            given.no_effect(*CRITERIA, applies="--episodes and --report")
        criteria = {name: given.pop(name) for name in CRITERIA if name in given}
        taught = read_like(reference, opened.fs, unit)[0] if reference else None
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
            taught,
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
    if episodes and found and found.missing < opened.length:
        print(f"Found {counted(found.episodes or ())}. This is no diagnosis.")
    print("Wrote " + ", ".join(str(path) for path in (out, beats, episodes, plot, report) if path))


def _convert(opened: Recording, targets: Targets, given: Given, anonymous: bool) -> FoundBeats:
    from ..cleaning.paging import convert

    if targets.are_pages:
        raise IsolineError(f"{opened.files[0].name} holds pages already; copy it, or write another format")
    if "unit" in given.flags:
        raise IsolineError(f"{opened.files[0].name} has the recorder's own scale; drop --unit")
    given.no_effect(*given, *OF_CLEANING, "beat_channel", applies="a recording that no recorder has cleaned")
    clock = targets.clock_of(opened, anonymous)
    with targets.staged() as made:
        return convert(opened, made, clock, anonymous, warn)


def _record(
    opened: Recording, targets: Targets, given: Given, beat_channel: str | None, **policy: Any
) -> FoundBeats | None:
    """Writes the pages. Any other file is made from those, as it would be from a flash."""
    from ..cleaning.paging import convert, write_pages
    from ..cleaning.recording import beat_channel_of

    given.no_effect(*OF_CLEANING, applies="other formats; the pages are those of the hardware, which learns nothing")
    if policy["record"] == "all":
        given.no_effect("after_s", applies="--record episodes")
    warn_of_unused_core_options(given, *CRITERIA)
    options = given | {"beat_channel": beat_channel_of(opened.names, beat_channel)}
    with targets.staged() as made:
        assert made.out
        budget = write_pages(opened, made.out, options, **policy)
        others = made._replace(out=None)
        found = convert(read(made.out, warn=warn), others, {}, False, warn) if any(others) else None
    print(budget)
    return found


def _metadata_of(recording: Recording) -> str:
    try:
        has_events = bool(recording.events())
    except IsolineError:  # damaged annotations must not stop an output that omits them anyway
        has_events = True
    held = {"the start time": recording.start is not None, "the annotations": has_events}
    return " and ".join(name for name, is_held in held.items() if is_held)
