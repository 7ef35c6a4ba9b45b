"""From the changes of the flags to episodes, and to the files that `clean --episodes` writes."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..golden.stages.episodes.plan import KINDS
from ..golden.word import Codes
from ..recordings.clock import Event
from . import beat_files
from .beat_files import Episode

IN_WORDS = dict(zip(KINDS, ("pause", "bradycardia", "tachycardia", "atrial fibrillation"), strict=True))
RHYTHMS = {"af": "AFIB", "pause": "PAUSE", "tachycardia": "TACHY", "bradycardia": "BRADY"}
"""WFDB's labels. It has one rhythm at a time, so of several the first here holds."""
NO_EPISODE = "N"


class Change(NamedTuple):
    """A kind's flag rose or fell at the sample `at`, and dated that `age` ticks back."""

    at: int
    kind: str
    rose: bool
    age: int


def episodes_of(changes: Iterable[Change], beats: Codes, tick: int, length: int) -> list[Episode]:
    """Returns the episodes that the changes enclose, by onset. An age is right to a tick, so it finds its very beat."""
    found: dict[str, list[Episode]] = {kind: [] for kind in KINDS}
    for at, kind, rose, age in changes:
        about = at - age * tick
        near = beats[np.searchsorted(beats, about - tick) :][:1]
        sample = int(near[0]) if len(near) and near[0] < about + tick else min(max(about, 0), length)
        earlier = found[kind]
        if not rose:
            earlier[-1] = earlier[-1]._replace(end=sample)
        elif earlier and sample < earlier[-1].end:  # the same one goes on, after unreadable signal
            earlier[-1] = earlier[-1]._replace(end=length)
        else:
            earlier.append(Episode(kind, sample, length))
    every = (each for of_a_kind in found.values() for each in of_a_kind if each.end > each.start)
    return sorted(every, key=lambda each: each.start)


def counted(episodes: Sequence[Episode]) -> str:
    """Returns how many there are of each kind, in words."""
    counts = Counter(each.kind for each in episodes)
    kinds = ", ".join(f"{counts[kind]} of {words}" for kind, words in IN_WORDS.items() if counts[kind])
    return f"{len(episodes)} episode(s): {kinds}" if episodes else "no episode"


def among_events(events: Iterable[Event], episodes: Sequence[Episode], fs: float) -> list[Event]:
    """Returns a recording's annotations with the episodes, which take the place of any that were found before."""
    texts = {kind: f"{words.capitalize()} (isoline)" for kind, words in IN_WORDS.items()}
    found = (Event(start / fs, texts[kind], (end - start) / fs) for kind, start, end in episodes)
    return sorted(
        [*(each for each in events if each.text not in texts.values()), *found], key=lambda each: each.seconds
    )


def check_target(path: Path) -> None:
    beat_files.check_target(path, "episodes", ".epi")


def write(path: Path, episodes: Sequence[Episode], fs: float) -> None:
    if path.suffix.lower() != ".csv":
        _write_rhythms(path, episodes, fs)
        return
    with path.open("w", newline="") as file:
        file.write("kind,start_sample,end_sample,start_s,duration_s\n")
        for kind, start, end in episodes:
            file.write(f"{kind},{start},{end},{start / fs:.3f},{(end - start) / fs:.3f}\n")


def _write_rhythms(path: Path, episodes: Sequence[Episode], fs: float) -> None:
    """Writes a `+` at each change of rhythm. Where that leaves an episode's start or end untold, a comment tells it."""
    steps: dict[int, Counter[str]] = {0: Counter()}
    for kind, start, end in episodes:
        steps.setdefault(start, Counter())[kind] += 1
        steps.setdefault(end, Counter())[kind] -= 1
    rows = []
    going_on = Counter[str]()
    rhythm = ""
    for sample, step in sorted(steps.items()):
        going_on.update(step)
        before, rhythm = rhythm, next((label for kind, label in RHYTHMS.items() if going_on[kind]), NO_EPISODE)
        is_next_pause = "pause" in step and rhythm == RHYTHMS["pause"]  # one beat lies between two
        if rhythm != before or is_next_pause:
            rows.append((sample, "+", f"({rhythm}"))
        for kind, change in step.items():
            if change and RHYTHMS[kind] != (rhythm if change > 0 else before):
                rows.append((sample, '"', f"{RHYTHMS[kind]} {'begins' if change > 0 else 'ends'}"))
    samples, symbols, notes = zip(*rows, strict=True)
    beat_files.write_annotations(path, np.array(samples), list(symbols), fs, list(notes))
