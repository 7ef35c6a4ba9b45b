"""Clean references and recorded noise, from a folder of WFDB records."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from scipy import ndimage

from .. import recordings
from ..golden.errors import IsolineError
from ..golden.measure import metrics, signals
from ..golden.measure.signals import resampled
from ..golden.word import Codes, Floats

SECONDS = 120
SHORTEST_SECONDS = 8
WITH_PQ_SEGMENT = set("NLRAaJSej/f")  # beat labels
ECTOPIC = set("VFEAaJS")
NOISE_RECORD = re.compile(r"(bw|em|ma)(?![a-z])")  # as the MIT-BIH Noise Stress Test names them
T = TypeVar("T")


@dataclass(frozen=True)
class Excerpt:
    """A stretch of one lead. `levelled` is `raw` minus the line through its PQ segments, and is the ground truth."""

    name: str
    rhythm: str
    fs: float
    raw: Floats
    levelled: Floats
    beats: Codes
    pq_seconds: float

    @property
    def inner(self) -> slice:
        """The samples that are scored: all but 10 s at each end, or all but a fifth of a short record."""
        margin = min(round(10 * self.fs), len(self.raw) // 5)
        return slice(margin, len(self.raw) - margin)

    @property
    def inner_beats(self) -> Codes:
        return self.beats[(self.beats >= self.inner.start) & (self.beats < self.inner.stop)]

    def first(self, seconds: float) -> Excerpt:
        count = round(seconds * self.fs)
        return replace(self, raw=self.raw[:count], levelled=self.levelled[:count])

    def at_rate(self, fs: float) -> Excerpt:
        raw, levelled = (resampled(x, self.fs, fs) for x in (self.raw, self.levelled))
        return replace(self, fs=fs, raw=raw, levelled=levelled, beats=np.rint(self.beats * fs / self.fs).astype(int))


def synthetic(bpm: float, fs: float = 360, seed: int = 0) -> Excerpt:
    x = signals.ecg(fs, SECONDS, bpm, seed=seed)
    beats = signals.beat_times(SECONDS, bpm, seed=seed)
    return Excerpt(f"synthetic {bpm:g}/min", f"{bpm:g}/min, synthetic", fs, x, x, np.rint(beats * fs).astype(int), 0.06)


def _headers(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise IsolineError(f"{folder} is not a folder; name one that holds WFDB records")
    return sorted(folder.rglob("*.hea"))


def records_in(folder: Path, names: Sequence[str] = ()) -> list[Path]:
    """Returns the headers of the ECG records in or below `folder`, or only of those with these `names`."""
    headers = [header for header in _headers(folder) if not NOISE_RECORD.match(header.stem)]
    for name in names:
        if name not in (header.stem for header in headers):
            raise IsolineError(f"{folder} holds no record named {name}; check its name")
    return [header for header in headers if not names or header.stem in names]


def read_each(read: Callable[[Path], T], headers: list[Path], warn: Callable[[str], None], if_none: str) -> list[T]:
    """Returns `read` of each header, and warns of those that it refuses. `if_none` is the error if it refuses all."""
    results = []
    for header in headers:
        try:
            results.append(read(header))
        except IsolineError as error:
            warn(f"left out {header.name}: {error}")
    if not results:
        raise IsolineError(if_none)
    return results


def load(folder: Path, warn: Callable[[str], None], names: Sequence[str] = ()) -> list[Excerpt]:
    """Returns, for each record, the two minutes of its first ECG lead that have the least wander."""
    if_none = f"{folder} holds no usable WFDB record; docs/quality.md says where to get some"
    return read_each(_excerpt, records_in(folder, names), warn, if_none)


def _excerpt(header: Path) -> Excerpt:
    recording = recordings.read(header)
    x = recording.samples()[:, 0]
    fs = recording.fs
    if len(x) < SHORTEST_SECONDS * fs:
        raise IsolineError(f"it is shorter than {SHORTEST_SECONDS} s")
    places, labels, rhythms = _annotations(header, np.nan_to_num(x, nan=float(np.nanmedian(x))), fs)
    reach = round(0.14 * fs)
    beats = places[np.isin(labels, list(WITH_PQ_SEGMENT)) & (places > reach) & (places < len(x) - reach)]
    if len(beats) < 4:
        raise IsolineError("it has too few beats")

    # The PQ segment is where the typical beat is flattest, 45 to 110 ms before its R peak.
    level = metrics.smoothed(np.nan_to_num(x), fs)
    before = np.arange(reach + 1)
    typical = np.median(level[beats[:, None] - before], axis=0)
    slope = ndimage.uniform_filter1d(np.abs(np.gradient(typical)), max(round(0.014 * fs), 1))
    pq = int(np.where((before >= 0.045 * fs) & (before <= 0.112 * fs), slope, np.inf).argmin())
    knots = beats - pq
    length = min(round(SECONDS * fs), len(x))

    def wander(start: int) -> float:
        inside = knots[np.searchsorted(knots, start) : np.searchsorted(knots, start + length)]
        unknown = np.diff(inside, prepend=start, append=start + length).max() > 2.6 * fs
        return np.inf if unknown or np.isnan(x[start : start + length]).any() else float(level[inside].std())

    start = min(range(0, len(x) - length + 1, round(10 * fs)), key=wander)
    if wander(start) == np.inf:
        raise IsolineError("no stretch of it is free of gaps and has a PQ segment every 2.6 s")
    span = np.arange(start, start + length)
    line = np.interp(span, knots, level[knots])
    here = (places >= start) & (places < start + length)
    rhythm = _rhythm(labels[here], rhythms[here])
    return Excerpt(header.stem, rhythm, fs, x[span] - line.mean(), x[span] - line, beats - start, pq / fs)


def read_labels(header: Path, ending: str = "atr") -> Any:
    """Returns the record's annotation file, as wfdb reads it."""
    import wfdb

    try:
        return wfdb.rdann(str(header.with_suffix("")), ending)
    except (ValueError, IndexError) as error:
        raise IsolineError(f"its .{ending} file is damaged ({error})") from None


