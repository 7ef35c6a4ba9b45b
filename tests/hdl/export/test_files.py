import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import isoline
from isoline import Spec
from isoline.golden.machine.listing import listing
from isoline.golden.machine.program import Program
from isoline.golden.profiles import PROFILES
from isoline.golden.tools import run
from isoline.hdl.catalog import designs_for
from isoline.hdl.export import to_verilog


@pytest.mark.slow
def test_all_blocks_compile_together_and_hold_no_path(command, tmp_path):
    assert command("generate", "--block", "all", "--fs", 100, "-o", tmp_path)[0] == 0
    files = list(tmp_path.glob("*.v"))
    papers = {f"isoline_{block}" for block in ("hpf", "average", "downsampler", "quadratic_interpolator")}
    assert papers | {"isoline_core", "isoline_sar", "isoline_delay2"} <= {file.stem for file in files}
    for file in files:
        assert ".py" not in file.read_text() and str(Path(isoline.__file__).parent) not in file.read_text()
    run(["iverilog", "-g2005", "-o", "all.vvp", *(file.name for file in files)], tmp_path)
    manifest = json.loads((tmp_path / "isoline_quadratic_interpolator.json").read_text())
    assert manifest["blocks"]["quadratic_interpolator"]["order"] == 2


@pytest.mark.parametrize("block", ["core", "frontend"])
def test_each_word_of_a_program_has_its_instruction_its_names_and_its_step(block):
    (design,) = designs_for(block, None, {"beats": True, "status": True, "source": "ads1292r", "highpass": True})
    roms = re.findall(r"^module \w+__(?:instructions|script)\(.*?^endmodule", to_verilog(design).text, re.M | re.S)
    comments = [comment for rom in roms for comment in re.findall(r"'h\w+:\n +(?:fetched|data) <= \w+'h\w+;(.*)", rom)]
    assert len(comments) > 1300 and len(roms) == {"core": 2, "frontend": 5}[block]
    line = r"  // +\d+  [A-Z_]+ .* (set-up|rare|slow|fast): \w.*|  // [A-Z_]+( 0x\w\w)?(  \w+)?"
    assert [
        each for each in comments if not re.fullmatch(line, each) or re.search(r"(variable|history)_\d", each)
    ] == []


def test_a_listing_says_what_each_instruction_does():
    p = Program(20, period=2)
    level, past = p.variable("level"), p.past(3, "x")
    p.begin("start").load(p.input).store(level).end_of_setup()
    p.begin("follow").load(-3).mul(level, 4).end_of_slow_part()
    p.add(past[2] >> 1).sub(p.variable() << 2).log().store(p.output("peak"))
    assert [" ".join(line.split()) for line in listing(p)] == [
        "0 LOAD input set-up: start",
        "1 STORE level set-up: start",
        "2 LOAD -3 slow: follow",
        "3 MUL level, 4 slow: follow",
        "4 ADD x[2] >> 1 fast: follow",
        "5 SUB variable_1 << 2 fast: follow",
        "6 LOG fast: follow",
        "7 STORE port peak fast: follow",
    ]


def test_output_is_the_same_from_run_to_run(tmp_path):
    for seed in "12":
        environment = os.environ | {"PYTHONHASHSEED": seed}
        subprocess.run(
            [sys.executable, "-m", "isoline", "generate", "-o", seed], cwd=tmp_path, env=environment, check=True
        )
    for file in (tmp_path / "1").rglob("*.*"):
        assert file.read_bytes() == (tmp_path / "2" / file.relative_to(tmp_path / "1")).read_bytes()


def test_manifest_and_ports(tmp_path):
    spec = Spec(profile="paper", fs=250, bits=12)
    manifest = json.loads(isoline.generate(spec, tmp_path)[1].read_text())
    expected = {"top": "isoline_core", "profile": "paper", "fs": 250, "bits": 12, "uv_per_lsb": 1, "channels": 1}
    assert expected.items() <= manifest.items()
    assert (manifest["latency_samples"], manifest["cycles_per_sample"]) == (75, spec.cycles_per_sample)
    assert Spec(**manifest["spec"]) == spec
    assert manifest["ports"] == {
        "inputs": {"clk": 1, "rst": 1, "s_axis_tdata": 12, "s_axis_tvalid": 1, "m_axis_tready": 1},
        "outputs": {"s_axis_tready": 1, "m_axis_tdata": 12, "m_axis_tvalid": 1},
    }


