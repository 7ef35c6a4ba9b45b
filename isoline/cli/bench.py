"""`isoline bench`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..cleaning.engines import ENGINES
from ..golden.errors import IsolineError, check_choice, check_number
from ..golden.filters.muscle import RATES
from ..golden.parameters import HIGHEST_FS, LOWEST_FS
from ..golden.profiles import DEFAULT_PROFILE, PROFILES, owner_of
from ..golden.spec import Spec
from .fields import BOARD_FIELDS, FIELDS, checked_alone, core_fields
from .front_end import chosen_front_end, summary
from .given import Given
from .hardware import BlockName, chosen_designs, warn_of_unused_core_options
from .options import AsJson, Command, Engine, Seed, with_options
from .output import note, show, warn

if TYPE_CHECKING:
    from ..bench.excerpts import Noise

app = typer.Typer(help="Run the benchmarks behind the figures in the docs.")
Profiles = Annotated[list[str] | None, typer.Option(help="Measure this profile. Repeatable.")]
Latencies = Annotated[
    list[float] | None, typer.Option(help="Measure diagnostic at this latency, in s, and not its own. Repeatable.")
]
RecordFolder = Annotated[Path, typer.Argument(help="Folder of WFDB records.")]


def _known(profiles: list[str] | None) -> list[str]:
    for profile in profiles or ():
        check_choice("profile", profile, PROFILES)
    return profiles or []


def _latencies(latencies: list[float] | None, profiles: list[str]) -> list[float]:
    if latencies and owner_of("latency") not in profiles:
        raise IsolineError(f"latency belongs to profile {owner_of('latency')}; add that --profile, or drop --latency")
    return [checked_alone("latency", seconds) for seconds in latencies or ()]


@app.command(cls=Command)
@with_options()
def speed(
    profile: Profiles = None,
    minutes: Annotated[float, typer.Option(min=0.5, max=1440, help="Length of the test signal, in minutes.")] = 30,
    latency: Latencies = None,
    as_json: AsJson = False,
) -> None:
    """Compare the speed of the engines with NeuroKit2's."""
    from ..bench.speed import measure

    profiles = _known(profile) or [DEFAULT_PROFILE]
    show({"speed": measure(profiles, minutes, _latencies(latency, profiles))}, as_json)


@app.command(cls=Command)
@with_options(*FIELDS)
def size(
    given: Given,
    block: BlockName = "core",
    family: Annotated[str, typer.Option(help="FPGA family: ice40 (UP5K) or ecp5 (12F).")] = "ice40",
    as_json: AsJson = False,
) -> None:
    """Synthesise a block, verify its netlist, place and route it alone, and report its size and Fmax."""
    from ..bench.size import measure

    rows = [measure(design, family) for design in chosen_designs(block, None, given)]
    show({"size": rows}, as_json)
    if any("fault" in row for row in rows):
        note("a netlist does not match the golden model, so its size is not reported")
        raise typer.Exit(1)


