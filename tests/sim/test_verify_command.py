import re

import pytest

from isoline import Spec, generate

OPTIONS = ("--profile", "paper", "--fs", 100)


def test_it_passes_a_sound_core(command):
    code, out, _ = command("verify", *OPTIONS)
    assert code == 0 and re.search(r"(\d+) of \1 cases passed", out)


@pytest.mark.parametrize(
    ("pattern", "broken", "symptom"),
    [
        (r"(assign m_axis_tdata = \w+);", r"\1 ^ (s_axis_tvalid & out_data[3]);", "m_axis_tdata is"),
        (r"(assign m_axis_tvalid = \w+);", r"\1 & m_axis_tready;", "m_axis_tvalid"),
        (r"(assign m_axis_tdata = )\w+;", r"\1 16'bx;", "XXXX"),
        (r"if \(rst\)", "if (rst && $time < 20)", "FAIL"),
    ],
    ids=["data", "timing", "unknown", "reset"],
)
def test_it_fails_a_broken_core(command, tmp_path, pattern, broken, symptom):
    file = generate(Spec(profile="paper", fs=100), tmp_path)[0]
    text, changes = re.subn(pattern, broken, file.read_text())
    assert changes
    file.write_text(text)
    code, out, _ = command("verify", *OPTIONS, "--verilog", file)
    assert code == 1 and symptom in out


def test_a_missing_tool_is_named(refusal, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "apt install iverilog" in refusal("verify", *OPTIONS, "--sim", "icarus")
