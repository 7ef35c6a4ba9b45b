"""`isoline generate`, and the choice of designs that it shares with `verify` and `bench size`."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..generating.writing import write_designs
from ..golden.spec import Spec
from .fields import FIELDS
from .given import Given
from .options import Folder, with_options
from .output import warn

if TYPE_CHECKING:
    from ..hdl.design import Design

LEAST_RANGE_MV = 2.5  # a QRS with some wander
BlockName = Annotated[
    str,
    typer.Option(
        help="Which design: core, all, sar, frontend, or a block inside one of them. An unknown name lists them all. "
        "sar has 4 to 16 bits, by default 12. A front end and its blocks have the defaults of `isoline build`."
    ),
]
TopName = Annotated[str | None, typer.Option(help="Name of the Verilog module and its files. Default: isoline_BLOCK.")]


def chosen_designs(block: str, name: str | None, given: Given, *exempt: str) -> list[Design]:
    """Returns the designs that the options describe, and warns of unused options, except the `exempt`."""
    from ..hdl.catalog import designs_for

    def equivalence_key(options: dict[str, Any]) -> Hashable:
        return tuple(design.equivalence_key for design in designs_for(block, name, options))

    designs = designs_for(block, name, given)
    # Naming the profile that a block belongs to has no effect, but is not a mistake.
    own_profile = ["profile"] if designs[0].describe().get("profile") == given.get("profile") else []
    given.warn_of_unused_fields(equivalence_key, *own_profile, *exempt)
    return designs


def warn_of_unused_core_options(given: Given, *exempt: str) -> None:
    """Warns of the options, but the `exempt`, that have no effect on a core, for a command that runs only a core."""

    def equivalence_key(options: dict[str, Any]) -> Hashable:
        spec = Spec.among(options)
        return tuple(spec.core.stages().values()), spec.channels

    given.warn_of_unused_fields(equivalence_key, *exempt)


@with_options(*FIELDS)
def generate(out: Folder, given: Given, block: BlockName = "core", name: TopName = None) -> None:
    """Write Verilog, a JSON manifest, a FuseSoC core file and testbenches, and print the timing and memory budget."""
    from ..hdl.export import header, to_verilog

    designs = chosen_designs(block, name, given)
    if block in ("core", "all") and "uv_per_lsb" not in given:
        spec = Spec.among(given)
        range_mv = 2 ** (spec.bits - 1) * spec.uv_per_lsb / 1000
        if range_mv < LEAST_RANGE_MV:
            warn(f"{spec.bits} bits of 1 µV hold only ±{range_mv:g} mV; give your ADC's step as --uv-per-lsb")
    written = write_designs(designs, out)
    for path in (*written.main, *written.cocotb):
        print(f"Wrote {path}")
    for path in written.kept:
        print(f"Kept your {path}; delete it to get a new one")
    for design in designs:
        print(f"Budget of {design.top}:")
        for label, fact in header.budget(design, to_verilog(design)).items():
            print(f"  {label + ':':<15}{fact}")
