"""A stage from outside the package: its declarations reach every port, frame, register and driver."""

import ctypes
import importlib
import re
import runpy
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import isoline
from isoline import Client, IsolineError, Spec
from isoline.boards.client import Gap, Notice
from isoline.boards.timeline import Timeline
from isoline.golden.bus import registers
from isoline.golden.frontend import protocol
from isoline.golden.frontend.defaults import default_front_end
from isoline.golden.machine.program import Program
from isoline.golden.stages import STAGES, register
from isoline.golden.stages.base import ProgramStage
from isoline.golden.stages.beats import UNREADABLE
from isoline.golden.stages.outputs import Output
from isoline.hdl.catalog import designs_for
from isoline.hdl.export import manifest, to_verilog
from isoline.sim.catalog import cases_for
from isoline.sim.engines.spi_host import SimulatedSpi
from isoline.sim.stimulus.electrodes import frames_for
from isoline.sim.verify import run_cases

HERE = Path(__file__).parent
SMALL = {"profile": "paper", "fs": 50, "bits": 12, "uv_per_lsb": 4, "loud": True}
CHIP = {
    "source": "ads1292r",
    "profile": "monitor",
    "fs": 125,
    "loud": True,
    "beat_channel": 0,
    "clock_hz": 1e6,
    "baud": 250_000,
}


@pytest.fixture(autouse=True)
def loud(monkeypatch):
    monkeypatch.syspath_prepend(HERE)
    stage = importlib.import_module("loud_stage").Loud
    register(stage)
    yield stage
    for name in list(STAGES)[2:]:
        del STAGES[name]


@pytest.fixture
def codes(real_ecg):
    return np.rint(250 * real_ecg[:4200:7]).astype(np.int64)


def design(block="core", top=None, **options):
    return designs_for(block, top, options)[0]


def faults(designs, simulator, spoil=lambda text: text):
    cases = [case for each in designs for case in cases_for(each, 1, brief=True)]
    sources = [replace(verilog, text=spoil(verilog.text)) for verilog in map(to_verilog, designs)]
    return [outcome.fault for outcome in run_cases(sources, cases, simulator) if outcome.fault]


def test_its_options_are_checked_and_stored_only_where_they_count():
    assert not {"loud", "loud_uv", "beat_channel"} & set(Spec().as_dict())
    spec = Spec(loud=True, channels=2, beat_channel=1)
    assert {"loud": True, "loud_uv": 100, "beat_channel": 1}.items() <= spec.as_dict().items()
    assert Spec(**spec.as_dict()) == spec and spec.without_stages() == Spec(channels=2)
    with pytest.raises(IsolineError, match="loud_uv"):
        Spec(loud=True, loud_uv=0)
    with pytest.raises(IsolineError, match="an option is 'loud'"):
        isoline.clean(np.zeros(9), 360, loud=True)


def test_a_stage_switches_on_what_it_needs(loud):
    register(type("Wary", (loud,), {"name": "wary", "options": (), "needs": (UNREADABLE,), "outputs": ()}))
    assert (Spec(wary=True).beats, Spec(wary=True).unreadable, Spec(loud=True).beats) == (True, True, False)
    assert default_front_end({"wary": True, "source": "host"}).core.beats


@pytest.mark.parametrize(
    ("declared", "complaint"),
    [
        ({"outputs": (Output.flag("overflow", "", number=7),)}, "that name is taken"),
        ({"outputs": (Output.flag("large", "", number=7),)}, "that name is taken"),
        ({"outputs": (Output.flag("s_axis_tdata", "", number=7),)}, "that name is taken"),
        ({"outputs": (Output.flag("fresh", "", number=14),)}, "number 14, which is taken"),
        ({"outputs": (Output.value("fresh", "", bits=3),)}, "no event .* carries"),
        ({"outputs": (Output.event("fresh", "", number=7, carries=Output.value("v", "", bits=3)),)}, "list that"),
        ({"needs": (Output.flag("unknown", "", number=7),)}, "needs unknown"),
        ({"name": "loud_uv"}, "the option loud_uv"),
        ({"name": "fs"}, "the option fs"),
    ],
)
def test_a_declaration_that_clashes_is_refused(loud, declared, complaint):
    with pytest.raises(IsolineError, match=complaint):
        register(type("Other", (loud,), {"name": "other", "options": (), "outputs": ()} | declared))
        Spec()


