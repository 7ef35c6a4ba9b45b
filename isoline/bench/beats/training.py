"""Training the detector's three networks, one after the other. docs/beats.md has the command.

Many features depend on the beats that were accepted before. So the examples come from running the detector, as it
stands, over all clips.

The built-in weights are the better of two runs by F1 on the training records: their second MIT-BIH leads, their QT
leads sped up to 200 a minute, and a drop to 15 % of the amplitude. The beat network's entry in `BIAS_OFFSETS` is the
nearest to zero at which under 4 % of spliced standstills have three unflagged marks.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ...golden.stages.beats import Detector
from ...golden.stages.beats.network import (
    BEAT_FEATURES,
    OCTAVE,
    QUALITY_FEATURES,
    SHAPE_FEATURES,
    Network,
    Networks,
    Unit,
)
from ...golden.stages.beats.plan import WINDOWS_AHEAD
from ...golden.word import Codes, Floats, Word
from .clips import Clip
from .fitting import Examples, fit
from .probing import windows_of

# The units and the weights that each network may have, so that the whole program fits 1,024 words of ROM.
BUDGETS = {"shape": (9, 46), "beat": (17, 136), "quality": (5, 28)}
# Added to each fitted network's bias. With these, `beat` marks less in a pause, and `quality` flags sooner.
BIAS_OFFSETS = {"shape": 0, "beat": -36, "quality": 64}
MATCH_SECONDS = 0.15
NEAR_MISS_WEIGHT = 0.15  # of a peak that is close enough to a label to count, but is not its best
# Heavy noise causes unavoidable errors, mostly false beats, which must not dominate the loss.
HEAVY_NOISE_WEIGHTS = {"beat": 0.12, "other peak": 0.65}
OPENING_SECONDS = 0.6
OPENING_WEIGHT = 4  # of a false first mark, which spoils the first interval where a missed one does not
PAUSE_WEIGHT = 1.5  # of a false mark in a pause, since one is enough to hide it
RECENT_WINDOWS = 30  # over which the detector's errors are counted, to say whether a stretch is unreadable
UNREADABLE_ERRORS = 4
NOISY_READABLE_WEIGHT = 0.3
UNREADABLE_WEIGHT = 12  # relative to a readable window
READABLE_PAUSE_WEIGHT = 6


def train(clips: Sequence[Clip], seed: int, say: Callable[[str], None]) -> Networks:
    rng = np.random.default_rng(seed)
    networks = _first_guess()
    for name, examples_of in (("shape", _shape_examples), ("beat", _beat_examples), ("quality", _quality_examples)):
        say(f"fitting the {name} network")
        network = fit(_gatherer(clips, networks, name, examples_of), *BUDGETS[name], rng, say)
        networks = networks._replace(**{name: network._replace(bias=network.bias + BIAS_OFFSETS[name])})
    return networks


def _gatherer(
    clips: Sequence[Clip], networks: Networks, name: str, examples_of: Callable[[Clip, Any], Examples]
) -> Callable[[Network | None], Examples]:
    """Returns a function that gathers examples for the network `name`. Only those of `beat` depend on its weights."""

    @lru_cache(maxsize=1)
    def gather(trial: Networks) -> Examples:
        parts = [examples_of(clip, windows_of(clip.uv, clip.fs, trial, name)) for clip in clips]
        return Examples(*(np.concatenate(column, dtype=np.float32) for column in zip(*parts, strict=True)))

    return lambda network: gather(networks._replace(beat=network) if network and name == "beat" else networks)


def _first_guess() -> Networks:
    """Returns the starting networks: a beat has the shape of one, and is not much lower than the peaks beside it."""

    def lacks(features: tuple[str, ...], feature: str, least: int) -> Unit:
        return Unit(-1, least, tuple(-(name == feature) for name in features))

    beside = [
        lacks(BEAT_FEATURES, feature, -OCTAVE // 2) for feature in ("shape_against_before", "level_against_close")
    ]
    return Networks(
        shape=Network(OCTAVE, (lacks(SHAPE_FEATURES, "level_against_background", 2 * OCTAVE),)),
        beat=Network(1, (lacks(BEAT_FEATURES, "shape", 0), *beside)),
        quality=Network(0, (lacks(QUALITY_FEATURES, "confidence", 0),)),
    )


def _truth(clip: Clip, windows: Any) -> tuple[Floats, Floats]:
    """Returns whether each window's peak is a beat, and its weight in the loss, which is 0 without a peak."""
    at = windows["sample"]
    is_beat = np.zeros(len(at))
    weight = (windows["level"] > 0) * ~clip.unlabelled[np.maximum(at, 0)] * 1.0
    if len(clip.beats):
        nearest = np.searchsorted((clip.beats[1:] + clip.beats[:-1]) / 2, at)
        seconds = np.abs(at - clip.beats[nearest]) / clip.fs
        # Of the peaks at a label, the largest is its beat, unless another is much nearer.
        order = np.lexsort((200 * seconds - windows["level"], nearest))
        order = order[(seconds[order] <= MATCH_SECONDS) & (weight[order] > 0)]
        best = order[np.unique(nearest[order], return_index=True)[1]]
        weight[order] = NEAR_MISS_WEIGHT
        weight[best] = is_beat[best] = 1
    weight *= np.where((at < OPENING_SECONDS * clip.fs) & (is_beat == 0), OPENING_WEIGHT, 1)
    weight *= np.where(clip.in_pause[np.maximum(at, 0)] & (is_beat == 0), PAUSE_WEIGHT, 1)
    if clip.heavy_noise:
        weight *= np.where(is_beat, HEAVY_NOISE_WEIGHTS["beat"], HEAVY_NOISE_WEIGHTS["other peak"])
    return is_beat, weight


