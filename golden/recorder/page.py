"""A page: its header, its payload and its CRC. Its bits are counted from the lowest of its first byte."""

from __future__ import annotations

import binascii
from enum import IntEnum
from typing import NamedTuple

from ..filters import Filtering

VERSION = 1
PAGE_BYTES = 256
WORD_BITS = 16  # of the memory that holds the pages
PAGE_WORDS = 8 * PAGE_BYTES // WORD_BITS
PAYLOAD_END = 8 * PAGE_BYTES - WORD_BITS
NOTCHES = (0, 50, 60)
MOST_LEADS = 13


class PageKind(IntEnum):
    SAMPLES = 0
    EVENTS = 1


class Header(NamedTuple):
    """The fields in their order. `HEADER_BITS` has their widths, and docs/formats/pages.md their meaning."""

    version: int = VERSION
    kind: int = PageKind.SAMPLES
    bits: int = 0
    leads: int = 0
    lead: int = 0
    run: int = 0
    notch: int = 0
    muscle_filter: int = 0
    lost: int = 0
    time: int = 0
    millihertz: int = 0
    mantissa: int = 0
    exponent: int = 0
    age_frames: int = 0
    latency: int = 0

    @property
    def fs(self) -> float:
        return self.millihertz / 1000

    @property
    def uv_per_code(self) -> float:
        return self.mantissa / 10**self.exponent

    @property
    def filtering(self) -> Filtering:
        return Filtering(NOTCHES[self.notch], bool(self.muscle_filter))


HEADER_BITS = dict(zip(Header._fields, (4, 1, 5, 4, 4, 4, 2, 1, 7, 32, 24, 20, 4, 10, 6), strict=True))
ONLY_OF_EVENTS = ("age_frames", "latency")


def fields_of(kind: int) -> dict[str, int]:
    """Returns the widths of the fields that a page of this kind has."""
    return {name: bits for name, bits in HEADER_BITS.items() if name not in ONLY_OF_EVENTS or kind == PageKind.EVENTS}


_HEADER_ENDS = [sum(fields_of(kind).values()) for kind in PageKind]


def payload_bits(kind: int) -> int:
    return PAYLOAD_END - _HEADER_ENDS[kind]


def decimal(value: float) -> tuple[int, int]:
    """Returns the mantissa and the exponent of ten for six digits of `value`, so that a round number stays exact."""
    exponents = range(2 ** HEADER_BITS["exponent"])
    exponent = max(n for n in exponents if round(value * 10**n) < 2 ** HEADER_BITS["mantissa"])
    return round(value * 10**exponent), exponent


def sealed(header: Header, payload: bytes) -> bytes:
    number = 0
    for value, bits in reversed(list(zip(header, HEADER_BITS.values(), strict=True))):
        number = number << bits | value
    body = number.to_bytes(_HEADER_ENDS[header.kind] // 8, "little") + payload
    return body + binascii.crc_hqx(body, 0xFFFF).to_bytes(2)


def is_intact(page: bytes) -> bool:
    return len(page) == PAGE_BYTES and not binascii.crc_hqx(page, 0xFFFF)


def header_of(page: bytes) -> Header | None:
    """Returns the header of an intact page of this version, or None if it is not one that a recorder writes."""
    number = int.from_bytes(page[: max(_HEADER_ENDS) // 8], "little")
    values = []
    for bits in HEADER_BITS.values():
        values.append(number & (1 << bits) - 1)
        number >>= bits
    header = Header(*values)
    if header.kind == PageKind.SAMPLES:
        header = header._replace(**dict.fromkeys(ONLY_OF_EVENTS, 0))
    has_words = 8 <= header.bits <= 24 if header.kind == PageKind.SAMPLES else 1 <= header.bits <= 16
    has_scale = header.millihertz and header.mantissa and header.notch < len(NOTCHES)
    is_sound = header.version == VERSION and header.lead < header.leads <= MOST_LEADS and has_words and has_scale
    return header if is_sound else None


def payload_of(page: bytes, header: Header) -> bytes:
    return page[_HEADER_ENDS[header.kind] // 8 : PAYLOAD_END // 8]
