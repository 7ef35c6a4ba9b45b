"""The notch and the muscle filter in Verilog: in a core, in a front end, and switched through both drivers."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from isoline import Client, IsolineError, Spec
from isoline.golden.bus.registers import SETUP
from isoline.golden.frontend.defaults import default_front_end
from isoline.golden.measure import signals
from isoline.hdl.catalog import designs_for
from isoline.sim.engines.spi_host import SimulatedSpi
from isoline.sim.verify import verify

FS = 150
SMALL = {"profile": "paper", "fs": FS}
BOTH = {"notch": 50, "muscle_filter": True}
Firmware = runpy.run_path(str(Path(__file__).parents[1] / "release" / "test_drivers.py"))["Firmware"]


def design(block="core", top=None, **options):
    return designs_for(block, top, options)[0]


@pytest.mark.parametrize(
    "options",
    [
        pytest.param({**SMALL, **BOTH, "channels": 3, "status": True, "a1": 1.5}, marks=pytest.mark.long),
        *(
            pytest.param(options, marks=pytest.mark.exhaustive)
            for options in (
                {**SMALL, "notch": 60, "bits": 24},
                {**SMALL, "muscle_filter": True, "fs": 1000, "channels": 2, "bits": 10, "uv_per_lsb": 20},
                {**SMALL, **BOTH, "bus": "wishbone", "channels": 2, "fifo_depth": 32},
                {**BOTH, "fs": 256, "latency": 1, "beats": True, "clock_hz": 100_000},
                {"block": "frontend", **SMALL, **BOTH, "source": "host", "bus": "apb"},
                {
                    "block": "frontend",
                    **SMALL,
                    **BOTH,
                    "fs": 125,
                    "source": "ads1292r",
                    "clock_hz": 1e6,
                    "baud": 250_000,
                },
            )
        ),
    ],
)
def test_the_benches_pass(options):
    assert [outcome for outcome in verify([design(**options)], "verilator") if outcome.fault] == []


@pytest.mark.parametrize(
    "block", [pytest.param("core", marks=pytest.mark.long), pytest.param("frontend", marks=pytest.mark.exhaustive)]
)
def test_a_filter_that_firmware_switches_off_is_as_if_it_were_not_there(block, tmp_path):
    options = SMALL | ({"source": "host"} if block == "frontend" else {})
    board = SimulatedSpi(design(block, **options, **BOTH, bus="spi", fifo_depth=1024), spi_hz=1e6)
    mv = signals.ecg(FS, 3) + signals.muscle(FS, 3) + 0.3 * np.sin(2 * np.pi * 50 * np.arange(3 * FS) / FS)
    codes = np.rint(1000 * mv).astype(np.int64)

    def expected(**filters):
        if block == "core":
            return Spec(**options, **filters).core.model()(codes).tolist()
        return default_front_end(options | filters).model()(codes[:, None])[1][:, 0].tolist()

    client, seen = Client.over_spi(board.transfer), []
    for notch, muscle_filter in ((None, None), (False, True), (True, False)):
        client.start(notch=notch, muscle_filter=muscle_filter)
        for code in codes.tolist():
            client.put(code)
        board.wait(0.01)
        seen.append(tuple(sample.code for sample in client.read()))
        assert list(seen[-1]) == expected(notch=0 if notch is False else 50, muscle_filter=muscle_filter is not False)
    assert len(set(seen)) == 3

    firmware = Firmware(tmp_path, board.transfer)
    firmware.start()
    library, off = firmware.library, SETUP.mask("no_muscle_filter")
    assert [library.isoline_set_filters_off(firmware.device, bits) for bits in (off | 1, off)] == [-4, 0]
    assert library.isoline_start(firmware.device, None) == 0
    assert [client.register(SETUP)[name] for name in ("no_notch", "no_muscle_filter")] == [0, 1]


@pytest.mark.slow
def test_a_design_without_a_filter_refuses_its_switch():
    plain = SimulatedSpi(design(profile="paper", fs=50, bus="spi", fifo_depth=64))
    with pytest.raises(IsolineError, match="generate it with --muscle-filter"):
        Client.over_spi(plain.transfer).start(muscle_filter=False)
