"""Scoring episodes as ANSI/AAMI EC57 does, beside plain rules on a software detector's beats."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..cleaning.beat_files import Episode, overlaps
from ..cleaning.episodes import DEFAULTS
from ..cleaning.gaps import runs
from ..golden.errors import IsolineError
from ..golden.measure import signals
from ..golden.stages.episodes.plan import KINDS, SHORTEST_AF_SECONDS
from ..golden.word import Codes, Floats
from ..progress import progress
from .beats.records import BEAT_LABELS, FLUTTER_BEGINS, FLUTTER_ENDS, leads_of
from .beats.scoring import Finder, Row, Warn, marks_of
from .excerpts import read_labels

EpisodeFinder = Callable[..., list[Episode]]
ENTROPY_WORDS = 127
ENTROPY_LIMIT = 0.639
DRAWN_FS = 256
NARROW = ((1, 0, 0.012), (-0.2, 0.032, 0.011), (0.25, 0.25, 0.045))
"""Gaussian waves, each as its mV, its seconds after the R peak, and its width."""
WIDE = ((1.4, 0, 0.03), (-0.5, 0.24, 0.06))
ALARMS = {"Asystole": "pause", "Bradycardia": "bradycardia", "Tachycardia": "tachycardia"}
ALARM_CRITERIA = {"brady_bpm": 46, "brady_beats": 3, "tachy_bpm": 125, "tachy_beats": 12}
ALARM_SECONDS = 14  # before the alarm, in which its episode must show


@dataclass(frozen=True)
class Case:
    """One lead with its true episodes. Those of `kinds` are known, except in the spans `unjudged`."""

    database: str
    name: str
    x: Floats
    fs: float
    truth: list[Episode]
    unjudged: Codes
    kinds: Sequence[str] = KINDS


def by_the_rules(beats: Codes, fs: float, **criteria: Any) -> list[Episode]:
    """Returns the pauses, and the runs of slow or fast intervals, that these beats have."""
    limits = DEFAULTS | criteria
    rr = np.diff(beats) / fs
    found = [Episode("pause", *beats[n : n + 2].tolist()) for n in np.flatnonzero(rr >= limits["pause_s"])]
    for kind, holds in (("bradycardia", 60 / rr < limits["brady_bpm"]), ("tachycardia", 60 / rr > limits["tachy_bpm"])):
        spans = runs(holds)
        found += [
            Episode(kind, *span) for span in beats[spans[np.diff(spans)[:, 0] >= limits[f"{kind[:5]}_beats"]]].tolist()
        ]
    return found


def by_entropy(beats: Codes, fs: float) -> list[Episode]:
    """Returns AF by the test of Zhou et al. (2015): the entropy of words of three rates, in steps of 5 a minute."""
    steps = np.minimum(60 * fs / np.diff(beats) // 5, 63).astype(np.int32)
    if len(steps) < ENTROPY_WORDS + 2:
        return []
    words = sliding_window_view(steps, 3) @ np.array([4096, 64, 1], np.int32)
    scores = []
    for windows in np.array_split(sliding_window_view(words, ENTROPY_WORDS), len(words) // 10_000 + 1):
        is_new = np.diff(np.sort(windows), prepend=-1) != 0
        shares = np.diff(np.flatnonzero(is_new), append=is_new.size) / ENTROPY_WORDS
        kinds = is_new.sum(axis=1)
        entropy = np.add.reduceat(-shares * np.log2(shares), kinds.cumsum() - kinds)
        scores.append(kinds / ENTROPY_WORDS * entropy / np.log2(ENTROPY_WORDS))
    spans = beats[runs(np.pad(np.concatenate(scores), ENTROPY_WORDS // 2 + 1, "edge") >= ENTROPY_LIMIT)]
    return [Episode("af", start, end) for start, end in spans.tolist() if end - start >= SHORTEST_AF_SECONDS * fs]


def with_plain_rules(name: str, detect: Finder, warn: Warn) -> EpisodeFinder:
    def find(x: Floats, fs: float, **criteria: Any) -> list[Episode]:
        marks = marks_of(detect, np.nan_to_num(x), fs, f"{name} failed on a record", warn)
        beats = np.unique(np.r_[0, marks, len(x)]).astype(np.int64)  # a silence at either end is a pause too
        return by_the_rules(beats, fs, **criteria) + by_entropy(beats, fs)

    return find


def labelled(header: Path, drawn: bool = False, **criteria: Any) -> list[Case]:
    """Returns a record's leads. AF is true where it is labelled, and the rest where the labelled beats have it.

    With `drawn`, the ECG is drawn from the labels, without P waves, and the record needs no signal.
    """
    if not header.with_suffix(".atr").exists():
        raise IsolineError("it has no .atr file of labels")
    labels = read_labels(header)
    is_beat = np.isin(labels.symbol, BEAT_LABELS)
    if drawn:
        if not (is_beat.any() and labels.fs):
            raise IsolineError("its labels have no beats to draw")
        at, fs = np.rint(labels.sample * DRAWN_FS / labels.fs).astype(np.int64), float(DRAWN_FS)
        leads = _drawn(at[is_beat], np.isin(labels.symbol, ["V", "E"])[is_beat])[:, None]
    else:
        at, (leads, fs) = labels.sample, leads_of(header)

    def spans(begins: np.ndarray, changes: np.ndarray) -> Codes:
        return np.append(at[changes], len(leads))[runs(begins[changes])]

    notes = np.array([note.strip("\0 ") for note in labels.aux_note])
    rhythms, symbols = np.char.startswith(notes, "("), np.array(labels.symbol)
    af = spans(notes == "(AFIB", rhythms)
    is_short = np.diff(af)[:, 0] < SHORTEST_AF_SECONDS * fs
    ventricular = spans(symbols == FLUTTER_BEGINS, np.isin(symbols, [FLUTTER_BEGINS, FLUTTER_ENDS]))
    unjudged = np.vstack([af[is_short], spans(notes == "(AFL", rhythms), ventricular])
    timed = by_the_rules(np.unique(at[is_beat]), fs, **criteria)
    truth = [each for each in timed if not len(overlaps(np.array([each[1:]]), ventricular))]  # flutter has no labels
    truth += [Episode("af", *span) for span in af[~is_short].tolist()]
    kinds = KINDS if is_beat.any() else ["af"]
    return [Case(header.parent.name, header.stem, x, fs, truth, unjudged, kinds) for x in leads.T]


def healthy(header: Path) -> list[Case]:
    """Returns the first lead of a record that is taken to have no episode."""
    leads, fs = leads_of(header)
    return [Case(header.parent.name, header.stem, leads[:, 0], fs, [], np.zeros((0, 2), np.int64))]


def _drawn(beats: Codes, is_wide: np.ndarray) -> Floats:
    x = signals.muscle(DRAWN_FS, 600, 0.01)
    x = np.resize(x, beats[-1] + DRAWN_FS)
    for waves, chosen in ((NARROW, beats[~is_wide]), (WIDE, beats[is_wide])):
        for lag in range(-DRAWN_FS // 8, DRAWN_FS // 2):
            x[chosen + lag] += sum(mv * np.exp(-0.5 * ((lag / DRAWN_FS - at) / width) ** 2) for mv, at, width in waves)
    return x


def _tally(case: Case, found: list[Episode], kind: str) -> Floats:
    """Returns the true episodes, those that were found, the found ones and the true ones among them.

    Then come the seconds that are true, found, both and judged at all. Any overlap matches two episodes.
    """
    is_judged = np.ones(len(case.x), bool)
    for start, end in case.unjudged.tolist():
        is_judged[start:end] = False
    judged = runs(is_judged)

    def parts(episodes: list[Episode]) -> list[Codes]:
        every = (overlaps(np.array([each[1:]]), judged) for each in episodes if each.kind == kind)
        return [spans for spans in every if len(spans)]

    def joined(episodes: list[Codes]) -> Codes:
        return np.sort(np.vstack([judged[:0], *episodes]), axis=0)

    true, said = parts(case.truth), parts(found)
    all_true, all_said = joined(true), joined(said)
    counts = [len(true), sum(len(overlaps(each, all_said)) > 0 for each in true)]
    counts += [len(said), sum(len(overlaps(each, all_true)) > 0 for each in said)]
    lengths = [np.diff(spans).sum() / case.fs for spans in (all_true, all_said, overlaps(all_true, all_said), judged)]
    return np.array(counts + lengths)


def _percent(part: float, whole: float) -> float | None:
    return round(100 * float(part / whole), 1) if whole else None


def measure(
    finders: Mapping[str, EpisodeFinder], records: Iterator[list[Case]], count: int, **criteria: Any
) -> list[Row]:
    """Returns a row for each database, kind and method, with the gross figures over `count` records."""
    totals: dict[tuple[str, str, str], Any] = {}
    with progress("finding episodes", count) as advance:
        for cases in records:
            for case in cases:
                found = {name: find(case.x, case.fs, **criteria) for name, find in finders.items()}
                for key in ((case.database, kind, name) for kind in case.kinds for name in finders):
                    totals[key] = totals.get(key, 0) + _tally(case, found[key[2]], key[1])
            advance(1)
    return [
        {
            **dict(zip(("database", "kind", "method"), key, strict=True)),
            "episodes": int(true),
            "episode_sensitivity": _percent(caught, true),
            "episode_predictivity": _percent(right, said),
            "duration_sensitivity": _percent(both_s, true_s),
            "duration_predictivity": _percent(both_s, said_s),
            "false_a_day": round(float(86400 * (said - right) / judged_s), 1) if judged_s else None,
        }
        for key, (true, caught, said, right, true_s, said_s, both_s, judged_s) in totals.items()
    ]


def alarm_of(header: Path) -> tuple[str, bool] | None:
    """Returns a bedside alarm's kind and the experts' verdict, from a header of PhysioNet's 2015 Challenge."""
    found = re.search(rf"#\s*({'|'.join(ALARMS)})\s*#\s*(true|false)", header.read_text("latin-1"), re.IGNORECASE)
    return (ALARMS[found[1].capitalize()], found[2].lower() == "true") if found else None


def alarms_kept(finders: Mapping[str, EpisodeFinder], headers: Sequence[Path], alarm_s: float) -> list[Row]:
    """Returns the percentage of the true and of the false alarms whose episode shows in the first lead."""
    kept: dict[tuple[str, str], dict[bool, list[bool]]] = {}
    for header in headers:
        if not (alarm := alarm_of(header)):
            continue
        leads, fs = leads_of(header)
        if len(leads) < (alarm_s - 1) * fs:
            raise IsolineError(f"{header.name} ends before its alarm at {alarm_s:g} s; give the time with --alarm-s")
        for name, find in finders.items():
            spans = [each[1:] for each in find(leads[:, 0], fs, **ALARM_CRITERIA) if each.kind == alarm[0]]
            shows = any(start < alarm_s * fs and end > (alarm_s - ALARM_SECONDS) * fs for start, end in spans)
            kept.setdefault((alarm[0], name), {True: [], False: []})[alarm[1]].append(shows)
    return [
        {"kind": kind, "method": name, "true": len(of[True]), "true_kept": _percent(sum(of[True]), len(of[True]))}
        | {"false": len(of[False]), "false_kept": _percent(sum(of[False]), len(of[False]))}
        for (kind, name), of in kept.items()
    ]
