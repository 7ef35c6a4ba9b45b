"""The episodes in Verilog: on their ports, through a bus to both drivers, and in a board's frames."""

import ctypes
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from isoline import Client, IsolineError, Spec, episodes
from isoline.boards.client import Beat, EpisodeEdge, Gap
from isoline.golden.bus import registers
from isoline.golden.measure import signals
from isoline.golden.stages.episodes import Episodes
from isoline.golden.stages.episodes.plan import KINDS
from isoline.hdl.catalog import designs_for
from isoline.hdl.machine_code import MachineCode
from isoline.sim.catalog import cases_for
from isoline.sim.engines.spi_host import SimulatedSpi
from isoline.sim.stages.base import provocation
from isoline.sim.stimulus.patient import rough_ecg
from isoline.sim.verify import verify

FS = 100
SMALL = {"profile": "monitor", "fs": FS, "episodes": True}
CRITERIA = {"pause_s": 2.5, "brady_bpm": 45, "brady_beats": 3, "tachy_bpm": 140, "tachy_beats": 12}
Firmware = runpy.run_path(str(Path(__file__).parents[1] / "release" / "test_drivers.py"))["Firmware"]


def design(block="core", top=None, **options):
    return designs_for(block, top, options)[0]


def every_kind(fs=FS):
    return provocation(Episodes.alone(Spec(fs=fs, episodes=True)), fs, np.random.default_rng(3))


@pytest.mark.parametrize("fs", [256, 360])
def test_the_program_takes_one_more_block_ram(fs):
    program = Spec(fs=fs, episodes=True).core.parts()["episodes"].detector.program
    assert len(program.instructions) <= 1024 + 256 and MachineCode(program).stored.size == 16 and program.words <= 512


def test_its_ports_come_last_and_it_runs_from_a_watch_crystal(command, tmp_path):
    core = design(fs=256, clock_hz=32768, episodes=True, status=True, overrun=True)
    assert core.later_ports == ("beat", "rr_interval", "overrun", "unreadable", *KINDS, "episode_age")
    assert core.least_clock_hz <= 32768 and core.describe()["blocks"]["episodes"]["tick_samples"] == 26


def test_the_benches_see_every_flag_rise_and_fall():
    outputs = cases_for(design(**SMALL), 1, brief=True)[0].outputs
    assert all(set(np.diff(outputs[kind])) == {-1, 0, 1} for kind in KINDS)


@pytest.mark.slow
@pytest.mark.long
def test_the_benches_pass_in_the_background_on_a_bus_and_in_frames():
    designs = [
        design("core", "crystal", fs=256, latency=1, clock_hz=32768, episodes=True, status=True),
        design("core", "on_bus", **SMALL, bus="wishbone", channels=2, status=True, fifo_depth=32),
    ]
    assert [outcome for outcome in verify(designs, "verilator") if outcome.fault] == []


@pytest.mark.slow
@pytest.mark.exhaustive
@pytest.mark.parametrize(
    "options",
    [
        {"block": "episodes", "fs": 128, "channels": 2},
        {"fs": 1000, "latency": 1, "episodes": True, "bits": 24, "uv_per_lsb": 0.05},
        {**SMALL, "bus": "spi"},
        {"block": "frontend", **SMALL, "source": "host", "bus": "axi-lite"},
        {"block": "frontend", **SMALL, "fs": 125, "source": "ads1292r", "clock_hz": 1e6, "baud": 250_000},
    ],
)
def test_the_benches_pass_further_designs(options):
    assert [outcome for outcome in verify([design(**options)], "verilator") if outcome.fault] == []


@pytest.mark.slow
@pytest.mark.parametrize("hours", [0.1, pytest.param(3, marks=pytest.mark.exhaustive)])
def test_the_verilog_finds_the_models_episodes_in_real_rhythm(real_ecg, hours):
    """The real ECG is played at several speeds. Three hours take every count to its limit."""
    rng = np.random.default_rng(0)
    parts = [every_kind(), np.full(70, np.nan)]
    while sum(map(len, parts)) < hours * 3600 * FS:
        parts += [signals.resampled(real_ecg, 360 * rng.choice([0.35, 1, 1.6]), FS), rough_ecg(FS, 45, rng)]
    x = np.concatenate(parts)
    found = episodes(x, FS, engine="verilator")
    assert {each.kind for each in found} == set(KINDS) and found == episodes(x, FS)


