"""Every option of every command: a wrong value is refused, and a valid one that has no effect gets a warning."""

import re

import numpy as np
import pytest
import typer

from isoline import cli
from isoline.bench import spice
from isoline.boards import bitstream, link
from isoline.boards.asic import flow
from isoline.boards.catalog import front_end_of
from isoline.boards.tiny_tapeout import tiles
from isoline.cli import hardware
from isoline.cli.defaults import declared_default
from isoline.cli.fields import FIELDS, flag
from isoline.golden.frontend.sources import SOURCES
from isoline.golden.measure import signals
from isoline.sim import formal
from isoline.sim.engines import virtual_board

# What each command needs before any option. `plain` is a file and `rows.csv` a recording; see `folder`.
COMMANDS = {
    "clean": "rows.csv -o out.csv",
    "generate": "-o out",
    "verify": "",
    "build": "icebreaker -o out",
    "boards": "",
    "flash": "built --dry-run",
    "capture": "--port absent",
    "adc": "",
    "asic": "-o out",
    "spice": "--circuit ladder",
    "demo": "-o out",
    "bench speed": "",
    "bench size": "",
    "bench mutants": "",
    "bench quality": "records",
    "bench robustness": "records",
    "bench beats": "records",
    "bench episodes": "records",
    "bench train-beats": "records -o weights.py",
    "bench memory": "",
    "bench iec": "",
    "bench leads": "records",
    "bench papers": "",
}

# Options that are not here are refused when they are `nonsense`, or for a number, -7.
WRONG = {
    "--name": "2x",
    "--out": "plain/below.csv",
    "--plot": "picture.doc",
    "--report": "page.doc",
    "--offset": "9",
    "--beats": "beats.png",
    "--save-beats": "beats.png",
    "--episodes": "episodes.png",
    "--save-episodes": "episodes.png",
    "--names": "a=b",
    "--keep": "plain",
    "--author": " ",
}
CONTEXTS = {
    ("boards", "--pin"): "icebreaker",
    ("verify", "--unit"): "--input rows.csv",
    ("verify", "--channel"): "--input rows.csv",
    ("capture", "--channel"): "--replay rows.csv",
    ("clean", "--beat-channel"): "--beats beats.csv",
    ("clean", "--record"): "-o out.isl",
    ("clean", "--ring-kb"): "-o out.isl",
    ("clean", "--after-s"): "-o out.isl --record episodes",
}


class Reached(Exception):
    """The command has read its options, and would now start its slow work."""


def help_of(command, name, option):
    text = " ".join(command(name, "--help")[1].replace("│", " ").split())
    return re.search(rf" {option} (.*?)(?: --\S+ (?:--no-\S+ )?<|╰)", text)[1]


@pytest.mark.parametrize("source", SOURCES)
def test_the_help_of_build_states_the_defaults_of_build(command, source):
    front_end = front_end_of({"source": source})
    core = front_end.core
    for option, value in {
        "--fs": core.fs,
        "--bits": core.bits,
        "--channels": core.channels,
        "--mains": front_end.mains,
    }.items():
        usual, *others = help_of(command, "build", option).partition("Default: ")[2].strip(". ").split("; ")
        assert next((each.split()[0] for each in others if source in re.split("[ ,]", each)), usual) == f"{value:g}"
    assert "Default: 360." in help_of(command, "generate", "--fs") and "Default: 8." in help_of(
        command, "adc", "--bits"
    )


def test_the_manuals_table_has_each_options_range_and_default(pytestconfig):
    page = (pytestconfig.rootpath / "docs" / "integration.md").read_text()
    rows = {row[0]: row[1:] for row in re.findall(r"^\| `(--[\w-]+)` \| (.*?) \| (.*?) \| .* \|$", page, re.MULTILINE)}
    for name in ("profile", "fs", "bits", "uv_per_lsb", "channels", "zero", "a1", "a2"):
        span, default = (cell.replace("`", "") for cell in rows[flag(name)])
        assert (span, default) == (FIELDS[name].span, declared_default(FIELDS[name]))


def test_each_option_is_declared_under_its_fields_name():
    assert [name for name, option in FIELDS.items() if option.name != name] == []


