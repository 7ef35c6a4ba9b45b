"""Every block, under every option that changes its gateware, passes two linters that share no code."""

import re
from contextlib import suppress

import pytest
from amaranth import Module, Signal
from pyslang import driver

from isoline import IsolineError
from isoline.cli.fields import FIELDS
from isoline.golden.bus import BUSES
from isoline.golden.frontend.sources import SOURCES
from isoline.golden.profiles import PROFILES
from isoline.golden.tools import run
from isoline.hdl import catalog as blocks
from isoline.hdl.design import SarDesign
from isoline.hdl.export import to_verilog
from isoline.hdl.export.names import widths

pytestmark = pytest.mark.slow
WITH_BEATS = {"profile": "monitor", "beats": True, "unreadable": True, "status": True}
BASES = [
    ("core", {"profile": "paper"}),
    ("core", WITH_BEATS | {"channels": 2}),
    *(("core", {"profile": name}) for name in PROFILES if name != "paper"),
    *(("frontend", {"source": source}) for source in SOURCES),
    ("frontend", {"source": "sar", "channels": 1, "profile": "paper"}),
    ("core", {"profile": "monitor", "bus": "apb", "recorder": True}),
    ("core", {"profile": "monitor", "episodes": True}),
    ("core", {"profile": "paper", "bus": "spi"}),
    ("sar", {}),
]
EVERYDAY = [BASES[1], ("frontend", {"source": "ads1292r"}), BASES[-5], *BASES[-2:]]
# What the examples of the options do not reach: channels in RAM, extreme words, a FIFO, and a second adder.
CORNERS = [
    *(("core", {"profile": name, "channels": 4, "status": True}) for name in PROFILES),
    *(("core", {"profile": name, "fs": 50, "bits": 8, "uv_per_lsb": 50}) for name in PROFILES),
    ("core", {"fs": 10_000, "bits": 24, "uv_per_lsb": 0.05, "beats": True}),
    ("core", {"fs": 256, "clock_hz": 32_768}),
    ("core", {"fs": 256, "clock_hz": 60_000}),
    *(("core", WITH_BEATS | {"bus": bus, "channels": 2}) for bus in BUSES),
    ("core", {"profile": "adaptive", "bus": "spi"}),
    ("frontend", {"source": "ads1298", "bus": "spi"}),
    ("frontend", {"source": "host", "bus": "apb"}),
    ("frontend", {"bus": "spi", "recorder": True, "clock_hz": 32_768, "status": True}),
    ("frontend", {"source": "ads1298", "bus": "wishbone", "recorder": True}),
    ("beats", {"channels": 4, "unreadable": True}),
]


def complaints(folder, verilog):
    file = folder / f"{verilog.top}.v"
    file.write_text(verilog.text)
    found = []
    if (done := run(["verilator", "--lint-only", "-Wall", file.name], folder, check=False)).returncode:
        found.append(done.log)
    slang = driver.Driver()
    slang.addStandardArgs()
    line = f'slang -Wextra -Wshadow -Werror "{file}"'
    assert slang.parseCommandLine(line, driver.CommandLineOptions()) and slang.processOptions()
    if not (slang.parseAllSources() and slang.runFullCompilation(True)):
        found.append("slang refuses it")
    for module in verilog.text.split("endmodule"):
        names = set(widths(module))
        stems = {name: re.sub(r"_\d*$", "", name) for name in names if not re.fullmatch(r"t_\d+", name)}
        found += [
            f"{name} is a twin" for name, stem in stems.items() if (name != stem and stem in names) or name[-1] == "_"
        ]
    return found + re.findall(r"begin end|full_case", verilog.text)


def designs(block, options):
    with suppress(IsolineError):
        return blocks.designs_for(block, None, options)
    return []


def variants(name):
    """Yields, for each base, the designs that the option's examples make of it and that differ from it."""
    for block, base in BASES:
        (plain,) = blocks.designs_for(block, None, base)
        made = [d for value in FIELDS[name].examples for d in designs(block, base | {name: FIELDS[name].check(value)})]
        if changed := [design for design in made if design.equivalence_key != plain.equivalence_key]:
            yield changed


def words(case):
    return " ".join(f"{key}={value}" for key, value in case.items()) if isinstance(case, dict) else case


@pytest.mark.parametrize(("block", "options"), EVERYDAY, ids=words)
def test_the_usual_designs(tmp_path, block, options):
    assert complaints(tmp_path, to_verilog(*blocks.designs_for(block, None, options))) == []


@pytest.mark.parametrize(("block", "options"), [each for each in BASES + CORNERS if each not in EVERYDAY], ids=words)
@pytest.mark.exhaustive
def test_the_other_cores_and_front_ends(tmp_path, block, options):
    assert complaints(tmp_path, to_verilog(*blocks.designs_for(block, None, options))) == []


@pytest.mark.long
@pytest.mark.parametrize("channels", [1, *(pytest.param(count, marks=pytest.mark.exhaustive) for count in (2, 4))])
@pytest.mark.parametrize("block", [name for name in blocks.names() if name != "all"])
def test_each_block(tmp_path, block, channels):
    (design,) = designs(block, {"channels": channels}) or blocks.designs_for(block, None, {})
    assert complaints(tmp_path, to_verilog(design)) == []


OPTIONS = [name for name, field in FIELDS.items() if field.examples]


@pytest.mark.long
@pytest.mark.parametrize("name", OPTIONS)
def test_each_option_where_it_first_has_an_effect(tmp_path, name):
    assert complaints(tmp_path, to_verilog(next(variants(name))[0])) == []


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", OPTIONS)
def test_each_option_wherever_it_has_an_effect(tmp_path, name):
    for changed in variants(name):
        assert complaints(tmp_path, to_verilog(changed[-1])) == [], changed[-1]


def test_both_linters_can_fail(tmp_path):
    sound = to_verilog(*blocks.designs_for("sar", None, {}))
    text = sound.text.replace("endmodule", "  wire [3:0] spare = dac[40:37];\nendmodule")
    assert len(complaints(tmp_path, type(sound)(sound.top, text, {}, {}))) == 2


def test_a_signal_of_no_bits_never_gets_out(tmp_path):
    class WithEmptySignal(SarDesign):
        def build(self):
            sar, inputs, outputs = super().build()
            m = Module()
            m.submodules += sar
            empty, flag = Signal(0), Signal()
            m.d.sync += [empty.eq(empty - 1), flag.eq(empty == 0)]
            return m, inputs, outputs | {"flag": flag}

        def port_notes(self):
            return super().port_notes() | {"flag": ""}

    (design,) = blocks.designs_for("sar", None, {})
    assert complaints(tmp_path, to_verilog(WithEmptySignal("sar", "empty", design.sar))) == []


def test_every_synchroniser_is_marked_and_kept():
    options = {"source": "ads1292r", "bus": "spi"}
    text = to_verilog(*blocks.designs_for("frontend", None, options)).text
    marked = re.findall(r'ASYNC_REG = "TRUE" \*\)\n  \(\* keep = 1 \*\)\n  reg (?:\[\d+:0\] )?(\w+)', text)
    first = re.findall(r"reg (?:\[\d+:0\] )?(\w+_meta) =", text)
    second = re.findall(r"(\w+) <= \w+_meta;", text)
    assert len(first) > 10 and sorted(marked) == sorted(first + second)
    assert not re.search(r"keep = 1 \*\)\n(?!  (?:reg|output) )", text)
