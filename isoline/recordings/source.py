"""What every file format is reduced to: columns that can be read in pieces."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..golden.errors import IsolineError
from ..golden.word import Codes, Floats
from .clock import Event, Start

MOST_COLUMNS = 512
Warn = Callable[[str], None]


class Hints(NamedTuple):
    """What the user has said of a file. `mark` is the decimal mark."""

    fs: float | None
    mark: str | None
    blank_rows: str | None
    channels: Sequence[str | int] = ()
    worksheet: str | None = None
    is_worksheet: bool = False


@dataclass(frozen=True)
class Column:
    name: str
    unit: str = ""
    """The unit as the file spells it, or empty."""
    fs: float | None = None
    length: int = 0
    counts_per_unit: float = 1.0
    """The scale, in a format that stores ADC counts."""
    role: str = "signal"
    """One of `signal`, `time`, `counter`, `status`, `empty`, `text` and `notes` (annotations)."""
    breaks: Codes | None = field(default=None, compare=False)
    """The breaks of its own times, which take the place of the source's."""
    fault: str = ""
    """What is wrong with one of its values. It does not matter if `--channel` leaves the column out."""


@dataclass
class Source:
    columns: list[Column]
    files: list[Path]
    read: Callable[[list[int], int, int], Floats]
    """Returns the given columns, which share a rate, for a half-open range of rows, in their own units."""
    breaks: Callable[[float], Codes] = field(default=lambda fs: np.zeros((0, 2), np.int64))
    """Takes a column's rate, and returns a row (index, count) for each stretch of samples that the file skips."""
    start: Start | None = None
    events: Callable[[], list[Event]] = list
    left_out: Counter[str] = field(default_factory=Counter)
    """Counts of the file's other content, which is not read."""
    used_channels: int = 0
    """How many of the values of `--channel` went to choose this among several recordings."""
    log: Any = None


def check_column_count(count: int, what: str = "channels") -> None:
    if count > MOST_COLUMNS:
        raise IsolineError(f"it has {count} {what}, and the limit is {MOST_COLUMNS}; samples must run down the rows")


def check_size(path: Path, needed: float) -> None:
    if (size := path.stat().st_size) < needed:
        raise IsolineError(
            f"{path.name} is truncated or its header is wrong: it has {size} bytes, and the header claims "
            f"{needed:.0f}; get a whole copy"
        )
