"""The base classes of optional stages. docs/development.md has the recipe for a new one."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..block import Block, Model, Side
from ..errors import IsolineError
from ..machine import Machine
from ..machine.compiled import CompiledProgram
from ..machine.program import Op, Program, Setting, SideOutput, Space
from ..options import PORTS, Option
from ..word import Codes, Floats, Word
from .outputs import Output

BLANK = Side("blank")
"""A sideband input that is high where the core's output sample is invalid."""


class Place(NamedTuple):
    """Where in a core a stage is put."""

    spec: Any
    word: Word
    """Of the samples that it reads."""
    uv_per_lsb: float
    """The size of their lowest bit."""
    latency: int
    """The samples by which they come ahead of the core's output. The stage's outputs must be just as late."""
    beside: Block | None = None
    """The remover, if the clock is so slow that the stage should work in the background of that."""
    has_live_settings: bool = False
    """Whether its settings may change while it runs."""


@dataclass(frozen=True)
class OptionalStage(Block):
    """A block that an option adds to a core. It watches the channel `beat_channel`, and reports on it.

    Its integer model has the dict `outputs`, with each output's values for the samples of the last call.
    """

    name: ClassVar[str]
    """The name of the block, and of the option that switches it on."""
    help: ClassVar[str]
    options: ClassVar[tuple[Option, ...]] = ()
    """Its further options."""
    board_defaults: ClassVar[Mapping[str, Any]] = {}
    """The defaults of those options in a front end, where they differ."""
    needs: ClassVar[tuple[Side, ...]] = ()
    """The outputs of earlier stages that it reads, and perhaps `BLANK`. It switches those stages on."""
    outputs: ClassVar[tuple[Output, ...]]
    extends: ClassVar[type[OptionalStage] | None] = None
    """An earlier stage whose program it lengthens. It switches that on, takes its place, and gives its outputs too."""
    reads_input: ClassVar[bool] = False
    """Whether it reads the remover's input, and works beside it. If not, it reads the cleaned samples."""

    @classmethod
    @abstractmethod
    def at(cls, place: Place) -> OptionalStage:
        """Returns the stage for this place, or raises `IsolineError` with the reason why it cannot be there."""

    @classmethod
    def alone(cls, spec: Any) -> Block | None:
        """Returns what `--block` gives under its name, unless that is the stage as a core has it."""
        return None

    @classmethod
    def given_outputs(cls) -> tuple[Output, ...]:
        """Returns its outputs, after those of the stage that it extends."""
        return (*(cls.extends.given_outputs() if cls.extends else ()), *cls.outputs)

    @classmethod
    @cache
    def every_option(cls) -> tuple[Option, ...]:
        """Returns its switch, and then its further options."""
        switch = replace(Option.flag(cls.name, cls.help), applies="the core's ports, unless another stage needs it")
        further = (
            replace(each, applies=each.applies or f"a design with --{cls.name.replace('_', '-')}")
            for each in cls.options
        )
        return tuple(replace(option, group=PORTS) for option in (switch, *further))

    @property
    def settings(self) -> tuple[Setting, ...]:
        """The constants that a bus has registers for."""
        return ()

    @property
    def side_inputs(self) -> tuple[Side, ...]:
        return self.needs

    @property
    def side_outputs(self) -> tuple[Side, ...]:
        return self.outputs

    @abstractmethod
    def ideal_outputs(self, x: Floats, **sides: Codes) -> Mapping[str, Floats]:
        """Returns the float model's value of each output for a whole signal."""


@dataclass(frozen=True)
class ProgramStage(OptionalStage, Machine):
    """A stage that is a program for the one-adder machine. Its integer model and its gateware follow from that.

    The program must store to each output in every run. The block's own output stream carries zeros.
    """

    word_out = Word(2)

    @cached_property
    def program(self) -> Program:
        if not isinstance(p := self.assemble(), Program):
            raise IsolineError(f"`assemble` of the stage {self.name} must return its program")
        every_run = p.instructions[p.fast_start :]
        stored = {p.table[i.operand.address] for i in every_run if i.op == Op.STORE and i.operand.space == Space.TABLE}
        if missing := [output.name for output in self.outputs if SideOutput(output.name) not in stored]:
            raise IsolineError(f"the stage {self.name} must store to its output {missing[0]} in every run")
        if unasked := [entry.name for entry in p.table if isinstance(entry, Side) and entry not in self.needs]:
            raise IsolineError(f"the stage {self.name} reads {unasked[0]}; add that to its needs")
        return p.begin("give no sample").load(0)

    def model(self) -> Model:
        return _StageModel(self)

    def describe(self) -> dict[str, object]:
        return self.program.describe()

    def ideal(self, x: Floats, **sides: Codes) -> Floats:
        return np.zeros(len(x))


class _StageModel(CompiledProgram):
    """Refuses a value that the stage's machine or its output would wrap."""

    def __init__(self, stage: ProgramStage) -> None:
        super().__init__(stage.program)
        self._stage = stage

    def __call__(self, x: Codes, **sides: Codes) -> Codes:
        try:
            y = super().__call__(x, **sides)
        except OverflowError as error:
            raise IsolineError(f"in the stage {self._stage.name}, {error}; give its program more bits") from None
        for output in self._stage.outputs:
            values = self.outputs[output.name]
            if len(wrong := values[(values < 0) | (values > output.high)]):
                raise IsolineError(f"{output.name} holds 0 to {output.high}, and gets {wrong[0]}; clip or widen it")
        return y
