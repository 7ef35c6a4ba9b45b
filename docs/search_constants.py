"""Searches the continuous constants of `diagnostic`. It needs `pip install cma`.

python docs/search_constants.py FOLDER [GENERATIONS] [LATENCY]

The built-in constants came from CMA-ES, and were then rounded. It maximised the mean gain on `RECORDS`, less penalties
on ST bias, lost ST rise, the pulse and the worst record. For 1 s and 1.5 s the penalties were on ST bias, distortion,
the pulse, the passband and strip ends, and other latencies are interpolated. That search's penalty factors were not
kept, so `cost` restates them.

This script varies the spans, levels, corner and prior weight, from a start that is some 20 % off, and keeps the powers
of two. Its 30 generations take about five minutes, and raise the objective from 17.66 to 18.14 dB. The built-in
constants give 18.02 dB.
"""

import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from isoline import Spec
from isoline.bench import excerpts, peers, quality
from isoline.golden.measure import iec
from isoline.golden.profiles import diagnostic
from isoline.golden.profiles.diagnostic.constants import Constants
from isoline.golden.profiles.diagnostic.latency import constants_for
from isoline.golden.word import Floats, Word, nearest

RECORDS = "101 106 107 109 112 115 116 119 122 201 203 207 208 215 220 230"
SPREAD = 0.2  # of each constant's logarithm, at the start


def cost(constants: Constants, clips: Sequence[excerpts.Excerpt], noise: excerpts.Noise, offline: Floats) -> float:
    """Returns the penalties less the mean gain, in dB. `offline` has the offline filter's gain on each clip."""
    fs = clips[0].fs
    estimator = diagnostic.chain(Spec(fs=fs, bits=20), Word(20), 4, constants)
    delay = nearest(estimator.delay)

    def cleaned(mv: Floats, fs: float = fs) -> Floats:
        codes = np.rint(1000 * np.pad(mv, (0, delay), "reflect")).astype(np.int64)
        return mv - estimator.model()(codes)[delay:] / 2**estimator.word_out.fraction / 1000

    rows = [quality.score(cleaned, clip, noise, seed) for seed, clip in enumerate(clips)]
    gain, bias, kept = (np.array([row[key] for row in rows]) for key in ("gain_db", "st_bias_uv", "st_rise_kept"))
    penalties = [
        0.5 * (bias.mean() - 3),
        20 * (0.95 - kept.min()),
        0.02 * (iec.pulse(cleaned, fs)[0] - 50),
        0.5 * (offline - gain).max(),
        20 * (0.93 - min(iec.frequency_response(cleaned, fs).values())),
    ]
    return float(np.maximum(penalties, 0).sum() - gain.mean())


def scaled(constants: Constants, logarithms: Sequence[float]) -> Constants:
    """Returns the constants, with each continuous one times the exponential of the next logarithm."""
    factors = iter(np.exp(logarithms))
    groups = {name: getattr(constants, name) for name in ("spans", "levels_mv", "short_latency")}
    changed = {name: type(old)(*(float(x * next(factors)) for x in old)) for name, old in groups.items() if old}
    alone = {name: float(getattr(constants, name) * next(factors)) for name in ("corner_hz", "prior_weight")}
    return constants._replace(**changed, **alone)


def search(folder: Path, generations: int, latency: float | None) -> None:
    import cma

    clips, noise = excerpts.load(folder, print, RECORDS.split()), excerpts.Noise(folder)
    offline = [quality.score(peers.PEERS[peers.OFFLINE], clip, noise, seed) for seed, clip in enumerate(clips)]
    scored_on = clips, noise, np.array([row["gain_db"] for row in offline])
    built_in = constants_for(latency) if latency else Constants()
    count = len(built_in.spans) + len(built_in.levels_mv) + len(built_in.short_latency or ()) + 2

    def cost_at(logarithms: Sequence[float]) -> float:
        try:
            return cost(scaled(built_in, logarithms), *scored_on)
        except (AssertionError, ValueError):  # no program has these constants
            return 0

    start = np.random.default_rng(0).normal(0, SPREAD, count)
    print(f"built in: {cost(built_in, *scored_on):.2f} dB; the start: {cost_at(start):.2f} dB", flush=True)
    strategy = cma.CMAEvolutionStrategy(start, SPREAD / 2, {"seed": 1, "verb_disp": 1, "verb_log": 0})
    strategy.optimize(cost_at, iterations=generations)
    print(f"found: {strategy.result.fbest:.2f} dB, with {scaled(built_in, strategy.result.xbest)}")


if __name__ == "__main__":
    folder, generations, latency = [*sys.argv[1:], None, None][:3]
    search(Path(folder), int(generations or 30), float(latency) if latency else None)
