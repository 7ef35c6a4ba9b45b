"""`isoline asic` and `isoline spice`."""

from __future__ import annotations

import json
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..extras import real_ecg
from ..files import staged
from ..golden.errors import check_choice
from ..golden.measure.signals import resampled
from ..golden.sar import SarAnalog
from ..golden.spec import Spec
from .fields import core_fields
from .given import Given
from .hardware import warn_of_idle_core_options
from .options import AsJson, Folder, Seed, with_options
from .output import note, show, show_table

if TYPE_CHECKING:
    from ..sim.spice.transistors.lab import Lab, Study


@with_options(*core_fields(), "beats", "beat_channel", "unreadable")
def asic(
    out: Folder,
    given: Given,
    liberty: Annotated[Path | None, typer.Option(help="A cell library. Default: Debian's 0.18 µm osu018.")] = None,
    seconds: Annotated[float, typer.Option(min=0.1, max=60, help="Of ECG, over which power is measured.")] = 3,
    least_clocks: Annotated[int, typer.Option(min=0, max=10_000, help="A sample. Default: the fewest possible.")] = 0,
    clock_gating: Annotated[bool, typer.Option(help="Gate the clocks of registers.")] = True,
    quiet_memory: Annotated[bool, typer.Option(help="Clock, write and read one word of a memory at a time.")] = True,
    as_json: AsJson = False,
    sram: Annotated[Path | None, typer.Option(help="A folder with the Liberty files of single-port SRAMs.")] = None,
) -> None:
    """Estimate area and power of the SAR controller and a core in standard cells, before layout."""
    from ..boards.asic.flow import estimate
    from ..boards.asic.top import Chip

    spec = Spec(**given)
    warn_of_idle_core_options(given)
    fewest = Chip("asic", "isoline_asic", spec).clocks_per_sample
    if 0 < least_clocks < fewest:
        given.no_effect("least_clocks", applies=f"clocks faster than the {fewest} a sample that this core needs")
    ecg, fs = real_ecg()
    with staged(out) as folder:
        options: dict[str, Any] = {
            "sram": sram,
            "least_clocks": least_clocks,
            "clock_gating": clock_gating,
            "quiet_memory": quiet_memory,
        }
        report = estimate(
            spec, resampled(ecg, fs, spec.fs), folder, liberty=liberty, seconds=seconds, say=note, **options
        )
    if as_json:
        print(json.dumps(report, indent=2))
    else:
        show_table([{key: report[key] for key in ("area_mm2", "power_uw", "clock_hz", "cells", "gates_equal_model")}])
        print(f"{report['note']}\nWrote report.json, the RTL, the netlist, its constraints and librelane.json in {out}")


@with_options("fs", "hpf_order", "hpf_taps")
def spice(
    given: Given,
    out: Annotated[Path | None, typer.Option("-o", "--out", help="Folder for the netlists and plots.")] = None,
    circuit: Annotated[list[str] | None, typer.Option(help="Run only this one. Repeat it for more.")] = None,
    mains: Annotated[int, typer.Option(help="50 or 60.")] = 60,
    adc_bits: Annotated[int, typer.Option(min=4, max=10, help="Of the converter.")] = 8,
    mismatch: Annotated[float, typer.Option(help="Relative standard deviation of a unit capacitor.")] = 0.03,
    seed: Seed = 0,
    as_json: AsJson = False,
    transistors: Annotated[bool, typer.Option("--transistors", help="Transistors in place of macro-models.")] = False,
    models: Annotated[Path | None, typer.Option(help="A folder with SKY130's models. Default: fetch them.")] = None,
    corner: Annotated[list[str] | None, typer.Option(help="typical, slow or fast. Default: all three.")] = None,
) -> None:
    """Simulate the papers' analog circuits in ngspice, and compare each with its golden model."""
    from ..bench import spice
    from ..golden.tools import require
    from ..sim.spice.transistors.models import CORNERS, library

    check_choice("mains", mains, (50, 60))
    require("ngspice")
    analog = SarAnalog(bits=adc_bits, vref=0.5, mismatch=mismatch, seed=seed)
    spec = Spec(profile="paper", **given)
    of_macros = spice.circuits(spec, analog, mains, *real_ecg())
    of_transistors = spice.transistor_circuits(spec, analog, *real_ecg())
    known = list(of_transistors if transistors else of_macros)
    names = list(dict.fromkeys(circuit or known))
    for name in names:
        check_choice("the circuit", name, known)
    for name in corner or ():
        check_choice("the corner", name, CORNERS)
    if models:
        library("typical", models)  # a wrong folder is refused, even where it would go unused
    for option, users in spice.CIRCUITS_BY_OPTION.items():
        if not set(users) & set(names):
            given.no_effect(option, applies=f"--circuit {' and '.join(users)}")
    if "hpf_taps" in given:
        given.no_effect("hpf_order")
    if not transistors:
        given.no_effect("models", "corner", applies="--transistors")

    with staged(out) if out else nullcontext() as folder:
        if transistors:
            corners = [name for name in CORNERS if name in (corner or CORNERS)]
            tables = _study({name: of_transistors[name] for name in names}, corners, models, folder)
        else:
            tables = {"checks": []}
            for name in names:
                result = of_macros[name]()
                tables["checks"] += spice.check_rows(result)
                if folder:
                    (folder / f"{name}.cir").write_text(result.netlist)
                    spice.plot(folder / f"{name}.png", result)
    show(tables, as_json)
    if not all(row["passes"] for row in tables["checks"]):
        raise typer.Exit(1)


def _study(
    circuits: dict[str, Callable[[Lab], Study]], corners: list[str], models: Path | None, folder: Path | None
) -> dict[str, list[dict[str, Any]]]:
    """The limits hold at the typical corner, for which the capacitors are chosen. The others are only reported."""
    from ..bench import spice
    from ..sim.spice.transistors import lab
    from ..sim.spice.transistors.models import library

    labs = {corner: lab.Lab(library(corner, models, note)) for corner in corners}
    tables: dict[str, list[dict[str, Any]]] = {"figures": [], "checks": []}
    for name, study in circuits.items():
        studies = {}
        for corner in corners:
            note(f"simulating {name} at the {corner} corner")
            studies[corner] = study(labs[corner])
        tables["figures"] += spice.figure_rows(studies)
        if "typical" in studies:
            tables["checks"] += spice.check_rows(studies["typical"].comparison)
        if folder:
            spice.plot(folder / f"{name}.png", studies[corners[0]].comparison)
    if folder:
        for file in lab.SUBCIRCUITS:
            (folder / file).write_text(lab.subcircuits(file))
        for corner in corners:
            for name, netlist in labs[corner].netlists.items():
                (folder / f"{name}_{corner}.cir").write_text(netlist)
    return tables
