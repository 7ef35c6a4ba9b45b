"""`isoline capture`."""

from __future__ import annotations

from collections import Counter
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..files import refuse_file_above, refuse_folder, refuse_overwriting
from ..golden.errors import IsolineError, check_choice
from ..golden.frontend import FrontEnd
from ..golden.frontend.sources import SOURCES
from .defaults import board_default
from .fields import BOARD_FIELDS, FIELDS, core_fields
from .front_end import chosen_front_end, summary
from .given import Given
from .options import Channels, Sheet, Unit, with_options
from .output import note, warn

if TYPE_CHECKING:
    from ..boards.link import Link
    from ..capture.recorder import Recorded
    from ..capture.replay import Replay
    from ..recordings import Recording

SIMULATED_SOURCE = "host"
DEMO_SECONDS = 600


@with_options(*core_fields(), *BOARD_FIELDS, default=partial(board_default, usual_source=SIMULATED_SOURCE))
def capture(
    given: Given,
    out: Annotated[Path | None, typer.Option("-o", "--out", help="Output file: .csv, .hea, .edf or .npy.")] = None,
    port: Annotated[str | None, typer.Option(help="Serial port. Default: that of the only connected board.")] = None,
    seconds: Annotated[float | None, typer.Option(min=0.01, max=1e7, help="Stop after this many seconds.")] = None,
    replay: Annotated[Path | None, typer.Option(help="Send this recording, and check the output bit for bit.")] = None,
    unit: Unit = None,
    channel: Channels = None,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Use a board simulated in Verilator, by default with --source host.")
    ] = False,
    plot: Annotated[Path | None, typer.Option(help="Plot the last 10 s to this .png, .svg or .pdf file.")] = None,
    sheet: Sheet = None,
    save_beats: Annotated[
        Path | None, typer.Option(help="Write the beats to this file: .csv, or WFDB annotations such as .qrs.")
    ] = None,
    save_episodes: Annotated[
        Path | None, typer.Option(help="Write the episodes to this file: .csv, or WFDB annotations such as .epi.")
    ] = None,
    view: Annotated[str, typer.Option(help="Where to show the live plot: auto, window, terminal or none.")] = "auto",
    patience: Annotated[float, typer.Option(min=0.5, max=1e6, help="Timeout for a silent or lost board, in s.")] = 15,
    force: Annotated[bool, typer.Option("--force", help="Overwrite existing output files.")] = False,
) -> None:
    """Record from a board until Ctrl-C, with a live plot.

    A real board reports its own configuration, so the hardware options other than --baud apply only to --simulate. With
    --replay, --fs gives the sample rate of a file that states none.
    """
    from .. import recordings
    from ..boards.link import Link, find_port
    from ..capture.live_view import VIEWS
    from ..capture.recorder import summarise
    from ..cleaning import beat_files, episode_files
    from ..pictures import plots
    from ..pictures.sheet import wants_sheet
    from ..recordings.writers import writer_for

    check_choice("--view", view, VIEWS)
    if unit is not None:
        recordings.units.given_unit(unit)
    _warn_of_unused_options(given, simulate, replay is not None, bool(out or plot or save_beats or save_episodes))
    if plot:
        plots.check_format(plot)
    else:
        given.no_effect("sheet", applies="--plot")
    if save_beats:
        beat_files.check_target(save_beats)
    if save_episodes:
        episode_files.check_target(save_episodes)
    recording = (
        recordings.read(replay, fs=given.get("fs"), unit=unit, channels=channel or (), warn=warn) if replay else None
    )
    outputs = [*(writer_for(out).files(out) if out else []), *filter(None, (plot, save_beats, save_episodes))]
    refuse_overwriting(recording.files if recording else [], outputs)
    for path in outputs:
        refuse_folder(path)
        refuse_file_above(path)
        if path.exists() and not force:
            raise IsolineError(f"{path} exists; choose another name, or pass --force")

    with ExitStack() as stack:
        baud = given.get("baud", FrontEnd.baud)
        if simulate:
            from ..boards.catalog import BOARDS
            from ..sim.engines.virtual_board import PSEUDO_TERMINAL_BAUD, serial_port

            like = {"fs": recording.fs, "channels": len(recording.names)} if recording else {}
            if recording:
                _refuse_replay_with(given.get("source", SIMULATED_SOURCE), given.get("channels", 1), recording)
            simulated = chosen_front_end(given, BOARDS["icebreaker"], {"source": SIMULATED_SOURCE, **like})
            wants_sheet(sheet if plot else None, simulated.lead_names)  # which refuses before anything is compiled
            note("starting the simulated board")
            port = stack.enter_context(serial_port(simulated))
            baud = PSEUDO_TERMINAL_BAUD
        link = stack.enter_context(closing(Link(port or find_port(), baud, note, patience)))
        front_end = link.identify()
        note(f"the board has {summary(front_end)}")
        as_sheet = bool(plot) and wants_sheet(sheet, front_end.lead_names)
        check = _replay_of(recording, front_end, seconds)
        recorded = _capture(link, front_end, check, recording is None, out, seconds, view, bool(save_episodes))

    summarise(recorded, front_end, plot, as_sheet, save_beats, print, save_episodes)
    if check:
        print(f"{check.compared - check.different} of {check.compared} samples equal the model bit for bit.")
        if check.different:
            raise typer.Exit(1)


