"""Each of the assembler's idioms does what docs/machine.md says."""

from itertools import accumulate

import numpy as np
import pytest

from isoline.golden.machine import Interpreter
from isoline.golden.machine.program import GATE_OPEN, Program

X = np.random.default_rng(0).integers(-9, 10, 300)
A, B, C = (np.pad(X, (lag, 0))[: len(X)] for lag in range(3))
LEAKY_SUM = list(accumulate(X, lambda total, x: total + x - (total >> 2)))

# A program gets the last three samples, of which `a` is in the accumulator, and a variable.
IDIOMS = {
    "if_greater, select": (lambda p, a, b, c, v: p.if_greater(a, b).select(v, c, 99).load(v), np.where(A > B, C, 99)),
    "set_if": (lambda p, a, b, c, v: p.store(v).if_above(b).set_if(v, c).load(v), np.where(A > B, C, A)),
    "median": (lambda p, a, b, c, v: p.median(v, a, b, c).load(v), np.median([A, B, C], axis=0)),
    "gate_negated": (lambda p, a, b, c, v: p.load(a << 1).clip(GATE_OPEN, 0).gate_negated(b), np.where(A < 0, -B, 0)),
    "clip_around": (lambda p, a, b, c, v: p.clip_around(a, b, -2, 3), A.clip(B - 2, B + 3)),
    "magnitude": (lambda p, a, b, c, v: p.magnitude(v), abs(A)),
    "load_magnitude": (lambda p, a, b, c, v: p.load_magnitude(b), abs(B)),
    "distance": (lambda p, a, b, c, v: p.distance(b, c), abs(B - C)),
    "accumulate": (lambda p, a, b, c, v: p.accumulate(v), A.cumsum()),
    "leak": (lambda p, a, b, c, v: p.leak(v, 2).add(a).store(v), LEAKY_SUM),
    "leaky_accumulate": (lambda p, a, b, c, v: p.leaky_accumulate(v, 2), LEAKY_SUM),
    "scale": (lambda p, a, b, c, v: p.scale(b, 2.375), np.floor(2.375 * B)),
    "load_sum, sub_times": (lambda p, a, b, c, v: p.load_sum([(3, a), (4, b)]).sub_times(7, c), 3 * A + 4 * B - 7 * C),
    "round": (lambda p, a, b, c, v: p.round(2, v), np.floor(A / 4 + 0.5)),
    "store_all": (lambda p, a, b, c, v: p.store_all([c, v]).add(c).add(v), 3 * A),
}


@pytest.mark.parametrize(("idiom", "expected"), IDIOMS.values(), ids=IDIOMS)
def test_an_idiom(idiom, expected):
    p = Program(16)
    line = p.variables_for(3)
    idiom(p.shift_in(line), *line, p.variable())
    assert np.array_equal(Interpreter(p)(X), expected)
