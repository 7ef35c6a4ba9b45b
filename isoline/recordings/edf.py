"""Reading EDF, EDF+ and BDF a piece at a time. edfio is not used, because it holds a whole BDF file in memory."""

import re
from datetime import time
from functools import cached_property
from itertools import product
from pathlib import Path

import numpy as np

from ..golden.errors import IsolineError
from ..golden.word import Codes, Floats
from .clock import Event, Start, later, start_in
from .decoding import decode
from .source import Column, Hints, Source, Warn, check_column_count, check_size
from .words import looks_like_ecg, plain

# The fields of a signal's header, with their widths.
SIGNAL_FIELDS = {"label": 16, "sensor": 80, "unit": 8, "low": 8, "high": 8, "low_code": 8, "high_code": 8}
SIGNAL_FIELDS |= {"filters": 80, "samples": 8, "reserved": 32}
# Markers in isoline's own files, since EDF cannot express a missing sample or a short last record.
GAP_NOTE = "gaps are the digital minimum"
END_NOTE = "End of recording"
GAP_MARK = "BAD_gap"
OWN_SENSOR = "electrodes"
LABEL_PREFIX = "ECG "
# An EDF+ annotation: an onset, an optional duration, and texts. Time-keeping ones have no text and do not match.
_NOTE = re.compile(rb"([-+]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14(\x14*[^\x14\0][^\0]*)")


def _number(text: str, what: str) -> float:
    if not re.fullmatch(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d{1,2})?", text):
        raise IsolineError(f"its header gives {what} as {text!r}; it is damaged, or is not EDF")
    return float(text.replace(",", "."))


