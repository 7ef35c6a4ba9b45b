"""Programs for the one-adder machine, which runs once through its program for each sample and never branches."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import IntEnum
from itertools import pairwise
from typing import Self

from ..block import Side
from ..word import two_powers

CONSTANT_BITS = 14
LOG_INPUT_BITS = 15
LOG_FRACTION_BITS = 5
INDEX_BITS = 5
LIMITED_BITS = 8
GATE_OPEN = -2  # which is -1 to a multiplication with one fraction bit; see `Program.gate_negated`


class Op(IntEnum):
    LOAD = 0
    ADD = 1
    SUB = 2
    STORE = 3
    MIN = 4
    MAX = 5
    MUL = 6
    DIV = 7
    # A program that uses any of the rest needs a fourth opcode bit.
    LOG = 8
    ADD_ABS = 9
    TEST = 10
    STORE_IF = 11
    INDEX = 12
    STORE_LIMITED = 13


READS_THE_ADDER = (Op.STORE, Op.STORE_IF, Op.STORE_LIMITED, Op.INDEX, Op.MUL, Op.DIV)
"""These take the accumulator from the adder's output."""
COMPARES = (Op.MIN, Op.MAX, Op.TEST, Op.DIV)
"""While one of these executes, the adder's output is not the accumulator."""


class Space(IntEnum):
    VARIABLE = 0
    RING = 1
    TABLE = 2  # constants and ports


@dataclass(frozen=True)
class Operand:
    """A word to read or write. `operand >> n` and `operand << n` shift it as it is read."""

    space: Space
    address: int
    shift: int = 0
    name: str = field(default="", compare=False)
    """The operand's name in a listing."""

    def __rshift__(self, bits: int) -> Operand:
        return replace(self, shift=self.shift + bits)

    def __lshift__(self, bits: int) -> Operand:
        return self >> -bits


@dataclass(frozen=True)
class Past:
    """A signal with a history: `past[0]` is this run's word and `past[k]` the one stored `k` runs ago."""

    start: int
    depth: int
    stride: int = 1
    """The distance in the ring buffer between two of the history's words."""
    name: str = field(default="", compare=False)

    def __getitem__(self, runs_ago: int) -> Operand:
        assert 0 <= runs_ago <= self.depth
        name = f"{self.name or f'history_{self.start}'}[{runs_ago}]"
        return Operand(Space.RING, self.start + self.stride * runs_ago, name=name)


@dataclass(frozen=True)
class Lookup:
    """A sideband input that selects one of `values`. A setting out of range counts as 0."""

    side: Side
    values: tuple[int, ...]


@dataclass(frozen=True)
class SideOutput:
    name: str


@dataclass(frozen=True)
class Setting:
    """A constant that a register can stand in for."""

    name: str
    value: int
    bits: int
    """The width of that register."""


Entry = int | Setting | Side | Lookup | SideOutput | None
"""An entry of a program's table. None stands for the input sample."""


@dataclass(frozen=True)
class Instruction:
    op: Op
    operand: Operand
    steps: int = 0
    heading: str = field(default="", compare=False)
    """The step of the algorithm that the instruction belongs to."""

    @property
    def has_steps(self) -> bool:
        return self.op in (Op.MUL, Op.DIV)

    def waits_for(self, before: Instruction) -> bool:
        """Returns whether this instruction stalls a clock after `before`, for the adder to show the accumulator."""
        return self.op in READS_THE_ADDER and before.op in COMPARES


def step_clocks(op: Op, steps: int, bits_a_clock: int = 1) -> int:
    """Returns the clocks that an instruction executes for. A multiplier has a sign bit beside its `steps` bits."""
    return {Op.MUL: math.ceil((steps + 1) / bits_a_clock), Op.DIV: steps}.get(op, 1)