@app.command(cls=Command)
@with_options(*FIELDS)
def mutants(
    given: Given,
    block: BlockName = "core",
    count: Annotated[int, typer.Option(min=1, help="Number of mutants, split evenly among the kinds.")] = 200,
    kind: Annotated[
        list[str] | None,
        typer.Option(help="Fault kind: ROM bit, constant, reset, condition or operator. Default: all."),
    ] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Inject single faults into a block's Verilog, and count those that its generated testbench catches."""
    from ..bench.mutants import LEAST_SHARE, measure
    from ..hdl.bus.designs import CoreOnBus
    from ..hdl.design import StreamDesign
    from ..sim.mutation import KINDS

    for name in kind or ():
        check_choice("--kind", name, KINDS)
    design, *others = chosen_designs(block, None, given)
    if others or not (isinstance(design, StreamDesign) or (isinstance(design, CoreOnBus) and design.recorder)):
        raise IsolineError(f"--block {block} is not a single stream block or a core's recorder; name one, such as core")
    tables = measure(design, count, list(dict.fromkeys(kind or KINDS)), seed)
    show(tables if as_json else {name: tables[name] for name in ("mutants", "missed")}, as_json)
    total = tables["mutants"][-1]
    if total["caught"] < LEAST_SHARE * (total["caught"] + total["missed"]):
        note(f"the testbench catches under {LEAST_SHARE:.0%} of the faults")
        raise typer.Exit(1)


NoiseFolder = Annotated[
    Path | None, typer.Option(help="Folder of the noise records bw, em and ma. Default: FOLDER or FOLDER/../nstdb.")
]
Records = Annotated[list[str] | None, typer.Option(help="Use only the record of this name. Repeatable.")]
Plots = Annotated[Path | None, typer.Option("-o", "--out", help="Write plots into this folder.")]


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
    folder: RecordFolder,
    record: Records = None,
    noise: NoiseFolder = None,
    profile: Profiles = None,
    latency: Latencies = None,
    engine: Engine = "model",
    fs: Annotated[float | None, typer.Option(min=LOWEST_FS, max=HIGHEST_FS, help="Resample to this rate (Hz).")] = None,
    out: Plots = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Compare the profiles' signal quality with that of other methods, on your records. Default: every profile."""
    from ..bench import excerpts, quality
    from ..bench import noise as filters
    from ..bench.variants import variants

    check_choice("engine", engine, ENGINES)
    profiles = _known(profile) or list(PROFILES)
    latencies = _latencies(latency, profiles)
    noises = noise_for(folder, noise)
    found = [excerpt.at_rate(fs or excerpt.fs) for excerpt in excerpts.load(folder, warn, record or ())]
    _note_noise(noises)
    methods = quality.methods(profiles, engine, latencies)
    tables = quality.measure(methods, found, noises, seed)
    if can_be_filtered := [excerpt for excerpt in found if RATES[0] <= excerpt.fs <= RATES[1]]:
        tables["noise"] = filters.measure(can_be_filtered, noises, engine, seed)
    if len(can_be_filtered) < len(found):
        note(f"muscle noise and hum are scored only from {RATES[0]} to {RATES[1]} Hz, where the filters work")
    show(tables if as_json else {name: rows for name, rows in tables.items() if name != "records"}, as_json)
    if out:
        quality.plot_scores(out / "quality.png", tables["records"])
        quality.plot_traces(out / "traces.png", methods, found[0], noises, seed)
        if can_be_filtered:
            filters.plot_strip(out / "noise.png", can_be_filtered[0], noises, seed)
        if latencies:
            quality.plot_latencies(out / "latency.png", tables["summary"], variants(profiles, latencies), found[0].fs)
        note(f"wrote the plots in {out}")


@app.command(cls=Command)
@with_options()
def robustness(
    folder: RecordFolder, profile: Profiles = None, latency: Latencies = None, as_json: AsJson = False
) -> None:
    """Measure the response to steps, saturation, pacemaker spikes and sines. Default: diagnostic and monitor."""
    from ..bench import excerpts
    from ..bench.robustness import measure

    profiles = _known(profile) or list(PROFILES)[:2]
    latencies = _latencies(latency, profiles)
    show(measure(profiles, excerpts.load(folder, warn), latencies), as_json)


@app.command(cls=Command)
@with_options("latency")
def memory(
    given: Given,
    hours: Annotated[list[float] | None, typer.Option(help="Recording length. Repeatable. Default: 1, 10, 24.")] = None,
    as_json: AsJson = False,
) -> None:
    """Time `clean` on long recordings, and measure its peak memory. Reading CSV is timed beside pandas."""
    from ..bench.memory import measure, measure_csv

    lengths = [check_number("--hours", length, 0.01, 1000) for length in hours or (1, 10, 24)]
    latency = given.get("latency")
    show({"memory": measure(lengths, latency), "csv": measure_csv(lengths, latency)}, as_json)


@app.command(cls=Command)
@with_options(*core_fields(), *BOARD_FIELDS)
def iec(
    given: Given,
    engine: Annotated[str, typer.Option(help="Engine for --source: verilator, or model (much faster).")] = "verilator",
    as_json: AsJson = False,
) -> None:
    """Run the IEC 60601 signal tests on a core's Verilog. This is not a certification.

    With --source they cover a board's whole chain, from electrodes to UART frames, and a failure gives exit code 1.
    """
    from ..bench import iec, iec_chain
    from ..boards.catalog import BOARDS

    check_choice("--engine", engine, iec_chain.ENGINES)
    if "source" not in given:
        given.no_effect("engine", applies="a whole chain, with --source")
        warn_of_unused_core_options(given)
        show(iec.measure(Spec.among(given)), as_json)
        return

    front_end = chosen_front_end(given, BOARDS["icebreaker"], {})
    note(f"testing {summary(front_end)}")
    tables = iec_chain.measure(front_end, engine)
    show(tables, as_json)
    if missed := [row["test"] for row in tables["tests"] if row["passes"] is False]:
        note(f"missed: {'; '.join(missed)}")
        raise typer.Exit(1)


@app.command(cls=Command)
@with_options("latency")
def leads(
    given: Given,
    folder: Annotated[Path, typer.Argument(help="Folder of twelve-lead WFDB records.")],
    noise: NoiseFolder = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Measure the ST shift from wander, mains and electrode offsets, through the ADS1298's whole chain."""
    from ..bench.twelve_leads import measure

    noises = noise_for(folder, noise)
    _note_noise(noises)
    tables = measure(folder, noises, seed, warn, given.get("latency"))
    show(tables, as_json)
    if not tables["twelve_leads"][-1]["equals_model"]:
        raise typer.Exit(1)


@app.command(cls=Command)
@with_options()
def papers(
    folder: Annotated[Path | None, typer.Argument(help="Folder of WFDB records. Default: synthetic ECG.")] = None,
    noise: NoiseFolder = None,
    out: Plots = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Compare isoline's results with the figures that each source paper reports."""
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
