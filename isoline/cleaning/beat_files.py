"""A recording's beats with their episodes, and the files that `clean --beats` writes them to."""

import re
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..golden.errors import IsolineError
from ..golden.word import Codes, Floats

NO_ANNOTATIONS = re.compile(r"\.(hea|dat|isl|[eb]df|np[yz]|mat|txt|tsv|json|toml|html|png|svg|pdf|xlsx?|parquet)")
REFERENCE_LABELS = ".atr"
SHORTEST_SILENCE_SECONDS = 2
END_OF_ANNOTATIONS = bytes(2)


class Episode(NamedTuple):
    kind: str
    """One of `pause`, `bradycardia`, `tachycardia` and `af`."""
    start: int
    """The sample of its onset, which is a beat."""
    end: int
    """The sample of its last beat, or of the one after a pause. Without such a beat, it is where the signal ends."""


@dataclass(frozen=True)
class FoundBeats:
    channel: int
    fs: float
    samples: Codes
    gaps: Codes
    """The first sample of each gap."""
    unreadable: Codes = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    """A row for each unreadable stretch: its first sample, and the one after its last."""
    missing: int = 0
    """How many samples lie in gaps."""
    length: int = 0
    """How many samples the recording has, if that is known."""
    episodes: list[Episode] | None = None
    """They are None if none were looked for."""
    stretches: Codes = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    """A row for each stretch of signal between gaps, if those are known."""
    marks: tuple[tuple[int, str], ...] = ()
    """The sample and the words for each trigger of a recorder by its button or its firmware."""
    sampled: Codes | None = None
    """A row for each stretch whose samples a recorder has kept."""

    @property
    def rr_seconds(self) -> Floats:
        """The RR interval before each beat. It is NaN for the first, and across a gap or unreadable signal."""
        follows_a_beat = np.diff(np.searchsorted(self.gaps, self.samples), prepend=-1) == 0
        edges_passed = np.searchsorted(self.unreadable.ravel(), self.samples, "right")
        is_readable = (edges_passed % 2 == 0) & (np.diff(edges_passed, prepend=0) == 0)
        return np.where(follows_a_beat & is_readable, np.diff(self.samples, prepend=0) / self.fs, np.nan)

    def longest(self, count: int) -> Codes:
        """Returns a row for each of the longest known intervals, longest first: the samples of its two beats."""
        seconds = self.rr_seconds
        ends = np.argsort(-seconds, kind="stable")[: min(count, np.isfinite(seconds).sum())]
        return np.column_stack([self.samples[ends - 1], self.samples[ends]])

    def open_silence(self) -> tuple[int, int] | None:
        """Returns the longest stretch from a beat to a gap, the flag or the end, if it is longer than every interval.

        Such a pause has no interval, and must not go untold for that.
        """
        stops = np.unique(np.r_[self.gaps, self.unreadable[:, 0], self.length])
        stops = stops[stops > self.samples[0]] if len(self.samples) else stops[:0]
        starts = self.samples[np.searchsorted(self.samples, stops) - 1]
        is_first_stop = np.diff(starts, prepend=-1) != 0
        is_readable = np.searchsorted(self.unreadable.ravel(), starts, "right") % 2 == 0
        lengths = (stops - starts) * (is_first_stop & is_readable)
        if lengths.max(initial=0) <= max(np.diff(self.longest(1)).sum(), SHORTEST_SILENCE_SECONDS * self.fs):
            return None
        return int(starts[lengths.argmax()]), int(stops[lengths.argmax()])

    def longest_in_words(self) -> str:
        sentences = [f"The longest interval is {self.in_words(*span)}." for span in self.longest(1).tolist()]
        if silence := self.open_silence():
            until = "the end" if silence[1] == self.length else "a gap or unreadable signal"
            sentences.append(f"There is no beat for {self.in_words(*silence)}, up to {until}.")
        return " ".join(sentences)

    def in_words(self, start: int, end: int) -> str:
        """Returns an interval's length, and when it began: from a minute on also in hours, minutes and seconds."""
        minutes, seconds = divmod(int(start / self.fs), 60)
        clock = f" ({minutes // 60}:{minutes % 60:02}:{seconds:02})" if minutes > 0 else ""
        return f"{(end - start) / self.fs:.2f} s, from {start / self.fs:.2f} s{clock}"

    def warnings(self, name: str, length: int, is_flat: bool, remedy: str | None) -> list[str]:
        """Returns the warnings about the channel `name`. `remedy` says how to choose another, if there is one."""
        flagged = int(np.diff(self.unreadable).sum())
        warnings = []
        if flagged and (len(self.samples) or not is_flat):
            share = f"{flagged / self.fs:.1f} s of {name} ({100 * flagged / length:.3g} %)"
            warnings.append(f"{share} are unreadable: beats there are not to be trusted, and get no heart rate")
        faults = {
            "is mostly missing": self.missing > length / 2,
            "is flat": is_flat,
            "is mostly unreadable": flagged + self.missing > length / 2,
            "has none": not len(self.samples),
        }
        if remedy and (fault := next((text for text, holds in faults.items() if holds), None)):
            warnings.append(f"the beats are detected in {name}, which {fault}; {remedy}")
        return warnings


