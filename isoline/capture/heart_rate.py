"""The beats, the heart rate and the episodes of a capture."""

import numpy as np

from ..boards.timeline import Timeline
from ..cleaning.beat_files import Episode, FoundBeats
from ..cleaning.beats import BeatFinder
from ..cleaning.episode_files import Change, episodes_of
from ..cleaning.episodes import EpisodeFinder
from ..golden.frontend import FrontEnd
from ..golden.frontend.leads import place_of
from ..golden.stages.beats import BEAT, UNREADABLE
from ..golden.stages.beats.plan import LOWEST_FS
from ..golden.stages.episodes.plan import KINDS
from ..golden.word import Codes, Floats

RATE_SECONDS = 8  # the live rate is the mean over this long


class HeartRate:
    """Collects the beats and `unreadable` from the board's `timeline`, or detects on the host what the board omits.

    It does so with episodes too, but on the host only if it `wants_episodes`.
    """

    def __init__(self, front_end: FrontEnd, timeline: Timeline, wants_episodes: bool = False) -> None:
        core = self._core = front_end.core
        self._fs = front_end.fs
        self._timeline = timeline
        self.channel = core.beat_channel if core.beats else place_of("II", front_end.channel_names) or 0
        self._finder = BeatFinder(self._fs) if self._fs >= LOWEST_FS and not (core.beats and core.unreadable) else None
        self._tick = front_end.cleaner.tick
        self._rhythm = EpisodeFinder(self._fs) if wants_episodes and not self._tick else None
        self._count = 0
        self._missing = 0
        self._gaps: list[int] = []
        self._in_gap = False

    def push(self, cleaned: Floats) -> None:
        """Takes rows of cleaned samples in mV, with the leads in the order of a frame."""
        x = cleaned[:, self.channel]
        for finder in filter(None, (self._finder, self._rhythm)):
            finder.push(x)
        missing = np.isnan(x)
        self._gaps += (self._count + np.flatnonzero(missing & np.diff(missing, prepend=self._in_gap))).tolist()
        self._in_gap = bool(missing[-1])
        self._count += len(x)
        self._missing += int(missing.sum())

    def rate(self) -> float | None:
        """Returns the recent rate in beats a minute, or None while the signal is unreadable."""
        on_host = self._finder and not self._core.beats
        marks = (
            self._finder.latest(64)
            if self._finder and on_host
            else np.array(self._timeline.rows[BEAT.name][-64:], np.int64)
        )
        recent = marks[marks >= self._count - RATE_SECONDS * self._fs]
        found = FoundBeats(self.channel, self._fs, recent, np.array(self._gaps[-256:], np.int64), self._unreadable())
        return None if self.is_unreadable() else mean_rate(found)

    def is_unreadable(self) -> bool:
        return bool(self._unreadable()[-1:, 1].sum() >= max(self._count, 1))

    def going_on(self) -> list[str]:
        """Returns the kinds of episode that are going on."""
        return (
            self._rhythm.going_on() if self._rhythm else [kind for kind in KINDS if len(self._timeline.rows[kind]) % 2]
        )

    def finish(self) -> FoundBeats:
        host_marks = self._finder.finish() if self._finder else np.zeros(0, np.int64)
        marks = np.array(self._timeline.rows[BEAT.name] if self._core.beats else host_marks, np.int64)
        gaps = np.array(self._gaps, np.int64)
        marks = marks[marks < self._count]
        counts = self._missing, self._count
        return FoundBeats(self.channel, self._fs, marks, gaps, self._unreadable(), *counts, self._episodes(marks))

    def _episodes(self, marks: Codes) -> list[Episode] | None:
        if not self._tick:
            return self._rhythm.episodes() if self._rhythm else None
        changes = [
            Change(row, kind, n % 2 == 0, age)
            for kind in KINDS
            for n, (row, age) in enumerate(zip(self._timeline.rows[kind], self._timeline.values[kind], strict=True))
        ]
        return episodes_of(changes, marks, self._tick, self._count)

    def _unreadable(self) -> Codes:
        if self._finder:
            return self._finder.unreadable()
        edges = [edge for edge in self._timeline.rows[UNREADABLE.name] if edge < self._count]
        return np.array(edges + [self._count] * (len(edges) % 2), np.int64).reshape(-1, 2)


def mean_rate(beats: FoundBeats) -> float | None:
    intervals = beats.rr_seconds[~np.isnan(beats.rr_seconds)]
    return float(60 / intervals.mean()) if len(intervals) else None
