"""Runs any program of the one-adder machine in software, bit for bit."""

from copy import copy
from functools import partial
from typing import Self

import numpy as np

from ..block import Side
from ..jit import compiled, helper
from ..word import Codes
from .program import INDEX_BITS, LIMITED_BITS, LOG_FRACTION_BITS, LOG_INPUT_BITS, Lookup, Op, Program, SideOutput, Space

INSTRUCTIONS_A_STEP = 4  # in plain Python, this many take as long as one sample of the other models


class Interpreter:
    """Runs a program in 64 bits, and fails on any value that the machine's own word would not hold."""

    def __init__(self, program: Program) -> None:
        self._program = program
        rows = [(i.op, i.operand.space, i.operand.address, i.operand.shift, i.steps) for i in program.instructions]
        self._code = np.array(rows, np.int64)
        self._table = np.array([entry if isinstance(entry, int) else 0 for entry in program.fixed_table], np.int64)
        self._ports = {n: entry for n, entry in enumerate(program.fixed_table) if not isinstance(entry, int)}
        self.outputs: dict[str, Codes] = {}
        """The sideband outputs of the last call."""
        self._memory = np.zeros(program.words, np.int64)
        self._runs = 0

    def __call__(self, x: Codes, **sides: Codes) -> Codes:
        program = self._program
        x = np.asarray(x, np.int64)
        y = np.empty(len(x), np.int64)
        ports = np.zeros((len(self._ports), len(x)), np.int64)
        outputs = {}
        for entry, row in zip(self._ports.values(), ports, strict=True):
            match entry:
                case SideOutput(name):
                    outputs[name] = row
                case Side(name):
                    row[:] = sides[name]
                case Lookup():
                    row[:] = _looked_up(entry, sides[entry.side.name])
                case None:
                    np.right_shift(x, program.input_shift, out=row)
        self._fill(y, ports)
        self._runs += len(x)
        self.outputs = outputs
        return y

    def __deepcopy__(self, memo: object) -> Self:
        """Shares the program, which is long and never changes."""
        twin = copy(self)
        twin._memory, twin._table, twin.outputs = self._memory.copy(), self._table.copy(), {}
        return twin

    def _fill(self, y: Codes, ports: Codes) -> None:
        """Fills `y`, and the rows of `ports` that are outputs."""
        program = self._program
        starts = (program.rare_start, program.slow_start, program.fast_start)
        shape = (program.bits, program.ring, program.ageing, program.period, program.rarity, starts)
        fault = _run(self._code, self._table, np.array(list(self._ports)), ports, self._memory, self._runs, y, *shape)
        if fault >= 0:
            step = program.instructions[fault].heading or "the program"
            raise OverflowError(f"instruction {fault} overflows {program.bits} bits in '{step}'")


def _looked_up(lookup: Lookup, setting: Codes) -> Codes:
    side = lookup.side
    return np.array(lookup.values)[np.where((setting >= side.low) & (setting <= side.high), setting, 0) - side.low]


@helper
def logarithm(value: int) -> int:
    """Returns 32 log2(value), exact at each power of two and linear between them, floored. It is 0 for 0."""
    octave = 0
    while value >> (octave + 1):
        octave += 1
    above_the_power = max(value - (1 << octave), 0)
    return (octave << LOG_FRACTION_BITS) + (above_the_power << LOG_FRACTION_BITS >> octave)


@partial(compiled, steps=lambda code, table, ports, inputs, *_: len(code) * inputs.shape[1] // INSTRUCTIONS_A_STEP)
def _run(
    code: Codes,
    table: Codes,
    ports: Codes,
    inputs: Codes,
    memory: Codes,
    runs: int,
    y: Codes,
    bits: int,
    ring: int,
    ageing: int,
    period: int,
    rarity: int,
    starts: tuple[int, int, int],
) -> int:
    """Fills `y`, and the rows of `inputs` that are outputs. Returns the address of the first overflow, or -1."""
    limit = 1 << (bits - 1)
    rare_start, slow_start, fast_start = starts
    for n in range(len(y)):
        run = runs + n
        total = index = 0
        condition = False
        for port in range(len(ports)):
            table[ports[port]] = inputs[port, n]
        head = -(run // ageing) % max(ring, 1)
        start = fast_start if run % period else slow_start if run % (period * rarity) else rare_start if run else 0
        for step in range(start, len(code)):
            op = code[step, 0]
            space = code[step, 1]
            address = code[step, 2]
            shift = code[step, 3]
            steps = code[step, 4]
            if space == Space.RING:
                address += index
                address += head if head + address < ring else head - ring
            elif space == Space.VARIABLE:
                address += ring
            value = table[address] if space == Space.TABLE else memory[address]
            value = value >> shift if shift >= 0 else value << -shift
            if op == Op.LOAD:
                total = value
            elif op == Op.ADD:
                total += value
            elif op == Op.SUB:
                total -= value
            elif op == Op.STORE and space == Space.TABLE:
                table[address] = total
            elif op == Op.STORE:
                memory[address] = total
            elif op == Op.MIN:
                total = min(total, value)
            elif op == Op.MAX:
                total = max(total, value)
            elif op == Op.ADD_ABS:
                total += abs(value)
            elif op == Op.TEST:
                condition = total > value
            elif op == Op.STORE_IF:
                memory[address] = total if condition else memory[address]
            elif op == Op.STORE_LIMITED:
                memory[address] = min(max(total, -(1 << (LIMITED_BITS - 1))), (1 << (LIMITED_BITS - 1)) - 1)
            elif op == Op.LOG and 0 <= total < 1 << LOG_INPUT_BITS:
                total = logarithm(total)
            elif op == Op.INDEX and 0 <= total < 1 << INDEX_BITS:
                index = total
            elif op == Op.MUL and -(1 << steps) <= total < 1 << steps:
                # The product is taken in two halves, as it may exceed 64 bits.
                total = total * (value >> steps) + ((total * (value & ((1 << steps) - 1))) >> steps)
            elif op == Op.DIV and -value <= total < value:
                shared = 0  # factors of 2 are cancelled first, to stay within 64 bits
                while shared < steps and not (value >> shared) & 1:
                    shared += 1
                total = (total << (steps - shared)) // (value >> shared)
            else:
                return step
            if not (-limit <= total < limit and -limit <= value < limit):
                return step
        y[n] = total
        for port in range(len(ports)):
            inputs[port, n] = table[ports[port]]
    return -1
