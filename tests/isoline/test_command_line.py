import json
import subprocess
import sys

import pytest


def test_help_loads_nothing_heavy(tmp_path):
    script = (
        "import sys, isoline.cli; isoline.cli.run(['--help']);"
        "sys.exit(', '.join({'amaranth', 'cocotb', 'matplotlib', 'numba', 'scipy'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "Not a medical device" in " ".join(done.stdout.split())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--fs", 20], "50 to 10000"),
        (["--fs", "fast"], "--fs"),
        (["--block", "sar", "--bits", 20], "4 to 16"),
        (["--block", "nothing"], "choose from core"),
        (["--colour"], "--colour"),
        (["--config", "absent.toml"], "absent.toml"),
    ],
)
def test_a_mistake_gets_one_line(refusal, tmp_path, arguments, words):
    assert words in refusal("generate", "-o", tmp_path / "out", *arguments)
    assert not (tmp_path / "out").exists()


def test_options_come_from_toml_and_flags_win(command, tmp_path):
    config = tmp_path / "rig.toml"
    config.write_text('profile = "paper"\nfs = 250\nbits = 12\nengine = "float"\n[generate]\nhpf_taps = [0.5, -0.5]\n')
    assert command("generate", "--config", config, "--bits", 14, "-o", tmp_path)[0] == 0
    spec = json.loads((tmp_path / "isoline_core.json").read_text())["spec"]
    assert (spec["fs"], spec["bits"], spec["hpf_taps"]) == (250, 14, [0.5, -0.5])


@pytest.mark.parametrize(
    ("text", "words"),
    [("rate = 1", "'rate'"), ("fs = ", "not TOML"), ("bits = 12.5", "--bits"), ("format = 2", "upgrade")],
)
def test_a_bad_config_is_named(refusal, tmp_path, text, words):
    (tmp_path / "rig.toml").write_text(text)
    assert words in refusal("generate", "--config", tmp_path / "rig.toml", "-o", tmp_path)


def test_demo(command, tmp_path):
    code, out, _ = command("demo", "-o", tmp_path)
    assert code == 0 and "bit for bit on all 108000 samples" in out
    assert {"isoline_core.v", "isoline_core.json", "cleaned.csv", "demo.png"} <= {p.name for p in tmp_path.iterdir()}


def test_doctor_says_how_to_get_what_is_missing(command, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "apt install iverilog" in command("doctor")[1]
