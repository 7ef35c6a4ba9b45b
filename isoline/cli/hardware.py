"""`isoline generate` and `isoline verify`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..files import printable
from ..generating import write_designs
from ..golden.errors import IsolineError
from ..golden.sar import SarSpec
from ..golden.spec import Spec
from .board import front_end_of
from .options import CORE_FIELDS, FIELDS, SAR_FIELDS, SAR_ONLY, Folder, Given, Seed, with_options
from .output import note

if TYPE_CHECKING:
    from ..hdl.design import Design

FRONT_END_BLOCKS = ("frontend", "sample_clock", "mcp3008", "lowpass", "highpass", "notch", "make_up_gain", "limb_leads")
BlockName = Annotated[
    str,
    typer.Option(
        help="core, sar, frontend, a block of one (hpf, average, interpolator, notch, ...), or all of the core's."
    ),
]
TopName = Annotated[str | None, typer.Option(help="Name of the Verilog module and its files. Default: isoline_BLOCK.")]


def designs_for(block: str, name: str | None, given: Given) -> list[Design]:
    from ..hdl.design import sar_design, stream_design

    if block in FRONT_END_BLOCKS:
        return _front_end_designs(block, name, given)
    if block == "sar":
        return [sar_design(SarSpec(**{key: given[key] for key in SAR_FIELDS if key in given}), name)]
    spec = Spec(**{key: given[key] for key in CORE_FIELDS if key in given})
    if block != "all":
        return [stream_design(spec, block, name)]
    if name is not None:
        raise IsolineError("--name names one module, and --block all makes many; drop one of them")
    sar = sar_design(_sar_beside_core(given))
    return [*(stream_design(spec, part) for part in ("core", *spec.core.parts())), sar]


def _sar_beside_core(given: Given) -> SarSpec:
    """The ADC is usually narrower than the core, so here --bits is the core's alone."""
    return SarSpec(**{key: given[key] for key in SAR_ONLY if key in given})


def _front_end_designs(block: str, name: str | None, given: Given) -> list[Design]:
    from ..hdl.front_designs import front_end_design, part_designs

    front_end = front_end_of(({"source": block} if block == "mcp3008" else {}) | given)
    if block == "frontend":
        return [front_end_design(front_end, name)]
    found = [replace(part, top=name or part.top) for part in part_designs(front_end) if part.name == block]
    if not found:
        raise IsolineError(f"these options leave the block {block} out; drop those that switch it off")
    return found


@with_options(*FIELDS)
def generate(out: Folder, given: Given, block: BlockName = "core", name: TopName = None) -> None:
    """Write Verilog and its JSON manifest."""
    for path in write_designs(designs_for(block, name, given), out):
        print(f"Wrote {path}")


@with_options(*FIELDS)
def verify(
    given: Given,
    block: BlockName = "core",
    name: TopName = None,
    sim: Annotated[str | None, typer.Option(help="icarus or verilator. Default: the quicker one for this run.")] = None,
    verilog: Annotated[Path | None, typer.Option(help="Check this file instead of newly generated Verilog.")] = None,
    formal: Annotated[bool, typer.Option("--formal", help="Prove properties with SymbiYosys instead.")] = False,
    seed: Seed = 0,
) -> None:
    """Check the Verilog against the golden model in cocotb, bit for bit and clock by clock."""
    from ..hdl.export import to_verilog
    from ..sim.stimulus import cases_for
    from ..sim.verify import quickest_simulator, run_cases

    if formal:
        if verilog is not None:
            raise IsolineError("proofs are of the generator's own gateware; drop --verilog or --formal")
        _prove(block, designs_for(block, name, given), given)
        return
    designs = designs_for(block, name, given)
    sources = [to_verilog(design) for design in designs]
    if verilog is not None:
        if len(designs) > 1:
            raise IsolineError("--verilog holds one block; name it with --block")
        sources = [replace(sources[0], text=verilog.read_text(errors="replace"))]
    cases = [case for design in designs for case in cases_for(design, seed)]
    sim = sim or quickest_simulator(cases)
    outcomes = run_cases(sources, cases, sim)
    for outcome in outcomes:
        verdict = f"FAIL at {outcome.fault}" if outcome.fault else f"ok, {outcome.clocks} clocks"
        print(printable(f"{outcome.top}: {outcome.case}: {verdict}"))
    failed = sum(outcome.fault is not None for outcome in outcomes)
    print(f"{len(outcomes) - failed} of {len(outcomes)} cases passed under {sim}.")
    if failed:
        note("the Verilog does not match the golden model")
        raise typer.Exit(1)


def _prove(block: str, designs: list[Design], given: Given) -> None:
    from ..hdl.design import SarDesign, StreamDesign
    from ..sim import formal

    design = designs[0]
    if isinstance(design, SarDesign):
        claims = [formal.sar_claim(design.sar)]
    elif not isinstance(design, StreamDesign) or block in FRONT_END_BLOCKS:
        raise IsolineError(f"there are no proofs for the block {block}; drop --formal")
    elif design.name == "core":
        claims = formal.claims(design.spec, _sar_beside_core(given))
    else:
        claims = [formal.stream_claim(block, design.block, design.spec.channels)]
    verdicts = formal.prove(claims)
    print(*verdicts, sep="\n")
    print(f"{sum(verdict.holds for verdict in verdicts)} of {len(verdicts)} proofs hold.")
    if not all(verdict.holds for verdict in verdicts):
        raise typer.Exit(1)
