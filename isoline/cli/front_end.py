"""The choice of a front end, which `build` and `capture` share."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

from ..golden.bus import BusOptions
from ..golden.frontend import FrontEnd
from .given import Given

if TYPE_CHECKING:
    from ..boards.board import Board


def chosen_front_end(given: Given, board: Board, defaults: dict[str, Any]) -> FrontEnd:
    """Returns the front end that the options describe, and warns of those that have no effect on it."""
    from ..hdl.bus.designs import board_design
    from ..hdl.design import made_from

    def equivalence_key(options: dict[str, Any]) -> Hashable:
        return board_design(board.front_end(defaults | options), made_from(BusOptions, options)).equivalence_key

    given.warn_of_unused_fields(equivalence_key)
    return board.front_end(defaults | given)


def profile_phrase(front_end: FrontEnd) -> str:
    return front_end.core.profile + (f" within {front_end.core.latency:g} s" if front_end.core.latency else "")


def summary(front_end: FrontEnd) -> str:
    gain = f"gain {front_end.sample_source.stated_gain:g}"
    names = {"notch": f"{front_end.mains} Hz notch", "make_up_gain": gain, "ride_out": "lead-off"}
    stages = [names.get(name, name.replace("_", " ")) for name in front_end.parts()]
    core = profile_phrase(front_end)
    if front_end.core.stages:
        core += " with " + " and ".join(stage.name.replace("_", " ") for stage in front_end.core.stages)
    core += ", muscle filter" if front_end.core.muscle_filter else ""
    stages.insert(len(stages) - front_end.limb_leads, core)
    error = f" ({front_end.sample_clock.error_ppm:+.0f} ppm)" if front_end.sample_source.clock_facts else ""
    channels = f"{front_end.core.channels} channel(s) at {front_end.fs:.7g} Hz{error}"
    return f"{channels}, {front_end.spec.uv_per_lsb:.4g} µV a code: {', '.join([front_end.source, *stages])}"
