"""All that the SPI master does, as a list of steps: it starts the chip, and then reads it for ever.

Frames are read with the command RDATA. Unlike the chip's continuous mode, that lets a read overlap the next DRDY.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from enum import IntEnum
from itertools import groupby
from typing import NamedTuple

from .registers import Register, registers
from .spec import WORD_BYTES, Ads129xSpec

START = 0x08
SDATAC = 0x11
RDATA = 0x12
RREG = 0x20
WREG = 0x40
ID_ADDRESS = 0
STATUS_PREFIX = 0b1100
RECOVERY_STEPS = 5  # for 18 of the chip's clocks after a reset


class Action(IntEnum):
    """The first eight clock a byte with chip select low. The others last as long, with the SPI clock at rest."""

    READ = 0
    GIVE = 1
    """Read, and offer the last three bytes as a sample."""
    STATUS = 2
    """Read, and take the last three bytes as the status word."""
    CHECK_ID = 4
    CHECK_REGISTER = 5
    SEND = 6
    ASK = 7
    """Send the command that answers a DRDY."""
    HOLD = 8
    """Keep chip select low."""
    RELEASE = 9
    """Raise chip select."""
    RESET = 10
    NAP = 12
    AWAIT = 13
    """Nap until DRDY falls."""
    REPEAT = 11
    """Go back to the AWAIT."""


class Step(NamedTuple):
    action: Action
    byte: int = 0
    """To send, or to expect."""
    ignored: int = 0
    """Bits of the expected byte that may differ."""
    meaning: str = ""

    def __str__(self) -> str:
        has_byte = self.action in (Action.SEND, Action.ASK, Action.CHECK_ID, Action.CHECK_REGISTER)
        return f"{self.action.name}{f' {self.byte:#04x}' * has_byte}  {self.meaning}".rstrip()


def script(spec: Ads129xSpec) -> list[Step]:
    """After a fault it starts over, perhaps in the middle of a command. So it first ends one."""
    chip = spec.chip
    one_id, other_id = chip.ids
    steps = _command()
    steps += _naps(spec, chip.power_up_seconds)
    steps += [Step(Action.RESET), *[Step(Action.RELEASE)] * RECOVERY_STEPS]
    steps += _command(*_sending(SDATAC=SDATAC))
    steps += _command(
        *_sending(RREG=RREG | ID_ADDRESS, more_registers=0), Step(Action.CHECK_ID, one_id, one_id ^ other_id)
    )
    for run in _runs(registers(spec)):
        values = {each.name: each.value for each in run}
        steps += _command(*_sending(WREG=WREG | run[0].address, more_registers=len(run) - 1, **values))
    steps += _naps(spec, chip.reference_seconds)
    for run in _runs(registers(spec)):
        checks = (Step(Action.CHECK_REGISTER, each.value, each.ignored, each.name) for each in run)
        steps += _command(*_sending(RREG=RREG | run[0].address, more_registers=len(run) - 1), *checks)
    steps += _command(*_sending(START=START))

    endings = [Action.STATUS, *(Action.GIVE if n in spec.inputs else Action.READ for n in range(1, chip.inputs + 1))]
    frame = [Step(action) for last in endings for action in (*[Action.READ] * (WORD_BYTES - 1), last)]
    return [
        *steps,
        Step(Action.AWAIT),
        *_command(Step(Action.ASK, RDATA, meaning="RDATA"), *frame),
        Step(Action.REPEAT),
    ]


def start_up_clocks(spec: Ads129xSpec) -> int:
    """At most, from reset or a fault to the first sample."""
    steps = script(spec)
    naps = sum(step.action in (Action.NAP, Action.AWAIT) for step in steps)
    return len(steps) * spec.step_clocks + naps * spec.nap_ticks * spec.tick_clocks


def _sending(**values: int) -> list[Step]:
    return [Step(Action.SEND, value, meaning=meaning) for meaning, value in values.items()]


def _command(*steps: Step) -> list[Step]:
    """The chip needs a pause on each side of the rise of chip select."""
    return [*steps, Step(Action.HOLD), Step(Action.RELEASE)]


def _naps(spec: Ads129xSpec, seconds: float) -> list[Step]:
    """A nap starts anywhere within a tick, so it may be one tick short."""
    return [Step(Action.NAP)] * math.ceil(seconds * spec.fs / (spec.nap_ticks - 1))


def _runs(every: list[Register]) -> Iterator[list[Register]]:
    """Neighbours, which one command can write."""
    for _, run in groupby(enumerate(every), lambda pair: pair[1].address - pair[0]):
        yield [register for _, register in run]
