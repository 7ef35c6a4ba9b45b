"""Finding the R peaks in samples in mV."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..golden.errors import IsolineError, check_choice
from ..golden.parameters import WIDEST_BITS
from ..golden.spec import Spec
from ..golden.word import Codes, Floats, Word
from . import engines
from .amplitude import check_unit
from .beat_files import FoundBeats, overlaps
from .cleaner import PIECE, as_samples
from .ends import MirroredEnds
from .gaps import GapFiller

CODES_PER_MV = 1000
EDGE_SECONDS = 0.03  # where a signal breaks off, the break itself can look like a QRS
BRIDGED_SECONDS = 0.03  # a gap this short cannot hide a beat
Finder = TypeVar("Finder", bound="BeatFinder")


def beats(ecg_mv: ArrayLike, fs: float, *, engine: str = "model", warn: Callable[[str], None] = warnings.warn) -> Codes:
    """Returns the sample numbers of the R peaks in one channel, in ascending order. NaN marks a gap.

    Gaps of up to 30 ms are bridged, and longer ones have no beats. `engine` is as for `clean`, and `warn` is told of an
    implausible amplitude. This is not an alarm: docs/beats.md describes its behaviour in fibrillation and noise.
    """
    x = as_samples(ecg_mv)
    found = pushed(x, BeatFinder(fs, engine)).finish()
    check_unit(x, fs, warn)
    return found


def unreadable(ecg_mv: ArrayLike, fs: float, *, engine: str = "model") -> NDArray[np.bool_]:
    """Returns, for each sample of one channel, whether its beats are not to be trusted. Gaps count as unreadable.

    That is so in ventricular fibrillation, in motion that drowns the ECG, on a rail or a flat line, and at rates beyond
    the detector's range. A pause is readable for 100 s. The flag takes seconds to rise and to fall, and is no alarm.
    """
    x = as_samples(ecg_mv)
    finder = pushed(x, BeatFinder(fs, engine))
    finder.finish()
    flags = np.ones(len(x), bool)
    for start, stop in finder.stretches():
        flags[start:stop] = False
    for start, stop in finder.unreadable():
        flags[start:stop] = True
    return flags


def pushed(x: Floats, finder: Finder) -> Finder:
    """Returns the finder, which has been given all of one channel."""
    if x.ndim == 2 and x.shape[1] != 1:
        raise IsolineError(f"the ECG has shape {x.shape}; beats are found in one channel, so pass one column")
    for start in range(0, len(x), PIECE):
        finder.push(x[start : start + PIECE].ravel())
    return finder


class BeatFinder:
    """The streaming form of `beats`: `push` each piece, and `finish` returns all the beats."""

    def __init__(self, fs: float, engine: str = "model") -> None:
        check_choice("engine", engine, engines.ENGINES)
        spec = Spec(fs=fs, bits=WIDEST_BITS, uv_per_lsb=1000 / CODES_PER_MV)
        self._engine, self._latency, flush = self._start(engine, spec)
        self._fs = fs
        self._live = engine in engines.LIVE_ENGINES
        self._edge = round(EDGE_SECONDS * fs)
        self._bridged = round(BRIDGED_SECONDS * fs)
        self._fill = GapFiller(spec.fs, CODES_PER_MV)
        self._waiting: list[Floats] = []
        self._marks = [np.zeros(0, np.int64)]
        self._gap_edges = [np.zeros(0, np.int64)]
        self._flag_edges = [np.zeros(0, np.int64)]
        self._flag = 0
        self._in_gap = True
        self._count = 0
        self._fed: int | None = None
        """The number of the next sample that the engine gets, once there has been a valid one."""
        self._origin = 0
        """The number of the first."""
        self._pad = MirroredEnds(0, flush, span=self._latency)

    def _start(self, engine: str, spec: Spec) -> tuple[Callable[..., np.ndarray], int, int]:
        """Returns the engine, its latency, and the samples that flush its last results out."""
        run, latency = engines.start_detector(engine, spec)
        return run, latency, latency

    def _run(self, codes: Codes, first: int) -> Codes:
        """Returns the engine's results for samples from the number `first` on."""
        return self._engine(codes)

    def push(self, x: Floats) -> None:
        missing = np.isnan(x)
        if self._in_gap or missing.any():
            self._gap_edges.append(self._count + np.flatnonzero(np.diff(missing, prepend=self._in_gap)))
            self._in_gap = bool(missing[-1]) if len(x) else self._in_gap
        self._count += len(x)
        if self._fed is None:
            if missing.all():
                return
            x = x[missing.argmin() :]
            self._origin = self._fed = self._count - len(x)
        self._take(self._fill(np.rint(x * CODES_PER_MV)), final=False)

    def finish(self) -> Codes:
        if self._fed is None:
            return self._marks[0]
        self._take(self._fill(np.zeros(0), final=True), final=True)
        found = np.concatenate(self._marks) - self._latency
        edges = self.stretches().ravel()
        passed = np.searchsorted(edges, found, "right")
        inside = found[passed % 2 == 1]
        return inside[edges[passed[passed % 2 == 1]] - inside > self._edge]

    def found(self, channel: int) -> FoundBeats:
        """Finishes, and returns the beats with their gaps and unreadable stretches."""
        missing = self._count - int(np.diff(self.stretches()).sum())
        found = self.finish(), self.gaps(), self.unreadable()
        return FoundBeats(channel, self._fs, *found, missing, self._count, stretches=self.stretches())

    def latest(self, count: int) -> Codes:
        """Returns the last `count` beats, for a live display. Unlike `finish`, it keeps those at a gap."""
        return np.concatenate(self._marks[-count:])[-count:] - self._latency

    def gaps(self) -> Codes:
        """Returns the first sample of each gap so far that is not bridged."""
        return self._edges()[1::2]

    def stretches(self) -> Codes:
        """Returns a half-open range of samples for each stretch of signal between gaps."""
        return np.append(self._edges(), np.full(int(not self._in_gap), self._count)).reshape(-1, 2)

    def unreadable(self) -> Codes:
        """Returns a half-open range of samples for each unreadable stretch so far. None reaches into a gap."""
        flagged = np.concatenate([*self._flag_edges, np.full(self._flag, self._count + self._latency)]) - self._latency
        return overlaps(flagged.reshape(-1, 2), self.stretches())

    def _edges(self) -> Codes:
        """Returns the samples at which the signal begins (even entries) and breaks off (odd entries)."""
        edges = np.concatenate(self._gap_edges)
        bridged = 1 + 2 * np.flatnonzero(np.diff(edges)[1::2] <= self._bridged)
        return np.delete(edges, np.r_[bridged, bridged + 1])

    def _take(self, codes: Floats, final: bool) -> None:
        self._waiting.append(self._pad(codes, final))
        if not (self._live or final):
            return
        codes = self._waiting[0] if len(self._waiting) == 1 else np.concatenate(self._waiting)
        self._waiting = []
        word = Word(WIDEST_BITS)
        if len(codes) and not word.lowest <= codes.min() <= codes.max() <= word.highest:
            raise IsolineError(f"the ECG goes past ±{-word.lowest / CODES_PER_MV:g} mV; check that the unit is mV")
        assert self._fed is not None
        results = self._run(codes.astype(np.int64), self._fed).astype(np.int8)
        if len(marks := np.flatnonzero(results & 1)):
            self._marks.append(self._fed + marks)
        if len(turns := np.flatnonzero(np.diff(results >> 1 & 1, prepend=np.int8(self._flag)))):
            self._flag_edges.append(self._fed + turns)
            self._flag ^= len(turns) % 2
        self._fed += len(codes)
