"""The filters in `clean`: the notch, the warning of hum, and what the outputs say of them."""

import json

import edfio
import numpy as np
import pytest
import wfdb

from isoline import Cleaner, IsolineError, clean, read
from isoline.golden.frontend.defaults import default_front_end
from isoline.golden.measure import signals

FS = 250
ECG = signals.ecg(FS, 30)
BOTH = "50 Hz notch and adaptive muscle filter"


def hum(hz, mv=0.3, phase=0):
    return mv * np.sin(2 * np.pi * hz * np.arange(len(ECG)) / FS + phase)


def warnings_of(x, fs=FS, **options):
    heard = []
    clean(x, fs, warn=heard.append, **options)
    return heard


@pytest.mark.parametrize("hz", [50, 60])
def test_the_notch_removes_hum_that_is_off_its_frequency(hz):
    x = ECG + hum(hz + 0.3) + 5
    y, cleaner = clean(x, FS, notch=hz), Cleaner(FS, notch=hz, bits=16)
    assert (y - clean(ECG, FS))[10 * FS : -FS].std() < 0.005
    assert np.array_equal(np.concatenate([*map(cleaner.push, np.array_split(x, 7)), cleaner.finish()]), y)


@pytest.mark.parametrize("phase", range(6))
def test_the_hum_is_gone_from_the_first_second_on(phase):
    error = clean(ECG + hum(50.1, phase=phase), FS, notch=50) - clean(ECG, FS)
    assert np.abs(error[: 2 * FS]).max() < 0.08


def test_hum_is_noticed_when_it_begins_late_or_has_gaps():
    x = np.r_[np.tile(ECG, 6), np.tile(ECG + hum(50), 6)]
    x[::200] = np.nan
    (heard,) = warnings_of(x, muscle_filter=True)
    assert "blunt R peaks" in heard and "give notch=50" in heard


def test_the_float_engine_has_both_filters():
    x, both = ECG + hum(50) + signals.muscle(FS, 30), {"notch": 50, "muscle_filter": True}
    assert (clean(x, FS, **both) - clean(x, FS, engine="float", **both)).std() < 0.003


def test_hum_gets_one_warning_with_the_remedy():
    x = np.c_[ECG, ECG + hum(59.8, 0.1), ECG + hum(60.1, 0.2)]
    x[1000:1100] = np.nan
    assert warnings_of(x) == ["the signal has 0.20 mV of mains hum at 60 Hz; to remove it, give notch=60"]
    assert len(warnings_of(x, notch=50)) == 1 and warnings_of(x, notch=60) == []
    heard = []
    cleaner = Cleaner(FS, channels=3, warn=heard.append)
    for piece in np.array_split(x, 30):
        cleaner.push(piece)
    assert len(heard) == 1


def test_muscle_noise_pacing_and_a_real_ecg_are_no_hum(real_ecg):
    paced = ECG + 20 * (np.arange(len(ECG)) % 125 == 0)
    assert warnings_of(ECG + signals.muscle(FS, 30, 1)) == warnings_of(paced) == warnings_of(real_ecg, 360) == []


def test_every_output_says_that_it_was_filtered(command, tmp_path):
    x = ECG + hum(50)
    x[2000:2100] = np.nan
    np.save(tmp_path / "in.npy", x)
    line = "clean", tmp_path / "in.npy", "--fs", FS, "--unit", "mV"
    assert command(*line, "-o", tmp_path / "plain.hea")[2].count("give --notch 50") == 1
    assert wfdb.rdheader(str(tmp_path / "plain")).comments == []
    line += "--notch", 50, "--muscle-filter"
    assert "hum" not in command(*line, "-o", tmp_path / "out.hea", "--plot", tmp_path / "out.svg")[2]
    assert BOTH in wfdb.rdheader(str(tmp_path / "out")).comments[0] and BOTH in (tmp_path / "out.svg").read_text()
    assert command(*line, "-o", tmp_path / "out.edf", "--report", tmp_path / "out.html")[0] == 0
    assert edfio.read_edf(tmp_path / "out.edf").signals[0].prefiltering.startswith("N:50Hz adaptive muscle filter")
    assert np.array_equal(np.isnan(read(tmp_path / "out.edf").samples()[:, 0]), np.isnan(x))
    assert BOTH in (tmp_path / "out.html").read_text("utf-8")


def test_the_manifest_and_the_header_name_them(command, tmp_path):
    assert command("generate", "-o", tmp_path, "--profile", "paper", "--notch", 50, "--muscle-filter")[0] == 0
    manifest = json.loads((tmp_path / "isoline_core.json").read_text())
    assert (manifest["spec"]["notch"], manifest["spec"]["muscle_filter"]) == (50, True)
    assert BOTH in (tmp_path / "isoline_core.v").read_text()
    assert "a core takes --notch" in command("generate", "-o", tmp_path, "--profile", "paper", "--mains", 50)[2]


def test_a_front_end_takes_notch_for_mains():
    for hz in (0, 50):
        by_notch, by_mains = default_front_end({"notch": hz}), default_front_end({"mains": hz})
        assert by_notch.parts() == by_mains.parts() and by_notch.cleaner == by_mains.cleaner
        with pytest.raises(IsolineError, match="give only one"):
            default_front_end({"notch": hz, "mains": 60})
