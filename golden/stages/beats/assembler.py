"""The assembler for the detector's program, with the idioms that only it needs.

An instruction fits 16 bits if operands are shifted from 3 bits left to 4 right, and RAM and table fit 512 words.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

from ...machine.program import Operand, Past, Program
from ...word import signed_digits
from .network import BEAT_FEATURES, REACH, Network
from .plan import WINDOWS_AHEAD, WINDOWS_BACK

WINDOWS_KEPT = WINDOWS_AHEAD + WINDOWS_BACK
TEMPORARIES = 12


class Peaks(NamedTuple):
    """Histories with a word for each window. Without a peak, its level, shape, bulk and offset are 0."""

    level: Past
    """The logarithm of the peak's score."""
    shape: Past
    """The shape network's rating of the peak, from 0 up."""
    sharpness: Past
    narrowness: Past
    """Sharpness and narrowness are two of `SHAPE_FEATURES`."""
    lean: Past
    """The logarithm of the ratio of the peak's upward wave to its downward one."""
    bulk: Past
    """The logarithm of its height over distant flanks, which a wide QRS keeps and a spike does not."""
    offset: Past
    """The peak's position, in input samples from its window's start."""


def largest_value(network: Network) -> int:
    """Returns the most that a sum in `evaluate` can reach, if every feature were at its worst for every unit."""
    totals = {1: network.bias, -1: -network.bias}
    largest = 0
    for sign, bias, weights in network.units:
        reach = REACH * sum(map(abs, weights))
        largest = max(largest, totals[sign] + reach + abs(bias), totals[-sign] + reach + abs(bias))
        totals[sign] += max(reach + bias, 0)
    return largest


class Assembler(Program):
    """A program with shared temporaries and networks. Each idiom leaves its result in the accumulator."""

    later_depth = WINDOWS_KEPT
    """The depth of the window histories that no longer fit the ring's first stretch of them."""
    _has_window_histories = False

    @cached_property
    def scratch(self) -> Operand:
        """A variable that `shift_right` and `evaluate` overwrite, and that any step may use between them."""
        return self.variable("scratch")

    @cached_property
    def _temporaries(self) -> list[Operand]:
        return self.variables_for(TEMPORARIES)

    @cached_property
    def _features(self) -> list[Operand]:
        return self.variables_for(len(BEAT_FEATURES))

    def temporaries(self, names: str) -> list[Operand]:
        """Returns variables that all steps share, under the names that this step gives them."""
        return [replace(self._temporaries[n], name=name) for n, name in enumerate(names.split())]

    def features(self, names: Sequence[str]) -> dict[str, Operand]:
        """Returns the variables that `evaluate` reads, which all networks share."""
        return {name: replace(self._features[n], name=f"feature.{name}") for n, name in enumerate(names)}

    def window_history(self, name: str) -> Past:
        """Returns a history of at least `WINDOWS_KEPT` windows."""
        is_later = self._has_window_histories and not self.free_lanes(WINDOWS_KEPT)
        self._has_window_histories = True
        return self.rare_past(self.later_depth if is_later else WINDOWS_KEPT, name)

    def delay(self, windows: int) -> Self:
        """Replaces the accumulator by what it was here so many windows ago."""
        while windows:
            line = self.window_history("line")
            self.store(line[0]).load(line[min(windows, line.depth)])
            windows = max(windows - line.depth, 0)
        return self

    def load_abs(self, operand: Operand) -> Self:
        return self.load(0).add_abs(operand)

    def largest(self, operands: Iterable[Operand | int]) -> Self:
        first, *others = operands
        self.load(first)
        for other in others:
            self.max(other)
        return self

    def excess(self, signs: Iterable[tuple[Operand, int]], own_limit: int = 0, base: int = 0) -> Self:
        """Loads `base` plus the most by which an operand exceeds its limit, or the accumulator `own_limit`."""
        for operand, limit in (*signs, (None, base)):
            if limit != own_limit:
                self.add(limit - own_limit)
            if operand:
                self.max(operand)
            own_limit = limit
        return self

    def limit(self, reach: int) -> Self:
        return self.clip(-reach, reach)

    def shift_right(self, bits: int) -> Self:
        return self.store(self.scratch).load(self.scratch >> bits)

    def add_multiple(self, count: int, operand: Operand) -> Self:
        for power, sign in reversed(signed_digits(count)):
            self.add_times(2**power, operand, sign)
        return self

    def evaluate(self, network: Network, name: str, features: Sequence[str]) -> Self:
        """Loads a network's output. Each ReLU unit is added as total + max(0, u) = max(total, total + u)."""
        step = self._heading
        self.begin(f"{name} network").load(network.bias)
        for number, (sign, bias, weights) in enumerate(network.units):
            self.begin(f"{name} network, unit {number}").store(self.scratch)
            if bias:
                (self.add if sign * bias > 0 else self.sub)(abs(bias))
            for weight, feature in zip(weights, self.features(features).values(), strict=True):
                self.add_multiple(sign * weight, feature)
            (self.max if sign > 0 else self.min)(self.scratch)
        return self.begin(step)
