"""Rates made by dividing a clock."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import IsolineError
from ..word import nearest


@dataclass(frozen=True)
class Divider:
    """The integer divider of `clock_hz` that comes nearest to `wanted_hz`."""

    clock_hz: float
    wanted_hz: float

    @property
    def clocks(self) -> int:
        return max(nearest(self.clock_hz / self.wanted_hz), 1)

    @property
    def hz(self) -> float:
        return self.clock_hz / self.clocks

    @property
    def error_ppm(self) -> float:
        return (self.hz / self.wanted_hz - 1) * 1e6

    def require(self, what: str, fewest_clocks: int, most_error: float) -> Divider:
        if self.clocks < fewest_clocks or abs(self.error_ppm) > most_error * 1e6:
            closest = self.clock_hz / max(self.clocks, fewest_clocks)
            raise IsolineError(
                f"a {self.clock_hz / 1e6:g} MHz clock cannot make {what} of {self.wanted_hz:g}; try {closest:.0f}"
            )
        return self
