"""Cleaning a recording into files, a block at a time. Either every file is written or none."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType
from typing import Any, BinaryIO

import numpy as np

from ..files import refuse_folder, refuse_overwriting, staged_file
from ..golden import jit
from ..golden.errors import IsolineError
from ..golden.frontend.leads import place_of
from ..golden.measure.signals import resampled
from ..golden.parameters import WIDEST_BITS
from ..golden.profiles import DEFAULT_PROFILE, PROFILES
from ..golden.stages.beats.plan import LOWEST_FS
from ..golden.word import Floats
from ..pictures import plots, sheet
from ..pictures.digest import Digest
from ..pictures.holter import Holter
from ..pictures.report import write_report
from ..progress import progress
from ..recordings import Recording
from ..recordings.wfdb_record import ANNOTATIONS
from ..recordings.writers import EdfWriter, Layout, WfdbWriter, writer_for
from ..recordings.writers.wfdb_record import annotation_file
from . import beat_files, episode_files
from .amplitude import PLAUSIBLE_MV, check_swings, flat_channels, flat_warning, swings_of
from .beat_files import FoundBeats
from .beats import BeatFinder
from .cleaner import Cleaner, OutOfRange
from .episodes import DEFAULTS, EpisodeFinder
from .hum import check_hums, hums_of

PLOTTED_VALUES = 40_000
PLOTTED_CHANNELS = 12


def check_outputs(
    inputs: list[Path],
    out: Path,
    plot: Path | None,
    report: Path | None,
    beats: Path | None = None,
    episodes: Path | None = None,
) -> None:
    if beats:
        beat_files.check_target(beats)
    if episodes:
        episode_files.check_target(episodes)
    if plot:
        plots.check_format(plot)
    if report and report.suffix.lower() not in (".html", ".htm"):
        raise IsolineError(f"the report is a web page; end {report.name} in .html")
    outputs = [*writer_for(out).files(out), *filter(None, (plot, report, beats, episodes))]
    refuse_overwriting(inputs, outputs)
    for path in outputs:
        refuse_folder(path)


def clean_recording(
    recording: Recording,
    out: Path,
    plot: Path | None,
    report: Path | None,
    warn: Callable[[str], None],
    reference: Recording | None = None,
    beats: Path | None = None,
    beat_channel: str | None = None,
    as_sheet: bool | None = None,
    anonymous: bool = False,
    episodes: Path | None = None,
    criteria: Mapping[str, float] = MappingProxyType({}),
    **options: Any,
) -> FoundBeats | None:
    """Cleans a recording into `out` and the other files given. Returns the beats, if any file needed them.

    With `anonymous`, the recording's start time and annotations are left out. `criteria` are those of `episodes`, and
    `options` those of `Cleaner`.
    """
    check_outputs(recording.files + (reference.files if reference else []), out, plot, report, beats, episodes)
    jit.expect(recording.length * len(recording.names))
    keeps_clock = writer_for(out).keeps_clock and not anonymous
    clock: dict[str, Any] = {"start": recording.start, "events": recording.events()} if keeps_clock else {}
    if clock.get("events") and writer_for(out) is WfdbWriter:
        _protect_annotations(out.with_suffix(ANNOTATIONS), annotation_file(clock["events"], recording.fs), recording)
    as_sheet = sheet.wants_sheet(as_sheet if plot else None, recording.names)
    profile = PROFILES.get(options.get("profile", DEFAULT_PROFILE))
    taught = _matching(reference, recording) if reference else recording.blocks if profile and profile.learns else None
    cleaner = Cleaner(
        recording.fs,
        channels=len(recording.names),
        reference=taught,
        warn=warn,
        leads=recording.names,
        checks_unit=False,
        **options,
    )
    channel = _beat_channel(recording.names, beat_channel)
    if (what := "beats" if beats else "episodes" if episodes else "") and recording.fs < LOWEST_FS:
        raise IsolineError(
            f"{what} need {LOWEST_FS} Hz or more, and this recording has {recording.fs:g}; drop --{what}"
        )
    engine = options.get("engine", "model")
    finder = rhythm = None
    if recording.fs >= LOWEST_FS and (beats or episodes or plot or report):
        finder = BeatFinder(recording.fs, engine if beats else "model")
        rhythm = (
            EpisodeFinder(recording.fs, engine if episodes else "model", **criteria) if episodes or report else None
        )
    finders = [each for each in (finder, rhythm) if each]
    with ExitStack() as stack:
        made = {path: stack.enter_context(staged_file(path)) for path in (out, plot, report, beats, episodes) if path}
        # The cleaned samples wait on disk, as a format's scale depends on the largest of them.
        spool = stack.enter_context(tempfile.TemporaryFile(dir=made[out].parent))
        peak, flat = _clean(recording, cleaner, spool, warn, finders, channel)
        found = replace(finder.found(channel), episodes=rhythm.episodes() if rhythm else None) if finder else None
        remedy = "choose another with --beat-channel" if len(flat) > 1 else None
        for text in found.warnings(recording.names[channel], recording.length, flat[channel], remedy) if found else ():
            warn(text)
        if beats and found:
            beat_files.write(made[beats], found)
        if episodes and found and found.episodes is not None:
            episode_files.write(made[episodes], found.episodes, recording.fs)
            if writer_for(out) is EdfWriter:
                clock["events"] = episode_files.among_events(clock.get("events", ()), found.episodes, recording.fs)
        layout = Layout(recording.fs, recording.names, cleaner.spec.uv_per_lsb / 1000, peak, recording.length, **clock)
        filtering = cleaner.spec.filtering
        layout = replace(layout, filterings=[filtering] * len(recording.names))
        with writer_for(out)(made[out], layout) as writer, progress("writing", recording.length) as advance:
            for block in _spooled(spool, len(recording.names)):
                writer.append(block)
                advance(len(block))

        shape = recording.fs, recording.length, len(recording.names)
        if plot and as_sheet:
            _draw_sheet(made[plot], recording, spool, cleaner, found)
        elif plot:
            digest = Digest(*shape, PLOTTED_VALUES * len(recording.names)).take(_pairs(recording, spool))
            piece = digest.overview
            names = recording.names[:PLOTTED_CHANNELS]
            seconds = np.arange(piece.traces.shape[1]) * piece.step / recording.fs
            title = filtering.after(f"Profile {cleaner.spec.profile}")
            plots.plot_cleaning(made[plot], seconds, piece.traces, names, title, found, marks=piece.step == 1)
        if report:
            facts = {
                "recording": recording.understood,
                **({"filters": filtering} if filtering else {}),
                "engine": engine,
            }
            facts |= cleaner.fits[0].spec.as_dict() | {"channels": shape[2], "latency_samples": cleaner.latency_samples}
            tuners = [fitted.tuner for fitted in cleaner.fits]
            facts |= DEFAULTS | dict(criteria) if found else {}
            digest = Digest(*shape)
            holter = Holter(found, digest, None if anonymous else recording.start) if found else None
            digest.take(_pairs(recording, spool))
            picture = None if sheet.missing_leads(recording.names) else _sheet_picture(recording, spool, cleaner, found)
            write_report(made[report], digest, recording.names, facts, tuners, holter, picture)
    return found


def _protect_annotations(path: Path, content: bytes, recording: Recording) -> None:
    """Refuses to overwrite an annotation file with other content, as it may hold someone's reference labels."""
    refuse_overwriting(recording.files, [path])
    refuse_folder(path)
    if path.exists() and path.read_bytes() != content:
        raise IsolineError(f"{path.name} holds other annotations; move it away, or pass --anonymous to write none")


