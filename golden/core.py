"""The baseline remover, the same for every profile.

x -- A1 --+-- estimator --(-)
          +-- Delay2 -----(+)-- A2 -- y
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .block import Block, Model, Side
from .delay import Delay2
from .gain import Gain, fraction_bits
from .profiles import PROFILES
from .spec import Spec
from .subtractor import Subtractor
from .word import Codes, Floats, Word, nearest

GUARD_BITS = 4  # each cut in the estimator then costs at most 1/16 of an output code


@dataclass(frozen=True)
class Core(Block):
    """Output `n + latency` belongs to input `n`. The outputs before that are zero."""

    spec: Spec

    @classmethod
    def of(cls, spec: Spec) -> Core:
        return cls(Word(spec.bits), spec)

    @cached_property
    def a1(self) -> Gain:
        return Gain(self.word_in, self.spec.a1, self.word_in.with_fraction(fraction_bits(self.spec.a1)))

    @property
    def _magnified_bits(self) -> int:
        """Fraction bits that A2 lifts into the output."""
        return max(math.ceil(math.log2(self.spec.a2)), 0)

    @cached_property
    def estimator(self) -> Block:
        """The profile's baseline estimator, with one output per input."""
        return PROFILES[self.spec.profile].estimator(self.spec, self.a1.word_out, GUARD_BITS + self._magnified_bits)

    @cached_property
    def latency(self) -> int:
        return nearest(self.estimator.delay)

    @cached_property
    def delay2(self) -> Delay2:
        return Delay2(self.a1.word_out, self.latency, masked=False)

    @cached_property
    def subtractor(self) -> Subtractor:
        fraction = 0 if self.spec.a2 == 1 else self._magnified_bits + 3
        return Subtractor(self.a1.word_out, self.estimator.word_out, self.word_in.with_fraction(fraction))

    @cached_property
    def a2(self) -> Gain:
        return Gain(self.subtractor.word_out, self.spec.a2, self.word_in)

    @property
    def delay(self) -> float:
        return self.latency

    @property
    def side_inputs(self) -> tuple[Side, ...]:
        return self.estimator.side_inputs

    def parts(self) -> dict[str, Block]:
        inside = self.estimator.parts() or {"estimator": self.estimator}
        delay2 = replace(self.delay2, masked=True)
        return {"a1": self.a1, **inside, "delay2": delay2, "subtractor": self.subtractor, "a2": self.a2}

    def ideal(self, x: Floats, **sides: Codes) -> Floats:
        x = self.a1.ideal(x)
        baseline = self.estimator.ideal(x, **sides)
        y = self.a2.ideal(self.subtractor.word.limit(self.delay2.ideal(x) - baseline))
        y[: self.latency] = 0
        return y

    def model(self) -> Model:
        a1, estimator, delay2, subtractor, a2 = (
            block.model() for block in (self.a1, self.estimator, self.delay2, self.subtractor, self.a2)
        )
        to_blank = self.latency

        def run(x: Codes, **sides: Codes) -> Codes:
            nonlocal to_blank
            x = a1(x)
            blank = np.zeros(len(x), bool)
            blank[:to_blank] = True
            to_blank = max(to_blank - len(x), 0)
            return a2(subtractor(delay2(x), estimator(x, **sides), blank))

        return run

    def waits(self, count: int) -> Codes:
        return np.maximum(self.estimator.waits(count), self.delay2.waits(count))

    @property
    def period(self) -> int:
        return self.estimator.period