def overlaps(spans: Codes, others: Codes) -> Codes:
    """Returns the intersection of two sorted lists of spans. Each row is a half-open range of samples."""
    edges = np.union1d(spans, others).astype(np.int64)
    in_both = np.searchsorted(spans.ravel(), edges, "right") & np.searchsorted(others.ravel(), edges, "right") & 1
    return edges[np.diff(in_both, prepend=0) != 0].reshape(-1, 2)


def check_target(path: Path, what: str = "beats", annotator: str = ".qrs") -> None:
    """Refuses a path that may be a file of another kind, since a WFDB annotation file can have any suffix."""
    suffix = path.suffix.lower()
    if NO_ANNOTATIONS.fullmatch(suffix) or not re.fullmatch(r"\.\w+", suffix, re.ASCII):
        raise IsolineError(
            f"cannot write {what} as {path.name}; end it in .csv, or for WFDB in an annotator such as {annotator}"
        )
    if suffix != ".csv" and path.is_file():
        if suffix == REFERENCE_LABELS:
            raise IsolineError(
                f"{path.name} holds a record's reference labels; write the {what} to a {annotator} instead"
            )
        if not path.read_bytes().endswith(END_OF_ANNOTATIONS):
            raise IsolineError(
                f"{path.name} exists and is not a WFDB annotation file; choose another name for the {what}"
            )


def write(path: Path, found: FoundBeats) -> None:
    if path.suffix.lower() == ".csv":
        _write_table(path, found)
    else:
        # WFDB's own detectors also give each beat the symbol N. That does not classify it as normal.
        write_annotations(path, found.samples, ["N"] * len(found.samples), found.fs)


def _write_table(path: Path, found: FoundBeats) -> None:
    with path.open("w", newline="") as file:
        file.write("sample,time_s,rr_s,heart_rate_bpm\n")
        for sample, rr in zip(found.samples.tolist(), found.rr_seconds.tolist(), strict=True):
            interval = "," if np.isnan(rr) else f"{rr:.4f},{60 / rr:.1f}"
            file.write(f"{sample},{sample / found.fs:.4f},{interval}\n")


def write_annotations(
    path: Path, samples: Codes, symbols: list[str], fs: float, notes: list[str] | None = None
) -> None:
    import wfdb

    if not len(samples):  # wfdb refuses to write an empty file
        path.write_bytes(END_OF_ANNOTATIONS)
        return
    # wfdb restricts file names. The content does not depend on the name, so it is copied.
    with tempfile.TemporaryDirectory() as folder:
        wfdb.wrann("beats", "qrs", samples, symbol=symbols, aux_note=notes, fs=fs, write_dir=folder)
        path.write_bytes(Path(folder, "beats.qrs").read_bytes())