def _annotations(header: Path, x: Floats, fs: float) -> tuple[Codes, np.ndarray, np.ndarray]:
    """Returns each annotation's sample, symbol and rhythm. Without an annotation file, XQRS finds the beats."""
    from wfdb import processing

    if not header.with_suffix(".atr").exists():
        places = np.asarray(processing.xqrs_detect(x, fs, verbose=False), int)
        return places, np.full(len(places), "N"), np.full(len(places), "unlabelled")
    labels = read_labels(header)
    rhythm = ""
    rhythms = []
    for text in labels.aux_note:
        rhythm = text.strip("(\0") if text.startswith("(") else rhythm
        rhythms.append(rhythm)
    return labels.sample, np.array(labels.symbol), np.array(rhythms)


def _rhythm(labels: np.ndarray, rhythms: np.ndarray) -> str:
    if np.mean(rhythms == "unlabelled") > 0.5:
        return "unlabelled"
    if np.mean(labels == "/") > 0.5:
        return "paced"
    if np.isin(rhythms, ["AFIB", "AFL"]).mean() > 0.5:
        return "fibrillation"
    return "ectopic beats" if np.isin(labels, list(ECTOPIC)).mean() > 0.05 else "regular"


class Noise:
    """Recorded baseline wander (`bw`), electrode motion (`em`) and muscle noise (`ma`), or synthetic stand-ins."""

    def __init__(self, *folders: Path) -> None:
        self._recorded: dict[str, tuple[Floats, float]] = {}
        for header in (header for folder in folders for header in _headers(folder)):
            if (named := NOISE_RECORD.match(header.stem)) and named[1] not in self._recorded:
                recording = recordings.read(header, every_channel=True)
                self._recorded[named[1]] = recording.samples(), recording.fs

    def source(self, kind: str) -> str:
        return "recorded" if kind in self._recorded else "synthetic"

    def whole(self, kind: str, fs: float, channel: int) -> Floats:
        """Returns one whole channel of the noise, or ten minutes of synthetic noise."""
        if kind not in self._recorded:
            return signals.NOISES[kind](fs, 600, seed=channel)
        noise, rate = self._recorded[kind]
        return resampled(noise[:, channel % noise.shape[1]] - noise[:, channel % noise.shape[1]].mean(), rate, fs)

    def piece(self, kind: str, fs: float, count: int, seed: int) -> Floats:
        """Returns `count` samples, not normalised. A seed picks the same stretch at every rate."""
        if kind not in self._recorded:
            return signals.NOISES[kind](fs, count / fs, seed=seed)
        noise, rate = self._recorded[kind]
        start = int(np.random.default_rng(seed).random() * max(len(noise) - (SECONDS + 1) * rate, 0))
        needed = round(count / fs * rate) + 2
        stretch = noise[start : start + needed, seed % noise.shape[1]]
        return resampled(np.pad(stretch, (0, needed - len(stretch)), "reflect"), rate, fs)[:count]
