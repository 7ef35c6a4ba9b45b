"""The second release promise: what users stored with a release opens whole in every later one.

Each release's `stored/` holds files as that release wrote or read them.
"""

import json
import pickle
import shutil
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sleepecg

from isoline import Cleaner, Spec, manifests, read
from isoline.boards.timeline import Timeline
from isoline.golden import protocol
from isoline.golden.machine import Machine
from isoline.hdl.design import stream_design
from isoline.hdl.export import manifest
from isoline.sim.stimulus.electrodes import chip_codes

HERE = Path(__file__).parent
STORED = HERE / "e3ce06d" / "stored"
STORED_BY_SECOND = HERE / "7c9146f" / "stored"
MANIFESTS = {
    f"{file.parent.name} {options}": design["manifest"]
    for file in sorted(HERE.glob("*/designs.json"))
    for options, design in json.loads(file.read_text()).items()
}


def test_toml_options(command, tmp_path):
    assert command("generate", "--config", STORED / "options.toml", "-o", tmp_path)[0] == 0
    spec = json.loads((tmp_path / "isoline_core.json").read_text())["spec"]
    stated = {"profile": "paper", "fs": 250, "bits": 12, "uv_per_lsb": 4, "channels": 2, "status": True}
    assert (stated | {"hpf_taps": [0.5, -0.5]}).items() <= spec.items()


def test_serial_frames():
    """A board with `diagnostic` at 60 Hz and limb leads was sent two stretches of real ECG."""
    timeline = Timeline()
    rows = timeline.add(protocol.Decoder().feed((STORED / "frames.bin").read_bytes()), now=0)
    front_end = timeline.front_end
    assert (front_end.fs, front_end.spec.profile, front_end.lead_names[-1]) == (60, "diagnostic", "aVF")

    sent = np.rint(1000 * sleepecg.get_toy_ecg()[0][:5400:6]).astype(np.int64).reshape(2, -1).T
    modelled = protocol.frame_samples(*front_end.model()(sent))[front_end.spec.latency_samples :]
    assert len(rows) > 200 and np.array_equal(rows, modelled)


def test_toml_options_for_beats_and_a_chip(command, tmp_path):
    assert command("generate", "--config", STORED_BY_SECOND / "options.toml", "-o", tmp_path)[0] == 0
    spec = json.loads((tmp_path / "isoline_core.json").read_text())["spec"]
    assert {"profile": "monitor", "beats": True, "channels": 2, "beat_channel": 1}.items() <= spec.items()


def test_serial_frames_of_protocol_2():
    """An ADS1292R's board saw two stretches of real ECG, and its first electrode was flagged for 100 samples."""
    timeline = Timeline()
    rows = timeline.add(protocol.Decoder().feed((STORED_BY_SECOND / "frames.bin").read_bytes()), now=0)
    front_end = timeline.front_end
    assert (front_end.fs, front_end.source, front_end.protocol_version) == (125, "ads1292r", 2)
    assert (len(timeline.beats), timeline.health.news[0]) == (16, "lead off: I")

    off = np.zeros((1000, 2), np.int64)
    off[500:600, 0] = 1
    codes = chip_codes(front_end.chip, sleepecg.get_toy_ecg()[0][:6000:3].reshape(2, -1).T + 100)
    modelled = protocol.frame_samples(*front_end.model()(codes, off))[front_end.spec.latency_samples :]
    assert np.isnan(rows).sum() == 600 and np.array_equal(rows[~np.isnan(rows)], modelled[~np.isnan(rows)])


@pytest.mark.slow
@pytest.mark.parametrize("name", [pytest.param("old_beats", marks=pytest.mark.exhaustive), "old_board"])
@pytest.mark.long
def test_verilog_with_the_second_releases_detector(command, name):
    code, _, err = command("verify", "--verilog", STORED_BY_SECOND / f"{name}.v")
    assert code == 0 and "old detector of 0.2.0, and are not checked; generate it anew" in err


@pytest.mark.slow
@pytest.mark.long
def test_verilog_on_the_third_releases_bus(command):
    code, _, err = command("verify", "--verilog", HERE / "bbc6640" / "stored" / "old_bus.v")
    assert code == 0 and "old detector of 0.3.0, which can hide a pause" in err


@pytest.mark.parametrize(
    ("block", "options", "clock_hz"),
    [
        ("core", {"fs": 250, "profile": "monitor"}, 26_250),
        ("beats", {}, 30_960),
        ("beats", {"unreadable": True}, 32_760),
    ],
)
def test_the_third_releases_slowest_clocks_still_serve_its_beats(block, options, clock_hz):
    assert stream_design(Spec(beats=True, **options), block, clock_hz=clock_hz).least_clock_hz <= clock_hz


