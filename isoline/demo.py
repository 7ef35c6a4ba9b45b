"""From specification to verified Verilog, on five minutes of real ECG."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np

from . import recordings
from .cleaning import clean
from .extras import need
from .generating import generate
from .golden.spec import Spec
from .plots import plot_cleaning

SHOWN_SECONDS = (108, 128)


def run(folder: Path, profile: str, say: Callable[[str], None]) -> bool:
    """Whether the Verilog equalled the model."""
    ecg, fs = need("sleepecg", "demo").get_toy_ecg()
    spec = Spec(fs=fs, profile=profile)
    made = generate(spec, folder)
    say(f"Generated profile {profile} for {fs:g} Hz and {spec.bits} bits. Running it in Verilator ...")
    cleaned = clean(ecg, fs, profile=profile, engine="verilator", bits=spec.bits)
    wrong = np.count_nonzero(cleaned != clean(ecg, fs, profile=profile, engine="model", bits=spec.bits))
    if wrong:
        say(f"The Verilog differs from the golden model in {wrong} of {len(ecg)} samples.")
        return False
    say(f"The Verilog matches the golden model bit for bit on all {len(ecg)} samples.")

    table, picture = folder / "cleaned.csv", folder / "demo.png"
    recordings.write_csv(table, fs, ["ECG"], cleaned[:, None])
    shown = np.arange(*(round(second * fs) for second in SHOWN_SECONDS))
    title = f"Real ECG through the generated Verilog (profile {profile})"
    plot_cleaning(picture, shown / fs, ecg[shown, None], cleaned[shown, None], ["ECG"], title)
    say("\n".join(f"Wrote {path}" for path in [*made, table, picture]))
    return True