class _File:
    def __init__(self, path: Path, warn: Warn) -> None:
        self.path = path
        check_size(path, 256)
        with path.open("rb") as file:
            head = file.read(256).decode("latin-1")
            count = int(_number(head[252:].strip(), "the count of signals"))
            check_column_count(count)
            self.start = 256 * (max(count, 0) + 1)
            check_size(path, self.start)
            self.signals: list[dict[str, str]] = [{} for _ in range(count)]
            for name, width in SIGNAL_FIELDS.items():
                for signal in self.signals:
                    signal[name] = plain(decode(file.read(width)))

        self.width = 3 if head[0] == "\xff" else 2
        self.sizes = [int(_number(signal["samples"], "a record's length")) for signal in self.signals]
        self.seconds = _number(head[244:252].strip(), "a record's duration")
        if min(self.sizes, default=0) <= 0 or self.seconds <= 0:
            raise IsolineError("it has no samples")
        self.offsets = np.cumsum([0, *self.sizes]) * self.width
        self.records_per_read = max((1 << 24) // int(self.offsets[-1]), 1)
        self.records = int(_number(head[236:244].strip(), "the count of records"))
        held = (path.stat().st_size - self.start) // int(self.offsets[-1])
        if self.records < 0:  # still being recorded
            self.records = held
        elif held == self.records - 1 > 0:
            warn(f"{path.name} is cut off in its last record, so the last {self.seconds:g} s are left out")
            self.records = held
        check_size(path, self.start + self.records * int(self.offsets[-1]))
        self.head = head
        self.interrupted = head[195:197] == "+D"
        self.notes = [n for n, signal in enumerate(self.signals) if signal["label"][1:] == "DF Annotations"]

    def bytes_of(self, signal: int, first: int, last: int, within: slice = slice(None)) -> np.ndarray:
        """Returns a signal's bytes, a row for each record. The map is dropped at once, to keep memory use small."""
        size = int(self.offsets[-1])
        mapped = np.memmap(self.path, np.uint8, "r", self.start + first * size, (last - first, size))
        return np.array(mapped[:, self.offsets[signal] : self.offsets[signal + 1]][:, within])

    def samples(self, n: int, start: int, stop: int) -> Floats:
        size = self.sizes[n]
        width = self.width
        pieces = []
        while start < stop:
            record, skip = divmod(start, size)
            whole = 0 if skip else min((stop - start) // size, self.records_per_read)
            count = whole * size or min(size - skip, stop - start)
            within = slice(skip * width, (skip + count) * width)
            pieces.append(self.bytes_of(n, record, record + (whole or 1), within).ravel())
            start += count
        octets = np.concatenate(pieces).reshape(-1, width)
        codes = octets[:, -1].view(np.int8).astype(np.int64)
        for place in reversed(range(width - 1)):
            codes = (codes << 8) | octets[:, place]

        low, high, low_code, high_code = self.ranges(n)
        if low == high or low_code == high_code:
            raise IsolineError(f"{self.signals[n]['label']} has an empty range, so no scale; correct its header")
        values = low + (codes - low_code) * ((high - low) / (high_code - low_code))
        return np.where(codes == low_code, np.nan, values) if self.signals[n]["filters"].endswith(GAP_NOTE) else values

    def ranges(self, n: int) -> list[float]:
        return [_number(self.signals[n][key], "a signal's range") for key in ("low", "high", "low_code", "high_code")]

    def column(self, n: int) -> Column:
        signal = self.signals[n]
        fs = round(self.sizes[n] / self.seconds, 9)
        length = self.sizes[n] * self.records
        if n in self.notes:
            return Column(signal["label"], role="notes")
        if self.notes and self.records and signal["filters"].endswith(GAP_NOTE):
            last = self.bytes_of(self.notes[0], self.records - 1, self.records).tobytes()
            if end := re.search(rb"\+(\d+\.\d+)\x14" + END_NOTE.encode(), last):
                length = min(round((float(end[1]) - self.first_onset) * fs), length)
        low, high, low_code, high_code = self.ranges(n)
        counts_per_unit = (high_code - low_code) / ((high - low) or 1)
        name = signal["label"] or f"ch{n}"
        is_own = signal["sensor"] == OWN_SENSOR and signal["filters"].endswith(GAP_NOTE)
        if is_own and looks_like_ecg(lead := name.removeprefix(LABEL_PREFIX)):
            name = lead  # as it was given to the writer
        return Column(name, signal["unit"], fs, length, counts_per_unit)

    @cached_property
    def first_onset(self) -> float:
        """The seconds from the header's start time, which is a whole second, to the first EDF+ record."""
        if not (self.notes and self.records):
            return 0
        found = re.match(rb"\+\d{1,9}(\.\d*)?(?=\x14)", self.bytes_of(self.notes[0], 0, 1).tobytes())
        return float(found[0]) if found else 0

    def began(self) -> Start | None:
        """Returns the start. An anonymised date is an X, or the first day that EDF can state, and is left out."""
        day, month, year, *clock = (self.head[168 + at : 170 + at].strip() for at in (0, 3, 6, 8, 11, 14))
        stated = re.match(r"Startdate (\S+)", self.head[88:168])
        century = "19" if year >= "85" else "20"
        date = stated[1] if stated else "" if self.head[168:176] == "01.01.85" else f"{day}.{month}.{century}{year:0>2}"
        start = start_in(f"{date} {':'.join(clock)}")
        return None if start is None or start == time(0) else later(start, self.first_onset)

    def events(self) -> list[Event]:
        """Returns the annotations, with X for each word of the header that identifies the patient or the recording."""
        fields = self.head[8:88] + " " + re.sub(r"^Startdate \S+", "", self.head[88:168])
        words = {word for word in re.split(r"[\s_,;]+", decode(fields.encode("latin-1"))) if len(word) > 2}
        private = re.compile("|".join(rf"(?<![^\W_]){re.escape(word)}(?![^\W_])" for word in words) or "(?!)", re.I)
        found = []
        for signal, first in product(self.notes, range(0, self.records, self.records_per_read)):
            data = self.bytes_of(signal, first, min(first + self.records_per_read, self.records)).tobytes()
            for onset, duration, texts in _NOTE.findall(data):
                for text in decode(texts).split("\x14"):
                    if text not in ("", GAP_MARK, END_NOTE):
                        seconds = float(onset) - self.first_onset
                        found.append(Event(seconds, private.sub("X", text), float(duration or 0)))
        return sorted(found, key=lambda event: event.seconds)

    def breaks(self, fs: float) -> Codes:
        """Returns the gaps of a discontinuous file (EDF+D), in which each record's first annotation is its onset."""
        if not (self.interrupted and self.notes):
            return np.zeros((0, 2), np.int64)
        onsets = []
        for first in range(0, self.records, self.records_per_read):
            for row in self.bytes_of(self.notes[0], first, min(first + self.records_per_read, self.records), slice(32)):
                onsets.append(_number(row.tobytes().partition(b"\x14")[0].decode("latin-1"), "a record's start"))
        lost = np.rint(np.clip((np.array(onsets) - onsets[0] - np.arange(len(onsets)) * self.seconds) * fs, -1, 1e15))
        skipped = np.diff(lost).astype(np.int64)
        if (skipped < 0).any():
            raise IsolineError(f"its record {np.argmax(skipped < 0) + 2} starts before the one before it ends")
        places = np.flatnonzero(skipped)
        return np.column_stack([(places + 1) * round(fs * self.seconds), skipped[places]])


def claims(path: Path, start: bytes) -> bool:
    suffix = path.suffix.lower()
    return (
        suffix in (".edf", ".bdf") or start.startswith(b"\xffBIOSEMI") or (start[:8], suffix) == (b"0       ", ".rec")
    )


def open_file(path: Path, hints: Hints, warn: Warn) -> Source:
    file = _File(path, warn)

    def read(places: list[int], start: int, stop: int) -> Floats:
        return np.column_stack([file.samples(n, start, stop) for n in places])

    columns = [file.column(n) for n in range(len(file.signals))]
    return Source(columns, [path], read, file.breaks, file.began(), file.events)
