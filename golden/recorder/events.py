"""The code of the events: ticks, beats and notices. docs/formats/pages.md defines it.

An item has only the low bits of its time. A tick, which takes one bit, tells of each carry out of them.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..stages.episodes.plan import AGE_BITS, KINDS
from .page import Header, PageKind, payload_bits

PAYLOAD_BITS = payload_bits(PageKind.EVENTS)


class Notice(NamedTuple):
    """The fields in their order. `NOTICE_BITS` has their widths."""

    beat: int = 0
    unreadable: int = 0
    kinds: int = 0
    """The level of each of `KINDS`."""
    button: int = 0
    firmware: int = 0
    is_last: int = 0
    age: int = 0
    """That of the kind that has changed, or 0."""


NOTICE_BITS = dict(zip(Notice._fields, (1, 1, len(KINDS), 1, 1, 1, AGE_BITS), strict=True))


def tick_bits(fs: float) -> int:
    """Returns log2 of the frames in a tick. It lasts from half a second to one, which makes a beat the shortest."""
    return (math.ceil(round(fs, 3)) - 1).bit_length() - 1


def longest_code(time_bits: int) -> int:
    return code_of(0, time_bits, True, True, Notice())[1]


def code_of(time: int, time_bits: int, ticks: bool, beat: bool, notice: Notice | None) -> tuple[int, int]:
    """Returns the code of a frame, and its length."""
    fields = [(0, 1)] if ticks else []
    if beat or notice:
        fields += [(1, 1), (time % 2**time_bits, time_bits), (notice is not None, 1)]
    if notice:
        fields += zip(notice, NOTICE_BITS.values(), strict=True)
    code = length = 0
    for value, bits in fields:
        code |= value << length
        length += bits
    return code, length


def decode(header: Header, payload: bytes) -> Iterator[tuple[int, bool, Notice | None]]:
    """Yields each item's frame, whether it is a beat, and any notice. A tick has neither. Any payload gives some."""
    stream = int.from_bytes(payload, "little")
    left = PAYLOAD_BITS
    tick = header.time >> header.bits << header.bits

    def take(bits: int) -> int:
        nonlocal stream, left
        value = stream & (1 << bits) - 1
        stream >>= bits
        left -= bits
        return value

    while left:
        if not take(1):
            tick += 1 << header.bits
            yield tick, False, None
            continue
        time = tick + take(header.bits)
        notice = Notice(*map(take, NOTICE_BITS.values())) if take(1) else None
        if left < 0:
            return
        yield time, not notice or bool(notice.beat), notice
        if notice and notice.is_last:
            return
