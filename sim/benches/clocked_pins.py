"""What a clock-by-clock bench needs of a design's ports."""

from __future__ import annotations

from collections.abc import Coroutine
from typing import Protocol


class ClockedPins(Protocol):
    """A bench that keeps to this cannot read the design, so all that it expects comes from its model.

    `pins.Pins` plays such a bench in cocotb, and `recorder.Recorder` writes it down for any other simulator.
    In each clock the bench first says what it expects, then drives the inputs, and then lets the clock tick.
    """

    async def reset(self, *inputs: str) -> None:
        """Holds reset for one clock, in which the inputs stay as they were. Then `inputs` go low."""

    async def cut_short(self, bench: Coroutine[None, None, object], clocks: int) -> None:
        """Runs `bench`, but only until `clocks` after its reset."""

    def expect(self, port: str, value: int, where: str = "") -> None:
        """`port` must have `value` now. `where` adds to the message if it has not."""

    def drive(self, port: str, value: int) -> None:
        """`port` keeps `value` until it is driven again."""

    def leave_open(self, port: str) -> None:
        """As if nothing were connected to `port`."""

    async def tick(self) -> None:
        """Let one clock pass."""

    async def rest(self, clocks: int, *ports: str) -> None:
        """Let `clocks` pass, in which `ports` must stay as they were last expected."""
