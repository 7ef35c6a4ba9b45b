"""The integer model of the recorder: the pages that a host gets, and when it is woken."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..filters import Filtering
from ..stages.beats import BEAT, UNREADABLE
from ..stages.episodes import EPISODE_AGE
from ..stages.episodes.plan import KINDS
from ..word import Codes
from . import EVENT_SLOTS, Policy, Recorder, events, samples
from .events import Notice
from .page import HEADER_BITS, NOTCHES, Header, PageKind, sealed

MOST_LOST = 2 ** HEADER_BITS["lost"] - 1


class Results(NamedTuple):
    """What the recorder takes. Each has a row for each frame, and the first two have a column for each lead."""

    values: Codes
    flags: Codes
    beat: Codes
    unreadable: Codes
    """It includes invalid samples, so that no interval spans a loose electrode where no samples are kept."""
    kinds: Codes
    age: Codes

    @classmethod
    def of(cls, leads: Sequence[Mapping[str, Codes]]) -> Results:
        """Takes each lead's `value`, `invalid` and `saturated`. One lead also has the stages' outputs."""
        (watched,) = (lead for lead in leads if BEAT.name in lead)
        flags = [np.where(lead["invalid"], samples.INVALID, samples.SATURATED * lead["saturated"]) for lead in leads]
        kinds = np.sum([watched[kind] << bit for bit, kind in enumerate(KINDS)], axis=0)
        values = np.column_stack([lead["value"] for lead in leads])
        of_beats = watched[BEAT.name], watched[UNREADABLE.name] | watched["invalid"]
        return cls(values, np.column_stack(flags), *of_beats, kinds, watched[EPISODE_AGE.name])

    def part(self, start: int, stop: int | None = None) -> Results:
        return Results(*(column[start:stop] for column in self))


class Ring:
    """The finished pages of one kind, oldest first. The first `kept` of them are for the host."""

    def __init__(self, slots: int, header: Header) -> None:
        self._slots = slots
        self._header = header
        self.pages = deque[bytes]()
        self.kept = 0
        self.lost = 0

    def add(self, payload: bytes, time: int, lead: int, keeps: bool, is_last: bool = False) -> None:
        """Takes a finished page. It is lost unless there is a slot for the next, or there is no next."""
        if len(self.pages) < self._slots - 1 or is_last:
            header = self._header._replace(lead=lead, lost=self.lost, time=time % 2 ** HEADER_BITS["time"])
            self.pages.append(sealed(header, payload))
            self.lost = 0
        else:
            self.lost = min(self.lost + 1, MOST_LOST)
        if keeps:
            self.keep()
        self._drop()

    def keep(self) -> None:
        self.kept = len(self.pages)

    def take(self) -> bytes:
        page = self.pages.popleft()
        self.kept -= 1
        self._drop()
        return page

    def _drop(self) -> None:
        while not self.kept and len(self.pages) > self._slots - 2:
            self.pages.popleft()


class RecorderModel:
    """The recorder from its start: `push` results, and `take` pages.

    With `has_host`, a host takes all pages into `flash` whenever it is woken, and at the end. `wake_ups` counts that.
    """

    def __init__(
        self,
        spec: Recorder,
        policy: Policy,
        *,
        run: int = 0,
        beat_channel: int = 0,
        filtering: Filtering | None = None,
        has_host: bool = False,
    ) -> None:
        self._spec = spec
        self._beat_channel = beat_channel
        self._has_host = has_host
        notch_hz, muscle_filter = filtering or Filtering()
        setup = {"run": run, "notch": NOTCHES.index(notch_hz), "muscle_filter": int(muscle_filter)}
        self.samples = Ring(spec.sample_slots, spec.header(PageKind.SAMPLES)._replace(**setup))
        self.events = Ring(EVENT_SLOTS, spec.header(PageKind.EVENTS)._replace(**setup))
        self._shown: Ring | None = None
        """The ring whose page the host gets next."""
        self.flash = bytearray()
        self.wake_ups = 0

        self._time = -spec.latency
        self._open_samples = np.zeros((2, 0), np.int64)
        """The values and the flags in the open page."""
        self._first_open = 0
        """The number of its first result."""
        self._code = self._code_bits = self._events_from = 0
        self._told = Notice()
        self._marks: dict[str, int] = {}
        self._ticks_left = 0
        self.keeps = False
        """Whether the open page of samples is for the host."""
        self.change(policy)

    def change(self, policy: Policy) -> None:
        self._policy = policy
        if policy.keeps_all:
            self._keep()
            self._after_result()

    def mark(self, source: str) -> None:
        """Triggers at the next frame. `source` is `button` or `firmware`."""
        self._marks[source] = 1

    @property
    def wants_host(self) -> bool:
        kept = self.samples.kept
        return kept >= self._policy.watermark or self.events.kept >= EVENT_SLOTS - 1 or (kept > 0 and not self.keeps)

    def take(self) -> bytes:
        """Returns the next page, or nothing. Pages of samples go first, unless one of events is already under way."""
        page = self._shown.take() if self._shown else b""
        self._shown = None
        self._choose()
        return page

    def push(self, results: Results) -> None:
        skipped = min(max(-self._time, 0), len(results.beat))
        results = results.part(skipped)
        first = self._time + skipped
        self._time = first + len(results.beat)
        times = np.arange(first, self._time)
        is_due = (results.beat != 0) | (times % 2**self._spec.tick_bits == 0)
        is_due |= np.diff(results.kinds, prepend=self._told.kinds) != 0
        is_due |= np.diff(results.unreadable, prepend=self._told.unreadable) != 0
        is_due[:1] |= bool(self._marks)

        filled = deque(self._sample_pages(results))
        for time, *of_frame in np.column_stack([times, *results[2:]])[is_due].tolist():
            number = time * self._spec.leads + self._beat_channel
            while filled and filled[0][0] < number:
                self._add_samples(*filled.popleft()[1:])
                self._after_result()
            self._tell(time, *of_frame)
            if filled and filled[0][0] == number:
                self._add_samples(*filled.popleft()[1:])
            self._after_result()
        for _, payload, first in filled:
            self._add_samples(payload, first)
            self._after_result()

    def stop(self) -> None:
        """Ends the recording, which finishes the open pages."""
        if self._time < 0:
            return
        self._tell(self._time, 0, self._told.unreadable, self._told.kinds, 0, is_last=1)
        if self._open_samples.size:
            self._add_samples(self._encoded()[0], self._first_open, is_last=True)
        if self._code_bits:
            self._add_events(-1 << self._code_bits, is_last=True)
        self._choose()
        self._copy_pages()

    def _encoded(self) -> tuple[bytes, int, int | None]:
        spec = self._spec
        values, flags = self._open_samples
        return samples.encode(values, flags, self._first_open % spec.leads, spec.leads, spec.bits)

    def _sample_pages(self, results: Results) -> Iterator[tuple[int, bytes, int]]:
        """Yields for each page that fills: the number of the result that fills it, its payload, and its first's."""
        self._open_samples = np.hstack([self._open_samples, [results.values.ravel(), results.flags.ravel()]])
        while True:
            payload, count, filler = self._encoded()
            if filler is None:
                return
            yield self._first_open + filler, payload, self._first_open
            self._first_open += count
            self._open_samples = self._open_samples[:, count:]

    def _add_samples(self, payload: bytes, first: int, is_last: bool = False) -> None:
        self.samples.add(payload, *divmod(first, self._spec.leads), self.keeps, is_last)
        if not self.samples.lost:  # or else the next page must be kept, as it tells of the loss
            self.keeps = bool(self._ticks_left or self._policy.keeps_all)

    def _keep(self) -> None:
        self.keeps = True
        self.samples.keep()

    def _tell(self, time: int, beat: int, unreadable: int, kinds: int, age: int, is_last: int = 0) -> None:
        """Heeds the triggers of a frame, and codes its events."""
        ticks = time > 0 and time % 2**self._spec.tick_bits == 0
        changed = kinds ^ self._told.kinds
        if self._marks or changed & self._policy.triggers:
            self._ticks_left = self._policy.after
            self._keep()
        elif ticks and self._ticks_left:
            self._ticks_left -= 1
        is_news = changed or unreadable != self._told.unreadable or self._marks or is_last
        self._told = Notice(beat, unreadable, kinds, is_last=is_last, age=age if changed else 0, **self._marks)
        self._marks = {}

        while True:
            opens = not self._code_bits
            self._events_from = time if opens else self._events_from
            notice = self._told if is_news or opens else None
            code, length = events.code_of(time, self._spec.tick_bits, ticks and not opens, bool(beat), notice)
            self._code |= code << self._code_bits
            self._code_bits += length
            is_cut_off = self._code_bits > events.PAYLOAD_BITS
            if self._code_bits >= events.PAYLOAD_BITS:
                self._add_events()
            if not is_cut_off:
                return

    def _add_events(self, padding: int = 0, is_last: bool = False) -> None:
        payload = ((self._code | padding) % 2**events.PAYLOAD_BITS).to_bytes(events.PAYLOAD_BITS // 8, "little")
        self.events.add(payload, self._events_from, self._beat_channel, True, is_last)
        self._code = self._code_bits = 0

    def _choose(self) -> None:
        self._shown = self._shown or next((ring for ring in (self.samples, self.events) if ring.kept), None)

    def _after_result(self) -> None:
        self._choose()
        if self._has_host and self.wants_host:
            self.wake_ups += 1
            self._copy_pages()

    def _copy_pages(self) -> None:
        while self._has_host and (page := self.take()):
            self.flash += page