def test_a_build_report(command, tmp_path, monkeypatch):
    shutil.copy(STORED / "build_report.json", tmp_path / "report.json")
    for name in ("isoline.bin", "iceprog"):
        (tmp_path / name).touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    code, out, _ = command("flash", tmp_path, "--programmer", "iceprog", "--dry-run")
    assert (code, out) == (0, f"iceprog {tmp_path / 'isoline.bin'}\n")


@pytest.mark.long
def test_verilog_with_its_manifest(command):
    flags = ("--profile", "paper", "--fs", 50, "--bits", 8, "--uv-per-lsb", 20, "--channels", 2, "--status")
    assert command("verify", "--verilog", STORED / "old_core.v", "--name", "old_core", *flags)[0] == 0
    assert command("verify", "--verilog", STORED / "old_core.v")[0] == 0


@pytest.mark.parametrize("options", MANIFESTS)
@pytest.mark.long
def test_every_kind_of_manifest_gives_its_design_back(tmp_path, options):
    stored = MANIFESTS[options]
    (tmp_path / "old.json").write_text(json.dumps(stored))
    design = manifests.beside(tmp_path / "old.v", []).design({})
    now = manifest(design)
    for key in ("top", "block", "ports", "latency_samples"):
        assert now.get(key) == stored.get(key)
    if "beats" in options or stored.get("front_end", {}).get("core", {}).get("beats"):
        # The detector's slowest sample has grown, but a clock that was enough must still be.
        if "least_clock_hz" in stored:
            assert replace(design, clock_hz=stored["least_clock_hz"]).least_clock_hz <= stored["least_clock_hz"]
    else:
        assert now.get("cycles_per_sample", 0) <= stored.get("cycles_per_sample", 0)
    for name in now.get("blocks", ()):
        # A program may have been shortened, and the detector's is another one.
        of_program = ("instructions", "words") + ("bits",) * (name == "beats")
        kept = {key: value for key, value in stored["blocks"][name].items() if key not in of_program}
        assert kept.items() <= now["blocks"][name].items()


@pytest.mark.long
def test_a_machine_of_the_first_release_is_verified_at_its_own_pace(command, monkeypatch, tmp_path):
    """Today's gateware stands in for it, under its first line, and the timing model is made to expect fewer clocks."""
    flags = ("--profile", "adaptive", "--fs", 50, "--bits", 8, "--uv-per-lsb", 20, "--block", "biquad")
    assert command("generate", *flags, "-o", tmp_path)[0] == 0
    (file,) = tmp_path.glob("*.v")
    waits = Machine.waits
    monkeypatch.setattr(Machine, "waits", lambda machine, count: waits(machine, count) - 1)
    assert command("verify", "--verilog", file)[0] == 1

    old = f"// {file.stem}: generated by isoline;\n{file.read_text()}"
    file.write_text(old)
    code, _, err = command("verify", "--verilog", file)
    assert code == 0 and "not its clocks" in err
    file.write_text(old.replace(" + ", " - "))
    assert command("verify", "--verilog", file)[0] == 1


def test_pickles_of_the_third_release():
    spec, core, cleaner = pickle.loads((HERE / "bbc6640" / "stored" / "objects.pickle").read_bytes())
    assert spec == Spec(fs=250) and spec.cycles_per_sample == Spec(fs=250).cycles_per_sample
    assert (core.holds_on_lead_off, core.fast_multiplier) == (False, True)
    fresh, x = Cleaner(100, profile="monitor"), np.sin(np.arange(400) / 7)
    fresh.push(x[:150])
    assert np.array_equal(cleaner.push(x[150:]), fresh.push(x[150:]))


def test_recorder_pages_of_version_1(command, tmp_path):
    """`clean` kept all of a made heart with each kind of episode, in codes of 5 µV."""
    pages, beats, episodes = HERE / "pages_1" / "all.isl", tmp_path / "beats.csv", tmp_path / "episodes.csv"
    codes = np.rint(200 * read(pages).samples()).astype("<i2")
    assert codes.shape == (90 * 128, 1) and zlib.crc32(codes.tobytes()) == 377362064
    assert command("clean", pages, "--beats", beats, "--episodes", episodes)[0] == 0
    assert len(beats.read_text().splitlines()) == 1 + 147
    assert [line.rsplit(",", 2)[0] for line in episodes.read_text().splitlines()[1:]] == [
        "tachycardia,1777,2512",
        "af,2610,11520",
        "pause,7746,8136",
        "bradycardia,7746,8919",
    ]
