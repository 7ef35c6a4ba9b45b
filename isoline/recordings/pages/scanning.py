"""From the bytes of a flash to its intact pages, run by run and in the order of time."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...golden import jit
from ...golden.errors import IsolineError
from ...golden.recorder import events, samples
from ...golden.recorder.page import PAGE_BYTES, VERSION, Header, PageKind, header_of, is_intact, payload_of

ERASED = (b"\xff" * PAGE_BYTES, bytes(PAGE_BYTES))
VERSION_BITS = 0x0F


class Page(NamedTuple):
    """`start` and `stop` count the samples of all leads in a page of samples, and frames in one of events."""

    kind: int
    start: int
    stop: int
    offset: int
    """Where it lies in the file."""
    run: int
    lost: int
    peak: int
    """Its largest code, without the sign."""
    is_last: bool
    """Whether it tells that its run was stopped."""


def opened(data: bytes, offset: int) -> tuple[Header, bytes]:
    """Returns the header and the payload of a page that `scan` has found."""
    page = data[offset : offset + PAGE_BYTES]
    header = header_of(page)
    assert header
    return header, payload_of(page, header)


def scan(data: bytes, warn: Callable[[str], None]) -> list[list[Page]]:
    """Returns the pages of each run, oldest first. Within a run they are sorted by their kind, and then by time."""
    jit.expect(2 * len(data))
    found = [(_design_of(header), _page(header, data, offset)) for offset, header in _intact(data, warn)]
    ((design, count),) = Counter(design for design, _ in found).most_common(1)
    if others := len(found) - count:
        warn(f"{others} page(s) have another rate, scale or count of leads than the rest, and are left out")
    runs = _runs([page for own, page in found if own == design])
    return [sorted(run) for run in _unwrapped(runs)]


def _unwrapped(runs: list[list[Page]]) -> list[list[Page]]:
    """Returns the runs from the oldest on. If the log has wrapped, the file's last run goes on at its start."""
    first, *others = runs
    if not others or len(_runs(others[-1] + first)) > 1:
        return runs
    # The oldest follows the erased pages ahead of the newest. Without any, it is the one that has lost its beginning.
    signs = [(run[0].offset - before[-1].offset, all(page.start for page in run)) for before, run in pairwise(runs)]
    oldest = signs.index(max(signs))
    others[-1] += first
    return others[oldest:] + others[:oldest]


def _intact(data: bytes, warn: Callable[[str], None]) -> Iterator[tuple[int, Header]]:
    """Yields each intact page's offset and header. After a damaged one, the next may begin at any byte."""

    def header_at(offset: int) -> Header | None:
        page = data[offset : offset + PAGE_BYTES]
        return header_of(page) if is_intact(page) else None

    damaged: list[int] = []
    versions = set[int]()
    last = b""
    offset = 0
    while offset < len(data):
        page = data[offset : offset + PAGE_BYTES]
        step = PAGE_BYTES
        if header := header_at(offset):
            if page != last:  # firmware may write a page again if its power failed
                yield offset, header
            last = page
        elif not any(erased.startswith(page) for erased in ERASED):
            damaged.append(offset)
            versions |= {page[0] & VERSION_BITS} if is_intact(page) else set()
            may_begin = np.flatnonzero(np.frombuffer(page, np.uint8) & VERSION_BITS == VERSION).tolist()
            step = next((place for place in may_begin if header_at(offset + place)), PAGE_BYTES)
        offset += step

    newer = max(versions, default=VERSION)
    if not last and newer > VERSION and len(versions) == 1:
        raise IsolineError(f"its pages have version {newer}, and this isoline reads {VERSION}; upgrade it")
    if not last:
        found = "is no intact page of isoline's recorder in it" if damaged else "are only erased pages in it"
        raise IsolineError(f"there {found}; check how it was read from the flash")
    if damaged:
        warn(f"{len(damaged)} page(s) are damaged or cut off, the first at byte {damaged[0]}; they are left out")


def _design_of(header: Header) -> tuple[int, ...]:
    return header.leads, header.millihertz, header.mantissa, header.exponent


def _page(header: Header, data: bytes, offset: int) -> Page:
    payload = payload_of(data[offset : offset + PAGE_BYTES], header)
    if header.kind == PageKind.SAMPLES:
        values, _ = samples.decode(header, payload)
        start = header.time * header.leads + header.lead
        peak = int(np.abs(values).max(initial=0))
        return Page(header.kind, start, start + len(values), offset, header.run, header.lost, peak, False)
    items = list(events.decode(header, payload))
    stop = max([header.time, *(time for time, _, _ in items)])
    is_last = any(notice and notice.is_last for _, _, notice in items[-1:])
    return Page(header.kind, header.time, stop, offset, header.run, header.lost, 0, is_last)


def _runs(pages: list[Page]) -> list[list[Page]]:
    """Splits the pages after a stop, at a new number of the run, and where the time of either kind goes back."""
    runs: list[list[Page]] = []
    stops: dict[int, int] = {}
    for page in pages:
        if not runs or runs[-1][-1].is_last or page.run != runs[-1][-1].run or page.start < stops.get(page.kind, 0):
            runs.append([])
            stops = {}
        runs[-1].append(page)
        stops[page.kind] = page.stop
    return runs