def _draw_sheet(path: Path, recording: Recording, spool: BinaryIO, cleaner: Cleaner, found: FoundBeats | None) -> None:
    channels = len(recording.names)
    spool.seek(0)
    start = np.frombuffer(spool.read(round(sheet.SECONDS * recording.fs) * channels * 8)).reshape(-1, channels)
    title = f"The first {len(start) / recording.fs:.3g} s, cleaned with the profile {cleaner.spec.profile}"
    title = cleaner.spec.filtering.after(title)
    sheet.draw_sheet(path, start, recording.names, recording.fs, title, found.unreadable if found else None)


def _sheet_picture(recording: Recording, spool: BinaryIO, cleaner: Cleaner, found: FoundBeats | None) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sheet.png")
        _draw_sheet(path, recording, spool, cleaner, found)
        return path.read_bytes()


def _beat_channel(names: list[str], wanted: str | None) -> int:
    """Returns the index of the `wanted` channel. The default is lead II, or else the first."""
    if wanted is None:
        return place_of("II", names) or 0
    spelt = [name.casefold() for name in names]
    if wanted.casefold() in spelt:
        return spelt.index(wanted.casefold())
    if wanted.isdecimal() and int(wanted) < len(names):
        return int(wanted)
    raise IsolineError(
        f"--beat-channel is {wanted!r}; choose from {', '.join(names[:24])}, by name or by place in this list, from 0"
    )


