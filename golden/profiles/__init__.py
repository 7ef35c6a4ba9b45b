"""The register of profiles. A profile is a baseline estimator and nothing else."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, Generic, Protocol, TypeVar

from ..block import Block, Stage
from ..blocks.r_peak_hpf import PRINTED_TAPS
from ..errors import IsolineError
from ..options import Option
from ..word import Codes, Floats, Word

Spec = TypeVar("Spec")  # `spec.Spec`, which is built on this register
CORES_OWN_BLOCKS = ("core", "a1", "lead_off", "delay2", "subtractor", "a2", "beats")


class Tuner(Protocol):
    """Software that steers a core's side inputs, a frame at a time."""

    frame_length: int
    history: dict[str, list[float]]
    """What it chose for each frame, by a label for a plot."""

    def __call__(self, frame: Codes) -> dict[str, Codes]: ...


@dataclass(frozen=True)
class FitResult(Generic[Spec]):
    """What a profile makes of a recording: a specification fitted to it, and perhaps a tuner."""

    spec: Spec
    tuner: Tuner | None = None


Lesson = FitResult  # its name in 0.2.0


@dataclass(frozen=True)
class Profile:
    """One entry of `PROFILES`. Its module is imported when it is first needed.

    `module` has `estimator`. It may have `further_blocks`, and if the profile `learns` it has `learn`. `takes` are the
    profile's own options, and `options` becomes their names.
    """

    module: str
    options: tuple[str, ...] = ()
    learns: bool = False
    takes: tuple[Option, ...] = ()
    former_defaults: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """What a manifest or a board means by leaving out an option, since it was made before there was one."""

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "options", tuple(dict.fromkeys([*self.options, *(option.name for option in self.takes)]))
        )

    def option(self, name: str) -> Option:
        return next(option for option in self.takes if option.name == name)

    def learn(self, spec: Spec, pieces: Iterable[Floats], seed: int, warn: Callable[[str], None]) -> FitResult[Spec]:
        """`pieces` are one channel of a recording, in input codes, with NaN for gaps."""
        return (
            import_module(self.module, __package__).learn(spec, pieces, seed, warn) if self.learns else FitResult(spec)
        )

    def estimator(self, spec: Any, word: Word, fraction: int) -> Block:
        """The estimator for input in `word`, with at least `fraction` fraction bits in its output."""
        block = import_module(self.module, __package__).estimator(spec, word, fraction)
        whose = f"the estimator of profile {spec.profile}"
        if not isinstance(block, Block):
            raise IsolineError(f"{whose} is {block!r}; return a Block, such as a Chain")
        if block.down != block.up:
            raise IsolineError(f"{whose} does not give one output for each input; end it with an Interpolator")
        if taken := [name for name in CORES_OWN_BLOCKS if name in block.parts()]:
            raise IsolineError(f"{whose} has a stage {taken[0]}, and so has every core; rename it")
        return block

    def further_blocks(self, spec: Any) -> dict[str, Stage]:
        """Blocks that the profile offers on their own, though its core does not hold them."""
        offer = getattr(import_module(self.module, __package__), "further_blocks", None)
        return offer(spec) if offer else {}


PROFILES = {
    "diagnostic": Profile(
        ".diagnostic",
        takes=(Option.choice("zero", "pq", ("pq", "mean"), "What comes out at 0 mV: the PQ level, or the mean."),),
        former_defaults={"zero": "mean"},
    ),
    "monitor": Profile(".monitor"),
    "paper": Profile(
        ".paper",
        takes=(
            Option.choice("tracker", "full", ("full", "no-hpf", "low-pass"), "Which of the paper's parts it has."),
            Option.whole("hpf_order", 4, 1, 4, "The order of its HPF."),
            Option.taps(
                "hpf_taps",
                33,
                "The HPF's taps at 40 Hz, with commas, or `printed` for the paper's. They replace its order.",
                named={"printed": PRINTED_TAPS},
            ),
            Option.choice("interpolation", "quadratic", ("quadratic", "linear"), "The curve from knot to knot."),
        ),
    ),
    "adaptive": Profile(".adaptive", learns=True),
    "ica": Profile(".ica", learns=True, takes=(Option.taps("ica_taps", 129, "The FIR, as `learn` fits it."),)),
}
DEFAULT_PROFILE = "diagnostic"


def owner_of(option: str) -> str | None:
    """The profile that takes an option of this name, if any does."""
    owners = (name for name, profile in PROFILES.items() if any(own.name == option for own in profile.takes))
    return next(owners, None)
