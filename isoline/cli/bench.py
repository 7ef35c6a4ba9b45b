"""`isoline bench`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..cleaning.engines import ENGINES
from ..golden.errors import IsolineError, check_choice, check_number
from ..golden.parameters import HIGHEST_FS, LOWEST_FS
from ..golden.profiles import DEFAULT_PROFILE, PROFILES
from ..golden.spec import Spec
from .fields import BOARD_FIELDS, FIELDS, core_fields
from .front_end import chosen_front_end, summary
from .given import Given
from .hardware import BlockName, chosen_designs, warn_of_idle_core_options
from .options import AsJson, Command, Seed, with_options
from .output import note, show, warn

if TYPE_CHECKING:
    from ..bench.excerpts import Noise

app = typer.Typer(help="Measure the published figures.")
Profiles = Annotated[list[str] | None, typer.Option(help="A profile to measure. Repeat it for more.")]


def _known(profiles: list[str] | None) -> list[str]:
    for profile in profiles or ():
        check_choice("profile", profile, PROFILES)
    return profiles or []


@app.command(cls=Command)
@with_options()
def speed(
    profile: Profiles = None,
    minutes: Annotated[float, typer.Option(min=0.5, max=1440, help="Length of the signal.")] = 30,
    as_json: AsJson = False,
) -> None:
    """Time the engines beside NeuroKit2."""
    from ..bench.speed import measure

    show({"speed": measure(_known(profile) or [DEFAULT_PROFILE], minutes)}, as_json)


@app.command(cls=Command)
@with_options(*FIELDS)
def size(
    given: Given,
    block: BlockName = "core",
    family: Annotated[str, typer.Option(help="ice40 (UP5K) or ecp5 (12F).")] = "ice40",
    as_json: AsJson = False,
) -> None:
    """Check a block's netlist, place and route it alone, and count its cells."""
    from ..bench.size import measure

    rows = [measure(design, family) for design in chosen_designs(block, None, given)]
    show({"size": rows}, as_json)
    if any("fault" in row for row in rows):
        note("a netlist does not match the golden model, so its size means nothing")
        raise typer.Exit(1)


