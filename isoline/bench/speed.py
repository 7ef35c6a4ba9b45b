"""How fast the engines are, beside NeuroKit2."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial

from ..cleaning import clean
from ..extras import need
from ..finding_beats import beats
from ..golden.measure import signals

FS = 360


def measure(profiles: list[str], minutes: float = 30) -> list[dict[str, object]]:
    """The best of several runs on one synthetic channel, after a run that compiles whatever needs it."""
    neurokit = need("neurokit2", "bench")
    x = signals.ecg(FS, 60 * minutes) + signals.wander(FS, 60 * minutes)
    runs: dict[str, tuple[Callable[..., object], int]] = {
        "neurokit2.ecg_clean": (partial(neurokit.ecg_clean, sampling_rate=FS), 9)
    }
    for profile in profiles:
        for engine, repeats in (("model", 9), ("verilator", 2)):
            runs[f"{profile}, {engine}"] = partial(clean, fs=FS, profile=profile, engine=engine), repeats

    runs["neurokit2.ecg_clean and ecg_findpeaks"] = lambda x: neurokit.ecg_findpeaks(neurokit.ecg_clean(x, FS), FS), 5
    runs["beats, model"] = partial(beats, fs=FS), 5

    rows: list[dict[str, object]] = []
    for name, (run, repeats) in runs.items():
        run(x[: 10 * FS])
        best = min(_seconds(partial(run, x)) for _ in range(repeats))
        rows.append({"method": name, "seconds": round(best, 4), "times_real_time": round(60 * minutes / best)})
    return rows


def _seconds(run: Callable[[], object]) -> float:
    began = time.perf_counter()
    run()
    return time.perf_counter() - began
