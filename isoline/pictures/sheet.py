"""The usual twelve-lead sheet: three rows of four leads and a rhythm strip, at 25 mm/s and 10 mm/mV, on A4."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..golden.errors import IsolineError
from ..golden.frontend.leads import TWELVE_LEADS, place_of
from ..golden.frontend.limb_leads import DERIVED, HALVES
from ..golden.word import Codes, Floats
from .plots import VIOLET, figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SECONDS = 10
MM_A_SECOND = 25
MM_A_MV = 10
PAGE_MM = (297, 210)
GRID_MM = (265, 170)
PULSE_MM = 10  # at the left of each row, for the 1 mV calibration pulse
ROW_MM = 40
RHYTHM_LEAD = "II"
DPI = 150


def missing_leads(names: Sequence[str]) -> list[str]:
    """Returns those of I, II and V1-V6 that `names` lacks. The other four leads follow from I and II."""
    return [lead for lead in TWELVE_LEADS if lead not in DERIVED and place_of(lead, names) is None]


def wants_sheet(choice: bool | None, names: Sequence[str]) -> bool:
    """Returns whether to draw a sheet. Without a `choice`, one is drawn if the leads are there."""
    missing = missing_leads(names)
    if choice and missing:
        raise IsolineError(f"a twelve-lead sheet needs {', '.join(missing)} too; drop --sheet")
    return not missing if choice is None else choice


def draw_sheet(
    path: Path, mv: Floats, names: Sequence[str], fs: float, title: str, unreadable: Codes | None = None
) -> None:
    """Draws the first ten seconds of `mv`, which has a column for each of `names`.

    The rhythm strip is shaded over each row of `unreadable`, which has a first sample and the one after the last.
    """
    mv = mv[: round(SECONDS * fs)]
    leads = {lead: mv[:, place] for lead in TWELVE_LEADS if (place := place_of(lead, names)) is not None}
    derived = {lead: (a * leads["I"] + b * leads["II"]) / 2 for lead, (a, b) in zip(DERIVED, HALVES, strict=True)}
    leads = derived | leads
    seconds = np.arange(len(mv)) / fs

    with figure(path, PAGE_MM[0] / 25.4, PAGE_MM[1] / 25.4, dpi=DPI) as made:
        made.set_layout_engine("none")
        margins = [(page - grid) / 2 / page for page, grid in zip(PAGE_MM, GRID_MM, strict=True)]
        paper = made.add_axes((margins[0], margins[1], 1 - 2 * margins[0], 1 - 2 * margins[1]))
        _rule(paper)
        for place, lead in enumerate(TWELVE_LEADS):
            column, row = divmod(place, 3)
            shown = seconds // (SECONDS / 4) == column
            _trace(paper, lead, row, column * SECONDS / 4, seconds[shown], leads[lead][shown])
        _trace(paper, RHYTHM_LEAD, 3, 0, seconds, leads[RHYTHM_LEAD])
        spans = np.zeros((0, 2)) if unreadable is None else unreadable.clip(0, len(mv)) / fs * MM_A_SECOND
        for left, right in spans[spans[:, 1] > spans[:, 0]] + PULSE_MM:
            paper.fill_between([left, right], 0, ROW_MM, color=VIOLET, zorder=0)
            paper.text(left + 1, 1, "unreadable")
        paper.set_title(title, loc="left")
        footer = f"{MM_A_SECOND} mm/s, {MM_A_MV} mm/mV when printed at full size. isoline is not a medical device."
        paper.text(0, -3, footer, va="top")


def _rule(paper: Axes) -> None:
    """Draws the grid of ECG paper, on axes in millimetres."""
    width, height = GRID_MM
    paper.set(xlim=(0, width), ylim=(0, height))
    paper.set_axis_off()
    for step, colour, thickness in ((1, "#fbdede", 0.3), (5, "#eda6a6", 0.6)):
        paper.vlines(np.arange(0, width + 1, step), 0, height, colour, lw=thickness, clip_on=False, zorder=1)
        paper.hlines(np.arange(0, height + 1, step), 0, width, colour, lw=thickness, clip_on=False, zorder=1)


def _trace(paper: Axes, lead: str, row: int, start: float, seconds: Floats, mv: Floats) -> None:
    zero = GRID_MM[1] - 25 - row * ROW_MM
    left = PULSE_MM + start * MM_A_SECOND
    paper.plot(PULSE_MM + seconds * MM_A_SECOND, zero + mv * MM_A_MV, "black", lw=0.6, clip_on=False, label=lead)
    paper.text(left + 1, zero + 12, lead, weight="bold")
    if start:
        paper.plot([left, left], [zero - 3, zero + 3], "black", lw=0.6)
    else:
        paper.plot([1, 3, 3, 8, 8, PULSE_MM], zero + MM_A_MV * np.array([0, 0, 1, 1, 0, 0]), "black", lw=0.6)