@app.command(cls=Command)
@with_options(*FIELDS)
def mutants(
    given: Given,
    block: BlockName = "core",
    count: Annotated[int, typer.Option(min=1, help="How many mutants to make, in equal numbers of each kind.")] = 200,
    kind: Annotated[
        list[str] | None, typer.Option(help="ROM bit, constant, reset, condition or operator. Default: all of them.")
    ] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Put single faults into a block's Verilog, and count those that its generated testbench catches."""
    from ..bench.mutants import LEAST_SHARE, measure
    from ..hdl.design import StreamDesign
    from ..sim.mutation import KINDS

    for name in kind or ():
        check_choice("--kind", name, KINDS)
    design, *others = chosen_designs(block, None, given)
    if others or not isinstance(design, StreamDesign):
        raise IsolineError(
            f"--block {block} is not one block that works on a stream of samples; name one, such as core"
        )
    tables = measure(design, count, list(dict.fromkeys(kind or KINDS)), seed)
    show(tables if as_json else {name: tables[name] for name in ("mutants", "missed")}, as_json)
    total = tables["mutants"][-1]
    if total["caught"] < LEAST_SHARE * (total["caught"] + total["missed"]):
        note(f"the testbench catches under {LEAST_SHARE:.0%} of the faults")
        raise typer.Exit(1)


NoiseFolder = Annotated[
    Path | None, typer.Option(help="Folder with the noise records bw, em and ma. Default: among or beside the records.")
]
Records = Annotated[list[str] | None, typer.Option(help="Use only the record of this name. Repeat it for more.")]
Plots = Annotated[Path | None, typer.Option("-o", "--out", help="Folder for plots.")]


def noise_for(records: Path | None, noise: Path | None) -> Noise:
    from ..bench.excerpts import Noise

    beside = [records, records.resolve().parent / "nstdb"] if records else []
    found = Noise(noise) if noise else Noise(*(folder for folder in beside if folder.is_dir()))
    if noise and found.source("bw") != "recorded":
        raise IsolineError(f"{noise} holds no record named bw; docs/quality.md says where to get it")
    return found


def _note_noise(noise: Noise) -> None:
    note(", ".join(f"{kind} noise is {noise.source(kind)}" for kind in ("bw", "em", "ma")))


@app.command(cls=Command)
@with_options()
def quality(
    folder: Annotated[Path, typer.Argument(help="A folder of WFDB records.")],
    record: Records = None,
    noise: NoiseFolder = None,
    profile: Profiles = None,
    engine: Annotated[str, typer.Option(help="float, model, icarus or verilator.")] = "model",
    fs: Annotated[float | None, typer.Option(min=LOWEST_FS, max=HIGHEST_FS, help="Resample to this rate.")] = None,
    out: Plots = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Score the profiles beside other methods on your records. Default: every profile."""
    from ..bench import excerpts, quality

    check_choice("engine", engine, ENGINES)
    profiles = _known(profile) or list(PROFILES)
    noises = noise_for(folder, noise)
    found = [excerpt.at_rate(fs or excerpt.fs) for excerpt in excerpts.load(folder, warn, record or ())]
    _note_noise(noises)
    methods = quality.methods(profiles, engine)
    tables = quality.measure(methods, found, noises, seed)
    show(tables if as_json else {name: rows for name, rows in tables.items() if name != "records"}, as_json)
    if out:
        quality.plot_scores(out / "quality.png", tables["records"])
        quality.plot_traces(out / "traces.png", methods, found[0], noises, seed)
        note(f"wrote quality.png and traces.png in {out}")


@app.command(cls=Command)
@with_options()
def robustness(
    folder: Annotated[Path, typer.Argument(help="A folder of WFDB records.")],
    profile: Profiles = None,
    as_json: AsJson = False,
) -> None:
    """Disturb your records with steps, saturation, pacemaker spikes and sines. Default: diagnostic and monitor."""
    from ..bench import excerpts
    from ..bench.robustness import measure

    profiles = _known(profile) or list(PROFILES)[:2]
    show(measure(profiles, excerpts.load(folder, warn)), as_json)


@app.command(cls=Command)
@with_options()
def memory(
    hours: Annotated[list[float] | None, typer.Option(help="A length. Repeat it for more. Default: 1, 10, 24.")] = None,
    as_json: AsJson = False,
) -> None:
    """Time `clean` on long recordings, and measure its peak memory."""
    from ..bench.memory import measure

    lengths = [check_number("--hours", length, 0.01, 1000) for length in hours or (1, 10, 24)]
    show({"memory": measure(lengths)}, as_json)


@app.command(cls=Command)
@with_options(*core_fields(), *BOARD_FIELDS)
def iec(
    given: Given,
    engine: Annotated[str, typer.Option(help="With --source: verilator, or the much quicker model.")] = "verilator",
    as_json: AsJson = False,
) -> None:
    """Run the IEC signal tests through a core's Verilog. With --source they go through a board's whole chain, from its
    electrodes to its frames, and a miss gives exit code 1. This is no certification."""
    from ..bench import iec, iec_chain

    check_choice("--engine", engine, iec_chain.ENGINES)
    if "source" not in given:
        given.no_effect("engine", applies="a whole chain, with --source")
        warn_of_idle_core_options(given)
        show(iec.measure(Spec.among(given)), as_json)
        return

    front_end = chosen_front_end(given, "icebreaker", {})
    note(f"testing {summary(front_end)}")
    tables = iec_chain.measure(front_end, engine)
    show(tables, as_json)
    if missed := [row["test"] for row in tables["tests"] if row["passes"] is False]:
        note(f"missed: {'; '.join(missed)}")
        raise typer.Exit(1)


@app.command(cls=Command)
@with_options()
def leads(
    folder: Annotated[Path, typer.Argument(help="A folder of twelve-lead WFDB records.")],
    noise: NoiseFolder = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Send your records with wander, mains and offsets through the ADS1298's whole chain, and measure the ST shift."""
    from ..bench.twelve_leads import measure

    noises = noise_for(folder, noise)
    _note_noise(noises)
    tables = measure(folder, noises, seed, warn)
    show(tables, as_json)
    if not tables["twelve_leads"][-1]["equals_model"]:
        raise typer.Exit(1)


@app.command(cls=Command)
@with_options()
def papers(
    folder: Annotated[Path | None, typer.Argument(help="A folder of WFDB records. Default: built-in signals.")] = None,
    noise: NoiseFolder = None,
    out: Plots = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Show each source paper's figures beside ours."""
    from ..bench import excerpts
    from ..bench.papers import Papers

    built_in = [excerpts.synthetic(bpm, seed=seed + bpm) for bpm in (72, 55, 65, 85, 100)]
    run = Papers(excerpts.load(folder, warn) if folder else built_in, noise_for(folder, noise), seed, warn)
    _note_noise(run.noise)
    show(run.measure(), as_json)
    if out:
        for name, draw in run.pictures.items():
            draw(out / name)
        note(f"wrote {', '.join(run.pictures)} in {out}")
