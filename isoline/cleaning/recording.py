"""Cleaning a recording into files, a block at a time."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import Any, BinaryIO

import numpy as np

from ..golden import jit
from ..golden.errors import IsolineError
from ..golden.frontend.leads import place_of
from ..golden.measure.signals import resampled
from ..golden.parameters import WIDEST_BITS
from ..golden.profiles import DEFAULT_PROFILE, PROFILES
from ..golden.stages.beats.plan import LOWEST_FS
from ..golden.word import Floats
from ..pictures import sheet
from ..progress import progress
from ..recordings import Recording
from .amplitude import PLAUSIBLE_MV, check_swings, flat_channels, flat_warning, swings_of
from .beat_files import FoundBeats
from .beats import BeatFinder
from .cleaner import Cleaner, OutOfRange
from .episodes import DEFAULTS, EpisodeFinder
from .hum import check_hums, hums_of
from .outputs import Cleaned, Targets


def clean_recording(
    recording: Recording,
    out: Path | None,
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
    targets = Targets(out, plot, report, beats, episodes)
    targets.check(recording.files + (reference.files if reference else []))
    jit.expect(recording.length * len(recording.names))
    clock = targets.clock_of(recording, anonymous)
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
    channel = beat_channel_of(recording.names, beat_channel)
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
    # The cleaned samples wait on disk, as a format's scale depends on the largest of them.
    with targets.staged() as made, tempfile.TemporaryFile(dir=made.out and made.out.parent) as spool:
        peak, flat, sizes = _clean(recording, cleaner, spool, warn, finders, channel)
        found = replace(finder.found(channel), episodes=rhythm.episodes() if rhythm else None) if finder else None
        remedy = "choose another with --beat-channel" if len(flat) > 1 else None
        for text in found.warnings(recording.names[channel], recording.length, flat[channel], remedy) if found else ():
            warn(text)
        facts = {"engine": engine, **cleaner.fits[0].spec.as_dict(), "channels": len(recording.names)}
        facts |= {"latency_samples": cleaner.latency_samples} | (DEFAULTS | dict(criteria) if found else {})
        Cleaned(
            recording=recording,
            blocks=partial(_spooled, spool, sizes, len(recording.names)),
            peak_mv=peak,
            mv_per_code=cleaner.spec.uv_per_lsb / 1000,
            filtering=cleaner.spec.filtering,
            profile=cleaner.spec.profile,
            found=found,
            facts=facts,
            tuners=[fitted.tuner for fitted in cleaner.fits],
        ).write(made, clock, as_sheet, anonymous)
    return found


def beat_channel_of(names: list[str], wanted: str | None) -> int:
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
) -> tuple[float, list[bool], list[int]]:
    """Returns the largest cleaned sample, the flat channels, and each block's rows. The `finders` get one `channel`."""
    peak = 0.0
    missing = 0
    swings, hums, sizes = [], [], []
    remedy = "check --unit" + (", or leave out what is no ECG with --channel" if len(recording.names) > 1 else "")

    def keep(cleaned: Floats) -> None:
        nonlocal peak
        peak = float(np.fmax.reduce(np.abs(cleaned), axis=None, initial=peak))
        spool.write(cleaned.tobytes())

    try:
        with progress("cleaning", recording.length) as advance:
            for block in recording.blocks():
                sizes.append(len(block))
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
    return peak, flat, sizes


def _spooled(spool: BinaryIO, sizes: list[int], channels: int) -> Iterator[Floats]:
    spool.seek(0)
    for rows in sizes:
        yield np.frombuffer(spool.read(8 * rows * channels)).reshape(-1, channels)