def options_of(name):
    group = typer.main.get_command(cli.app)
    for word in name.split():
        group = group.commands[word]
    return [option for option in group.params if option.param_type_name == "option"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x = signals.ecg(100, 12) + signals.wander(100, 12)
    np.savetxt("rows.csv", np.c_[np.arange(len(x)) / 100, x], "%.3f", ",", header="time_s,ecg_mV", comments="")
    np.save("rows.npy", x)
    for name in ("records", "built"):
        (tmp_path / name).mkdir()
    (tmp_path / "built" / "report.json").write_text('{"board": "icestick", "bitstream": "report.json"}')
    (tmp_path / "plain").touch()


@pytest.fixture
def warnings_of(command, capsys, monkeypatch):
    """Runs a command up to its slow work, and gives the flags that it warned of."""

    def stop(*_, **__):
        raise Reached

    slow = [(hardware, "write_designs"), (bitstream, "build"), (flow, "estimate"), (formal, "prove"), (link, "Link")]
    slow += [(tiles, "synthesise"), (flow, "price")]
    slow += [(virtual_board, "serial_port"), (spice.filters, "ladder"), (spice.tracker, "compare")]
    for owner, name in slow:
        monkeypatch.setattr(owner, name, stop)
    for path in ("sim.verify.run_cases", "bench.size.measure", "bench.iec.measure", "boards.flash.flash_command"):
        monkeypatch.setattr(f"isoline.{path}", stop)

    def run(line):
        try:
            code, _, err = command(*line.split())
            assert code == 0, err
        except Reached:
            err = capsys.readouterr().err
        warned = [words for words in err.splitlines() if "has no effect here; it applies to " in words]
        return [words.split()[2] for words in warned]

    return run


def test_the_table_has_every_command():
    root = typer.main.get_command(cli.app).commands
    assert {*COMMANDS, "bench", "doctor"} == {*root, *(f"bench {name}" for name in root["bench"].commands)}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_wrong_value_of_any_option_is_refused_by_name(command, name, tmp_path):
    before, accepted = set(tmp_path.rglob("*.*")), []
    for option in options_of(name):
        long = option.opts[-1]
        if option.is_flag:
            continue
        value = WRONG.get(long, "-7" if re.search("int|float", str(option.type_descriptor)) else "nonsense")
        context = CONTEXTS.get((name, long), "").split()
        code, _, err = command(*name.split(), *COMMANDS[name].split(), *context, long, value)
        # The message must be about this option, and not about the absent port or the empty folder.
        clues = (value.partition("/")[0], long)
        if code != 2 or not any(clue in err.splitlines()[-1] for clue in clues):
            accepted.append((long, code, err))
    assert accepted == [] and set(tmp_path.rglob("*.*")) == before


# For each field: a valid setting, the rest of a command on which it acts, and of one on which it does not.
PAPER, BOARD, CHIP = "--profile paper", "--block frontend", "--block ads1292r"
EFFECTS = {
    "profile": ("monitor", "", "--block sar"),
    "fs": ("250", "", "--block sar"),
    "bits": ("12", "--block sar", "--block lowpass"),
    "channels": ("2", "", "--block sar"),
    "uv_per_lsb": ("2", "", "--block sar"),
    "a1": ("2", "", "--block notch"),
    "a2": ("2", "", "--block despiker"),
    "status": ("", "", "--block a1"),
    "notch": ("50", "", "--block a1"),
    "muscle_filter": ("", BOARD, "--block a1"),
    "beats": ("", "", "--block a1"),
    "beat_channel": ("1", "--beats --channels 2", "--channels 2"),
    "unreadable": ("", "--beats", ""),
    "episodes": ("", "", "--block a1"),
    "pause_s": ("2", "--episodes", "--beats"),
    "brady_bpm": ("50", "--block episodes", ""),
    "brady_beats": ("5", f"{BOARD} --episodes", BOARD),
    "tachy_bpm": ("120", "--episodes --bus spi", "--bus spi"),
    "tachy_beats": ("8", "--episodes", "--episodes --block beats"),
    "zero": ("mean", "", "--block boxcar"),
    "latency": ("1", "", "--block boxcar"),
    "output_bits": ("12", "", "--block boxcar"),
    "unsigned_input": ("", "", "--block sar"),
    "pad_bytes": ("", "--block sar", BOARD),
    "overrun": ("", "--block notch", "--block mcp3008"),
    "clock_hz": ("24e6", "", "--block sar"),
    "tracker": ("full", PAPER, ""),
    "hpf_order": ("2", PAPER, f"{PAPER} --tracker no-hpf"),
    "hpf_taps": ("printed", PAPER, f"{PAPER} --block sampler"),
    "interpolation": ("linear", PAPER, f"{PAPER} --tracker low-pass"),
    "fit": ("rows.csv", "--profile ica", "--profile ica --block boxcar"),
    "fit_unit": ("mV", "--profile ica --fit rows.npy --fs 100", "--profile ica --fit rows.csv"),
    "source": ("host", BOARD, ""),
    "lowpass": ("", "--block lowpass", ""),
    "highpass": ("", BOARD, "--block lowpass"),
    "mains": ("50", "--block notch", ""),
    "gain": ("4", BOARD, "--block notch"),
    "limb_leads": ("", BOARD, ""),
    "names": ("a,b", f"{BOARD} --no-limb-leads", ""),
    "inputs": ("1", CHIP, BOARD),
    "ti_kit": ("", "--block ads1298", BOARD),
    "right_leg_drive": ("", CHIP, BOARD),
    "lead_off": ("", CHIP, BOARD),
    "test_signal": ("", CHIP, BOARD),
    "equaliser": ("", f"{BOARD} --source ads1292r", CHIP),
    "adc_bits": ("6", BOARD, f"{BOARD} --source mcp3008"),
    "adc_rate": ("5000", BOARD, f"{BOARD} --no-lowpass"),
    "vref": ("2.5", BOARD, f"{BOARD} --source host"),
    "amplifier_gain": ("200", BOARD, f"{BOARD} --source host"),
    "baud": ("2000000", BOARD, "--block notch"),
    "bus": ("apb", "", "--block notch"),
    "fifo_depth": ("64", "--bus spi", ""),
    "recorder": ("", "--bus spi", "--block notch"),
    "ring_kb": ("4", "--bus spi --recorder", "--bus spi"),
    "sample_clocks": ("2", "--block sar", ""),
    "settle_clocks": ("2", "--block all", BOARD),
    "sync_stages": ("2", "--block sar", ""),
}


@pytest.mark.parametrize("field", FIELDS)
def test_a_field_warns_just_where_it_has_no_effect(warnings_of, field):
    value, acts, idles = EFFECTS[field]
    for name in ("generate -o out", "bench size"):
        assert flag(field) not in warnings_of(f"{name} {acts} {flag(field)} {value}")
        assert flag(field) in warnings_of(f"{name} {idles} {flag(field)} {value}")


@pytest.mark.parametrize(
    ("line", "idle"),
    [
        ("generate -o out --fs 360 --profile diagnostic --no-status --name x", ""),
        ("generate -o out --block hpf --profile paper", ""),
        ("generate -o out --block hpf --profile monitor --no-lowpass", "--profile --no-lowpass"),
        ("generate -o out --fit-unit mV", "--fit-unit"),
        ("verify --profile paper --fs 50 --mains 50 --seed 3 --sim icarus", "--mains"),
        ("verify --formal --sim icarus --overrun --seed 3 --sync-stages 2", "--sim --overrun --seed"),
        ("build icebreaker -o out --mains 50 --fs 250", ""),
        ("build icestick -o out --adc-rate 5000", "--adc-rate"),
        ("flash built -o elsewhere", "--out"),
        ("capture --port p --baud 9600 --replay rows.csv --fs 100 --unit mV -o x.csv --force", ""),
        ("capture --port p --profile paper --unit mV --channel 0 --force", "--profile --unit --channel --force"),
        ("capture --simulate --port p --baud 500000 --vref 2 --fs 100", "--port --baud --vref"),
        ("clean rows.csv -o out.csv --profile ica --seed 2 --decimal point --bits 20", ""),
        ("clean rows.csv -o out.csv --seed 2 --blank-rows gap --hpf-order 4", "--blank-rows --seed --hpf-order"),
        ("clean rows.npy -o out.csv --fs 100 --unit mV --decimal comma", "--decimal"),
        ("adc --bits 4 --unit-ff 9 --seed 2 --vref 2", "--unit-ff --seed --vref"),
        ("adc --bits 4 --unit-ff 9 --seed 2 --vref 2 --kelvin 300", ""),
        ("asic -o out --least-clocks 3 --interpolation quadratic", "--interpolation --least-clocks"),
        ("build icebreaker -o out --source ads1298 --channels 4", ""),
        ("asic -o out --sar --name x --fifo-depth 8", "--sar --name --fifo-depth"),
        ("asic -o out --tiny-tapeout --seconds 1 --adc-bits 6 --fifo-depth 8", "--seconds --adc-bits"),
        ("asic -o out --bus spi --ring-kb 4", "--bus --ring-kb"),
        ("asic -o out --bus spi --recorder --ring-kb 4 --adc-bits 10 --least-clocks 9", "--least-clocks"),
        ("asic -o out --tiny-tapeout --sar --adc-bits 6", ""),
        ("spice --circuit ladder --fs 250 --mains 50 --seed 1", "--fs --mains --seed"),
        ("spice --circuit tracker --fs 250 --hpf-order 2 --hpf-taps printed", "--hpf-order"),
        ("bench iec --tracker full --a1 2 --mains 50 --engine model", "--engine --tracker --mains"),
        ("build icebreaker -o out --source ads1298 --gain 4 --vref 2 --beat-channel 3 --status", "--vref"),
        ("capture --port p --no-sheet", "--no-sheet"),
    ],
)
def test_each_command_warns_of_its_own_idle_options(warnings_of, line, idle):
    assert warnings_of(line) == idle.split()


def test_a_word_too_short_for_an_ecg_gets_a_warning(command):
    assert "±0.128 mV" in command("generate", "-o", "out", "--profile", "paper", "--bits", 8)[2]
    assert not command("generate", "-o", "out", "--profile", "paper", "--bits", 8, "--uv-per-lsb", 30)[2]


def test_an_option_from_a_toml_file_warns_too(warnings_of, tmp_path):
    (tmp_path / "rig.toml").write_text("mains = 50\nfs = 250\n")
    assert warnings_of("generate -o out --config rig.toml") == ["--mains"]
