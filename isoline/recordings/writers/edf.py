"""EDF+."""

import math
import re
from collections import deque
from collections.abc import Callable
from datetime import datetime, time
from fractions import Fraction

import numpy as np

from ...golden.errors import IsolineError
from ...golden.filters import Filtering
from ...golden.word import Floats
from ..clock import Event, Start
from ..edf import END_NOTE, GAP_MARK, GAP_NOTE, LABEL_PREFIX, OWN_SENSOR, SIGNAL_FIELDS
from ..words import is_no_ecg
from .base import Writer, codes_of, plain_names

LARGEST_RECORD = 61_440  # bytes, as the specification advises
OWN_NOTE_BYTES = 112
LONGEST_TEXT = 500
YEARS = range(1985, 2085)  # that two digits can state
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


class EdfWriter(Writer):
    """Writes EDF+. Gaps and the last record's padding hold the digital minimum, and are annotated `BAD_gap`."""

    keeps_clock = True

    def _begin(self) -> None:
        layout = self.layout
        self._first_onset = layout.start.microsecond / 1e6 if layout.start else 0
        self._notes = deque(_note(event, self._first_onset) for event in layout.events)
        note_bytes = self._note_bytes([len(note) for note in self._notes])
        self._per_record, self._seconds = _edf_record(
            layout.fs, layout.length, lambda size: 2 * size * len(layout.names) + note_bytes(size) <= LARGEST_RECORD
        )
        self._annotation_bytes = note_bytes(self._per_record)
        peaks = layout.usual_peaks_mv or [layout.peak_mv] * len(layout.names)
        steps = [layout.mv_per_code * max(math.ceil(round(peak / layout.mv_per_code) / 32767), 1) for peak in peaks]
        # The header rounds the range to 8 characters. Codes use the rounded range, as a reader will.
        ranges = [(_edf_number(-32768 * step), _edf_number(32767 * step)) for step in steps]
        self._lowest, self._highest = np.array(ranges, float).T
        self._waiting = np.zeros((0, len(layout.names)))
        self._records = 0

        signals = [
            (name, OWN_SENSOR, "mV", *limits, -32768, 32767, _prefiltering(layout.filtering(n)), self._per_record, "")
            for n, (name, limits) in enumerate(
                zip(plain_names(list(map(_label, layout.names)), 16), ranges, strict=True)
            )
        ]
        signals.append(("EDF Annotations", "", "", "-1", "1", -32768, 32767, "", self._annotation_bytes // 2, ""))
        general = ("0", "X X X X", *_start_fields(layout.start), 256 * (len(signals) + 1), "EDF+C")
        fields = list(zip((*general, 0, self._seconds, len(signals)), (8, 80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True))
        for column, width in zip(zip(*signals, strict=True), SIGNAL_FIELDS.values(), strict=True):
            fields += [(value, width) for value in column]
        self._put("".join(str(value).ljust(width) for value, width in fields).encode("ascii"))

    def _note_bytes(self, lengths: list[int]) -> Callable[[int], int]:
        """Returns a function from a record's samples to its annotation bytes. Events are spread evenly, in order."""
        total = sum(lengths)
        longest = max(lengths, default=0)

        def needed(size: int) -> int:
            records = max(math.ceil((self.layout.length or 0) / size), 1)
            return OWN_NOTE_BYTES + 2 * math.ceil((min(total / records + longest, total)) / 2)

        return needed

    def _append(self, mv: Floats, last_note: str = "") -> None:
        mv = np.concatenate([self._waiting, mv])
        size = self._per_record
        records = []
        mv, self._waiting = np.split(mv, [len(mv) // size * size])
        step = (self._highest - self._lowest) / 65535
        self.clipped += int(((mv > self._highest + step) | (mv < self._lowest - step)).sum())
        codes = codes_of(mv - (self._lowest + 32768 * step), step, 16).reshape(-1, size, mv.shape[1])
        seconds = float(self._seconds)
        for record, gaps in zip(codes, np.isnan(mv).any(axis=1).reshape(-1, size), strict=True):
            onset = self._first_onset + self._records * seconds
            notes = f"+{onset:.7f}\x14\x14\0"
            if gaps.any():
                first, last = np.flatnonzero(gaps)[[0, -1]] * seconds / size
                notes += f"+{onset + first:.6f}\x15{last - first + seconds / size:.6f}\x14{GAP_MARK}\x14\0"
            events = b""
            while self._notes and OWN_NOTE_BYTES + len(events) + len(self._notes[0]) <= self._annotation_bytes:
                events += self._notes.popleft()
            records += [
                record.T.tobytes(),
                ((notes + last_note).encode() + events).ljust(self._annotation_bytes, b"\0"),
            ]
            self._records += 1
        self._put(b"".join(records))
        self._put(str(self._records).ljust(8).encode(), at=236)

    def close(self) -> None:
        try:
            filling = np.full((-len(self._waiting) % self._per_record, len(self.layout.names)), np.nan)
            end = self._first_onset + self.count * float(self._seconds) / self._per_record
            self._append(filling, f"+{end:.6f}\x14{END_NOTE}\x14\0")
        finally:
            super().close()


def _prefiltering(filtering: Filtering) -> str:
    """Returns a signal's prefiltering field. EDF+ has a notation for a notch."""
    notch = f"N:{filtering.notch_hz}Hz " if filtering.notch_hz else ""
    return notch + ("adaptive muscle filter; " if filtering.muscle_filter else "") + GAP_NOTE


def _start_fields(start: Start | None) -> tuple[str, str, str]:
    """Returns the header's recording identification, date and time. EDF+ marks an unknown date with X."""
    clock = f"{start or time(0):%H.%M.%S}"
    if not isinstance(start, datetime) or start.year not in YEARS:
        return "Startdate X X X X", "01.01.85", clock
    return f"Startdate {start.day:02}-{MONTHS[start.month - 1]}-{start.year} X X X", f"{start:%d.%m.%y}", clock


def _note(event: Event, first_onset: float) -> bytes:
    text = re.sub(r"[\x00-\x1f]", " ", f"{event.symbol} {event.text}").strip()[:LONGEST_TEXT]
    duration = f"\x15{event.duration:.6f}" if event.duration else ""
    return f"{event.seconds + first_onset:+.6f}{duration}\x14{text}\x14\0".encode()


def _edf_number(value: float) -> str:
    """Formats a value in eight characters, rounded away from zero."""
    for digits in range(6, -1, -1):
        rounded = max(math.ceil(round(abs(value) * 10**digits, 6)), 1) / 10**digits
        if len(text := f"{math.copysign(rounded, value):.{digits}f}") <= 8:
            return text
    raise IsolineError(f"a range of {value:g} mV does not fit an EDF header; write WFDB or CSV")


def _label(name: str) -> str:
    """Returns the label that EDF+ asks for: the signal's type, a space, and its name."""
    # Of a long name such as `Shimmer_ABCD_ECG_LL-RA`, what follows ECG tells the leads apart.
    before = r"^.*ECG[ _-]+" if len(LABEL_PREFIX + name) > SIGNAL_FIELDS["label"] else "^ECG +"
    return name if is_no_ecg(name) else LABEL_PREFIX + re.sub(rf"(?i){before}(?=\S)", "", name)


def _edf_record(fs: float, length: int | None, fits: Callable[[int], bool]) -> tuple[int, str]:
    """Returns the samples and the seconds in a record, so that eight characters give the rate as exactly as possible.

    Among equally exact sizes, it prefers one that needs no padding, and that buffers little during a live recording.
    """

    def badness(size: int) -> tuple[float, bool, float]:
        error = abs(size / float(Fraction(seconds(size))) / fs - 1)
        return error * (error > 1e-9), bool(length and length % size), abs(math.log(size / fs / (1 if length else 0.2)))

    def seconds(size: int) -> str:
        return np.format_float_positional(size / fs, 6, trim="-")

    longest = int(fs * (8 if length else 0.5))
    sizes = list(filter(fits, range(max(int(fs / 50), 1), longest + 1))) or list(filter(fits, range(1, longest)))
    if not sizes:
        raise IsolineError("its annotations do not fit an EDF file's records; pass --anonymous, or write WFDB")
    size = min(sizes, key=badness)
    return size, seconds(size)
