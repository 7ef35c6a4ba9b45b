"""WFDB records and their annotations."""

import re
import tempfile
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from ...golden.errors import IsolineError
from ...golden.word import Floats
from ..clock import Event, Start
from ..wfdb_record import ANNOTATIONS
from .base import Writer, ascii_of, codes_of, plain_names

NOTE = '"'
LONGEST_NOTE = 255


class WfdbWriter(Writer):
    """Writes format 16, or 32 for a signal too large for it. The header is replaced after each block."""

    keeps_clock = True

    @staticmethod
    def files(path: Path) -> list[Path]:
        if not re.fullmatch(r"[A-Za-z0-9_-]+", path.stem):
            raise IsolineError(f"{path.stem!r} cannot name a WFDB record; use letters, digits, hyphens and underscores")
        return [path.with_suffix(".dat"), path.with_suffix(".hea")]

    def _begin(self) -> None:
        self._bits = 16 if round(self.layout.peak_mv / self.layout.mv_per_code) < 2**15 else 32
        self._sums = self._first = np.zeros(len(self.layout.names), np.int64)
        self._describe(0)
        if self.layout.events:
            self.path.with_suffix(ANNOTATIONS).write_bytes(annotation_file(self.layout.events, self.layout.fs))

    def _append(self, mv: Floats) -> None:
        codes = codes_of(mv, self.layout.mv_per_code, self._bits)
        self._put(codes.tobytes())
        self._sums = self._sums + codes.sum(axis=0, dtype=np.int64)
        self._first = codes[0] if len(codes) and not self.count else self._first
        self._describe(self.count + len(mv))

    def _describe(self, count: int) -> None:
        data, header = self.files(self.path)
        gain, rate = (np.format_float_positional(v, 9, trim="-") for v in (1 / self.layout.mv_per_code, self.layout.fs))
        lines = [f"{self.path.stem} {len(self._sums)} {rate} {count}{_base_time(self.layout.start)}"]
        names = plain_names(self.layout.names, 80)
        for name, first, total in zip(names, self._first, self._sums, strict=True):
            checksum = (total + 2**15) % 2**16 - 2**15
            lines.append(f"{data.name} {self._bits} {gain}(0)/mV {self._bits} 0 {first} {checksum} 0 {name}")
        lines += [f"# Filters of {name}: {each}" for n, name in enumerate(names) if (each := self.layout.filtering(n))]
        scratch = header.with_name(f".{header.name}.new")
        scratch.write_text("\n".join(lines) + "\n")
        scratch.replace(header)


def _base_time(start: Start | None) -> str:
    if start is None:
        return ""
    clock = f" {start:%H:%M:%S}" + f".{start.microsecond:06}".rstrip("0").rstrip(".")
    return clock + (f" {start.day:02}/{start.month:02}/{start.year:04}" if isinstance(start, datetime) else "")


def annotation_file(events: Sequence[Event], fs: float) -> bytes:
    """Returns a `.atr` file's bytes. An event without a WFDB symbol becomes a note, and a duration becomes text."""
    import wfdb

    known = set(wfdb.io.annotation.ann_label_table.symbol) - {" "}
    symbols = [each.symbol if each.symbol in known else NOTE for each in events]
    texts = [
        ascii_of(
            f"{each.symbol if each.symbol != symbol else ''} {each.text}"
            + (f" ({each.duration:g} s)" if each.duration else "")
        )
        for each, symbol in zip(events, symbols, strict=True)
    ]
    # A note at sample 0 would be taken as a definition.
    samples = [max(round(each.seconds * fs), symbol == NOTE) for each, symbol in zip(events, symbols, strict=True)]
    with tempfile.TemporaryDirectory() as folder:
        wfdb.wrann(
            "events",
            "atr",
            np.maximum.accumulate(np.array(samples, np.int64)),
            symbol=symbols,
            subtype=np.array([each.subtype for each in events]),
            aux_note=[text[:LONGEST_NOTE] for text in texts],
            write_dir=folder,
        )
        return Path(folder, "events.atr").read_bytes()
