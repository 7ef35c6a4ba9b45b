"""The recorder's gateware: the benches on each bus, its proofs, both drivers, and the whole patch."""

import ctypes
import json
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import isoline
from isoline import Client, IsolineError, Spec
from isoline.boards.client import Sample
from isoline.boards.sizing import size
from isoline.cleaning.paging import findings
from isoline.generating.driver import driver_files
from isoline.golden.tools import run
from isoline.hdl.catalog import designs_for
from isoline.hdl.export import to_verilog
from isoline.hdl.recorder import ring
from isoline.sim import formal
from isoline.sim.catalog import cases_for
from isoline.sim.engines.spi_host import SimulatedSpi
from isoline.sim.stimulus.patient import beating
from isoline.sim.verify import run_cases

pytestmark = pytest.mark.slow
SMALL = {"profile": "monitor", "fs": 100, "bits": 12, "uv_per_lsb": 5, "recorder": True, "ring_kb": 4}
SPEC = Spec.among(SMALL | {"episodes": True})
PATCH = ("--block", "frontend", "--bus", "spi", "--recorder", "--clock-hz", 32768)
LONG, EXHAUSTIVE = pytest.mark.long, pytest.mark.exhaustive


def design(block="core", **options):
    return designs_for(block, None, options)[0]


def faults(made, names="reset, and a record|triggers|record of|bad use"):
    cases = [case for case in cases_for(made, 1, brief=True) if re.search(names, case.name)]
    return [outcome.fault for outcome in run_cases([to_verilog(made)], cases, "verilator") if outcome.fault]


@pytest.mark.parametrize(
    "options",
    [
        pytest.param({"bus": "wishbone", "channels": 2, "status": True}, marks=LONG),
        pytest.param({"bus": "spi", "fifo_depth": 16, "clock_hz": 22_200}, marks=EXHAUSTIVE),
        pytest.param({"bus": "apb", "bits": 24, "uv_per_lsb": 0.5, "channels": 5}, marks=EXHAUSTIVE),
        pytest.param({"bus": "axi-lite", "bits": 8, "uv_per_lsb": 40}, marks=EXHAUSTIVE),
    ],
    ids=lambda options: options["bus"],
)
def test_every_page_equals_the_model_on_each_bus(options):
    assert faults(design(**SMALL | options)) == []


@EXHAUSTIVE
@pytest.mark.parametrize(
    "options",
    [
        {"source": "ads1292r", "fs": 250, "clock_hz": 900_000, "limb_leads": True},
        {"source": "host", "fs": 200, "notch": 50, "muscle_filter": True},
        {"source": "mcp3008", "fs": 200, "channels": 2, "mains": 60, "clock_hz": 120_000},
    ],
    ids=lambda options: options["source"],
)
def test_a_front_end_with_each_kind_of_source(options):
    assert faults(design("frontend", **options, profile="monitor", bus="spi", recorder=True), names="") == []


@LONG
def test_the_patch_passes_verify_and_its_own_testbench(command, tmp_path):
    assert "8 kB, for about 30 s" in command("generate", "-o", tmp_path, *PATCH, "--status")[1]
    assert (tmp_path / "isoline_pages.c").exists()
    code, out, _ = command("verify", "--verilog", tmp_path / "isoline_frontend.v")
    assert code == 0 and "a record of every sample: ok" in out, out

    def verdict():
        run(["iverilog", "-o", "tb.vvp", "isoline_frontend_tb.v", "../isoline_frontend.v"], tmp_path / "tb")
        return run(["vvp", "-n", "tb.vvp"], tmp_path / "tb").stdout.split()[-1]

    assert verdict() == "PASS"
    text, count = re.subn(
        r"assign gives_crc = .*;", "assign gives_crc = 1'b0;", (tmp_path / "isoline_frontend.v").read_text()
    )
    (tmp_path / "isoline_frontend.v").write_text(text)
    assert count == 1 and verdict() == "FAIL"


@LONG
def test_the_rings_are_proved_and_a_ring_that_overwrites_is_not(command, monkeypatch):
    code, out, _ = command("verify", "--formal", *PATCH)
    assert code == 0 and out.count("proved, unbounded") == 2
    wire = ring.wire
    monkeypatch.setattr(ring, "wire", lambda m, value, name: wire(m, value & (name != "is_full"), name))
    assert not any(
        verdict.holds for verdict in formal.prove(formal.ring_claims(design(**SMALL, bus="spi").peripheral.recorder))
    )


@LONG
def test_what_cannot_be_is_refused(refusal, tmp_path):
    generate = ("generate", "-o", tmp_path, "--recorder")
    assert "add --bus" in refusal(*generate)
    assert "--no-episodes" in refusal(*generate, "--bus", "spi", "--no-episodes")
    assert "power of two" in refusal(*generate, "--bus", "spi", "--ring-kb", 12)
    for slow in (
        ("--block", "frontend", "--clock-hz", 20_480),
        ("--profile", "monitor", "--channels", 12, "--clock-hz", 200_000),
    ):
        works = re.search(r"to (\d+) Hz", refusal(*generate, "--bus", "spi", *slow))[1]
        options = {"profile": "monitor", "channels": 12} if "--profile" in slow else {"block": "frontend"}
        assert design(**options, bus="spi", recorder=True, clock_hz=int(works)).peripheral.recorder.queue >= 1


