"""The runs of a flash on one line of time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...golden.recorder import events, samples
from ...golden.recorder.events import Notice
from ...golden.recorder.model import MOST_LOST
from ...golden.recorder.page import Header, PageKind
from ...golden.word import Codes, Floats
from ..clock import Event
from .scanning import Page, opened, scan

MARKS = {"button": "Button", "firmware": "Trigger by firmware"}
RESTART = "Restart; the time since the last run is not known"
BOUNCE_SECONDS = 1  # presses within this count as one


class Stretch(NamedTuple):
    """A stretch of time whose events are all known. Its frames count from the start of the file."""

    start: int
    stop: int
    header: Header
    beats: Codes
    notices: list[tuple[int, Notice]]


class Log:
    """The pages in `data`. Each run begins at its first input sample, a second after the end of the one before."""

    def __init__(self, data: bytes, warn: Callable[[str], None]) -> None:
        self._data = data
        self._runs = scan(data, warn)
        self.header, _ = opened(data, self._runs[0][0].offset)
        leads = self.header.leads
        self.names = ["ECG"] if leads == 1 else [f"ECG {n + 1}" for n in range(leads)]
        self._origins: list[int] = []
        self.length = 0
        for run in self._runs:
            self._origins.append(self.length + math.ceil(self.header.fs) * bool(self._origins))
            stops = (page.stop if page.kind == PageKind.EVENTS else -(-page.stop // leads) for page in run)
            self.length = self._origins[-1] + max(stops)
        self.peak = max(page.peak for run in self._runs for page in run)
        placed = [
            (origin * leads + page.start, origin * leads + page.stop, page.offset)
            for origin, page in self._pages(PageKind.SAMPLES)
        ]
        self._starts, self._stops, self._offsets = np.array(placed, np.int64).reshape(-1, 3).T

        if len(self._runs) > 1:
            warn(
                f"it has {len(self._runs)} runs. They follow each other with gaps of 1 s, as their times are not known"
            )
        if losses := [page.lost for run in self._runs for page in run if page.lost]:
            least = "at least " * (MOST_LOST in losses)
            warn(f"{least}{sum(losses)} page(s) were lost in {len(losses)} gap(s), as the host read them too late")

    def _pages(self, kind: PageKind) -> Iterator[tuple[int, Page]]:
        for origin, run in zip(self._origins, self._runs, strict=True):
            yield from ((origin, page) for page in run if page.kind == kind)

    def codes(self, start: int, stop: int) -> Floats:
        """Returns a row for each of these frames, with NaN where no sample was kept or the sample is invalid."""
        leads = self.header.leads
        first, last = start * leads, stop * leads
        codes = np.full(last - first, np.nan)
        for n in range(np.searchsorted(self._stops, first, "right"), np.searchsorted(self._starts, last)):
            values, flags = samples.decode(*opened(self._data, self._offsets[n]))
            at = self._starts[n] - first
            shown = slice(max(-at, 0), len(codes) - at)
            codes[max(at, 0) : at + len(values)] = np.where(flags == samples.INVALID, np.nan, values)[shown]
        return codes.reshape(-1, leads)

    @property
    def sampled(self) -> Codes:
        """A row for each stretch whose samples were kept: its first frame, and the one after its last."""
        begins = self._starts != np.r_[-1, self._stops][:-1]
        return np.column_stack([self._starts[begins], self._stops[np.roll(begins, -1)]]) // self.header.leads

    @cached_property
    def stretches(self) -> list[Stretch]:
        """The events. A page goes on from the one before it unless more than a tick lies between them."""
        groups: list[list[tuple[int, Page]]] = []
        for origin, page in self._pages(PageKind.EVENTS):
            tick = 2 ** opened(self._data, page.offset)[0].bits
            if not groups or origin != groups[-1][-1][0] or page.lost or page.start > groups[-1][-1][1].stop + tick:
                groups.append([])
            groups[-1].append((origin, page))
        return [self._stretch(group[0][0], [page for _, page in group]) for group in groups]

    def _stretch(self, origin: int, pages: list[Page]) -> Stretch:
        beats, notices = [], []
        for page in pages:
            header, payload = opened(self._data, page.offset)
            for time, is_beat, notice in events.decode(header, payload):
                beats += [origin + time] * is_beat
                notices += [(origin + max(time, page.start), notice)] if notice else []
        found = np.unique(np.array(beats, np.int64))
        return Stretch(origin + pages[0].start, origin + pages[-1].stop, header, found, notices)

    @property
    def watched_name(self) -> str:
        """That of the lead that the beats were found in."""
        return self.names[self.stretches[0].header.lead if self.stretches else 0]

    def marks(self) -> list[tuple[int, str]]:
        """Returns the frame and the words for each trigger by the button or by firmware."""
        marks = []
        last = dict.fromkeys(MARKS, -math.inf)
        for _, _, header, _, notices in self.stretches:
            for time, notice in notices:
                for cause in (cause for cause in MARKS if getattr(notice, cause)):
                    if time - last[cause] > BOUNCE_SECONDS * header.fs:
                        # The result that a trigger meets belongs to an earlier input.
                        marks.append((min(time + header.latency * header.age_frames, self.length - 1), MARKS[cause]))
                    last[cause] = time
        return marks

    def annotations(self) -> list[Event]:
        restarts = [(origin, RESTART) for origin in self._origins[1:]]
        return [Event(frame / self.header.fs, text) for frame, text in sorted(self.marks() + restarts)]