@pytest.mark.parametrize("block", ["hpf", "average", "downsampler", "interpolator"])
def test_the_papers_blocks_need_no_profile(command, tmp_path, block):
    assert command("generate", "--block", block, "-o", tmp_path)[0] == 0
    assert json.loads((tmp_path / f"isoline_{block}.json").read_text())["block"] == block


@pytest.mark.parametrize("name", ["module", "2x", "a b", "x; $finish", "../up", ""])
def test_a_bad_module_name_writes_nothing(refusal, tmp_path, name):
    assert "cannot name" in refusal("generate", "--name", name, "-o", tmp_path / "out")
    assert not list(tmp_path.iterdir())


PARENT = "module parent(input clk); one a(.clk(clk)); one_core b(.clk(clk)); endmodule\n"


@pytest.mark.parametrize("timescale", ["", "`timescale 1ns/1ps\n"])
def test_two_named_cores_share_a_design_under_any_parent(tmp_path, timescale):
    isoline.generate(Spec(profile="paper"), tmp_path, name="one")
    isoline.generate(Spec(profile="paper", fs=250), tmp_path, name="one_core")
    (tmp_path / "parent.v").write_text(timescale + PARENT)
    for files in (["parent.v", "one.v", "one_core.v"], ["one.v", "one_core.v", "parent.v"]):
        run(["verilator", "--lint-only", "-Wno-PINMISSING", "--top-module", "parent", *files], tmp_path)
        run(["iverilog", "-g2012", *files], tmp_path)


@pytest.mark.parametrize("profile", PROFILES)
def test_each_block_is_a_module_under_a_comment(tmp_path, profile):
    verilog, manifest, *_ = isoline.generate(Spec(profile=profile, fs=50, status=True), tmp_path)
    text = verilog.read_text()
    commented = re.findall(r"^// .{20,}\n(?://.*\n)*module (\w+)\(", text, re.MULTILINE)
    assert commented == re.findall(r"^module (\S+)\(", text, re.MULTILINE)
    assert {f"isoline_core__{name}" for name in json.loads(manifest.read_text())["blocks"]} <= set(commented)
    assert not re.search(r"\\|\$auto|\.cc|clang|/home", text)


def test_the_header_states_what_an_integrator_needs(tmp_path):
    spec = Spec(profile="paper", fs=250, uv_per_lsb=3, a2=2)
    verilog, manifest, *_ = isoline.generate(spec, tmp_path)
    header = verilog.read_text().partition("\n\n")[0]
    facts = [
        "250 Hz",
        "input code is 3 uV",
        "output code 1.5 uV",
        "75 samples (0.300 s)",
        "unless rst is high",
        isoline.__version__,
    ]
    facts += [f"{250 * spec.cycles_per_sample} Hz"]
    facts += [f"// {port} " for group in json.loads(manifest.read_text())["ports"].values() for port in group]
    assert [fact for fact in facts if fact not in header] == []


@pytest.mark.parametrize(
    ("block", "fs", "bits", "uv_per_lsb"),
    [
        ("lowpass", 10_000, 8, 32.227),
        ("notch", 500, 14, 2.014),
        ("hpf", 40, 16, 1),
        ("quadratic_interpolator", 4, 20, 1 / 16),
    ],
)
def test_a_blocks_manifest_gives_its_own_rate_word_and_scale(command, tmp_path, block, fs, bits, uv_per_lsb):
    assert command("generate", "--block", block, "-o", tmp_path)[0] == 0
    manifest = json.loads((tmp_path / f"isoline_{block}.json").read_text())
    assert (manifest["fs"], manifest["bits"], manifest["ports"]["inputs"]["s_axis_tdata"]) == (fs, bits, bits)
    assert manifest["uv_per_lsb"] == pytest.approx(uv_per_lsb, rel=1e-3)


@pytest.mark.exhaustive
def test_every_listed_block_can_be_had(refusal, tmp_path):
    listed = refusal("generate", "--block", "nothing", "-o", tmp_path).partition("choose from ")[2].split(", ")
    assert {"sar", "decimator", "biquad", "lead_off", "hold"} <= set(listed)
    for block in set(listed) - {"all"}:
        profile = "monitor" if block == "muscle_filter" else "paper"  # whose delay line is too short for it
        spec = Spec(profile=profile, fs=250, channels=2, status=block in ("guard", "ride_out"))
        assert json.loads(isoline.generate(spec, tmp_path, block=block)[1].read_text())["block"] == block


def test_a_file_in_the_way_of_the_testbench_stops_everything(refusal, tmp_path):
    (tmp_path / "tb").touch()
    assert "tb is a file" in refusal("generate", "--profile", "paper", "-o", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["tb"]
