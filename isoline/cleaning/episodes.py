"""Finding the episodes in samples in mV."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..golden.spec import Spec
from ..golden.stages.episodes import Episodes
from ..golden.stages.episodes.plan import KINDS, OPTIONS
from ..golden.word import Codes
from . import engines
from .amplitude import check_unit
from .beat_files import Episode
from .beats import BeatFinder, pushed
from .cleaner import as_samples
from .episode_files import Change, episodes_of

DEFAULTS = {option.name: option.default for option in OPTIONS}
BEAT_BITS = 2  # of an engine's result; the flags and the age lie above them


def episodes(
    ecg_mv: ArrayLike,
    fs: float,
    *,
    engine: str = "model",
    pause_s: float = DEFAULTS["pause_s"],
    brady_bpm: float = DEFAULTS["brady_bpm"],
    brady_beats: int = DEFAULTS["brady_beats"],
    tachy_bpm: float = DEFAULTS["tachy_bpm"],
    tachy_beats: int = DEFAULTS["tachy_beats"],
    warn: Callable[[str], None] = warnings.warn,
) -> list[Episode]:
    """Returns the pauses, bradycardia, tachycardia and atrial fibrillation in one channel, by onset. NaN marks a gap.

    Each has its `kind`, and its `start` and `end` in samples. One that is still going on ends with the signal. `engine`
    and `warn` are as for `beats`. This is no alarm and no diagnosis: docs/episodes.md says what it misses.
    """
    x = as_samples(ecg_mv)
    criteria = dict(zip(DEFAULTS, (pause_s, brady_bpm, brady_beats, tachy_bpm, tachy_beats), strict=True))
    found = pushed(x, EpisodeFinder(fs, engine, **criteria)).episodes()
    check_unit(x, fs, warn)
    return found


class EpisodeFinder(BeatFinder):
    """The streaming form of `episodes`: `push` each piece, and then call `episodes`. A gap is to it a loose lead."""

    def __init__(self, fs: float, engine: str = "model", **criteria: Any) -> None:
        self._options = criteria
        self._changes: list[Change] = []
        self._flags = 0
        super().__init__(fs, engine)

    def _start(self, engine: str, spec: Spec) -> tuple[Callable[..., np.ndarray], int, int]:
        spec = Spec.among(spec.as_dict() | self._options | {"episodes": True, "status": True})
        stage = Episodes.alone(spec)
        self._tick = stage.period
        self._criteria = stage.detector.criteria
        # The last beat shows in the flags two ticks after its mark.
        return engines.start_episodes(engine, spec), stage.delay, stage.delay + 2 * self._tick

    def _run(self, codes: Codes, first: int) -> Codes:
        lead_off = np.zeros(len(codes), np.int64)
        gaps = np.append(self._edges()[1:], np.full(int(self._in_gap), self._count)).reshape(-1, 2) - first
        for start, stop in gaps[gaps[:, 1] > 0].clip(0):
            lead_off[start:stop] = 1
        results = self._engine(codes, lead_off=lead_off)
        ticks = np.arange(-(first - self._origin) % self._tick, len(results), self._tick)
        words = results[ticks] >> BEAT_BITS
        flags = np.r_[self._flags, words % 2 ** len(KINDS)]
        for n in np.flatnonzero(np.diff(flags)).tolist():
            kind = KINDS[int(flags[n] ^ flags[n + 1]).bit_length() - 1]
            at = first + int(ticks[n]) - self._latency
            self._changes.append(Change(at, kind, bool(flags[n + 1] > flags[n]), int(words[n]) >> len(KINDS)))
        self._flags = int(flags[-1])
        return results

    def going_on(self) -> list[str]:
        """Returns the kinds whose flag is high, for a live display."""
        return [kind for bit, kind in enumerate(KINDS) if self._flags >> bit & 1]

    def episodes(self) -> list[Episode]:
        """Finishes, and returns the episodes."""
        found = episodes_of(self._changes, self.finish(), self._tick, self._count)
        # The padding behind the signal must not make a pause long enough.
        return [each for each in found if each.kind != "pause" or each.end - each.start > self._criteria.pause_frames]
