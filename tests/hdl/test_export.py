import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import isoline
from isoline import Spec
from isoline.golden.profiles import PROFILES
from isoline.golden.tools import run


@pytest.mark.parametrize("profile", PROFILES)
def test_every_block_passes_lint_and_holds_no_path(command, tmp_path, profile):
    assert command("generate", "--block", "all", "--profile", profile, "-o", tmp_path)[0] == 0
    assert command("generate", "--name", "many", "--channels", 3, "--profile", profile, "-o", tmp_path)[0] == 0
    files = list(tmp_path.glob("*.v"))
    assert {"isoline_core", "isoline_sar", "isoline_delay2"} <= {file.stem for file in files}
    for file in files:
        assert run(["verilator", "--lint-only", "-Wall", file.name], tmp_path).returncode == 0
        assert ".py" not in file.read_text() and str(Path(isoline.__file__).parent) not in file.read_text()
    run(["iverilog", "-g2005", "-o", "all.vvp", *(file.name for file in files)], tmp_path)


def test_output_is_the_same_from_run_to_run(tmp_path):
    for seed in "12":
        environment = os.environ | {"PYTHONHASHSEED": seed}
        subprocess.run(
            [sys.executable, "-m", "isoline", "generate", "-o", seed], cwd=tmp_path, env=environment, check=True
        )
    for file in (tmp_path / "1").iterdir():
        assert file.read_bytes() == (tmp_path / "2" / file.name).read_bytes()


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


def test_fusesoc_takes_the_core_file(tmp_path):
    isoline.generate(Spec(profile="paper"), tmp_path / "rtl", name="on")
    (tmp_path / "fusesoc.conf").write_text(f"[main]\ncache_root = {tmp_path / 'cache'}\n")
    fusesoc = ["fusesoc", "--config", "fusesoc.conf", "--cores-root", "rtl"]
    run([*fusesoc, "run", "--target", "lint", "isoline:ecg:on"], tmp_path)
    assert list(tmp_path.glob("build/*/lint/src/*/on.v"))
