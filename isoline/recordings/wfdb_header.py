"""WFDB headers. The wfdb package misreads or refuses some that header(5) allows, so it gets those in a plainer form."""

from __future__ import annotations

import re
import shutil
import tempfile
import weakref
from dataclasses import dataclass
from datetime import time
from pathlib import Path

import numpy as np

from ..golden.errors import IsolineError
from .clock import Start, start_in
from .decoding import decode
from .source import check_column_count

LARGEST_HEADER = 1 << 22
DEFAULT_FS = 250
NULL = "~"
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"
_FIRST_LINE = re.compile(rf"[^\s/]+(?:/(\d+))?\s+(\d+)(?:\s+({_NUMBER})(?:/\S*)?(?:\s+(\d+)(?:\s+(.*))?)?)?")


def lines_of(header: Path) -> list[str]:
    if header.stat().st_size > LARGEST_HEADER:
        raise IsolineError(f"{header.name} is too large to be a WFDB header")
    return [line for line in map(str.strip, decode(header.read_bytes()).splitlines()) if line and line[0] != "#"]


@dataclass(frozen=True)
class Header:
    path: Path
    fs: float
    length: int
    """The number of frames, or 0 if the header does not state it."""
    start: Start | None
    has_segments: bool
    lines: list[str]
    """The line of each signal or segment."""

    @classmethod
    def read(cls, path: Path) -> Header:
        first, *rest = lines_of(path) or [""]
        found = _FIRST_LINE.fullmatch(first)
        if not found or len(rest) < int(found[1] or found[2]):
            raise IsolineError(
                f"{path.name} is truncated, or is not a WFDB header: its first line does not match the rest"
            )
        segments, signals, fs, length, when = found.groups()
        check_column_count(int(signals))
        if not int(signals):
            raise IsolineError("it has no samples")
        if fs and not float(fs) > 0:
            raise IsolineError(f"{path.name} gives its rate as {fs}; correct it")
        lines = rest[: int(segments or signals)]
        return cls(path, float(fs or DEFAULT_FS), int(length or 0), _start(when or ""), bool(segments), lines)

    @property
    def segments(self) -> list[tuple[str, int]]:
        found = [re.fullmatch(r"([^\s/\\]+)\s+(\d+)", line) for line in self.lines]
        if not all(found):
            raise IsolineError(f"{self.path.name} has a segment without its name and length; correct it")
        return [(each[1].removesuffix(".hea"), int(each[2])) for each in found if each]


def _start(text: str) -> Start | None:
    """Parses the base time, which may lack its hours. Midnight without a date means that the recorder has no clock."""
    start = start_in(re.sub(r"^(?=\d+:[\d.]+(\s|$))", "0:", text), day_first=True)
    return None if start == time(0) else start


class PlainRecord:
    """A record of one segment, in a temporary folder that links to its signal files. `name` is for wfdb to open."""

    def __init__(self, header: Header, length: int) -> None:
        folder = Path(tempfile.mkdtemp(prefix="isoline-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.name = str(folder / "record")
        links: dict[str, str] = {}
        lines = []
        for line in header.lines:
            file, *fields = line.split(None, 3)
            if len(fields) > 1:
                fields[1] = re.sub(_NUMBER, lambda found: _positional(found[0]), fields[1], count=1)
            if not is_null(line):
                lines.append(" ".join([links.setdefault(file, f"signals{len(links)}.dat"), *fields]))
        for file, link in links.items():
            _link(header.path.parent / file, folder / link)
        first = f"record {len(lines)} {_positional(header.fs)} {length or ''}"
        Path(f"{self.name}.hea").write_text("\n".join([first.strip(), *lines]) + "\n", "utf-8")


def is_null(line: str) -> bool:
    """Returns whether this line describes a signal without stored samples."""
    return bool(re.match(r"~\s|\S+\s+0(\D|$)", line))


def _positional(number: str | float) -> str:
    return np.format_float_positional(float(number), trim="-")


def _link(target: Path, link: Path) -> None:
    try:
        link.symlink_to(target.resolve())
    except OSError:  # Windows allows links to few users
        shutil.copy(target, link)
