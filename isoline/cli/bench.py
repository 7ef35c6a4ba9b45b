"""`isoline bench`."""

from __future__ import annotations

from typing import Annotated

import typer

from ..golden.profiles import DEFAULT_PROFILE
from .hardware import BlockName, designs_for
from .options import FIELDS, AsJson, Given, with_options
from .output import show

app = typer.Typer(help="Measure the published figures.")
Profiles = Annotated[list[str] | None, typer.Option(help="A profile to measure. Repeat it for more.")]


@app.command()
@with_options()
def speed(
    profile: Profiles = None,
    minutes: Annotated[float, typer.Option(min=0.5, max=1440, help="Length of the signal.")] = 30,
    as_json: AsJson = False,
) -> None:
    """Time the engines beside NeuroKit2."""
    from ..bench.speed import measure

    show({"speed": measure(profile or [DEFAULT_PROFILE], minutes)}, as_json)


@app.command()
@with_options(*FIELDS)
def size(
    given: Given,
    block: BlockName = "core",
    family: Annotated[str, typer.Option(help="ice40 (UP5K) or ecp5 (12F).")] = "ice40",
    as_json: AsJson = False,
) -> None:
    """Place and route a block alone, and count its cells."""
    from ..boards import sizing

    show({"size": [{"block": d.name, **sizing.size(d, family)} for d in designs_for(block, None, given)]}, as_json)
