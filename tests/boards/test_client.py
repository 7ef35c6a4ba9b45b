"""The Python client and the C driver, against the Verilated design."""

import numpy as np
import pytest

import isoline
from isoline import Client, IsolineError, Spec
from isoline.boards.client import Beat, Gap, Sample
from isoline.golden.filters.notch import Notch
from isoline.golden.tools import run
from isoline.golden.word import Word
from isoline.hdl.catalog import designs_for
from isoline.sim.engines.spi_host import SimulatedSpi

SPEC = Spec(profile="monitor", fs=120, uv_per_lsb=2.5, beats=True)


@pytest.fixture
def board():
    return SimulatedSpi(designs_for("core", None, SPEC.as_dict() | {"bus": "spi", "fifo_depth": 64})[0], spi_hz=1e5)


@pytest.mark.slow
def test_the_client_reads_samples_and_beats_and_finds_its_place_after_a_gap(board, real_ecg):
    client = Client.over_spi(board.transfer)
    assert (client.fs, client.uv_per_code, client.latency_frames) == (120, 2.5, SPEC.latency_samples)
    client.start(watermark=40)
    codes = np.rint(real_ecg[:4500:3] * 400).astype(np.int64)
    items = []
    for n, code in enumerate(codes.tolist()):
        client.put(code)
        if board.irq and not 500 < n < 800:
            client.take_events()
            items += client.read()
            board.wait(0.001)
    board.wait(0.1)
    items += client.read()

    (gap,) = (item for item in items if isinstance(item, Gap))
    samples = [item for item in items if isinstance(item, Sample)]
    kept = np.r_[: gap.frame, gap.frame + gap.frames : len(codes)]
    assert gap.frames > 150 and [sample.frame for sample in samples] == kept.tolist()
    assert [sample.microvolts for sample in samples] == (2.5 * SPEC.core.model()(codes)[kept]).tolist()
    flags = SPEC.core.flags(codes)
    beats = [(item.frame, round(120 * (item.rr_seconds or 0))) for item in items if isinstance(item, Beat)]
    assert len(beats) > 10 and beats == [(n, flags["rr_interval"][n]) for n in kept if flags["beat"][n]]

    for wrong in (lambda: client.put(40_000), lambda: client.start(mains=50), lambda: client.start(watermark=64)):
        with pytest.raises(IsolineError):
            wrong()


@pytest.mark.parametrize("level", [0, 255])
def test_a_missing_board_is_named(level):
    with pytest.raises(IsolineError, match=r"check the wiring.*at most 4 MHz.*chip select stays low"):
        Client.over_spi(lambda sent: [level] * len(sent))


def test_the_driver_is_plain_c99_and_cpp_with_no_dependency(tmp_path):
    assert tmp_path / "isoline.c" in isoline.generate(Spec(profile="paper", fs=50), tmp_path, bus="apb")
    strict = ["-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror", "-c", "isoline.c"]
    run(["g++", "-x", "c++", *strict], tmp_path)
    run(["gcc", "-std=c99", "-ffreestanding", "-fno-stack-protector", "-Os", *strict], tmp_path)
    assert run(["nm", "-u", "isoline.o"], tmp_path).stdout == ""


@pytest.mark.parametrize(("built", "other"), [(60, 50), (50, 60)])
def test_a_switched_notch_removes_the_other_mains(built, other):
    notch = Notch(Word(16), 500, built, 1000, 0, other_hz=other)
    hum = np.rint(2000 * np.sin(2 * np.pi * (other + 0.3) * np.arange(6000) / 500)).astype(np.int64)
    switched = np.ones_like(hum)
    for y in (notch.model()(hum, other_mains=switched), notch.ideal(hum.astype(float), other_mains=switched)):
        assert y[5000:].std() < hum.std() / 100
    assert np.array_equal(notch.model()(hum, other_mains=0 * hum), Notch(Word(16), 500, built, 1000, 0).model()(hum))