@pytest.fixture
def board():
    return SimulatedSpi(design(**SMALL, bus="spi"), spi_hz=2e5)


def heart(intervals):
    mv = beating(np.array(intervals), 100, [[(1.2, 0, 0.014), (0.25, 0.2, 0.04)]] * len(intervals))
    return np.rint((mv + np.random.default_rng(0).normal(0, 0.015, len(mv))) * 200).astype(np.int64)


def as_read(pages, tmp_path):
    (tmp_path / "flash.isl").write_bytes(pages)
    warnings = []
    return isoline.read(tmp_path / "flash.isl", warn=warnings.append), " ".join(warnings)


@LONG
def test_the_client_gets_the_pages_that_clean_writes(board, command, real_ecg, tmp_path):
    mv = real_ecg[:16_000:4]
    np.save(tmp_path / "ecg.npy", mv)
    options = ("--fs", 100, "--unit", "mV", "--profile", "monitor", "--bits", 12, "--uv-per-lsb", 5, "--ring-kb", 4)
    assert command("clean", tmp_path / "ecg.npy", *options, "-o", tmp_path / "ecg.isl")[0] == 0
    client = Client.over_spi(board.transfer)
    client.start(record="all")
    pages = b""
    for code in np.pad(np.rint(mv * 200).astype(int), (0, client.latency_frames), "edge").tolist():
        client.put(code)
        pages += client.read_pages() if board.irq else b""
    board.wait(0.2)
    client.stop()
    assert pages + client.read_pages() == (tmp_path / "ecg.isl").read_bytes() and client.read_pages() == b""

    with pytest.raises(IsolineError, match="use read_pages"):
        client.read()
    client.start()
    client.put(1)
    board.wait(0.2)
    assert [type(item) for item in client.read()] == [Sample]
    for bad, words in (
        ({"record": "some"}, "all, episodes"),
        ({"after_s": 1}, "add record"),
        ({"beats_only": True}, "episodes"),
    ):
        with pytest.raises(IsolineError, match=words):
            client.start(**bad)
    with pytest.raises(IsolineError, match="not recording"):
        client.trigger()


@LONG
def test_a_late_host_loses_counted_pages_and_nothing_else(board, tmp_path):
    rng = np.random.default_rng(1)
    codes = rng.integers(-300, 300, 5000)
    client = Client.over_spi(board.transfer)
    client.start(record="all", watermark=1)
    pages = b""
    for n, code in enumerate(codes.tolist()):
        client.put(code)
        board.wait(rng.choice([0, 0, 0.001]))
        pages += client.read_pages() if rng.random() < 0.02 and not 1000 < n < 3500 else b""
    assert "overflow" in client.take_events()
    board.wait(0.2)
    client.stop()
    recording, warnings = as_read(pages + client.read_pages(), tmp_path)
    mv = recording.samples()[:, 0]
    kept = np.isfinite(mv)
    assert np.array_equal(mv[kept], (SPEC.core.model()(codes) / 200)[SPEC.latency_samples :][kept])
    (gap,) = np.flatnonzero(np.diff(kept.astype(int)) < 0)
    assert 1700 < gap < 2100 and kept[3700:].all()
    assert client.lost_pages > 5 and f"{client.lost_pages} page(s) were lost in 1 gap" in warnings


@LONG
def test_a_link_that_dies_costs_only_the_page_in_flight(board):
    left = [10**9]

    def transfer(sent):
        left[0] -= len(sent)
        return board.transfer(sent) if left[0] > 0 else [0] * len(sent)

    client = Client.over_spi(transfer)
    client.start(record="all")
    for code in np.random.default_rng(0).integers(-300, 300, 700).tolist():
        client.put(code)
    left[0] = 900
    assert len(client.read_pages()) == 256
    with pytest.raises(IsolineError, match="link is lost"):
        client.read_pages()


@LONG
def test_the_criteria_and_the_mode_change_without_a_restart(board, tmp_path):
    """The count of beats is raised during a bradycardia, which must still end."""
    codes = heart([0.8] * 30 + [1.3] * 28 + [0.8] * 70)
    client = Client.over_spi(board.transfer)
    client.start(record="episodes", triggers=[], after_s=2)
    changes = {3500: {"brady_bpm": 50}, 5200: {"brady_beats": 9}, 9500: {"record": "all"}}
    pages = b""
    for n, code in enumerate(codes.tolist()):
        client.put(code)
        if n in changes:
            client.change(**changes[n])
        if n == 1000:
            client.trigger()
        pages += client.read_pages() if board.irq else b""
    board.wait(0.2)
    client.stop()
    recording, _ = as_read(pages + client.read_pages(), tmp_path)
    mv = recording.samples()[:, 0]
    kept = np.isfinite(mv)
    assert np.array_equal(mv[kept], (SPEC.core.model()(codes) / 200)[SPEC.latency_samples :][kept])
    assert kept[:1200].all() and not kept[2000:6500].any() and kept[9400:].all()
    ((kind, start, end),) = findings(recording).episodes
    assert kind == "bradycardia" and 3200 < start < 3700 and abs(end - 6040) < 20
    assert [(event.text, round(event.seconds)) for event in recording.events()] == [("Trigger by firmware", 10)]