FRESH = Output.flag("fresh", "", number=7)


@pytest.mark.parametrize(
    ("name", "write", "complaint"),
    [
        ("other", lambda p: p.load(0), "store to its output fresh in every run"),
        ("other", lambda p: p.load(0).store(p.output("fresh")).end_of_setup() or p, "fresh in every run"),
        ("other", lambda p: None, "must return its program"),
        ("other", lambda p: p.load(p.side_input(UNREADABLE)).store(p.output("fresh")), "reads unreadable; add"),
        ("other", lambda p: p.load(2).store(p.output("fresh")), "fresh holds 0 to 1, and gets 2"),
        ("other", lambda p: p.begin("sum").load(127).add(1).store(p.output("fresh")), "other, .* 8 bits in 'sum'"),
        ("other", lambda p: p.load(0).store(p.output("fresh")), "other has no provocation"),
        ("delay2", lambda p: p, "name of a block of the remover"),
    ],
)
def test_a_mistake_in_a_stage_is_named(name, write, complaint):
    members = {"name": name, "help": "", "outputs": (FRESH,), "ideal_outputs": None}
    members |= {"at": classmethod(lambda cls, place: cls(place.word)), "assemble": lambda _: write(Program(8))}
    register(type("Other", (ProgramStage,), members))
    with pytest.raises(IsolineError, match=complaint):
        Spec(**SMALL, **{name: True}).core.model()(np.zeros(3, np.int64))
        cases_for(design(**SMALL, **{name: True}), 1, brief=True)


@pytest.mark.parametrize("option", ["baud", "seed"])
def test_an_option_that_the_command_line_has_is_refused(option):
    script = f"import loud_stage as s, isoline.golden.stages as g; s.Loud.name = '{option}'; g.register(s.Loud)"
    command = [sys.executable, "-c", f"{script}; import isoline.cli"]
    errors = subprocess.run(command, cwd=HERE, capture_output=True, text=True).stderr
    assert re.search(rf"IsolineError: .*option {option}.*rename it", errors)


def test_its_generated_integer_model_follows_its_float_model(codes):
    core = Spec(**SMALL).core
    blank = (np.arange(len(codes)) < core.latency).astype(np.int64)
    ideal = core.parts()["loud"].ideal_outputs(core.model()(codes), blank)
    assert ideal["rise"].sum() > 10 and all(np.array_equal(core.flags(codes)[name], ideal[name]) for name in ideal)


def test_its_ports_follow_all_released_ones():
    text = to_verilog(
        design(**SMALL | {"profile": "monitor", "fs": 100}, beats=True, unreadable=True, overrun=True)
    ).text
    ports = "".join(text.partition("module isoline_core(")[2].partition(")")[0].split())
    assert ports.endswith("clk,beat,rr_interval,overrun,unreadable,rise,height,fall,is_loud")
    assert "valid with rise: the size of the sample" in text


def test_only_a_design_with_the_stage_has_the_newer_map_and_protocol():
    for has_stage, versions in ((False, (1, 2)), (True, (2, 3))):
        on_bus, board = (
            design(**SMALL | {"loud": has_stage}, bus="apb"),
            design("frontend", **CHIP | {"loud": has_stage}),
        )
        assert (manifest(on_bus)["register_map"], board.describe()["protocol"]) == versions
    assert manifest(on_bus)["output_numbers"] == {"rise": 5, "fall": 6, "is_loud": 14}
    assert "| 21 | `rise` |" in registers.markdown_table()


@pytest.mark.long
def test_the_benches_pass_its_ports_and_its_fifo_words_and_notice_a_lost_notice():
    two = SMALL | {"channels": 2, "beat_channel": 1, "status": True}
    on_bus = design("core", "on_bus", **two, bus="wishbone", fifo_depth=32)
    assert faults([design(**two), design("loud", **SMALL), on_bus], "icarus") == []
    assert faults(
        [on_bus], "icarus", lambda text: text.replace("assign is_loud_follows = ", "assign is_loud_follows = 0 & ")
    )