@pytest.mark.slow
@pytest.mark.long
def test_icarus_finds_them_too():
    x = np.r_[signals.ecg(FS, 3), np.zeros(FS), signals.ecg(FS, 1)] + signals.muscle(FS, 5, 0.01)
    assert episodes(x, FS, engine="icarus", pause_s=1.5) == episodes(x, FS, pause_s=1.5) != []


@pytest.fixture
def board():
    return SimulatedSpi(design(**SMALL, status=True, bus="spi", fifo_depth=64), spi_hz=1e5)


@pytest.fixture(scope="module")
def patient():
    """The codes, their loose lead, which lasts longer than the FIFO can count, and what the model makes of them."""
    codes = np.rint(1000 * np.r_[signals.ecg(FS, 6), np.zeros(33_000), every_kind()]).astype(np.int64)
    off = np.zeros(len(codes), np.int64)
    off[600:33_600] = 1
    core = Spec(**SMALL, status=True, **CRITERIA).core
    flags = core.flags(codes, lead_off=off)
    edges = [(n, kind) for kind in KINDS for n in np.flatnonzero(np.diff(flags[kind], prepend=0)).tolist()]
    edges = [(n - flags["episode_age"][n] * core.tick, kind, flags[kind][n] == 1, n) for n, kind in sorted(edges)]
    assert len(edges) >= 8
    return list(zip(codes.tolist(), off.tolist(), strict=True)), np.flatnonzero(flags["beat"]).tolist(), edges


@pytest.mark.long
@pytest.mark.parametrize("beats_only", [True, pytest.param(False, marks=pytest.mark.exhaustive)])
def test_the_client_gets_each_episode_and_beat_with_its_time(board, patient, beats_only):
    samples, beats, edges = patient
    client = Client.over_spi(board.transfer)
    client.start(beats_only=beats_only, watermark=30, interrupts=["watermark", "pause"], **CRITERIA)
    items, woken_by = [], set()
    for sample in samples:
        client.put(*sample)
        if board.irq:
            woken_by |= client.take_events() & {"pause"} and {("pause", client.status()["pause"])}
            items += client.read()
    board.wait(0.1)
    items += client.read()
    assert [item for item in items if isinstance(item, EpisodeEdge)] == [EpisodeEdge(*edge) for edge in edges]
    assert [item.frame for item in items if isinstance(item, Beat)] == beats
    assert woken_by == {("pause", 0), ("pause", 1)}


@pytest.mark.slow
def test_beats_keep_their_time_across_an_overflow(board, patient):
    codes = np.rint(1000 * every_kind()).astype(np.int64)
    flags = Spec(**SMALL, status=True).core.flags(codes)
    client = Client.over_spi(board.transfer)
    client.start(beats_only=True)
    items = []
    for n, code in enumerate(codes.tolist()):
        client.put(code)
        items += client.read() if n > 58 * FS and n % 50 == 0 else []
    board.wait(0.1)
    items += client.read()
    (gap,) = (item for item in items if isinstance(item, Gap))
    end = gap.frame + gap.frames
    kept = [n for n in np.flatnonzero(flags["beat"]) if not gap.frame < n < end]
    assert [item.frame for item in items if isinstance(item, Beat)] == kept and gap.frames > 10 * FS
    assert EpisodeEdge(end, "af", True, end) in items


class Criteria(ctypes.Structure):
    _fields_ = [("pause_ms", ctypes.c_uint16), *((name, ctypes.c_uint8) for name in list(CRITERIA)[1:])]


class Settings(ctypes.Structure):
    _fields_ = [
        *(("watermark", ctypes.c_uint16), ("beat_channel", ctypes.c_uint8), ("mains_hz", ctypes.c_uint8)),
        *(("beats_only", ctypes.c_bool), ("interrupts", ctypes.c_uint32)),
    ]


class Edge(ctypes.Structure):
    _fields_ = [
        ("kind", ctypes.c_uint8),
        ("is_onset", ctypes.c_bool),
        ("frame", ctypes.c_uint32),
        ("noticed", ctypes.c_uint32),
    ]


