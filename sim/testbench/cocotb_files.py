"""What a cocotb user expects in `tb/`: a Makefile, a test to edit, and a view of the waves."""

from __future__ import annotations

from dataclasses import replace

from ...hdl.design import Design, StreamDesign
from ...hdl.export import to_verilog
from ...hdl.frontend.designs import Ads129xDesign, FrontEndDesign
from .. import chips, waves
from .template import template_text

STREAM_TEST = "test_stream.py.in"
BENCH_TEST = "test_cases.py.in"
SHOWN_PS = 3_000_000_000  # about as long as the test of the default core


def generated_files(design: Design) -> dict[str, str]:
    """Returns the files that follow the design, by their names. An ECG chip's design gets a rig with the chip."""
    verilog = to_verilog(design)
    adc = design.adc if isinstance(design, Ads129xDesign) else None
    if isinstance(design, FrontEndDesign) and design.front_end.has_chip:
        adc = design.front_end.chip
    if adc is None:
        return {f"{design.top}.gtkw": waves.gtkwave_view(verilog, design.top, SHOWN_PS)}
    rig = chips.with_chip(replace(verilog, text=""), adc)
    return {f"{design.top}.gtkw": waves.gtkwave_view(verilog, f"{rig.top}.dut", SHOWN_PS), f"{rig.top}.v": rig.text}


def editable_files(design: Design) -> dict[str, str]:
    """Returns the files that are the user's to change. They hold nothing that depends on the design's options."""
    test = STREAM_TEST if isinstance(design, StreamDesign) else BENCH_TEST
    return {"Makefile": template_text("Makefile.in"), f"test_{design.top}.py": template_text(test, top=design.top)}


def is_unedited(text: str, top: str) -> bool:
    return text in (template_text(name, top=top) for name in ("Makefile.in", STREAM_TEST, BENCH_TEST))
