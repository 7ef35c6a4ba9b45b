"""Rates made by dividing a clock."""

import math
from dataclasses import dataclass

from ..errors import ClockError, check_number
from ..word import nearest

WATCH_CRYSTAL_HZ = 32768
LOWEST_CLOCK_HZ = 1e4
HIGHEST_CLOCK_HZ = 2e8
RUNG = 1.02  # from one clock that a refusal may name to the next
FEWEST_ADC_CLOCKS = 2
MOST_ADC_ERROR = 0.01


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

    def require_adc_rate(self) -> None:
        if self.clocks < FEWEST_ADC_CLOCKS or abs(self.error_ppm) > MOST_ADC_ERROR * 1e6:
            raise ClockError(
                f"a {self.clock_hz / 1e6:g} MHz clock cannot make an ADC rate of {self.wanted_hz:g}; "
                "choose a rate that divides the clock"
            )


def faster_clocks(clock_hz: float, divided_hz: float) -> list[int]:
    """Returns a ladder of the clocks that a front end can take above `clock_hz`. Each is a multiple of `divided_hz`."""
    lowest = max(clock_hz * RUNG, LOWEST_CLOCK_HZ)
    rungs = (lowest * RUNG**n for n in range(math.ceil(math.log(HIGHEST_CLOCK_HZ / lowest, RUNG))))
    multiples = {math.ceil(math.ceil(hz / divided_hz) * divided_hz) for hz in rungs}
    return sorted(hz for hz in multiples if hz <= HIGHEST_CLOCK_HZ)


def check_clock_range(clock_hz: float) -> None:
    if check_number("the clock", clock_hz, 1, HIGHEST_CLOCK_HZ, "Hz") < LOWEST_CLOCK_HZ:
        raise ClockError("the clock is too slow for any front end; generate a core alone")
