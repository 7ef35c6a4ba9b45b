"""One reader for every kind of recording. The writers are in `writers`."""

import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from ..golden.errors import IsolineError, check_choice, check_number
from ..golden.parameters import HIGHEST_FS, LOWEST_FS
from ..golden.tools import NO_ROOM, failed_write
from ..golden.word import Codes, Floats
from . import units
from .choice import choose
from .clock import Event, Start
from .formats import open_any
from .source import Column, Hints, Source, Warn
from .words import plain

BLOCK_VALUES = 1 << 18
MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
RATE_TOLERANCE = 0.002
LONGEST_SKIP_SECONDS = 3600  # or ten times the stored samples, if that is more; beyond it the clock is broken


@dataclass(frozen=True)
class Recording:
    """The ECG channels of a file. Samples are read when they are asked for, in mV, with NaN for a gap."""

    fs: float
    names: list[str]
    length: int
    files: list[Path]
    understood: str
    """A one-line summary of how the file was interpreted."""
    _source: Source
    _columns: list[int]
    _mv_per_unit: Floats
    _breaks: Codes

    @property
    def start(self) -> Start | None:
        """The start by the recorder's clock: a `datetime`, only a `time`, or None."""
        return self._source.start

    @property
    def log(self) -> Any:
        """The `pages.log.Log` of a recorder's file, whose samples are cleaned already. Any other has None."""
        return self._source.log

    def events(self) -> list[Event]:
        """Returns the file's annotations. Each stays at its sample if `fs` overrides the file's rate."""
        with _naming(self.files[0]):
            found = self._source.events()
        scale = (self._source.columns[self._columns[0]].fs or self.fs) / self.fs
        return [replace(each, seconds=each.seconds * scale, duration=each.duration * scale) for each in found]

    def blocks(self) -> Iterator[Floats]:
        """Yields the whole recording in pieces of bounded size, with a column for each channel."""
        width = len(self.names)
        row = 0
        size = BLOCK_VALUES // width
        stored = self.length - int(self._breaks[:, 1].sum())
        for place, skipped in [*self._breaks.tolist(), (stored, 0)]:
            for start in range(row, place, size):
                with _naming(self.files[0]):
                    block = self._source.read(self._columns, start, min(start + size, place)) * self._mv_per_unit
                block[np.isinf(block)] = np.nan
                yield block
            for start in range(0, skipped, size):
                yield np.full((min(size, skipped - start), width), np.nan)
            row = place

    def samples(self) -> Floats:
        samples = np.empty((self.length, len(self.names)))
        row = 0
        for block in self.blocks():
            samples[row : row + len(block)] = block
            row += len(block)
        return samples[:row]