def _examples(features: Codes, truth: Floats, weight: Floats) -> Examples:
    rows = weight > 0
    return Examples((features[rows] / OCTAVE).astype(np.float32), truth[rows], weight[rows])


def _shape_examples(clip: Clip, windows: Any) -> Examples:
    is_beat, weight = _truth(clip, windows)
    return _examples(windows["features"][:-WINDOWS_AHEAD], is_beat[WINDOWS_AHEAD:], weight[WINDOWS_AHEAD:])


def _beat_examples(clip: Clip, windows: Any) -> Examples:
    is_beat, weight = _truth(clip, windows)
    return _examples(windows["features"], is_beat, weight * windows["could_be_beat"])


def _quality_examples(clip: Clip, windows: Any) -> Examples:
    """Labels a window as unreadable after a stretch without a rhythm, or after many recent errors of the detector.

    It is readable if there has been a rhythm throughout and at most one error. Windows in between are left out.
    """
    is_beat, weight = _truth(clip, windows)

    def recent(values: Floats) -> Floats:
        return np.convolve(values, np.ones(RECENT_WINDOWS))[: len(values)]

    errors = recent((is_beat != windows["is_beat"]) * (weight > 0) * 1.0)
    no_rhythm = recent(clip.no_rhythm[np.maximum(windows["sample"], 0)] * 1.0)
    misses = recent((is_beat > windows["is_beat"]) * 1.0)
    seems_a_pause = (misses >= 2) & (recent(windows["is_beat"] * 1.0) <= 1)
    unreadable = (no_rhythm > RECENT_WINDOWS / 2) | (errors >= UNREADABLE_ERRORS) | seems_a_pause
    readable = ((no_rhythm == 0) & (errors <= 1)) * (NOISY_READABLE_WEIGHT if clip.heavy_noise else 1.0)
    readable *= np.where(recent(clip.in_pause[np.maximum(windows["sample"], 0)] * 1.0) > 0, READABLE_PAUSE_WEIGHT, 1)
    every_fourth = np.arange(len(is_beat)) % 4 == 0  # neighbours are nearly the same
    weight = (UNREADABLE_WEIGHT * unreadable + readable) * every_fourth * (1 - windows["lost"])
    return _examples(windows["features"], unreadable.astype(float), weight)


def find_with(networks: Networks, ecg_mv: Floats, fs: float) -> Codes:
    """Returns the R peaks of a signal without gaps, using `networks` in place of the built-in ones."""
    detector = Detector(Word(24), fs, 1, network=networks)
    codes = np.rint(1000 * np.pad(ecg_mv, (0, detector.delay), "edge")).astype(np.int64)
    return np.flatnonzero(detector.model()(codes)) - detector.delay


def source_of(networks: Networks) -> str:
    """Returns the text of `golden/stages/beats/weights.py`."""
    lines = []
    for name, network in networks._asdict().items():
        units = [f"            Unit({sign}, {bias}, {weights})," for sign, bias, weights in network.units]
        lines += [f"    {name}=Network(", f"        {network.bias},", "        (", *units, "        ),", "    ),"]
    body = "\n".join(lines)
    return f'''"""The detector's weights, as `isoline bench train-beats` writes them. See docs/beats.md."""

from .network import Network, Networks, Unit

NETWORKS = Networks(
{body}
)
'''
