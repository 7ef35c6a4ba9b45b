"""Generates a program's integer model: the program as machine code, which LLVM compiles in a fraction of a second."""

import ctypes
import threading
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from ..word import Codes
from .interpreter import Interpreter
from .program import INDEX_BITS, LIMITED_BITS, LOG_FRACTION_BITS, LOG_INPUT_BITS, Instruction, Op, Program, Space

Term = str | int
"""An LLVM value of 64 bits: a register's name, or a constant."""

# The histories lie in a line, along which `head` moves down as they age. A word's address is then only an offset.
_FUNCTION = """
define i64 @run(ptr noalias %variables, ptr noalias %newest, ptr noalias %ports, ptr noalias %y,
                i64 %count, i64 %runs) {{
entry:
  %total = alloca i64
  %index = alloca i64
  %condition = alloca i1
  %faults = alloca i64
  store i64 0, ptr %faults
  %first_phase = urem i64 %runs, {cycle}
  br label %sample
sample:
  %n = phi i64 [0, %entry], [%next_n, %end]
  %phase = phi i64 [%first_phase, %entry], [%next_phase, %end]
  %head = phi ptr [%newest, %entry], [%next_head, %end]
  store i64 0, ptr %total
  store i64 0, ptr %index
  store i1 0, ptr %condition
  %in_period = urem i64 %phase, {period}
  %is_fast = icmp ne i64 %in_period, 0
  br i1 %is_fast, label %fast, label %not_fast
not_fast:
  %is_slow = icmp ne i64 %phase, 0
  br i1 %is_slow, label %slow, label %not_slow
not_slow:
  %run = add i64 %runs, %n
  %is_rare = icmp ne i64 %run, 0
  br i1 %is_rare, label %rare, label %set_up
{parts}
end:
  %result = load i64, ptr %total
  %at_y = getelementptr i64, ptr %y, i64 %n
  store i64 %result, ptr %at_y
  %next_n = add i64 %n, 1
  %later = add i64 %phase, 1
  %wraps = icmp eq i64 %later, {cycle}
  %next_phase = select i1 %wraps, i64 0, i64 %later
  %in_ageing = urem i64 %later, {ageing}
  %ages = icmp eq i64 %in_ageing, 0
  %below = getelementptr i64, ptr %head, i64 -1
  %at_oldest = getelementptr i64, ptr %below, i64 {ring}
  %oldest = load i64, ptr %at_oldest
  store i64 %oldest, ptr %below
  %next_head = select i1 %ages, ptr %below, ptr %head
  %goes_on = icmp ult i64 %next_n, %count
  br i1 %goes_on, label %sample, label %done
done:
  %found = load i64, ptr %faults
  ret i64 %found
}}
"""
_llvm_lock = threading.Lock()


class CompiledProgram(Interpreter):
    """Gives what the `Interpreter` gives, many times faster. A call in which a value overflows is left to that.

    Without `checks` it is about twice as fast again, and is right only for a program that cannot overflow.
    """

    def __init__(self, program: Program, checks: bool = True) -> None:
        super().__init__(program)
        self._source = _Translation(program, checks).text

    def _fill(self, y: Codes, ports: Codes) -> None:
        if not len(y):
            return
        ring, ageing = self._program.ring, self._program.ageing
        turns, later_turns = self._runs // ageing, (self._runs + len(y)) // ageing
        newest = later_turns - turns + 1
        line = np.empty(newest + ring + (1 << INDEX_BITS), np.int64)
        line[newest : newest + ring] = np.roll(self._memory[:ring], turns)
        variables = self._memory[ring:].copy()
        arrays = variables, line[newest:], ports, y
        if _compiled(self._source)(*(array.ctypes.data for array in arrays), len(y), self._runs):
            super()._fill(y, ports)
            return
        self._memory = np.concatenate([np.roll(line[1 : 1 + ring], -later_turns), variables])


