"""`isoline bench mutants`."""

import json

import pytest

from isoline import Spec
from isoline.hdl.design import stream_design
from isoline.hdl.export import to_verilog
from isoline.sim.mutation import every_mutant
from isoline.sim.stimulus import stream

pytestmark = [pytest.mark.slow, pytest.mark.whole_stimulus]


def score(command, options):
    code, out, _ = command("bench", "mutants", *options.split(), "--json")
    tables = json.loads(out)
    return code, {row["kind"]: row for row in tables["mutants"]}, tables["missed"]


@pytest.mark.exhaustive
def test_the_testbench_of_a_small_core_with_beats_catches_each_kind(command):
    code, rows, missed = score(command, "--profile monitor --fs 100 --beats --status --count 40")
    assert (code, missed) == (0, []) and all(row["caught"] for row in rows.values()) and rows["all"]["caught"] >= 25


@pytest.mark.exhaustive
def test_a_polite_testbench_is_found_out(command, monkeypatch):
    real = stream.testbench_cases
    monkeypatch.setattr(
        stream, "testbench_cases", lambda *given, brief=False: list(real(*given))[0 if brief else 2 : 3]
    )
    code, rows, missed = score(command, "--profile paper --fs 50 --kind reset --count 10")
    assert code == 1 and rows["reset"]["missed"] == len(missed) > 3 and missed[0]["was"] == "if (rst) begin"


@pytest.mark.exhaustive
def test_the_published_score(command, published):
    code, rows, _ = score(command, "--beats --status")
    assert code == 0
    for kind in rows:
        published("docs/verification.md", f"{kind}:" if kind != "all" else kind, "caught", rows[kind]["caught"])


@pytest.mark.exhaustive
def test_the_published_score_of_the_recorder(command, published):
    design = "--bus wishbone --recorder --profile monitor --fs 100 --bits 12 --uv-per-lsb 5 --ring-kb 4"
    code, rows, _ = score(command, f"{design} --count 60")
    assert code == 0
    published("docs/verification.md", "in the recorder", "caught", rows["all"]["caught"])


def test_a_block_without_a_stream_is_refused(refusal):
    assert "such as core" in refusal("bench", "mutants", "--block", "sar")


def test_every_word_of_a_program_gets_a_mutant():
    spec = Spec(latency=1)
    words = [mutant for mutant in every_mutant(to_verilog(stream_design(spec)), 0) if mutant.kind == "ROM bit"]
    assert 0 <= len(words) - len(spec.core.parts()["tracker"].program.instructions) <= 1  # for the default case
