"""Filling in the Verilog templates of this folder."""

import re
from collections.abc import Iterable, Mapping
from importlib.resources import files

from ...golden.version import VERSION
from ...hdl.export import Verilog

SEED = 0


def false_starts(clocks: Iterable[int]) -> str:
    """Returns the Verilog that drives `rst` and `checking`, with a false start of each of these lengths."""
    return template_text("false_starts.v", calls="\n".join(f"    false_start({each});" for each in clocks)).rstrip()


def filled(template: str, verilog: Verilog, **values: object) -> str:
    """Returns the file `template` inside `frame.v`, which declares and connects the design."""
    values |= {"top": verilog.top, "version": VERSION, **wiring_of(verilog)}
    return template_text("frame.v", body=template_text(template, **values).rstrip(), **values)


def wiring_of(verilog: Verilog) -> dict[str, str]:
    """Returns the `declarations` of a design's ports in a testbench, and their `connections`."""
    declarations = [f"  reg {_range(bits)}{port} = 0;" for port, bits in verilog.inputs.items()]
    declarations += [f"  wire {_range(bits)}{port};" for port, bits in verilog.outputs.items()]
    connections = [f"    .{port}({port})" for port in ("clk", "rst", *verilog.inputs, *verilog.outputs)]
    return {"declarations": "\n".join(declarations), "connections": ",\n".join(connections)}


def template_text(template: str, **values: object) -> str:
    """Returns the file `template`, with each `{{name}}` replaced."""
    return substituted((files(__package__) / template).read_text(), values)


def substituted(text: str, values: Mapping[str, object]) -> str:
    return re.sub(r"\{\{(\w+)\}\}", lambda found: str(values[found[1]]), text)


def _range(bits: int) -> str:
    return f"[{bits - 1}:0] " if bits > 1 else ""