class _Translation:
    """The program in LLVM's assembly language. It returns 0 unless a value has left its range."""

    def __init__(self, program: Program, checks: bool) -> None:
        self._program = program
        self._checks = checks
        self._table = program.fixed_table
        self._ports = [address for address, entry in enumerate(self._table) if not isinstance(entry, int)]
        self._lines: list[str] = []
        starts = 0, program.rare_start, program.slow_start, program.fast_start, len(program.instructions)
        labels = "set_up", "rare", "slow", "fast", "end"
        for part in range(4):
            self._lines.append(f"{labels[part]}:")
            for instruction in program.instructions[starts[part] : starts[part + 1]]:
                self._translate(instruction)
            self._lines.append(f"br label %{labels[part + 1]}")
        shape = {"ring": program.ring, "period": program.period, "ageing": program.ageing}
        self.text = _FUNCTION.format(parts="\n".join(self._lines), cycle=program.period * program.rarity, **shape)

    def _new(self, expression: str) -> str:
        name = f"%t{len(self._lines)}"
        self._lines.append(f"{name} = {expression}")
        return name

    def _do(self, operation: str, one: Term, other: Term) -> str:
        return self._new(f"{operation} i64 {one}, {other}")

    def _call(self, name: str, one: Term, other: Term) -> str:
        second = "i1 0" if name in ("abs", "ctlz", "cttz") else f"i64 {other}"
        return self._new(f"call i64 @llvm.{name}.i64(i64 {one}, {second})")

    def _load(self, pointer: str) -> str:
        return self._new(f"load i64, ptr {pointer}")

    def _store(self, value: Term, pointer: str) -> None:
        self._lines.append(f"store i64 {value}, ptr {pointer}")

    def _require(self, value: Term, bits: int, is_signed: bool = True) -> Term:
        """Notes a fault unless the value fits so many bits. Returns the value."""
        if self._checks:
            excess = self._do("lshr", self._do("add", value, 1 << (bits - 1)) if is_signed else value, bits)
            self._store(self._do("or", self._load("%faults"), excess), "%faults")
        return value

    def _pointer(self, space: Space, address: int) -> str:
        offset: Term = address
        if space == Space.RING:
            offset = self._do("add", self._load("%index"), address)
            self._require(self._do("sub", self._program.ring - 1, offset), 63, is_signed=False)
        elif space == Space.TABLE:
            offset = self._do("add", self._do("mul", "%count", self._ports.index(address)), "%n")
        base = {Space.VARIABLE: "%variables", Space.RING: "%head", Space.TABLE: "%ports"}[space]
        return self._new(f"getelementptr i64, ptr {base}, i64 {offset}")

    def _translate(self, instruction: Instruction) -> None:
        op, operand, steps, bits = instruction.op, instruction.operand, instruction.steps, self._program.bits
        entry = self._table[operand.address] if operand.space == Space.TABLE else None
        pointer = "" if isinstance(entry, int) else self._pointer(operand.space, operand.address)
        value: Term = entry if isinstance(entry, int) else self._load(pointer)
        value = self._do("ashr", value, operand.shift) if operand.shift >= 0 else self._do("shl", value, -operand.shift)
        if operand.shift < 0 or (operand.space == Space.TABLE and op != Op.STORE):
            self._require(value, bits)
        total: Term = self._load("%total")
        match op:
            case Op.LOAD:
                total = value
            case Op.ADD | Op.SUB:
                total = self._require(self._do(op.name.lower(), total, value), bits)
            case Op.ADD_ABS:
                total = self._require(self._do("add", total, self._call("abs", value, 0)), bits)
            case Op.MIN | Op.MAX:
                total = self._call(f"s{op.name.lower()}", total, value)
            case Op.MUL:
                total = self._require(self._product(self._require(total, steps + 1), value, steps), bits)
            case Op.DIV:
                total = self._require(self._quotient(total, value, steps), bits)
            case Op.LOG:
                total = self._require(self._logarithm(self._require(total, LOG_INPUT_BITS, is_signed=False)), bits)
            case Op.TEST:
                self._lines.append(f"store i1 {self._do('icmp sgt', total, value)}, ptr %condition")
            case Op.INDEX:
                self._require(total, INDEX_BITS, is_signed=False)
                self._store(self._do("and", total, (1 << INDEX_BITS) - 1), "%index")
            case Op.STORE:
                self._store(total, pointer)
            case Op.STORE_IF:
                holds = self._new("load i1, ptr %condition")
                self._store(self._new(f"select i1 {holds}, i64 {total}, i64 {self._load(pointer)}"), pointer)
            case Op.STORE_LIMITED:
                reach = 1 << (LIMITED_BITS - 1)
                self._store(self._call("smin", self._call("smax", total, -reach), reach - 1), pointer)
        self._store(total, "%total")

    def _product(self, total: Term, value: Term, steps: int) -> str:
        if self._program.bits + steps < 63:
            return self._do("ashr", self._do("mul", total, value), steps)
        high = self._do("mul", total, self._do("ashr", value, steps))
        low = self._do("mul", total, self._do("and", value, (1 << steps) - 1))
        return self._do("add", high, self._do("ashr", low, steps))

    def _quotient(self, total: Term, value: Term, steps: int) -> str:
        """Floors by dividing `total + value`, which is never negative, and taking the whole that this adds away."""
        raised = self._require(self._do("add", total, value), 63, is_signed=False)
        self._require(self._do("sub", self._do("sub", value, 1), total), 63, is_signed=False)
        # As in the interpreter, factors of 2 are cancelled first, to stay within 64 bits.
        divisor: Term = self._call("smax", value, 1)
        shift: Term = steps
        if self._program.bits + steps > 63:
            shared = self._call("smin", self._call("cttz", divisor, 0), steps)
            divisor, shift = self._do("lshr", divisor, shared), self._do("sub", steps, shared)
        return self._do("sub", self._do("udiv", self._do("shl", raised, shift), divisor), 1 << steps)

    def _logarithm(self, total: Term) -> str:
        at_least_one = self._call("smax", total, 1)
        octave = self._do("sub", 63, self._call("ctlz", at_least_one, 0))
        mantissa = self._do("lshr", self._do("shl", at_least_one, LOG_FRACTION_BITS), octave)
        return self._do("add", self._do("shl", self._do("sub", octave, 1), LOG_FRACTION_BITS), mantissa)


@lru_cache(maxsize=64)
def _compiled(source: str) -> Callable[..., int]:
    from llvmlite import binding as llvm

    with _llvm_lock:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        processor = {"cpu": llvm.get_host_cpu_name(), "features": llvm.get_host_cpu_features().flatten()}
        target = llvm.Target.from_default_triple().create_target_machine(**processor, jit=True)
        module = llvm.parse_assembly(source)
        module.data_layout = str(target.target_data)
        passes = llvm.create_pass_builder(target, llvm.create_pipeline_tuning_options(speed_level=1))
        passes.getModulePassManager().run(module, passes)
        engine = llvm.create_mcjit_compiler(module, target)
        engine.finalize_object()
        signature = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * 4, *[ctypes.c_int64] * 2)
        function: Any = signature(engine.get_function_address("run"))
    function.engine = engine  # which owns the code
    return function
