"""The registry of profiles. A profile is a baseline estimator and nothing else.

To add a profile:

1. Write `estimator(spec, word, fraction)` in `NAME.py`. It returns a `Block` that takes samples in `word`, and has one
   output for each, with at least `fraction` bits below one code. A constant must come out unchanged.
   `spec.fs` is a float.
   That is usually a `Chain(word)`, to which `.then("name", SomeBlock, ...)` adds a block of `golden/blocks/`, with the
   word so far as its first argument. If the chain lowers the rate, it must end by raising it again, as `Interpolator`
   does. The core delays the ECG by its `delay`.
2. Add `"NAME": Profile(".NAME")` to `PROFILES`. With `takes=(Option.number("width", 1.0, 0.5, 4, "What it means."),)`
   it gets `spec.width` and `--width`.
3. Try `verify` and `bench quality` with `--profile NAME`. Give it a row in both tables of docs/facts.md.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, Generic, Protocol, TypeVar

from ..block import Block, Stage
from ..blocks.r_peak_hpf import PRINTED_TAPS
from ..errors import IsolineError
from ..options import Option
from ..stages import STAGES
from ..word import Codes, Floats, Word

Spec = TypeVar("Spec")  # `spec.Spec`, which is built on this registry
CORES_OWN_BLOCKS = ("core", "a1", "lead_off", "delay2", "subtractor", "a2")


class Tuner(Protocol):
    """Software that steers a core's sideband inputs, a frame at a time."""

    frame_length: int
    history: dict[str, list[float]]
    """The values that it chose for each frame, by their labels in a plot."""

    def __call__(self, frame: Codes) -> dict[str, Codes]: ...


@dataclass(frozen=True)
class FitResult(Generic[Spec]):
    """The result of fitting a profile to a recording: a specification, and perhaps a tuner."""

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
    """The value of each option in a manifest or a board that predates that option."""

    def __post_init__(self) -> None:
        names = dict.fromkeys([*self.options, *(option.name for option in self.takes)])
        object.__setattr__(self, "options", tuple(names))

    def option(self, name: str) -> Option:
        return next(option for option in self.takes if option.name == name)

    def learn(self, spec: Spec, pieces: Iterable[Floats], seed: int, warn: Callable[[str], None]) -> FitResult[Spec]:
        """Fits the profile to `pieces`, which are one channel of a recording in input codes, with NaN for gaps."""
        if not self.learns:
            return FitResult(spec)
        return import_module(self.module, __package__).learn(spec, pieces, seed, warn)

    def estimator(self, spec: Any, word: Word, fraction: int) -> Block:
        """Returns the estimator for input in `word`, with at least `fraction` fraction bits in its output."""
        block = import_module(self.module, __package__).estimator(spec, word, fraction)
        whose = f"the estimator of profile {spec.profile}"
        if not isinstance(block, Block):
            raise IsolineError(f"{whose} is {block!r}; return a Block, such as a Chain")
        if block.down != block.up:
            raise IsolineError(f"{whose} does not give one output for each input; end it with an Interpolator")
        if taken := [name for name in (*CORES_OWN_BLOCKS, *STAGES) if name in block.parts()]:
            raise IsolineError(f"{whose} has a stage {taken[0]}, and so has every core; rename it")
        return block

    def further_blocks(self, spec: Any) -> dict[str, Stage]:
        """Returns the blocks that the profile offers on their own, though its core does not hold them."""
        offer = getattr(import_module(self.module, __package__), "further_blocks", None)
        return offer(spec) if offer else {}


PROFILES = {
    "diagnostic": Profile(
        ".diagnostic",
        takes=(
            Option.choice("zero", "pq", ("pq", "mean"), "What comes out at 0 mV: the PQ level, or the mean."),
            Option.number("latency", None, 1, 3.74, "The longest that the output may lag. Default: about 3.6.", "s"),
        ),
        former_defaults={"zero": "mean"},
    ),
    "monitor": Profile(".monitor"),
    "paper": Profile(
        ".paper",
        takes=(
            Option.choice(
                "tracker", "full", ("full", "no-hpf", "low-pass"), "Variant of the paper's baseline tracker."
            ),
            Option.whole("hpf_order", 4, 1, 4, "Order of the high-pass filter (HPF) that extracts R peaks."),
            Option.taps(
                "hpf_taps",
                33,
                "The HPF's taps at 40 Hz, with commas, or `printed` for the paper's. They override --hpf-order.",
                named={"printed": PRINTED_TAPS},
            ),
            Option.choice(
                "interpolation", "quadratic", ("quadratic", "linear"), "The curve between decimated baseline samples."
            ),
        ),
    ),
    "adaptive": Profile(".adaptive", learns=True),
    "ica": Profile(".ica", learns=True, takes=(Option.taps("ica_taps", 129, "The FIR's taps, as `learn` fits them."),)),
}
DEFAULT_PROFILE = "diagnostic"


def owner_of(option: str) -> str | None:
    """Returns the profile that takes an option of this name, if any does."""
    owners = (name for name, profile in PROFILES.items() if any(own.name == option for own in profile.takes))
    return next(owners, None)
