"""Finding the checks of a design."""

from __future__ import annotations

from importlib import import_module
from types import ModuleType
from typing import Any

from ..golden.frontend import FrontEnd
from ..golden.frontend.sources import SOURCES
from ..hdl.design import Design
from ..hdl.frontend.designs import FrontEndDesign, front_end_design
from .benches.cases import Case
from .checks import CHECKS, Checks
from .sources.base import SourceBench


def checks_for(design: Design) -> Checks:
    """Returns the checks of the design's class, or of its nearest base class that has some."""
    if isinstance(design, FrontEndDesign):
        return _module_of(design.front_end.source).Bench(design)
    every: list[Any] = [*CHECKS, *(each for source in SOURCES for each in getattr(_module_of(source), "CHECKS", ()))]
    return next(checks(design) for kind in type(design).__mro__ for checks in every if checks.kind is kind)


def cases_for(design: Design, seed: int, brief: bool = False) -> list[Case]:
    return checks_for(design).cases(seed, brief)


def bench_of(front_end: FrontEnd) -> SourceBench:
    return _module_of(front_end.source).Bench(front_end_design(front_end))


def _module_of(source: str) -> ModuleType:
    return import_module(f".sources.{SOURCES[source].file_name()}", __package__)
