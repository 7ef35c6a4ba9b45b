"""The register of profiles. A profile is a baseline estimator and nothing else."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .block import Block
    from .spec import Spec
    from .word import Word


@dataclass(frozen=True)
class Profile:
    """`module` has `estimator(spec, word, fraction)`; `options` are the fields of `Spec` that only it reads."""

    module: str
    options: tuple[str, ...] = ()

    def estimator(self, spec: Spec, word: Word, fraction: int) -> Block:
        """The estimator for input in `word`, with at least `fraction` fraction bits in its output."""
        return import_module(self.module, __package__).estimator(spec, word, fraction)


PROFILES = {
    "diagnostic": Profile(".diagnostic"),
    "monitor": Profile(".monitor"),
    "paper": Profile(".paper", ("tracker", "hpf_order", "hpf_taps", "interpolation")),
}
DEFAULT_PROFILE = "diagnostic"
