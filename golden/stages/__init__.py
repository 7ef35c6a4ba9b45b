"""The registry of optional stages. A core is the remover, and then those of these that its options switch on."""

import re

from ..errors import IsolineError
from ..options import Option
from ..verilog_words import RESERVED
from .base import BLANK, OptionalStage
from .beats import Beats
from .episodes import Episodes
from .outputs import Kind, Output

STAGES: dict[str, type[OptionalStage]] = {}
"""In the order in which they work, so each comes after those that it needs."""
TAKEN_NAMES = (
    *("clk", "rst", "i", "o", "block", "channels", "outputs", "program", "value", "tag", "enabled", "blank", "invalid"),
    *("saturated", "lead_off", "overrun", "framing_error", "watermark", "overflow", "fault", "clipped", "refused"),
    *("missed_sample", "signature", "elaborate"),
)
"""The names of the ports, the events and the attributes that an output would hide."""


def register(stage: type[OptionalStage]) -> None:
    """Adds a stage, or raises `IsolineError` if its declarations clash with each other or with those so far."""
    earlier = every_output()
    names = [*TAKEN_NAMES, *RESERVED, *(output.name for output in earlier)]
    numbers = [output.number for output in earlier]
    for output in stage.outputs:
        if output.name in names or re.match("[sm]_axi|spi_|wb_|apb_", output.name):
            raise IsolineError(f"the stage {stage.name} has an output {output.name}, and that name is taken; rename it")
        if output.number and output.number in numbers:
            raise IsolineError(f"the output {output.name} has the number {output.number}, which is taken; use another")
        if output.kind == Kind.VALUE and not any(event.carries == output for event in stage.outputs):
            raise IsolineError(f"no event of the stage {stage.name} carries the value {output.name}; add one that does")
        if output.carries and output.carries not in stage.outputs:
            raise IsolineError(f"{output.name} carries {output.carries.name}; list that among the stage's outputs too")
        names.append(output.name)
        numbers.append(output.number)
    for need in stage.needs:
        if stage.reads_input or need not in (BLANK, *earlier):
            raise IsolineError(
                f"the stage {stage.name} needs {need.name}; it can have that only from a stage that is registered "
                "before it, and only if it reads the cleaned samples"
            )
    for option in stage.every_option():
        if option.name in stage_options():
            raise IsolineError(f"the stage {stage.name} has the option {option.name}, and so has another; rename it")
    STAGES[stage.name] = stage


def every_output() -> tuple[Output, ...]:
    return tuple(output for stage in STAGES.values() for output in stage.outputs)


def stage_options() -> dict[str, Option]:
    """Returns the options of all stages, by their names."""
    return {option.name: option for stage in STAGES.values() for option in stage.every_option()}


register(Beats)
register(Episodes)
