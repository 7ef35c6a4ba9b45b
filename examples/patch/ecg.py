"""Plays a recording to the simulated patch, and checks its flash against the golden model."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

import isoline
from isoline import testing
from isoline.extras import real_ecg
from isoline.golden.measure.signals import resampled

BUILD = Path("build")
FRONT_END = testing.load(BUILD / "isoline_frontend.json").front_end
WORD = FRONT_END.source_word
app = typer.Typer(pretty_exceptions_enable=False)


@app.command()
def play(
    recording: Annotated[Path | None, typer.Argument()] = None,
    fs: float | None = None,
    unit: str | None = None,
    channel: str = "",
) -> None:
    """Writes the ADC's codes for the first channel. The amplifier takes off any offset, and clips at its rails."""
    if recording:
        opened = isoline.read(recording, fs=fs, unit=unit, channels=channel or ())
        mv, fs = opened.samples()[:, 0], opened.fs
    else:
        mv, fs = real_ecg()
    mv = resampled(np.nan_to_num(mv - np.nanmedian(mv)), fs, FRONT_END.fs)
    codes = np.rint(mv * 1000 / FRONT_END.source_uv_per_lsb)
    (codes.clip(WORD.lowest, WORD.highest) - WORD.lowest).astype(np.uint16).tofile(BUILD / "levels.bin")


@app.command()
def check(press: float) -> None:
    """Every kept sample and every beat must be the model's, and so must the time of the button."""
    codes = np.fromfile(BUILD / "levels.bin", np.uint16).astype(np.int64) + WORD.lowest
    flash = isoline.read(BUILD / "flash.isl")
    core, shown = FRONT_END.spec.core, slice(FRONT_END.latency_samples, FRONT_END.latency_samples + flash.length)
    kept = np.rint(flash.samples()[:, 0] * 1000 / FRONT_END.spec.uv_per_lsb)
    is_kept = ~np.isnan(kept)
    beats = [int(line.partition(",")[0]) for line in (BUILD / "beats.csv").read_text().splitlines()[1:]]
    presses = [event.seconds for event in flash.events()]
    holds = [
        np.array_equal(kept[is_kept], core.model()(codes)[shown][is_kept]),
        beats == np.flatnonzero(core.flags(codes)["beat"][shown]).tolist(),
    ]
    if press + 1 < flash.length / flash.fs:
        around = slice(max(round((press - 20) * flash.fs), 0), round((press + 30) * flash.fs))
        holds += [len(presses) == 1 and abs(presses[0] - press) < 0.2, is_kept[around].all()]
    print(f"{is_kept.sum() / flash.fs:.0f} s of samples and {len(beats)} beats were kept; open build/report.html")
    print("PASS" if all(holds) else "FAIL")
    raise typer.Exit(not all(holds))


try:
    app()
except isoline.IsolineError as error:
    raise SystemExit(str(error)) from None
