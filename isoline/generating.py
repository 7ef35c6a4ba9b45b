"""Verilog and its manifest, as files."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING

from .files import staged
from .golden.sar import SarSpec
from .golden.spec import Spec

if TYPE_CHECKING:
    from .hdl.design import Design


def generate(
    spec: Spec | SarSpec, folder: str | os.PathLike[str], *, block: str = "core", name: str | None = None
) -> list[Path]:
    """Write Verilog, manifest and FuseSoC core file for the core, one of its blocks, or the SAR controller.

    `name` is the Verilog module's, by default `isoline_<block>`. Returns the files.
    """
    from .hdl.design import sar_design, stream_design

    design = sar_design(spec, name) if isinstance(spec, SarSpec) else stream_design(spec, block, name)
    return write_designs([design], Path(folder))


def write_designs(designs: list[Design], folder: Path) -> list[Path]:
    from .hdl.export import fusesoc_core, manifest, to_verilog

    texts = {}
    for design in designs:
        texts[f"{design.top}.v"] = to_verilog(design).text
        texts[f"{design.top}.json"] = json.dumps(manifest(design), indent=2) + "\n"
        texts[f"{design.top}.core"] = fusesoc_core(design)
    with staged(folder) as scratch:
        for name, text in texts.items():
            (scratch / name).write_bytes(text.encode())
    return [folder / name for name in texts]