@LONG
def test_the_c_driver_writes_the_registers_that_the_client_writes(board, tmp_path):
    for name, text in driver_files().items():
        (tmp_path / name).write_text(text)
    (tmp_path / "firmware.c").write_text(
        """#include "isoline.h"
        static isoline_t ecg;
        int record(isoline_read_fn read, isoline_write_fn write) {
            isoline_recording_t first = {false, ISOLINE_TRIGGER_AF, 7, 2}, then = {true, ISOLINE_TRIGGER_PAUSE, 77, 3};
            isoline_recording_t too_long = {false, 0, 999, 1};
            isoline_criteria_t criteria = {2500, 45, 0, 0, 12};
            return isoline_open(&ecg, read, write, 0) || !isoline_trigger(&ecg) ||
                   !isoline_record(&ecg, 0, &too_long, 0) ||
                   isoline_record(&ecg, 0, &first, 5) || isoline_change_recording(&ecg, &then) ||
                   isoline_set_criteria(&ecg, &criteria) || isoline_trigger(&ecg);
        }"""
    )
    run(
        ["gcc", "-std=c99", "-Wall", "-Werror", "-shared", "-fPIC", "-o", "firmware.so", "firmware.c", "isoline.c"],
        tmp_path,
    )

    def word_at(address):
        return int.from_bytes(bytes(board.transfer([2 * address + 1, 0, 0, 0, 0])[1:]))

    @ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_uint8, ctypes.POINTER(ctypes.c_uint32), ctypes.c_size_t)
    def read(_, address, words, count):
        words[0] = word_at(address)

    @ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_uint8, ctypes.c_uint32)
    def write(_, address, word):
        board.transfer([2 * address, *word.to_bytes(4)])

    assert ctypes.CDLL(str(tmp_path / "firmware.so")).record(read, write) == 0
    of_c = [word_at(address) for address in (6, 8, 14, 15, 16, 17)]
    client = Client.over_spi(board.transfer)
    client.start(
        record="all", triggers="pause", after_s=77, watermark=3, run=5, pause_s=2.5, brady_bpm=45, tachy_beats=12
    )
    assert of_c == [word_at(address) for address in (6, 8, 14, 15, 16, 17)]


@EXHAUSTIVE
def test_the_recorder_adds_at_most_900_cells(published):
    without, with_it = (size(design(bus="spi", **{option: True}))["logic_cells"] for option in ("episodes", "recorder"))
    assert with_it - without <= 900
    published("docs/patch.md", "the recorder", "iCE40 cells", with_it - without)


@EXHAUSTIVE
def test_the_patch_fits_an_icebreaker_with_a_quarter_of_an_hour(command, published, tmp_path):
    options = ("--bus", "spi", "--recorder", "--clock-divider", 366, "--ring-kb", 128)
    code, _, err = command("build", "icebreaker", "-o", tmp_path, *options)
    assert code == 0, err
    report = json.loads((tmp_path / "report.json").read_text())
    assert report["single_port_rams"] == 4 and "button" in [pin["signal"] for pin in report["pins"]]
    published("docs/patch.md", "the whole patch", "iCE40 cells", report["logic_cells"])


@EXHAUSTIVE
def test_the_patchs_ice40_netlist_equals_the_model(command):
    code, out, _ = command("verify", *PATCH, "--netlist", "ice40", "--case", "record")
    assert code == 0, out


@EXHAUSTIVE
def test_the_patchs_gates_are_priced_by_part_and_held_to_the_model(command, monkeypatch, tmp_path):
    from isoline.bench import patch

    folder_of = runpy.run_path(str(Path(__file__).parents[1] / "boards" / "test_asic_macros.py"))["folder_of"]
    small = ("--profile", "monitor", "--fs", 100, "--crystal-hz", 22_200, "--ring-kb", 4, "--seconds", 0.2)
    line = (
        "asic",
        "-o",
        tmp_path / "out",
        "--bus",
        "spi",
        "--recorder",
        *small,
        "--sram",
        folder_of(tmp_path, (10, 16, 9e4)),
    )
    code, out, err = command(*line, "--json")
    assert code == 0, err
    report = json.loads(out)
    parts = {row["part"]: row for row in report["parts"]}
    assert {"SAR controller", "baseline", "episodes: program", "recorder", "recorder: SRAM", "bus"} <= parts.keys()
    assert sum(row["power_uw"] for row in parts.values()) == pytest.approx(report["power_uw"], abs=0.002)
    assert parts["recorder: SRAM"]["area_mm2"] == 0.18 and report["samples_compared"] > 30

    expected = patch._expected
    monkeypatch.setattr(patch, "_expected", lambda made, policy, codes, frames: expected(made, policy, -codes, frames))
    assert "differs from the integer model" in command(*line)[2]
