"""Several programs on one machine."""

from dataclasses import dataclass, replace

from ..block import Block, Chain, Model, Side
from ..word import Codes, Floats, Word
from .block import Machine
from .program import Instruction, Op, Operand, Program, Space


@dataclass(frozen=True)
class Series(Machine):
    """Filters in series that share one machine.

    The models are those of `chain`, so they are independent of the joined program. All set-up parts run before the
    first filter does, so each reads the series' first input sample: the filters ahead of it must pass that sample
    unchanged. No filter may have a slow part or a history.
    """

    chain: Chain

    @property
    def word_out(self) -> Word:
        return self.chain.word_out

    @property
    def delay(self) -> float:
        return self.chain.delay

    @property
    def side_inputs(self) -> tuple[Side, ...]:
        return self.chain.side_inputs

    @property
    def side_outputs(self) -> tuple[Side, ...]:
        return self.chain.side_outputs

    def ideal(self, x: Floats, **sides: Codes) -> Floats:
        return self.chain.ideal(x, **sides)

    def model(self) -> Model:
        return self.chain.model()

    def flags(self, x: Codes, **sides: Codes) -> dict[str, Codes]:
        return self.chain.flags(x, **sides)

    def parts(self) -> dict[str, Block]:
        return self.chain.parts()

    def assemble(self) -> Program:
        programs = [block.program for block in self.chain.blocks if isinstance(block, Machine)]
        assert len(programs) == len(self.chain.blocks)
        p = Program(max(program.bits for program in programs))
        handed_on = p.variable("handed_on")
        bodies = []
        for n, (name, program) in enumerate(zip(dict(self.chain.stages), programs, strict=True)):
            assert program.period == 1 and not program.ring and not program.input_shift
            moved = moved_into(p, program, name, handed_on if n else p.input)
            for each in moved[: program.fast_start]:
                reads_sample = replace(each.operand, shift=0) == handed_on
                p.instructions.append(replace(each, operand=p.input >> each.operand.shift) if reads_sample else each)
            bodies.append(moved[program.fast_start :])
        p.end_of_setup()
        for n, body in enumerate(bodies):
            assert body[0].op == Op.LOAD
            if n:
                p.begin("hand the result to the next filter").store(handed_on)
            p.instructions += body
        return p


def moved_into(p: Program, program: Program, name: str, sample: Operand) -> list[Instruction]:
    """Returns the instructions of `program`, with their variables, histories and table entries relocated into `p`."""
    ring_start, p.ring = p.ring, p.ring + program.ring
    places = {
        Space.RING: [Operand(Space.RING, address) for address in range(ring_start, p.ring)],
        Space.VARIABLE: p.variables_for(program.variables),
        Space.TABLE: [sample if entry is None else p.entry(entry) for entry in program.table],
    }

    def moved(operand: Operand) -> Operand:
        place = places[operand.space][operand.address]
        return replace(place, shift=operand.shift, name=operand.name or place.name)

    return [
        replace(each, operand=moved(each.operand), heading=f"{name}, {each.heading}") for each in program.instructions
    ]
