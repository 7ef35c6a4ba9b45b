"""The outputs of optional stages. Ports, frames, FIFO words, events and both drivers all follow from these."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

from ..block import Side
from ..errors import check_whole

MOST_NUMBER = 14  # a notice has four bits for it; 0 there is a gap, and 15 is the time
WIDEST_VALUE = 23  # a FIFO word's value has a sign bit too


class Kind(Enum):
    FLAG = "flag"
    """A state, which is high for as long as it holds."""
    EVENT = "event"
    """High for the one sample at which something happens."""
    VALUE = "value"
    """A number that is valid with its event, or where its flag changes."""


class ReleasedBits(NamedTuple):
    """The bits of an output in serial protocol 2 and register map 1. An output without them has a `number`."""

    mark: int
    fifo: int
    events: int
    build: int
    build_name: str
    status: int | None = None
    """Only a flag has this."""
    tag: int | None = None
    """Only an event has this. It is that of the FIFO word with its value."""


@dataclass(frozen=True, kw_only=True)
class Output(Side):
    """An output of a stage. Make one with `flag`, `event` or `value`.

    It belongs to the core's output sample, and is 0 where that is invalid or of another channel than the watched one.
    """

    kind: Kind
    meaning: str
    """What holds when it is high, or what a value is, as a clause without a full stop."""
    number: int = 0
    """The number by which a bus and its drivers know a flag or an event. It must never change."""
    released: ReleasedBits | None = None
    carries: Output | None = None
    """Its value, if it has one. Several outputs may share it."""
    outlasts_invalid: bool = False
    """Whether it keeps its level where the output sample is invalid."""
    port_option: str = ""
    """The option without which it is no port, if there is one."""
    precedes_overrun: bool = False
    """Whether its port was released before `overrun`, and so keeps its place ahead of that."""

    def __post_init__(self) -> None:
        if self.kind != Kind.VALUE and not self.released:
            check_whole(f"the argument `number` of {self.name}", self.number, 1, MOST_NUMBER)
        if self.kind == Kind.FLAG and self.carries:  # its notice holds the level too
            check_whole(f"the bits of {self.carries.name}", self.carries.bits, 1, WIDEST_VALUE - 1)

    @classmethod
    def flag(cls, name: str, meaning: str, **more: Any) -> Output:
        return cls(name, kind=Kind.FLAG, meaning=meaning, **more)

    @classmethod
    def event(cls, name: str, meaning: str, **more: Any) -> Output:
        return cls(name, kind=Kind.EVENT, meaning=meaning, **more)

    @classmethod
    def value(cls, name: str, meaning: str, bits: int, **more: Any) -> Output:
        bits = check_whole(f"the bits of {name}", bits, 1, WIDEST_VALUE)
        return cls(name, 0, 2**bits - 1, kind=Kind.VALUE, meaning=meaning, **more)

    @property
    def bits(self) -> int:
        return self.high.bit_length()


def numbered(outputs: Iterable[Output]) -> tuple[Output, ...]:
    """Returns the flags and events that have a number, and so need serial protocol 3 or register map 2."""
    return tuple(output for output in outputs if output.number)


def with_values(outputs: Iterable[Output]) -> tuple[Output, ...]:
    """Returns the outputs, with each value behind the last that carries it."""
    every = [each for output in outputs for each in (output, output.carries) if each]
    return tuple(each for n, each in enumerate(every) if each not in every[n + 1 :])


def packed(outputs: Iterable[Output], values: Mapping[str, int]) -> bytes:
    """Returns the bytes of one number, the most significant first. The first output has its lowest bits."""
    word = bits = 0
    for output in outputs:
        word |= int(values[output.name]) << bits
        bits += output.bits
    return word.to_bytes(-(-bits // 8))


def unpacked(outputs: Iterable[Output], data: bytes) -> dict[str, int]:
    word = int.from_bytes(data)
    values = {}
    for output in outputs:
        word, values[output.name] = divmod(word, output.high + 1)
    return values


def packed_bytes(outputs: Iterable[Output]) -> int:
    return -(-sum(output.bits for output in outputs) // 8)
