"""`verify --case`, `--waves`, `--keep` and `--input`, and what it leaves after a mismatch."""

import re
import shlex
import tempfile
from pathlib import Path

import numpy as np
import pytest

from isoline import Spec, generate
from isoline.hdl.design import stream_design
from isoline.sim import verify, waves
from isoline.sim.catalog import cases_for

pytestmark = pytest.mark.slow
SMALL = ("verify", "--profile", "paper", "--fs", 50, "--sim", "icarus")


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    (tmp_path / "temp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    monkeypatch.chdir(tmp_path)


def broken(spec, pattern, replacement, **options):
    file = generate(spec, "rtl", **options)[0]
    text, changes = re.subn(pattern, replacement, file.read_text(), count=1)
    assert changes
    file.write_text(text)
    return file


def signals_in(vcd):
    scopes, names = [], set()
    for words in map(str.split, vcd.read_text().partition("$enddefinitions")[0].splitlines()):
        if words[:1] == ["$scope"]:
            scopes.append(words[2])
        elif words[:1] == ["$upscope"]:
            scopes.pop()
        elif words[:1] == ["$var"]:
            names.add(".".join([*scopes, "".join(words[4:-1])]))
    return names


@pytest.mark.whole_stimulus
@pytest.mark.exhaustive
def test_the_debugging_page_leads_from_the_failure_to_its_waves(command, pytestconfig):
    page = (pytestconfig.rootpath / "docs" / "debugging.md").read_text()
    spec = Spec(profile="monitor", fs=128, beats=True, status=True)
    file = broken(spec, r"assign core_o_ready = .*;", "assign core_o_ready = 1'b1;", clock_hz=100_000)
    code, out, _ = command("verify", "--verilog", file)
    first, *_, kept, _, repeat = out.splitlines()
    assert code == 1 and "under verilator" in out and repeat in page and first in page and "s_axis_tready" in first
    assert "FAIL" in Path(kept.split()[-1], "simulation.log").read_text()

    code, out, _ = command(*shlex.split(repeat)[1:])
    assert code == 1 and out.splitlines()[:2] == [first, "0 of 1 cases passed under verilator."]
    assert Path("failure.fst").stat().st_size > 1000 and "machine: detector" in Path("failure.gtkw").read_text()


def test_a_fault_that_needs_an_earlier_case_is_repeated_with_all(command):
    file = broken(Spec(profile="paper", fs=50), r"assign s_axis_tready = ", r"\g<0>$time > 1 && worn ? 1'b0 : ")
    worn = "  integer resets = 0; always @(posedge clk) resets <= resets + rst; wire worn = resets > 12;\n"
    file.write_text(file.read_text().replace("  wire clk;\n", "  wire clk;\n" + worn, 1))
    code, out, _ = command("verify", "--verilog", file, "--sim=icarus", "--keep=kept")
    assert code == 1 and "needs the cases before it" in out
    assert out.splitlines()[-1].split() == [
        "isoline",
        "verify",
        "--verilog",
        str(file),
        "--sim=icarus",
        "--waves",
        "failure.fst",
    ]


@pytest.mark.parametrize("simulator", ["icarus", pytest.param("verilator", marks=pytest.mark.exhaustive)])
def test_a_vcd_has_every_signal_of_its_view(command, simulator):
    code, out, _ = command("verify", "--fs", 50, "--sim", simulator, "--case", "STROBES", "--waves", "new/run.vcd")
    assert code == 0 and "1 of 1 cases" in out and not list(Path("temp").iterdir())
    shown = re.findall(r"^bench_harness_.*", Path("new/run.gtkw").read_text(), re.MULTILINE)
    assert len(shown) == 13 and set(shown) <= signals_in(Path("new/run.vcd"))
    assert Path("new/run.gtkw").read_text().count(f"@{waves.ANALOG}\n") == 3


@pytest.mark.exhaustive
def test_verilator_leaves_floating_inputs_to_icarus(command):
    file = broken(Spec(profile="monitor", fs=50, status=True), "= lead_off_or_zero;", "= lead_off;")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(verify, "CLOCKS_WORTH_COMPILING", 0)
        code, out, _ = command("verify", "--verilog", file, "--case", "open", "--keep", "a space")
    assert code == 1 and "1 of 1 cases passed under verilator" in out and "m_axis_tdata is XXX" in out
    assert "--sim icarus" in out.splitlines()[-1] and Path("a space/simulation.log").exists()


@pytest.mark.exhaustive
def test_a_view_follows_its_waves_until_it_is_edited(command):
    views = []
    for case in ("offset", "strobes", "offset"):
        _, _, err = command(*SMALL, "--case", case, "--waves", "run.fst")
        views.append(Path("run.gtkw").read_text())
        Path("run.gtkw").write_text(views[-1] + "mine\n" * (case == "strobes"))
    assert views[0] != views[1] and views[2] == views[1] + "mine\n" and "has been edited" in err


def test_verilog_that_does_not_compile_leaves_its_log(refusal):
    line = refusal(
        "verify", "--verilog", broken(Spec(profile="paper", fs=50), "input clk;", "input clk"), "--sim", "icarus"
    )
    assert ": isoline_core.v:" in line and "syntax error" in Path(line.split()[-1]).read_text()


def test_waves_in_the_environment_and_a_kept_folder(command, refusal, monkeypatch):
    monkeypatch.setenv("WAVES", "1")
    assert command(*SMALL, "--case", "offset", "--keep", "work")[0] == 0
    assert Path("work/waves.fst").read_bytes()[0] == 0 and Path("work/isoline_core.v").exists()
    assert "new or an empty folder" in refusal(*SMALL, "--keep", "work")


def test_wrong_requests_are_refused_before_any_work(refusal, monkeypatch):
    assert "rhythms and noise; " in refusal(*SMALL, "--case", "nothing")
    assert ".fst or .vcd" in refusal(*SMALL, "--waves", "run.txt")
    Path("ecg.vcd").write_text("1\n2\n")
    assert "would be overwritten" in refusal(*SMALL, "--input", "ecg.vcd", "--waves", "ecg.vcd")
    assert "works on no ECG" in refusal("verify", "--block", "mcp3008", "--input", "ecg.vcd")
    monkeypatch.setattr(waves, "verilator_writes_fst", lambda: False)
    assert "liblz4-dev" in refusal("verify", "--block", "sar", "--sim", "verilator", "--waves", "run.fst")
    assert verify.quickest_simulator([], gates=True, waves_ending=".fst") == "icarus"
    assert not list(Path("temp").iterdir())


def test_the_users_own_recording_reaches_the_design(command, real_ecg):
    ecg = real_ecg[:1080].copy()
    ecg[500:520] = np.nan
    ecg[700] = 9
    np.savetxt("ecg.csv", np.c_[np.arange(1080) / 360, ecg], "%.6f", ",", header="time (s),II (mV)", comments="")
    options = ["--profile", "paper", "--bits", "14", "--status", "--sim", "icarus", "--input", "ecg.csv"]
    code, out, err = command("verify", *options, "--waves", "run.vcd")
    assert code == 0 and "the recording: ok" in out and "1 sample(s)" in err and "lead_off is high" in err
    offered = {int(bits, 2) for bits in re.findall(r"^b([01]+) ", Path("run.vcd").read_text(), re.MULTILINE)}
    assert set(np.rint(1000 * real_ecg[:500]).astype(int) % 2**14) <= offered

    file = broken(Spec(profile="paper", fs=100, channels=2), r"(m_axis_tdata <= core_o_payload)", r"\1 | 1")
    code, out, err = command("verify", "--verilog", file, "--sim", "icarus", "--input", "ecg.csv")
    assert code == 1 and "resampled from 360 Hz" in err and "used in turn" in err


@pytest.mark.parametrize(
    "source",
    [
        "host --clock-hz 200000 --baud 50000",
        pytest.param("ads1292r --clock-hz 400000 --baud 100000", marks=pytest.mark.exhaustive),
    ],
)
def test_a_recording_goes_through_a_front_end(command, real_ecg, source):
    np.save("ecg.npy", real_ecg[:60])
    options = f"--block frontend --profile paper --fs 125 --no-beats --mains 0 --channels 1 --source {source}"
    code, out, err = command("verify", *options.split(), "--input", "ecg.npy", "--unit", "mV", "--sim", "icarus")
    assert code == 0 and "the recording: ok" in out, err


@pytest.mark.long
@pytest.mark.whole_stimulus
def test_a_design_whose_samples_take_hundreds_of_clocks_gets_verilator():
    slow = stream_design(Spec(profile="monitor", fs=128, beats=True, status=True), clock_hz=100_000)
    assert verify.quickest_simulator(cases_for(slow, 0)) == "verilator"
    assert verify.quickest_simulator(cases_for(stream_design(Spec(), "a1"), 0)) == "icarus"