@pytest.mark.slow
@pytest.mark.long
def test_a_front_end_carries_it_beside_the_beats_on_its_serial_link_and_on_a_bus():
    designs = [design("frontend", "serial", **CHIP, beats=True), design("frontend", **CHIP, bus="apb")]
    assert faults(designs, "verilator") == []


def test_the_host_reads_it_from_frames_of_protocol_3(codes):
    front_end = default_front_end(SMALL | {"source": "host", "channels": 2, "beat_channel": 1})
    sent = b"".join(frame.encode() for frame in frames_for(front_end, np.column_stack([0 * codes, codes])))
    timeline = Timeline()
    timeline.add(protocol.Decoder().feed(sent), 0)
    outputs = {name: values[front_end.latency_samples :] for name, values in Spec(**SMALL).core.flags(codes).items()}
    assert timeline.rows["rise"] == np.flatnonzero(outputs["rise"]).tolist() != []
    assert timeline.rows["is_loud"] == np.flatnonzero(np.diff(outputs["is_loud"], prepend=0)).tolist()
    assert timeline.values["rise"] == outputs["height"][timeline.rows["rise"]].tolist()

    del STAGES["loud"]
    with pytest.raises(IsolineError, match="unknown option loud; import its stage, or upgrade"):
        Timeline().add(protocol.Decoder().feed(sent), 0)


def notices_of(codes):
    outputs = Spec(**SMALL).core.flags(codes)
    turns = np.diff(outputs["is_loud"], prepend=0)
    found = []
    for n in np.flatnonzero(turns):
        found += [(n, "rise", outputs["height"][n]) if turns[n] > 0 else (n, "fall", 0), (n, "is_loud", turns[n] > 0)]
    return found


@pytest.fixture
def board():
    return SimulatedSpi(design(**SMALL, bus="spi", fifo_depth=64), spi_hz=1e5)


@pytest.mark.slow
def test_the_client_gets_each_notice_and_a_flags_level_after_a_gap(board, codes):
    client = Client.over_spi(board.transfer)
    assert client.outputs == {5: "rise", 6: "fall", 14: "is_loud"} and client.highest_watermark == 64 - 2 * 5
    client.start(watermark=20)
    items = []
    for n, code in enumerate(codes.tolist()):
        client.put(code)
        items += client.read() if board.irq and not 200 < n < 400 else []
    board.wait(0.1)
    items += client.read()

    (gap,) = (item for item in items if isinstance(item, Gap))
    levels = Spec(**SMALL).core.flags(codes)["is_loud"]
    end = gap.frame + gap.frames
    notices = [(item.frame, item.name, item.value) for item in items if isinstance(item, Notice)]
    assert [each for each in notices if each[0] != end] == [
        e for e in notices_of(codes) if not gap.frame <= e[0] <= end
    ]
    assert [value for frame, name, value in notices if name == "is_loud" and frame <= end][-1] == levels[end]
    assert client.status()["is_loud"] == levels[-1] and {"rise", "fall", "is_loud"} <= client.take_events()


@pytest.mark.slow
def test_the_c_driver_passes_notices_on_and_that_of_0_3_0_refuses_the_design(board, codes, tmp_path_factory):
    firmware_with = runpy.run_path(str(HERE.parent / "release" / "test_drivers.py"))["Firmware"]
    old = firmware_with(tmp_path_factory.mktemp("old"), board.transfer, is_old=True)
    assert old.library.start(*old._callbacks, 0) == -2  # ISOLINE_TOO_NEW

    firmware = firmware_with(tmp_path_factory.mktemp("new"), board.transfer)
    firmware.start()
    notices = []
    names = {5: "rise", 6: "fall", 14: "is_loud"}
    kind = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_uint32, ctypes.c_uint8, ctypes.c_uint32)
    on_notice = kind(lambda _, frame, number, value: notices.append((frame, names[number], value)))
    firmware.library.isoline_on_notice(firmware.device, on_notice)
    rows = []
    for code in codes.tolist():
        firmware.put(code)
        rows += firmware.read() if board.irq else []
    board.wait(0.1)
    rows += firmware.read()
    assert notices == notices_of(codes) and [row[:2] for row in rows] == [[0, n] for n in range(len(codes))]
    assert firmware.library.isoline_flags(firmware.device) == notices[-1][2] << 14
