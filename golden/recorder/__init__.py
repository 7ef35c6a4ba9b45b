"""The loop recorder, which packs results into pages for a flash. docs/patch.md and docs/formats/pages.md describe it.

             +-- sample coder -- ring of sample pages --+
    results -+                   (triggers keep them)   +-- CRC -- FIFO -- host
             +-- event coder --- ring of event pages ---+

Samples and events have pages of their own, so that old samples can be dropped while every beat is kept.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..errors import IsolineError, check_choice, check_number, check_whole
from ..stages.episodes.plan import KINDS
from ..word import nearest
from . import events, samples
from .page import HEADER_BITS, PAGE_BYTES, Header, PageKind, decimal, payload_bits

MODES = ("all", "episodes")
SMALLEST_RING_KB = 4
LARGEST_RING_KB = 1024
EVENT_SLOTS = 9  # eight pages then wait for each wake-up, which is some 25 minutes of beats
SECONDS_BEFORE = 30
SECONDS_AFTER = 30
AFTER_BITS = 10
ORDINARY_BITS = 5.55  # a sample at 5 µV a code, which few recordings exceed; each halving of the code adds one
CODING_CLOCKS = 27  # for a sample, beside one for each bit of its word
TURNING_CLOCKS = 20  # to begin a page, while the other coder may do so too


class Policy(NamedTuple):
    """Which samples are kept, and when the host is woken. These are the fields of the register RECORD."""

    keeps_all: int
    triggers: int
    """A bit for each of `KINDS`."""
    after: int
    """In ticks."""
    watermark: int
    """In pages of samples."""


def ticks_after(seconds: float, fs: float, latency: int) -> int:
    """Returns `Policy.after`. A trigger meets results that are `latency` frames old, and may come late in a tick."""
    tick = 2 ** events.tick_bits(fs)
    most = math.floor(((2**AFTER_BITS - 2) * tick - latency) / fs)
    return math.ceil((math.ceil(round(check_number("after_s", seconds, 0, most, "s") * fs, 6)) + latency) / tick) + 1


def trigger_bits(kinds: str | Iterable[str]) -> int:
    names = {kinds} if isinstance(kinds, str) else set(kinds)
    for name in names:
        check_choice("a trigger", name, KINDS)
    return sum(1 << KINDS.index(name) for name in names)


def check_ring_kb(value: int) -> int:
    kb = check_whole("ring_kb", value, SMALLEST_RING_KB, LARGEST_RING_KB)
    if kb & (kb - 1):
        raise IsolineError(f"ring_kb is {kb}; give a power of two, such as {1 << kb.bit_length()}")
    return kb


def with_recorders_needs(options: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the options with the episodes switched on, if they have a recorder."""
    if not options.get("recorder"):
        return dict(options)
    if not options.get("episodes", True):
        raise IsolineError("the recorder needs episodes; drop --no-episodes")
    return {**options, "episodes": True}


def clocks_a_result(bits: int) -> int:
    """Returns the most clocks that a result takes. One that the end of a page cuts off is coded a second time."""
    return 2 * (max(bits, 16) + CODING_CLOCKS) + TURNING_CLOCKS


@dataclass(frozen=True, kw_only=True)
class Recorder:
    """The specification of the recorder. The first `latency` frames of its results belong to no input."""

    fs: float
    uv_per_code: float
    bits: int
    leads: int
    latency: int
    age_frames: int
    """The frames in a unit of the episodes' age."""
    given_ring_kb: int | None = None
    queue: int = 1
    """How many results can wait for it, with the one that it works on."""

    @property
    def ring_kb(self) -> int:
        """By default the least that holds `SECONDS_BEFORE` of ordinary ECG."""
        pages = math.ceil(SECONDS_BEFORE / self._page_seconds) + EVENT_SLOTS + 2
        least = 1 << (math.ceil(pages * PAGE_BYTES / 1024) - 1).bit_length()
        return self.given_ring_kb or min(max(least, SMALLEST_RING_KB), LARGEST_RING_KB)

    @property
    def sample_slots(self) -> int:
        """One holds the open page, and one is left free, so that the host has time to answer a trigger."""
        return self.ring_kb * 1024 // PAGE_BYTES - EVENT_SLOTS

    @property
    def seconds_before(self) -> float:
        """An estimate of how much ordinary ECG the ring holds ahead of a trigger."""
        return (self.sample_slots - 2) * self._page_seconds

    @property
    def _page_seconds(self) -> float:
        bits = min(max(ORDINARY_BITS + math.log2(5 / self.uv_per_code), 2), self.bits + 1)
        return 8 * PAGE_BYTES / (bits * self.fs * self.leads)

    @property
    def tick_bits(self) -> int:
        return events.tick_bits(self.fs)

    @property
    def first_policy(self) -> Policy:
        after = ticks_after(SECONDS_AFTER, self.fs, self.latency)
        return Policy(0, trigger_bits(KINDS), after, self.sample_slots - 2)

    @property
    def most_bytes_a_second(self) -> int:
        """What it needs if every sample takes the longest code, and every frame has a notice."""
        of_samples = self.leads / (payload_bits(PageKind.SAMPLES) // samples.longest_code(self.bits))
        of_events = 1 / (payload_bits(PageKind.EVENTS) // events.longest_code(self.tick_bits))
        return math.ceil(self.fs * PAGE_BYTES * (of_samples + of_events))

    def header(self, kind: PageKind) -> Header:
        """Returns the fields that all its pages of this kind share. The others are 0."""
        of_kind = {"bits": self.bits}
        if kind == PageKind.EVENTS:
            latency = min(nearest(self.latency / self.age_frames), 2 ** HEADER_BITS["latency"] - 1)
            of_kind = {"bits": self.tick_bits, "age_frames": self.age_frames, "latency": latency}
        mantissa, exponent = decimal(self.uv_per_code)
        scale = {"millihertz": nearest(1000 * self.fs), "mantissa": mantissa, "exponent": exponent}
        return Header(kind=kind, leads=self.leads, **scale, **of_kind)