class Program:
    """A program and its assembler. Chain operations on an accumulator of `bits` bits, which ends as the output.

    All words are zero before the first run. A run starts at one of four parts, and goes on to the program's end:

        part    ends at            a run starts here
        set-up  end_of_setup       on the first sample
        rare    end_of_rare_part   once in `rarity` times that it would start at the slow part
        slow    end_of_slow_part   on every `period`-th sample
        fast                       otherwise

    With `slow_histories`, histories age only when the slow part runs.
    The sample reaches the program without its lowest `input_shift` bits, so it may be wider than the accumulator.
    """

    def __init__(
        self, bits: int, period: int = 1, *, slow_histories: bool = False, input_shift: int = 0, rarity: int = 1
    ) -> None:
        self.bits = bits
        self.period = period
        self.rarity = rarity
        self.ageing = period if slow_histories else 1
        """The number of runs after which the histories age."""
        self.input_shift = input_shift
        self.instructions: list[Instruction] = []
        self.table: list[Entry] = []
        self.variables = self.ring = self.rare_start = self.slow_start = self.fast_start = 0
        self._free_lanes: dict[int, list[Past]] = {}
        self._heading = ""
        self.input = self.entry(None)

    @property
    def words(self) -> int:
        return self.ring + self.variables

    @property
    def fixed_table(self) -> list[Entry]:
        """The table, with each setting as the constant that it is to a model."""
        return [entry.value if isinstance(entry, Setting) else entry for entry in self.table]

    @property
    def busiest_word(self) -> int:
        """The RAM address of the variable that is read or written most often, or 0 if there is none."""
        accesses = Counter[int]({-self.ring: 0})
        parts = {self.rare_start: 1, self.slow_start: self.rarity, self.fast_start: self.rarity * self.period}
        runs = 0
        for place, instruction in enumerate(self.instructions):
            runs = parts.get(place, runs)
            if instruction.operand.space == Space.VARIABLE:
                accesses[instruction.operand.address] += runs
        return self.ring + accesses.most_common(1)[0][0]

    def describe(self) -> dict[str, object]:
        return {"instructions": len(self.instructions), "words": self.words, "bits": self.bits}

    def variable(self, name: str = "") -> Operand:
        self.variables += 1
        return Operand(Space.VARIABLE, self.variables - 1, name=name or f"variable_{self.variables - 1}")

    def declare(self, names: str) -> list[Operand]:
        """Returns a variable for each of the names, which have spaces between them."""
        return [self.variable(name) for name in names.split()]

    def variables_for(self, count: int, name: str = "") -> list[Operand]:
        """Returns an array of variables."""
        return [self.variable(name and f"{name}_{n}") for n in range(count)]

    def past(self, depth: int, name: str = "") -> Past:
        self.ring += depth + 1
        return Past(self.ring - depth - 1, depth, name=name)

    def free_lanes(self, depth: int) -> int:
        """Returns how many more histories of this depth `rare_past` can give without a longer ring."""
        return len(self._free_lanes.get(depth, ()))

    def rare_past(self, depth: int, name: str = "") -> Past:
        """Returns a history that counts in runs of the rare part. Those of one depth interleave in the ring."""
        stride = self.rarity * self.period // self.ageing
        lanes = self._free_lanes.setdefault(depth, [])
        if not lanes:
            shared = self.past(stride * (depth + 1) - 1)
            lanes += [Past(shared.start + lane, depth, stride) for lane in range(stride)]
        return replace(lanes.pop(0), name=name)

    def constant(self, value: int) -> Operand:
        """Returns a constant as an operand, so that it can be shifted. Otherwise a plain number will do."""
        assert -(1 << (self.bits - 1)) <= value < 1 << (self.bits - 1)
        return self.entry(int(value))

    def side_input(self, side: Side) -> Operand:
        """Returns a sideband input, to read."""
        return self.entry(side)

    def lookup(self, side: Side, values: list[int]) -> Operand:
        return self.entry(Lookup(side, tuple(values)))

    def output(self, name: str) -> Operand:
        """Returns a sideband output, to store to."""
        return self.entry(SideOutput(name))

    def begin(self, step: str) -> Self:
        """Names the step of the algorithm that the next instructions belong to, for the listing."""
        self._heading = step
        return self

    def end_of_setup(self) -> None:
        self.rare_start = self.slow_start = self.fast_start = len(self.instructions)

    def end_of_rare_part(self) -> None:
        self.slow_start = self.fast_start = len(self.instructions)

    def end_of_slow_part(self) -> None:
        self.fast_start = len(self.instructions)

    def load(self, operand: Operand | int) -> Self:
        return self._emit(Op.LOAD, operand)

    def add(self, operand: Operand | int) -> Self:
        return self._emit(Op.ADD, operand)

    def sub(self, operand: Operand | int) -> Self:
        return self._emit(Op.SUB, operand)

    def store(self, place: Operand) -> Self:
        return self._emit(Op.STORE, place)

    def min(self, operand: Operand | int) -> Self:
        return self._emit(Op.MIN, operand)

    def max(self, operand: Operand | int) -> Self:
        return self._emit(Op.MAX, operand)

    def mul(self, operand: Operand | int, bits: int) -> Self:
        """Multiplies and floors. The accumulator counts as a fraction in [-1, 1) with `bits` fraction bits."""
        return self._emit(Op.MUL, operand, bits)

    def div(self, operand: Operand | int, bits: int) -> Self:
        """Divides by a positive operand. The quotient must lie in [-1, 1), and is floored to `bits` fraction bits."""
        assert bits > 0
        return self._emit(Op.DIV, operand, bits)

    def add_abs(self, operand: Operand) -> Self:
        return self._emit(Op.ADD_ABS, operand)

    def log(self) -> Self:
        """Replaces the accumulator, which must lie from 0 to 32,767, by `interpreter.logarithm` of it."""
        return self._emit(Op.LOG, 0)

    def if_above(self, operand: Operand | int) -> Self:
        """Sets the condition to whether the accumulator is above `operand`. It holds until the next test of the run."""
        return self._emit(Op.TEST, operand)

    def store_if(self, place: Operand) -> Self:
        """Stores to the RAM if the condition holds."""
        assert place.space != Space.TABLE
        return self._emit(Op.STORE_IF, place)

    def store_limited(self, place: Operand) -> Self:
        """Stores to the RAM the nearest value that a signed byte holds. The accumulator keeps its own."""
        assert place.space != Space.TABLE
        return self._emit(Op.STORE_LIMITED, place)

    def index(self) -> Self:
        """Makes every history read as it did `accumulator` runs ago, from 0 to 31. A run must end with it at 0."""
        return self._emit(Op.INDEX, 0)

    # The idioms below are short sequences of the instructions above.

    def if_greater(self, one: Operand | int, other: Operand | int) -> Self:
        """Sets the condition to `one > other`, and loads `one`."""
        return self.load(one).if_above(other)

    def set_if(self, place: Operand, value: Operand | int) -> Self:
        """Sets `place` to `value` if the condition holds."""
        return self.load(value).store_if(place)

    def select(self, place: Operand, if_true: Operand | int, if_false: Operand | int) -> Self:
        """Sets `place` to one of two values, by the condition. `if_true` must not be `place` itself."""
        return self.load(if_false).store(place).set_if(place, if_true)

    def gate_negated(self, operand: Operand) -> Self:
        """Loads `-operand` if the accumulator is `GATE_OPEN`, and 0 if it is 0.

        Unlike `select`, it needs no fourth opcode bit, and unlike `clip`, it works on a word of any size.
        """
        return self.mul(operand, 1)

    def clip(self, low: Operand | int, high: Operand | int) -> Self:
        """Limits the accumulator to the range from `low` to `high`."""
        return self.max(low).min(high)

    def clip_around(self, x: Operand, centre: Operand, low: Operand | int, high: Operand | int) -> Self:
        """Loads `x`, limited to the range from `centre + low` to `centre + high`."""
        return self.load(x).sub(centre).clip(low, high).add(centre)

    def median(self, place: Operand, a: Operand, b: Operand, c: Operand) -> Self:
        """Sets `place`, which must be none of the three, to their median: max(min(a, b), min(max(a, b), c))."""
        return self.load(a).min(b).store(place).load(a).max(b).min(c).max(place).store(place)

    def leak(self, total: Operand, shift: int) -> Self:
        """Loads `total * (1 - 2**-shift)`."""
        return self.load(total).sub(total >> shift)

    def leaky_accumulate(self, total: Operand, shift: int) -> Self:
        """Adds the accumulator to a leaky integrator. `total >> shift` is then a mean over about 2**shift runs."""
        return self.sub(total >> shift).accumulate(total)

    def accumulate(self, total: Operand) -> Self:
        return self.add(total).store(total)

    def store_all(self, places: Iterable[Operand]) -> Self:
        for place in places:
            self.store(place)
        return self

    def scale(self, operand: Operand, factor: float) -> Self:
        """Loads `operand` times a positive constant, which is kept to `CONSTANT_BITS` significant bits."""
        bits = CONSTANT_BITS - min(math.ceil(math.log2(factor)), 0)
        whole, part = divmod(round(factor * 2**bits), 1 << bits)
        self.load(part).mul(operand, bits)
        for _ in range(whole):
            self.add(operand)
        return self

    def add_times(self, factor: float, operand: Operand, sign: int = 1) -> Self:
        """Adds `operand` times a power of two, or a sum or difference of two such powers. Each shift floors."""
        power, lower_sign, lower_power = two_powers(factor)
        self._emit(Op.ADD if sign > 0 else Op.SUB, operand << power)
        if lower_sign:
            self._emit(Op.ADD if sign * lower_sign > 0 else Op.SUB, operand << lower_power)
        return self

    def sub_times(self, factor: float, operand: Operand) -> Self:
        return self.add_times(factor, operand, -1)

    def load_sum(self, terms: Iterable[tuple[float, Operand]]) -> Self:
        """Loads the sum of each factor times its operand. The factors are as for `add_times`."""
        start = len(self.instructions)
        for factor, operand in terms:
            self.add_times(factor, operand)
        # The first addition has nothing to add to.
        self.instructions[start] = replace(self.instructions[start], op=Op.LOAD)
        return self

    def magnitude(self, scratch: Operand) -> Self:
        """Replaces the accumulator by its absolute value."""
        return self.store(scratch).load_magnitude(scratch)

    def load_magnitude(self, operand: Operand) -> Self:
        """Loads `|operand|`. It takes an instruction more than `add_abs` would, but needs no fourth opcode bit."""
        return self.load(0).sub(operand).max(operand)

    def distance(self, one: Operand, other: Operand) -> Self:
        """Loads `|one - other|`. The accumulator must be wide enough for twice each."""
        return self.load(one << 1).max(other << 1).sub(one).sub(other)

    def round(self, bits: int, scratch: Operand) -> Self:
        """Drops `bits` low bits, rounding halves up."""
        return self.add(1 << (bits - 1)).store(scratch).load(scratch >> bits)

    def shift_in(self, line: list[Operand]) -> Self:
        """Moves each variable of a delay line to the next, and puts the sample in the first."""
        for older, newer in reversed(list(zip(line, [self.input, *line], strict=False))):
            self.load(newer).store(older)
        return self

    def clocks(self, start: int, bits_a_clock: int = 1) -> int:
        """Returns the clocks that the instructions from `start` to the end take."""
        run = self.instructions[start:]
        waiting = sum(each.waits_for(before) for before, each in pairwise(run))
        return waiting + sum(step_clocks(each.op, each.steps, bits_a_clock) for each in run)

    def entry(self, value: Entry) -> Operand:
        """Returns the value's place in the table, which holds each value once."""
        if value not in self.table:
            self.table.append(value)
        return Operand(Space.TABLE, self.table.index(value))

    def _emit(self, op: Op, operand: Operand | int, steps: int = 0) -> Self:
        if not isinstance(operand, Operand):
            operand = self.constant(operand)
        self.instructions.append(Instruction(op, operand, steps, self._heading))
        return self
