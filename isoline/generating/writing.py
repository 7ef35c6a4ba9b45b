"""Writing a design's Verilog, manifest, FuseSoC core file and testbenches."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..files import staged
from ..golden.bus import BusOptions
from ..golden.errors import IsolineError, check_clock
from ..golden.interface import Interface
from ..golden.sar import SarSpec
from ..golden.spec import Spec
from .driver import driver_files

if TYPE_CHECKING:
    from ..hdl.design import Design

TESTBENCH_FOLDER = "tb"


class Written(NamedTuple):
    main: list[Path]
    """For each design: its Verilog, manifest, FuseSoC core file, testbench and vectors, and for a bus its driver."""
    cocotb: list[Path]
    kept: list[Path]
    """Files that the user has edited, and that were left as they are."""


def generate(
    spec: Spec | SarSpec,
    folder: str | os.PathLike[str],
    *,
    block: str = "core",
    name: str | None = None,
    interface: Interface | None = None,
    clock_hz: float | None = None,
    bus: str | None = None,
    fifo_depth: int = BusOptions.fifo_depth,
    recorder: bool = False,
    ring_kb: int | None = None,
) -> list[Path]:
    """Writes a design into `folder`, and returns its files: Verilog, manifest, FuseSoC file, testbench, vectors.

    `tb/` also gets the cocotb files, which are not in that list.
    `block` is any name that `isoline generate --block` takes. The block `sar` of a `Spec` is as wide as the core, and a
    front end's blocks are those of the default chain around it. A `SarSpec` gives the SAR controller. `name` is the
    Verilog module's, by default `isoline_<block>`. A slow `clock_hz` gets an input FIFO, or is refused. With a
    `bus`, a core or a front end gets registers and a FIFO of `fifo_depth` words, and its driver follows in the list.
    `recorder` adds the loop recorder, with a memory of `ring_kb`, and brings the episodes.
    """
    from ..hdl.catalog import designs_for

    options = asdict(interface or Interface()) | ({} if clock_hz is None else {"clock_hz": check_clock(clock_hz)})
    options |= asdict(BusOptions(bus, fifo_depth, recorder, ring_kb))
    if bus and (isinstance(spec, SarSpec) or block not in ("core", "frontend", "all")):
        raise IsolineError("only the blocks core and frontend go on a bus; drop bus")
    if isinstance(spec, SarSpec):
        return write_designs(designs_for("sar", name, asdict(spec) | options), Path(folder)).main
    if not isinstance(spec, Spec):
        raise IsolineError(f"spec is {spec!r}; give an isoline.Spec or an isoline.SarSpec")
    # The default `uv_per_lsb` is omitted, since a front end derives its own and refuses a given one.
    stated = {key: value for key, value in spec.as_dict().items() if key != "uv_per_lsb" or value != Spec.uv_per_lsb}
    return write_designs(designs_for(block, name, stated | options), Path(folder)).main


def write_designs(designs: Sequence[Design], folder: Path) -> Written:
    from ..hdl.bus.designs import BusDesign
    from ..hdl.export import fusesoc_core, manifest, to_verilog
    from ..sim.catalog import checks_for
    from ..sim.testbench.cocotb_files import cocotb_files, is_edited

    bench = folder / TESTBENCH_FOLDER
    texts = {}
    cocotb: dict[str, str] = {}
    kept: dict[str, str] = {}
    for design in designs:
        texts[f"{design.top}.v"] = to_verilog(design).text
        texts[f"{design.top}.json"] = json.dumps(manifest(design), indent=2) + "\n"
        texts[f"{design.top}.core"] = fusesoc_core(design)
        names = f"{TESTBENCH_FOLDER}/{design.top}_tb.v", f"{TESTBENCH_FOLDER}/{design.top}_vectors.hex"
        texts |= zip(names, checks_for(design).testbench(), strict=True)
        if isinstance(design, BusDesign):
            texts |= driver_files(design.recorder)
            texts |= {f"{design.top}.sdc": design.constraints()} if design.constraints() else {}
        for name, text in cocotb_files(design).items():
            (kept if is_edited(bench / name, design.top) else cocotb)[name] = text
    with staged(folder) as scratch:
        (scratch / TESTBENCH_FOLDER).mkdir()
        for name, text in texts.items():
            (scratch / name).write_bytes(text.encode())
        for name, text in cocotb.items():
            (scratch / TESTBENCH_FOLDER / name).write_bytes(text.encode())
    return Written([folder / name for name in texts], *([bench / name for name in each] for each in (cocotb, kept)))