def _matching(reference: Recording, recording: Recording) -> Floats:
    """Returns, for each of the recording's channels, the reference's channel of that name, or else its first."""
    places = [reference.names.index(name) if name in reference.names else 0 for name in recording.names]
    return resampled(reference.samples()[:, places], reference.fs, recording.fs)


def _clean(
    recording: Recording,
    cleaner: Cleaner,
    spool: BinaryIO,
    warn: Callable[[str], None],
    finders: list[BeatFinder],
    channel: int,
) -> tuple[float, list[bool]]:
    """Returns the largest cleaned sample, and which channels are flat. The `finders` get one `channel`."""
    peak = 0.0
    missing = 0
    swings, hums = [], []
    remedy = "check --unit" + (", or leave out what is no ECG with --channel" if len(recording.names) > 1 else "")

    def keep(cleaned: Floats) -> None:
        nonlocal peak
        peak = float(np.fmax.reduce(np.abs(cleaned), axis=None, initial=peak))
        spool.write(cleaned.tobytes())

    try:
        with progress("cleaning", recording.length) as advance:
            for block in recording.blocks():
                missing += int(np.isnan(block).sum())
                swings.append(swings_of(block, recording.fs))
                hums.append(hums_of(block, recording.fs))
                for start in range(0, len(block), 1 << 16):
                    keep(cleaner.push(block[start : start + (1 << 16)]))
                    advance(min(1 << 16, len(block) - start))
                for finder in finders:
                    finder.push(block[:, channel])
        keep(cleaner.finish())
    except OutOfRange as error:
        if cleaner.spec.bits < WIDEST_BITS:
            raise
        raise IsolineError(f"{str(error).partition(';')[0]}, which is not plausible for an ECG; {remedy}") from None

    if missing == recording.length * len(recording.names):
        raise IsolineError(f"{recording.files[0].name} has no samples, only gaps")
    if missing:
        warn(f"{missing} sample(s) are missing, and stay gaps")
    if peak > 2 * PLAUSIBLE_MV[1]:
        warn(f"the result reaches {peak:.0f} mV; if a number such as -999 marks missing samples, empty those cells")
    check_hums(np.concatenate(hums), recording.fs, cleaner.spec.filtering, "--notch {}", warn)
    flat = flat_channels(np.concatenate(swings))
    for name, column, is_flat in zip(recording.names, np.concatenate(swings).T, flat, strict=True):
        if is_flat:
            warn(flat_warning(name))
        else:
            check_swings(name, column, remedy, warn)
    return peak, flat


def _spooled(spool: BinaryIO, channels: int) -> Iterator[Floats]:
    spool.seek(0)
    while data := spool.read((1 << 17) // channels * 8 * channels):
        yield np.frombuffer(data).reshape(-1, channels)


def _pairs(recording: Recording, spool: BinaryIO) -> Iterator[tuple[Floats, Floats]]:
    spool.seek(0)
    with progress("drawing", recording.length) as advance:
        for raw in recording.blocks():
            yield raw, np.frombuffer(spool.read(8 * raw.size)).reshape(raw.shape)
            advance(len(raw))
