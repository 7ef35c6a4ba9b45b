"""Playing a clock-by-clock bench without a design, to record what it drives and expects."""

from __future__ import annotations

from collections.abc import Coroutine, Iterable
from contextlib import suppress
from typing import NamedTuple

from .cases import Case
from .playing import play


class Row(NamedTuple):
    """A run of clocks in which no port changes. A missing input is 0, and a missing output is not checked."""

    clocks: int
    inputs: dict[str, int]
    outputs: dict[str, int]


class _CutShort(Exception):
    """Ends a false start."""


class Recorder:
    """Takes the place of a design's pins. `ClockedPins` says what its methods mean."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.first_rows: dict[str, int] = {}
        """Where each case begins, by its name."""
        self._inputs: dict[str, int] = {}
        self._expected: dict[str, int] = {}
        self._clocks_left = float("inf")

    @classmethod
    def of(cls, cases: Iterable[Case]) -> Recorder:
        recorder = cls()
        for case in cases:
            recorder.first_rows[case.name] = len(recorder.rows)
            recorder._inputs = {}
            # A recorder never makes a bench wait, so one step runs it to its end.
            with suppress(StopIteration):
                play(recorder, case).send(None)
        return recorder

    async def reset(self, *inputs: str) -> None:
        self.rows.append(Row(1, self._inputs | {"rst": 1}, {}))
        self._inputs |= dict.fromkeys(inputs, 0)
        self._expected = {}

    async def cut_short(self, bench: Coroutine[None, None, object], clocks: int) -> None:
        self._clocks_left = clocks
        with suppress(_CutShort):
            await bench
        self._clocks_left = float("inf")

    def expect(self, port: str, value: int, where: str = "") -> None:
        self._expected[port] = int(value)

    def drive(self, port: str, value: int) -> None:
        self._inputs[port] = int(value)

    def leave_open(self, port: str) -> None:
        self.drive(port, 0)

    async def tick(self) -> None:
        await self.rest(1)

    async def rest(self, clocks: int, *ports: str) -> None:
        clocks = int(min(clocks, self._clocks_left))
        self._clocks_left -= clocks
        last = self.rows[-1]
        if last.inputs == self._inputs and last.outputs == self._expected:
            clocks += self.rows.pop().clocks
        self.rows.append(Row(clocks, dict(self._inputs), self._expected))
        self._expected = {}
        if not self._clocks_left:
            raise _CutShort
