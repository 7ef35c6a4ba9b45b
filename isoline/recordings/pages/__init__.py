"""The recorder's pages, as a flash holds them. docs/formats/pages.md defines the format."""

from pathlib import Path

import numpy as np

from ...golden.errors import IsolineError
from ...golden.recorder.page import PAGE_BYTES, header_of, is_intact
from ..source import Column, Hints, Source, Warn
from .log import Log

SUFFIX = ".isl"


def claims(path: Path, start: bytes) -> bool:
    """A flash's dump may have any name. The CRC of text is right by chance too seldom to matter, but it has no NUL."""
    first = start[:PAGE_BYTES]
    return path.suffix.lower() == SUFFIX or (is_intact(first) and b"\0" in first and bool(header_of(first)))


def open_file(path: Path, hints: Hints, warn: Warn) -> Source:
    if not (data := path.read_bytes()):
        raise IsolineError("it is empty")
    log = Log(data, lambda text: warn(f"{path.name}: {text}"))
    header = log.header
    codes_per_mv = 1000 / header.uv_per_code
    columns = [Column(name, "mV", header.fs, log.length, codes_per_mv) for name in log.names]

    def read(places: list[int], start: int, stop: int) -> np.ndarray:
        return log.codes(start, stop)[:, places] / codes_per_mv

    return Source(columns, [path], read, events=log.annotations, log=log)
