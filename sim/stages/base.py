"""The stimulus that exercises an optional stage. Each registers a `provocation`, and may register more."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import singledispatch
from typing import Any

from ...golden.errors import IsolineError
from ...golden.stages.base import OptionalStage
from ...golden.word import Codes, Floats, Word
from ..stimulus.patient import Rng


@dataclass(frozen=True)
class Path:
    """The signal path from a design's input to the stages that read the remover's input, on the watched channel."""

    word: Word
    codes_per_mv: float
    to_stage: Callable[[Codes], Codes]
    """Maps a whole input signal to the input of such a stage."""
    lead_off: Codes


@singledispatch
def provocation(stage: OptionalStage, fs: float, rng: Rng) -> Floats:
    """Returns a signal in mV that raises the stage's outputs. Every design with the stage is checked on it."""
    raise IsolineError(f"the stage {stage.name} has no provocation; register a signal that raises its outputs")


@singledispatch
def with_close_calls(stage: OptionalStage, x: Codes, path: Path, seen: int, rng: Rng) -> Codes:
    """Returns the ECG `x`, changed so that decisions of the stage are close. Only the first `seen` samples count."""
    return x


@singledispatch
def other_settings(stage: OptionalStage) -> dict[str, Any]:
    """Returns options that change each of its settings, and with which its provocation still raises its outputs."""
    return {}
