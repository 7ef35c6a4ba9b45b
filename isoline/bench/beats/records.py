"""Whole WFDB records with their beat labels."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
from scipy import ndimage

from ... import recordings
from ...golden.errors import IsolineError
from ...golden.word import Codes, Floats
from ..excerpts import read_each, read_labels, records_in

BEAT_LABELS = list("NLRBAaJSVrFejnE/fQ?")
FLUTTER_BEGINS = "["
FLUTTER_ENDS = "]"
LONGEST_PAUSE_SECONDS = 5
# The records of CUDB. Their labels just stop in fibrillation, so a longer stretch without one is no pause there.
FIBRILLATION_DATABASE = re.compile(r"cu\d\d")
LABEL_FILES = ("atr", "ii")  # LUDB has one for each lead, and leaves out the beats at each end
MARGIN_SECONDS = 0.3  # around a label, in which no other beat can have been left out
UNCALIBRATED_COUNT = "5uV"  # WFDB's default gain; the amplitude hardly matters here


@dataclass(frozen=True, eq=False)
class Labelled:
    """A record with its beats. Records compare by identity, as two databases may use the same name."""

    database: str
    """The name of its folder."""
    name: str
    fs: float
    leads: Floats
    """The samples in mV, with a column for each lead."""
    beats: Codes
    unlabelled: np.ndarray
    """For each sample, whether beats there are not labelled, as in ventricular flutter."""

    @cached_property
    def no_rhythm(self) -> np.ndarray:
        """For each sample, whether it lies in a long unlabelled stretch, which is fibrillation or unreadable."""
        stretches, _ = ndimage.label(self.unlabelled)
        return self.unlabelled & (np.bincount(stretches)[stretches] > LONGEST_PAUSE_SECONDS * self.fs)


def load(folder: Path, warn: Callable[[str], None], names: Sequence[str] = ()) -> list[Labelled]:
    """Returns every record in or below `folder` that has a file of labels, or those with these `names`."""
    if_none = f"{folder} holds no WFDB record with beat labels in a .atr file; docs/quality.md says where to get some"
    return read_each(_labelled, records_in(folder, names), warn, if_none)


def every_nth(records: Sequence[Labelled], n: int) -> list[Labelled]:
    """Returns the `n`th record of each database, the 2`n`th, and so on."""
    return [each for _, group in groupby(records, lambda record: record.database) for each in list(group)[n - 1 :: n]]


def lead_by_lead(records: Sequence[Labelled]) -> list[Labelled]:
    return [
        replace(record, name=f"{record.name}, lead {n}", leads=record.leads[:, n : n + 1])
        for record in records
        for n in range(record.leads.shape[1])
    ]


def leads_of(header: Path) -> tuple[Floats, float]:
    """Returns a record's samples in mV, and its rate."""
    try:
        recording = recordings.read(header, warn=lambda _: None)
    except IsolineError as error:
        if "uncalibrated" not in str(error):
            raise
        recording = recordings.read(header, unit=UNCALIBRATED_COUNT, warn=lambda _: None)
    return recording.samples(), recording.fs


def _labelled(header: Path) -> Labelled:
    ending = next((ending for ending in LABEL_FILES if header.with_suffix(f".{ending}").exists()), None)
    if not ending:
        raise IsolineError("it has no .atr file of labels")
    leads, fs = leads_of(header)
    labels = read_labels(header, ending)
    beats = labels.sample[np.isin(labels.symbol, BEAT_LABELS)]
    if not len(beats):
        raise IsolineError("none of its labels is a beat")
    unlabelled = np.zeros(len(leads), bool)
    for place, symbol in zip(labels.sample, labels.symbol, strict=True):
        if symbol in (FLUTTER_BEGINS, FLUTTER_ENDS):
            unlabelled[place:] = symbol == FLUTTER_BEGINS
    if ending != "atr":
        margin = round(MARGIN_SECONDS * fs)
        unlabelled[: max(beats[0] - margin, 0)] = unlabelled[beats[-1] + margin :] = True
    if FIBRILLATION_DATABASE.fullmatch(header.stem):
        margin = round(MARGIN_SECONDS * fs)
        for start, end in pairwise([0, *beats, len(unlabelled)]):
            if end - start > LONGEST_PAUSE_SECONDS * fs:
                unlabelled[start + margin : end - margin] = True
    return Labelled(header.parent.name, header.stem, fs, leads, beats, unlabelled)
