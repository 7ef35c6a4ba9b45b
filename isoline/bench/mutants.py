"""Mutation testing: the share of injected faults that the generated testbench catches."""

import random
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..extras import real_ecg
from ..golden.measure.signals import resampled
from ..hdl.bus.designs import CoreOnBus
from ..hdl.design import StreamDesign
from ..hdl.export import to_verilog
from ..progress import progress
from ..sim import mutation
from ..sim.benches.cases import Case
from ..sim.buses.of_core import CoreChecks
from ..sim.catalog import checks_for
from ..sim.stimulus import stream, waveforms
from ..sim.testbench import clocked

LEAST_SHARE = 0.98
WITNESS_SECONDS = 120
Row = dict[str, Any]


def measure(design: StreamDesign | CoreOnBus, count: int, kinds: Sequence[str], seed: int) -> dict[str, list[Row]]:
    """Returns the score for each kind of mutant, and the faults that were missed.

    Many mutants change nothing at the ports. One that passes the testbench is therefore run on independent stimulus,
    the witness, and counts as missed only if it fails there.
    On a bus, only the recorder gets mutants, and the witness is the testbench from another seed.
    """
    verilog = to_verilog(design)
    rng = random.Random(seed)
    possible = mutation.every_mutant(verilog, seed)
    if isinstance(design, CoreOnBus):
        of_recorder = _lines_of_recorder(verilog.text, design.top)
        possible = [mutant for mutant in possible if mutant.line in of_recorder]
        witness = CoreChecks(design).testbench(seed + 1)
    else:
        witness = clocked.write(design, _witness(design, seed))
    kinds = [kind for kind in kinds if isinstance(design, StreamDesign) or kind != "ROM bit"]
    pools = [[mutant for mutant in possible if mutant.kind == kind] for kind in kinds]
    mutants = [each for pool in pools for each in rng.sample(pool, min(-(-count // len(kinds)), len(pool)))]

    with progress("mutants under the testbench", len(mutants) + 1) as advance:
        passed = mutation.survivors(verilog, checks_for(design).testbench(), mutants, advance)
    with progress("survivors under the witness", len(passed) + 1) as advance:
        unseen = mutation.survivors(verilog, witness, passed, advance)
    missed = [mutant for mutant in passed if mutant not in unseen]

    def score(label: str, *of_kinds: str) -> Row:
        made, not_caught, lost = (sum(m.kind in of_kinds for m in group) for group in (mutants, passed, missed))
        caught = made - not_caught
        share = round(100 * caught / (caught + lost), 1) if caught + lost else None
        return {
            "kind": label,
            "mutants": made,
            "caught": caught,
            "missed": lost,
            "no effect seen": not_caught - lost,
            "% caught": share,
        }

    lines = verilog.text.split("\n")

    def described(mutant: mutation.Mutant) -> Row:
        return {"line": mutant.line + 1, "was": lines[mutant.line].strip(), "became": mutant.text}

    return {
        "mutants": [*(score(kind, kind) for kind in kinds), score("all", *kinds)],
        "missed": [described(mutant) for mutant in missed],
        "no_effect_seen": [described(mutant) for mutant in unseen],
    }


def _lines_of_recorder(text: str, top: str) -> range:
    """Its modules stand together, ahead of those of the design that the registers wrap."""
    first, last = (text[: text.index(f"module {top}__{name}(")].count("\n") for name in ("recorder", "design"))
    return range(first, last)


def _witness(design: StreamDesign, seed: int) -> list[Case]:
    """Returns cases of real ECG with stalls, and then the testbench's own kinds of stimulus from another seed."""
    ecg, fs = real_ecg()
    mv = resampled(ecg[: round(WITNESS_SECONDS * fs)], fs, design.stage.fs)[: waveforms.MAX_SAMPLES // design.channels]
    codes = design.block.word_in.saturate(np.rint(mv * 1000 / design.stage.uv_per_lsb).astype(np.int64))
    real = stream.recording_case(design, "real ECG", np.tile(codes[:, None], design.channels), {}, seed)
    return [real, *stream.testbench_cases(design, seed + 1, brief=True)]
