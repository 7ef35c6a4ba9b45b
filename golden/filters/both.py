"""The notch and the muscle filter on one machine."""

from dataclasses import dataclass

from ..block import Side
from ..machine.block import Machine
from ..machine.program import Program
from ..machine.series import moved_into
from ..word import Codes, Floats, ceil_log2
from .muscle import MuscleFilter
from .notch import Notch


@dataclass(frozen=True)
class BothFilters(Machine):
    """The mains notch and the muscle filter, which share one machine.

    The input leaves through the notch, as the sideband output `notched`. The sideband input `tap` leaves through the
    muscle filter, as the output. The core's models use the two filters, so they are independent of this program.
    """

    notch: Notch
    muscle: MuscleFilter

    @property
    def side_inputs(self) -> tuple[Side, ...]:
        return self._sample("tap"), *self.notch.side_inputs, *self.muscle.side_inputs

    @property
    def side_outputs(self) -> tuple[Side, ...]:
        return (self._sample("notched"),)

    def _sample(self, name: str) -> Side:
        return Side(name, self.word_in.lowest, self.word_in.highest)

    def ideal(self, x: Floats, **sides: Codes) -> Floats:
        tap = sides.pop("tap") / 2**self.word_in.fraction
        return self.muscle.ideal(tap, **{side.name: sides[side.name] for side in self.muscle.side_inputs})

    def assemble(self) -> Program:
        notch, muscle = self.notch.program, self.muscle.program
        p = Program(max(notch.bits, muscle.bits), muscle.period)
        of_notch = moved_into(p, notch, "notch", p.input)
        of_muscle = moved_into(p, muscle, "muscle filter", p.side_input(self._sample("tap")))
        p.instructions += of_notch[: notch.fast_start]
        p.end_of_setup()
        p.instructions += of_muscle[: muscle.fast_start]
        p.end_of_slow_part()
        p.instructions += of_notch[notch.fast_start :]
        p.begin("give the notch's result").store(p.output("notched"))
        p.instructions += of_muscle[muscle.fast_start :]
        if ceil_log2(2 ** ceil_log2(p.ring) + p.variables) == ceil_log2(p.words):
            p.ring = 2 ** ceil_log2(p.ring)  # its addresses then wrap without an adder
        return p