def read(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    unit: str | None = None,
    channels: Sequence[str | int] | str | int = (),
    decimal: str | None = None,
    blank_rows: str | None = None,
    worksheet: str | None = None,
    every_channel: bool = False,
    warn: Warn = warnings.warn,
) -> Recording:
    """Opens a recording in any of the formats of docs/recordings.md.

    The arguments complete or override the file's header. Anything ambiguous raises `IsolineError`, and warnings go to
    `warn`.
    """
    path = Path(path)
    override = units.given_unit(unit) if unit is not None else None
    if fs is not None:
        check_number("--fs", fs, LOWEST_FS, HIGHEST_FS, "Hz")
    with _naming(path):
        wanted = _as_list(channels)
        for flag, value, choices in (("--decimal", decimal, MARKS), ("--blank-rows", blank_rows, ("gap", "skip"))):
            if value is not None:
                check_choice(flag, value, choices)
        source = open_any(path, Hints(fs, MARKS.get(decimal or ""), blank_rows, wanted, worksheet), warn)
        if not any(column.length for column in source.columns):
            raise IsolineError("it has no samples")
        source.columns = [replace(column, name=plain(column.name)) for column in source.columns]
        places = choose(source.columns, wanted[source.used_channels :], every_channel)
        chosen = [source.columns[n] for n in places]
        if fault := next((column.fault for column in chosen if column.fault), None):
            raise IsolineError(fault)
        if len({column.fs for column in chosen}) > 1:
            rates = ", ".join(f"{each.name} at {f'{each.fs:g} Hz' if each.fs else 'no rate'}" for each in chosen[:12])
            raise IsolineError(f"it has {rates}; pick channels of one rate with --channel")
        rate = _rate(chosen[0].fs, fs, warn)

        scales = []
        for column in chosen:
            stated = units.millivolts(column.unit)
            if override:
                scales.append(override[0] * (column.counts_per_unit if override[1] else 1))
            elif stated:
                scales.append(stated)
            else:
                wrong = f"the unit of {column.name!r} is {column.unit!r}"
                found = wrong if column.unit else "it does not give its unit"
                raise IsolineError(f"{found}; pass --unit mV, uV, V, or the size of one count, such as --unit 5uV")
            if stated and abs(scales[-1] / stated - 1) > 1e-3:
                warn(f"--unit {unit} overrides the file's {column.unit} for {column.name}")

        breaks = _breaks(source, chosen, rate)
        skipped = int(breaks[:, 1].sum())
        stored = max(column.length for column in chosen)
        if skipped > max(10 * stored, LONGEST_SKIP_SECONDS * rate):
            raise IsolineError(
                f"its times skip {skipped / rate:.0f} s around {stored / rate:.0f} s of samples; split it"
            )

    names = [column.name for column in chosen]
    length = stored + skipped
    told = unit or ", ".join(dict.fromkeys(column.unit for column in chosen))
    listed = ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")
    understood = f"{listed} in {told} at {rate:.7g} Hz, {length} samples ({length / rate:.1f} s)"
    if skipped:
        understood += f", {len(breaks)} jump(s) in time kept as gaps"
    if left := _left_out(source, places):
        understood += f"; left out {', '.join(left)}"
    return Recording(rate, names, length, source.files, understood, source, places, np.array(scales), breaks)


def _as_list(channels: Any) -> list[str | int]:
    if isinstance(channels, str | Integral):
        return [str(channels)]
    if not isinstance(channels, Iterable):
        raise IsolineError(f"channels is {channels!r}; give a name, a number from 0, or a list of them")
    return list(channels)


def _left_out(source: Source, places: list[int]) -> list[str]:
    """Returns what the file holds beside the chosen channels, except for times and annotations, which are used."""
    others = [column for n, column in enumerate(source.columns) if n not in places and column.name]
    names = [column.name for column in others if column.role not in ("time", "notes")]
    return names + [
        what if what.startswith("array") else f"{count} {what}" for what, count in (+source.left_out).items()
    ]


def _breaks(source: Source, chosen: list[Column], rate: float) -> Codes:
    first = chosen[0]
    if first.breaks is None:
        return source.breaks(first.fs or rate)
    for other in chosen:
        if not np.array_equal(first.breaks, np.asarray(other.breaks)):
            raise IsolineError(f"the times of {first.name} and {other.name} jump differently; pick one with --channel")
    return first.breaks


def _rate(stated: float | None, given: float | None, warn: Warn) -> float:
    if given is not None:
        if stated and abs(given / stated - 1) > RATE_TOLERANCE:
            warn(f"--fs {given:g} overrides the file's {stated:g} Hz")
        return float(given)
    if stated is None:
        raise IsolineError("it does not give its sample rate; pass --fs")
    if not LOWEST_FS <= stated <= HIGHEST_FS:
        raise IsolineError(f"its rate is {stated:g} Hz, outside {LOWEST_FS} to {HIGHEST_FS}; resample it, or pass --fs")
    return float(stated)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except IsolineError as error:
        raise IsolineError(f"{path.name}: {error}") from None
    except EOFError:
        raise IsolineError(f"{path.name}: it is cut off; copy or export it again") from None
    except OSError as error:
        if error.errno in NO_ROOM:  # text is parsed into a temporary file
            raise IsolineError(failed_write(error.errno)) from None
        raise IsolineError(f"cannot read {error.filename or path}: {error.strerror or error}") from None