def _warn_of_unused_options(given: Given, simulates: bool, replays: bool, records: bool) -> None:
    if simulates:
        given.no_effect("port", "baud", applies="a real board, without --simulate")
    else:
        design = [name for name in FIELDS if name != "baud" and not (name == "fs" and replays)]
        given.no_effect(*design, applies="--simulate; a real board reports its own configuration")
    if not replays:
        given.no_effect("unit", "channel", applies="the recording of --replay")
    if not records:
        given.no_effect("force", applies="the files of --out, --plot, --save-beats and --save-episodes")


def _refuse_replay_with(source: str, channels: int, recording: Recording) -> None:
    if SOURCES[source].is_paced:
        raise IsolineError(f"this board's source is {source}; for --replay, build with --source host")
    if len(recording.names) < channels:
        raise IsolineError(f"the board has {channels} channels, and the recording {len(recording.names)}")


def _replay_of(recording: Recording | None, front_end: FrontEnd, seconds: float | None) -> Replay | None:
    from ..capture.replay import Replay
    from ..golden.measure.signals import resampled
    from ..sim.stimulus.electrodes import electrodes

    channels = front_end.core.channels
    fs = front_end.fs * front_end.decimation
    if recording:
        _refuse_replay_with(front_end.source, channels, recording)
    if front_end.sample_source.is_paced:
        return None
    if recording is None:
        note("sending a synthetic ECG; --replay sends your own")
        return Replay(front_end, electrodes(front_end, seconds or DEMO_SECONDS))
    resampling = f", resampled to {fs:g} Hz" if fs != recording.fs else ""
    note(f"sending {', '.join(recording.names[:channels])}{resampling}")
    return Replay(front_end, resampled(recording.samples()[:, :channels], recording.fs, fs))


def _capture(
    link: Link,
    front_end: FrontEnd,
    replay: Replay | None,
    paced: bool,
    out: Path | None,
    seconds: float | None,
    view: str,
    wants_episodes: bool,
) -> Recorded:
    from ..capture.recorder import record

    if replay:
        codes = replay.codes()
        blocks = replay.check(link.replay(codes, paced), codes)
    else:
        blocks = link.listen()
    late = front_end.latency_samples / front_end.fs
    note(f"each sample is {late:.1f} s late, so the first take that long after a reset; Ctrl-C stops")
    try:
        recorded = record(blocks, link.timeline, out, seconds, view, warn, wants_episodes)
    finally:
        others = {"bytes outside any frame": link.decoder.skipped, "faults of the chip": link.timeline.health.faults}
        for what, how_many in (link.timeline.losses + Counter(others)).items():
            warn(f"{what}: {how_many}")
    count = recorded.count
    print(f"Received {count} samples ({count / front_end.fs:.1f} s)" + (f" into {out}" if out and count else ""))
    return recorded