def listening(firmware):
    """Starts the firmware with `beats_only`, and returns the list that gets its episodes."""
    edges = []
    firmware.on_episode = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.POINTER(Edge))(
        lambda _, edge: edges.append((edge[0].frame, KINDS[edge[0].kind - 1], edge[0].is_onset, edge[0].noticed))
    )
    firmware.library.isoline_on_episode(firmware.device, firmware.on_episode)
    assert firmware.library.isoline_start(firmware.device, ctypes.byref(Settings(30, 0, 0, True, 1))) == 0
    return edges


@pytest.mark.long
def test_the_c_driver_does_the_same(board, patient, tmp_path):
    samples, beats, expected = patient
    firmware = Firmware(tmp_path, board.transfer)
    firmware.start()
    for criteria, answer in ((Criteria(999), -4), (Criteria(0, 0, 2), -4), (Criteria(2500, 45, 3, 140, 12), 0)):
        assert firmware.library.isoline_set_criteria(firmware.device, ctypes.byref(criteria)) == answer
    edges, rows = listening(firmware), []
    written = [board.transfer([2 * register.address + 1, 0, 0, 0, 0])[1:] for register in registers.CRITERIA]
    assert [int.from_bytes(word) for word in written] == [249, 3 << 16 | 133, 12 << 16 | 42]
    for code, off in samples:
        assert firmware.library.isoline_put(firmware.device, code, off) == 0
        rows += firmware.read() if board.irq else []
    board.wait(0.1)
    rows += firmware.read()
    assert edges == expected and [row[1] for row in rows] == beats


@pytest.mark.slow
def test_both_drivers_count_a_month_of_frames(board, tmp_path):
    """The FIFO is preset with a month of notices of the time at 1000 Hz, and then the onset of a pause."""

    def notice(number, value):
        return registers.FIFO.pack(tag=registers.Tag.GAP, value=value) | number

    count = 31 * 86400 * 1000 // 32767
    words = []

    def transfer(sent):
        if sent[0] != 2 * registers.FIFO.address + 1:
            return board.transfer(sent)
        taken = [words.pop() if words else registers.EMPTY_WORD for _ in range(len(sent) // 4)]
        return [0, *b"".join(word.to_bytes(4) for word in taken)]

    month = [notice(1, 2 * 30 + 1), *[notice(registers.TIME_NOTICE, 32767)] * count]
    expected = count * 32767 - 300, "pause", True, count * 32767
    client = Client.over_spi(transfer)
    client.start(beats_only=True)
    words += month
    items = []
    while words:
        items += client.read()
    assert items == [EpisodeEdge(*expected)]

    firmware = Firmware(tmp_path, transfer)
    firmware.start()
    edges = listening(firmware)
    words += month
    assert firmware.read() == [] and edges == [expected]


@pytest.mark.slow
def test_criteria_are_refused_where_they_do_not_fit(board):
    client = Client.over_spi(board.transfer)
    for criteria, complaint in (({"tachy_bpm": 300}, "80 to 250"), ({"pause": 3}, "pause_s")):
        with pytest.raises(IsolineError, match=complaint):
            client.start(**criteria)
    plain = SimulatedSpi(design(profile="paper", fs=50, bus="spi", fifo_depth=64))
    with pytest.raises(IsolineError, match="generate it with --episodes"):
        Client.over_spi(plain.transfer).start(pause_s=2)


@pytest.mark.long
@pytest.mark.parametrize("switch", ["--episodes", pytest.param("--no-episodes", marks=pytest.mark.exhaustive)])
def test_capture_shows_and_saves_them(command, tmp_path, switch):
    x = every_kind(125)
    np.savetxt(tmp_path / "in.csv", x, "%.3f", header="II_mV", comments="")
    board = "--simulate", switch, "--profile", "monitor", "--fs", 125, "--no-lowpass", "--view", "none"
    code, out, err = command("capture", *board, "--replay", tmp_path / "in.csv", "--save-episodes", tmp_path / "e.csv")
    assert code == 0 and "4 episode(s)" in out and re.search(r"  pause of 3\.0\d s, from", out), out + err
    rows = np.genfromtxt(tmp_path / "e.csv", None, delimiter=",", skip_header=1, encoding="utf-8").tolist()
    for (kind, start, end, *_), expected in zip(rows, episodes(x, 125), strict=True):
        assert kind == expected.kind and np.allclose([start, end], expected[1:], atol=6 * 125 if kind == "af" else 2)
