"""A program as text, for the comments beside its ROM's words."""

from ..block import Side
from .program import Instruction, Lookup, Op, Program, Setting, SideOutput, Space

WITHOUT_OPERAND = (Op.LOG, Op.INDEX)


def listing(program: Program) -> list[str]:
    """Returns a line for each instruction, with its address, the part of the program, and the algorithm's step."""
    texts = [_text(program, each) for each in program.instructions]
    width = max(map(len, texts))
    return [
        f"{address:>4}  {text:<{width}}  {': '.join(filter(None, [_part(program, address), each.heading]))}".rstrip()
        for address, (text, each) in enumerate(zip(texts, program.instructions, strict=True))
    ]


def _part(program: Program, address: int) -> str:
    starts = {"fast": program.fast_start, "slow": program.slow_start, "rare": program.rare_start}
    return next((part for part, start in starts.items() if address >= start), "set-up")


def _text(program: Program, instruction: Instruction) -> str:
    if instruction.op in WITHOUT_OPERAND:
        return instruction.op.name
    operand = instruction.operand
    text = operand.name
    if operand.space == Space.TABLE:
        match entry := program.table[operand.address]:
            case None:
                text = "input"
            case Lookup(side):
                text = f"table[{side.name}]"
            case Setting(name):
                text = name
            case Side(name) | SideOutput(name):
                text = f"port {name}"
            case _:
                text = str(entry)
    if operand.shift:
        text += f" >> {operand.shift}" if operand.shift > 0 else f" << {-operand.shift}"
    return f"{instruction.op.name} {text}" + (f", {instruction.steps}" if instruction.has_steps else "")
