"""A script: the steps that a host takes, and what it expects of them. No step depends on exact timing."""

import struct
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from ...golden.bus.registers import CONTROL, EVENTS, FIFO, SAMPLE, STATUS, WORD_BITS, Register
from ...golden.bus.words import Words, news

ALL_BITS = (1 << WORD_BITS) - 1
CROSSING_CLOCKS = 8  # more than any signal takes to the core's side and back


class Op(IntEnum):
    """What a step does. sim/testbench/bus_script.v has the same numbers."""

    WRITE = 0
    WRITE_PART = 1
    """Write only some of the bytes, or over SPI of the bits."""
    EXPECT = 2
    """Read a register, whose bits in `mask` must be `value`."""
    AWAIT = 3
    """Read it until they are."""
    WORD = 4
    """The FIFO's next word, whenever that comes, must be `value`."""
    FIRST_VALID = 5
    """The same, after any number of invalid samples."""
    FEED = 6
    """Offer `value` on the input stream, with `mask` on `lead_off`. The script may go on before it is taken."""
    SETTLE = 7
    """Wait until all samples are taken, and then for `value` clocks."""
    IRQ = 8
    """The interrupt must be `value`."""
    GIVE_UP = 9
    """Begin a read, and end it early."""
    RESET = 10
    """Reset the design, in cocotb in the middle of a read."""
    GARBLE = 11
    """Make the rig's device send a bad status. Only cocotb can."""
    MISS = 12
    """Offer samples until one is refused. Then withdraw it, or with a `value` of 1 put another in its place."""
    BUTTON = 13
    """Drive the recorder's button with `value`."""


class Step(NamedTuple):
    op: Op
    address: int = 0
    value: int = 0
    mask: int = ALL_BITS

    @property
    def row(self) -> int:
        """The step as a row of the testbench's vectors."""
        return self.op << 72 | self.address << 64 | self.mask << 32 | self.value


class Script(list[Step]):
    def __init__(self, steps: Iterable[Step] = ()) -> None:
        super().__init__(steps)
        self.told: dict[int, int] = {}
        """The level of each numbered flag in the last notice so far."""

    def write(self, register: Register, **fields: int) -> None:
        self.append(Step(Op.WRITE, register.address, register.pack(**fields)))

    def expect(self, register: Register, **fields: int) -> None:
        self.append(Step(Op.EXPECT, register.address, register.pack(**fields), register.mask(*fields)))

    def expect_word(self, address: int, word: int) -> None:
        self.append(Step(Op.EXPECT, address, word))

    def wait_for(self, register: Register, **fields: int) -> None:
        self.append(Step(Op.AWAIT, register.address, register.pack(**fields), register.mask(*fields)))

    def words(self, words: list[int]) -> None:
        self.extend(Step(Op.WORD, FIFO.address, word) for word in words)

    def frames(self, frames: Iterable[Words]) -> None:
        for frame in frames:
            self.words(news(frame, self.told))

    def do(self, op: Op, value: int = 0) -> None:
        self.append(Step(op, FIFO.address, int(value)))

    def enable(self, is_on: bool = True) -> None:
        self.write(CONTROL, enable=is_on)
        self.wait_for(STATUS, enabled=is_on)

    def put(self, code: int, lead_off: int = 0) -> None:
        self.wait_for(STATUS, sample_ready=1)
        self.write(SAMPLE, code=code, lead_off=lead_off)

    def change(self, register: Register, **fields: int) -> None:
        """Writes a register that may be live, and waits until that has arrived."""
        self.write(register, **fields)
        self.wait_for(STATUS, changing=0)

    def page(self, page: bytes) -> None:
        self.words([FIFO.pack(value=value) for (value,) in struct.iter_unpack("<h", page)])

    def clear_events(self) -> None:
        """Clears them twice, as one that came again while it was pending may be signalled once more."""
        for _ in range(2):
            self.append(Step(Op.WRITE, EVENTS.address, EVENTS.mask(*EVENTS.fields)))
            self.do(Op.SETTLE, CROSSING_CLOCKS)
