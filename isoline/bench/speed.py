"""The speed of the engines, compared with NeuroKit2's."""

import math
import time
from collections.abc import Callable, Sequence
from functools import partial

from ..cleaning.beats import beats
from ..cleaning.cleaner import clean
from ..cleaning.episodes import episodes
from ..extras import need
from ..golden.measure import signals
from .variants import variants

FS = 360
ROUNDS = 3


def measure(profiles: list[str], minutes: float = 30, latencies: Sequence[float] = ()) -> list[dict[str, object]]:
    """Returns each method's best time on one synthetic channel, after a warm-up run that compiles it."""
    neurokit = need("neurokit2", "bench")
    x = signals.ecg(FS, 60 * minutes) + signals.wander(FS, 60 * minutes)
    runs: dict[str, tuple[Callable[..., object], int]] = {
        "neurokit2.ecg_clean": (partial(neurokit.ecg_clean, sampling_rate=FS), 5)
    }
    for profile, options in variants(profiles, latencies).items():
        for engine, repeats in (("model", 5), ("verilator", 1)):
            runs[f"{profile}, {engine}"] = partial(clean, fs=FS, engine=engine, **options), repeats
    runs["with both filters, model"] = partial(clean, fs=FS, notch=50, muscle_filter=True), 5

    runs["neurokit2.ecg_clean and ecg_findpeaks"] = lambda x: neurokit.ecg_findpeaks(neurokit.ecg_clean(x, FS), FS), 2
    runs["beats, model"] = partial(beats, fs=FS), 2
    runs["episodes, model"] = partial(episodes, fs=FS), 2

    for run, _ in runs.values():
        run(x[: 10 * FS])
    best = dict.fromkeys(runs, math.inf)
    # The methods take turns, so that a machine whose load drifts favours none of them.
    for _ in range(ROUNDS):
        for name, (run, repeats) in runs.items():
            best[name] = min(best[name], *(_seconds(partial(run, x)) for _ in range(repeats)))
    return [
        {"method": name, "seconds": round(seconds, 4), "times_real_time": round(60 * minutes / seconds)}
        for name, seconds in best.items()
    ]


def _seconds(run: Callable[[], object]) -> float:
    began = time.perf_counter()
    run()
    return time.perf_counter() - began
