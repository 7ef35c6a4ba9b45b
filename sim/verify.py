"""Running the cocotb benches on generated Verilog."""

from __future__ import annotations

import json
import pickle
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..golden.errors import ToolError, check_choice, check_whole
from ..golden.tools import first_error, locate, require, run
from ..hdl.design import Design
from ..hdl.export import Verilog, to_verilog
from .cases import Case
from .stimulus import cases_for

CLOCKS_WORTH_COMPILING = 1_000_000
SIMULATORS = {"icarus": ("iverilog", "vvp"), "verilator": ("verilator", "g++", "make", "perl")}


@dataclass(frozen=True)
class Outcome:
    top: str
    case: str
    clocks: int
    fault: str | None
    """The first mismatch, or None if there was none."""
    result: list[int] | None = None
    """What a bench that measures has found."""


def verify(designs: Sequence[Design], simulator: str = "icarus", seed: int = 0) -> list[Outcome]:
    """Every case of every design."""
    cases = [case for design in designs for case in cases_for(design, check_whole("seed", seed, 0, 2**32))]
    return run_cases([to_verilog(design) for design in designs], cases, simulator)


def quickest_simulator(cases: Sequence[Case]) -> str:
    """Of those installed. Icarus starts at once, and Verilator makes up for its compilation on a long run."""
    clocks = sum(case.clocks for case in cases)
    ranked = sorted(SIMULATORS, reverse=clocks > CLOCKS_WORTH_COMPILING)
    return next((name for name in ranked if all(map(locate, SIMULATORS[name]))), "icarus")


def run_cases(sources: Sequence[Verilog], cases: Sequence[Case], simulator: str) -> list[Outcome]:
    check_choice("the simulator", simulator, SIMULATORS)
    for tool in SIMULATORS[simulator]:
        require(tool)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for source in sources:
            (folder / f"{source.top}.v").write_text(source.text)
        (folder / "bench_harness_.v").write_text(_harness(sources))
        (folder / "cases.pickle").write_bytes(pickle.dumps(list(cases)))
        log = run([sys.executable, "-m", "isoline.sim.bench_launch", simulator], folder, check=False).stdout
        noted = folder / "outcomes.jsonl"
        rows = sorted(json.loads(line) for line in noted.read_text().splitlines()) if noted.exists() else []
    if len(rows) < len(cases):
        raise ToolError(f"{simulator} finished {len(rows)} of {len(cases)} cases: {first_error(log)}")
    return [Outcome(cases[number].top, cases[number].name, *rest) for number, *rest in rows]


def _harness(sources: Sequence[Verilog]) -> str:
    """All designs side by side, each on its own clock, so that one compilation serves them all."""
    ports, instances = [], []
    for source in sources:
        groups = {"input": {"clk": 1, "rst": 1, **source.inputs}, "output": source.outputs}
        for direction, widths in groups.items():
            for port, bits in widths.items():
                ports.append(f"{direction} wire {f'[{bits - 1}:0] ' * (bits > 1)}{source.top}_{port}")
        connections = ", ".join(f".{port}({source.top}_{port})" for widths in groups.values() for port in widths)
        instances.append(f"  {source.top} the_{source.top}({connections});\n")
    return "module bench_harness_(\n  " + ",\n  ".join(ports) + "\n);\n" + "".join(instances) + "endmodule\n"
