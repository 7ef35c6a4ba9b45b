"""Pictures of cleaned signals."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..cleaning.beat_files import FoundBeats
from ..cleaning.episode_files import IN_WORDS
from ..files import printable, staged_file
from ..golden.errors import IsolineError
from ..golden.word import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = (".png", ".svg", ".pdf")
GREY, RED, BLUE = "#6b7280", "#d1342f", "#1d4f91"
VIOLET = "#e4d4f4"
EPISODE_COLOURS = dict(zip(IN_WORDS, ("#111827", "#0072b2", "#d55e00", "#009e73"), strict=True))


def check_format(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise IsolineError(f"cannot tell the picture format of {path.name}; end its name in {', '.join(FORMATS)}")


@contextmanager
def figure(path: Path, width: float, height: float, dpi: int = 110) -> Iterator[Figure]:
    """Yields a figure that is saved to `path` at the end of the block. Its text is never parsed as math."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    check_format(path)
    style = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False, "font.size": 9}
    with rc_context(style), staged_file(path) as scratch, warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        made = Figure(figsize=(width, height), layout="constrained")
        yield made
        made.savefig(scratch, dpi=dpi)


def plot_cleaning(
    path: Path,
    seconds: Floats,
    traces: Floats,
    names: Sequence[str],
    title: str,
    beats: FoundBeats | None = None,
    marks: bool = True,
    has_input: bool = True,
) -> None:
    """Plots each channel's input with its tracked baseline, and its output. `traces` holds those three.

    The unreadable stretches of `beats` are shaded, and its episodes get bars. With `marks` its beats are marked, which
    needs every sample. Without `has_input`, only the output is shown.
    """
    raw, baseline, cleaned = traces
    with figure(path, 11, 0.6 + 3.8 * len(names)) as made:
        axes = made.subplots((1 + has_input) * len(names), sharex=True, squeeze=False)[:, 0]
        for n, (name, panels) in enumerate(zip(names, axes.reshape(len(names), -1), strict=True)):
            above, below = panels[0], panels[-1]
            if has_input:
                above.plot(seconds, raw[:, n], GREY, lw=0.7, label="input")
                above.plot(seconds, baseline[:, n], RED, lw=1.4, label="tracked baseline")
            below.plot(seconds, cleaned[:, n], BLUE, lw=0.7, label="output")
            if beats and beats.channel == n:
                _shade_unreadable(below, seconds, beats)
                _bar_episodes(below, seconds, beats)
            if beats and beats.channel == n and marks:
                places = beats.samples - round(seconds[0] * beats.fs)
                places = places[(places >= 0) & (places < len(seconds))]
                below.plot(seconds[places], cleaned[places, n], "o", color=RED, mfc="none", ms=5, label="beats")
            for panel in panels:
                panel.set_ylabel(f"{printable(name)[:30]} (mV)")
                panel.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=7, frameon=False)
                panel.grid(alpha=0.25)
                panel.margins(x=0)
        axes[-1].set_xlabel("time (s)")
        made.suptitle(title)


def _shade_unreadable(panel: Axes, seconds: Floats, beats: FoundBeats) -> None:
    spans = (beats.unreadable / beats.fs).clip(seconds[0], seconds[-1])
    if bars := [(start, stop - start) for start, stop in spans.tolist() if stop > start]:
        panel.broken_barh(bars, (0, 1), transform=panel.get_xaxis_transform(), color=VIOLET, label="unreadable")


def _bar_episodes(panel: Axes, seconds: Floats, beats: FoundBeats) -> None:
    for lane, (kind, colour) in enumerate(EPISODE_COLOURS.items()):
        spans = (np.array(each[1:]) / beats.fs for each in beats.episodes or () if each.kind == kind)
        if bars := [
            (start, stop - start)
            for start, stop in (span.clip(seconds[0], seconds[-1]) for span in spans)
            if stop > start
        ]:
            place = (0.97 - 0.03 * lane, 0.025)
            panel.broken_barh(bars, place, transform=panel.get_xaxis_transform(), color=colour, label=IN_WORDS[kind])


def plot_panels(
    path: Path,
    seconds: Floats,
    panels: Sequence[dict[str, Floats]],
    same_scale: bool = False,
    beats: FoundBeats | None = None,
) -> None:
    """Plots one or two named traces in mV in each panel, and shades the unreadable stretches of `beats`."""
    with figure(path, 11, 0.4 + 1.5 * len(panels)) as made:
        axes = made.subplots(len(panels), sharex=True, sharey=same_scale, squeeze=False)[:, 0]
        if beats:
            _shade_unreadable(axes[beats.channel], seconds, beats)
            _bar_episodes(axes[beats.channel], seconds, beats)
        for panel, traces in zip(axes, panels, strict=True):
            for (name, y), colour in zip(traces.items(), (GREY, RED) if len(traces) > 1 else (BLUE,), strict=True):
                panel.plot(seconds, y, colour, lw=0.8, label=name)
            panel.legend(loc="lower right", bbox_to_anchor=(1, 0.92), ncols=2, frameon=False)
            panel.set_ylabel("mV")
            panel.grid(alpha=0.25)
            panel.margins(x=0)
        axes[-1].set_xlabel("time (s)")
