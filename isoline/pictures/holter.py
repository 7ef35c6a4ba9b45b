"""What a report says of the beats and the episodes: the figures at its top, its tables, and the data of their plots."""

import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import chain, pairwise, zip_longest
from typing import Any

import numpy as np

from ..cleaning.beat_files import Episode, FoundBeats
from ..cleaning.episode_files import IN_WORDS
from ..golden.word import Codes, Floats
from ..recordings.clock import Start
from .digest import Digest, fewer

LONGEST_INTERVALS = 5
MEDIAN_INTERVALS = 9  # the lowest and the highest rate are medians of so many, so that no single mark sets them
MOST_SPANS = 300
MOST_LISTED = 1000
MOST_MARKS = 100
MARK_SECONDS = (20, 5)  # of a mark's strip, before and after it
MOST_BARS = 2000  # of each kind
PRINTED_OF_A_KIND = 3
TREND_POINTS = 3000
ONSET_SECONDS = 13  # of an episode in its strip, but for a pause, which is whole
POINCARE_SECONDS = (0.01, 3)  # a cell, about, and the longest interval
NO_DATE = date(2001, 1, 1)  # its day of the year counts the days of a recording without a date


def duration(seconds: float) -> str:
    if seconds < 59.95:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    if hours >= 48:
        return f"{hours // 24} d {hours % 24} h"
    return f"{hours} h {minutes} min" if hours else f"{minutes} min {rest} s"


def _covered(spans: Codes, edges: Codes) -> Floats:
    """Returns how many samples of the sorted spans lie between each two edges."""
    totals = np.r_[0, np.diff(spans).cumsum()]
    return np.diff(
        np.interp(edges, np.r_[0, spans.ravel()], np.r_[0, np.column_stack([totals[:-1], totals[1:]]).ravel()])
    )


def _table(name: str, heads: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Returns a table of cells that are HTML already."""
    body = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>\n" for row in rows)
    head = "".join(f"<th>{text}</th>" for text in heads)
    return f'<table class="figures" id="{name}"><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>'


def _whole(value: float) -> str:
    return f"{value:.0f}" if np.isfinite(value) else "–"


@dataclass
class Holter:
    """The rhythm of one recording. Making it asks the empty `digest` to keep each strip that the page will open."""

    beats: FoundBeats
    digest: Digest
    start: Start | None

    def __post_init__(self) -> None:
        self.fs = self.beats.fs
        self.episodes = self.beats.episodes or []
        self.rr = self.beats.rr_seconds
        extremes = [self._span_of_rate(pick) for pick in (np.nanargmin, np.nanargmax)] if self._has_rates else []
        self._extreme_views = [self._view(*span) for span in extremes]
        self._longest = {span: (text, self._view(*span)) for span, text in self._long_intervals().items()}
        self._listed = self._choose_strips()
        self._marked = self._strips_of_marks()
        self.has_strips = bool(self.episodes or self._marked)

    @cached_property
    def origin(self) -> datetime:
        if isinstance(self.start, datetime):
            return self.start.replace(tzinfo=None)
        return datetime.combine(NO_DATE, self.start or datetime.min.time(), None)

    def clock(self, sample: float, form: str = "%H:%M:%S") -> str:
        """Returns a sample's time of day, or without a start time how long after the start it is."""
        at = self.origin + timedelta(seconds=sample / self.fs)
        if isinstance(self.start, datetime):
            return f"{at:%Y-%m-%d} {at:{form}}"
        has_days = (self.origin + timedelta(seconds=self.digest.length / self.fs)).date() > NO_DATE
        return f"day {(at.date() - NO_DATE).days + 1}, {at:{form}}" if has_days else f"{at:{form}}"

    @cached_property
    def _rates(self) -> Floats:
        """For each beat, the rate of the median of the intervals around it, if all of those are known."""
        from scipy.ndimage import maximum_filter1d, median_filter

        is_unknown = maximum_filter1d(np.isnan(self.rr), MEDIAN_INTERVALS, mode="constant", cval=True)
        return 60 / np.where(is_unknown, np.nan, median_filter(np.nan_to_num(self.rr), MEDIAN_INTERVALS))

    @property
    def _has_rates(self) -> bool:
        return len(self.rr) > MEDIAN_INTERVALS and bool(np.isfinite(self._rates).any())

    def _span_of_rate(self, pick: Any) -> tuple[int, int]:
        middle, reach = int(pick(self._rates)), MEDIAN_INTERVALS // 2
        return int(self.beats.samples[middle - reach - 1]), int(self.beats.samples[middle + reach])

    def _mean_rate(self, start: int, end: int) -> float:
        known = self.rr[slice(*np.searchsorted(self.beats.samples, [start, end], "right"))]
        known = known[np.isfinite(known)]
        return 60 / known.mean() if len(known) else np.nan

    def _long_intervals(self) -> dict[tuple[int, int], str]:
        """Returns the spans of the longest intervals, with their texts. A pause counts even across a short gap."""
        beats = set(np.intersect1d(self.beats.samples, self._spans_of("pause")).tolist())
        known = {(start, end) for start, end in self.beats.longest(LONGEST_INTERVALS).tolist()}
        known |= {each[1:] for each in self.episodes if each.kind == "pause" and each.end in beats}
        listed = sorted(known, key=lambda span: (span[0] - span[1], span))[:LONGEST_INTERVALS]
        texts = {span: self._in_words(*span) for span in listed}
        silence = self.beats.open_silence()
        if silence and not any(end - start >= silence[1] - silence[0] for start, end in listed):
            return {silence: f"at least {self._in_words(*silence)}"} | texts
        return texts

    def _in_words(self, start: int, end: int) -> str:
        return (
            f"{(end - start) / self.fs:.2f} s, from {self.clock(start)}"
            if self.start
            else self.beats.in_words(start, end)
        )

    def _view(self, start: int, end: int) -> list[float]:
        self.digest.add_strip(start, end)
        return [sample / self.fs for sample in self.digest.around(start, end)]

    def _choose_strips(self) -> dict[Episode, list[float]]:
        """Returns the views of as many episodes as the page holds. The kinds take turns, each from its longest down."""
        by_length = sorted(self.episodes, key=lambda each: each.start - each.end)
        of_a_kind = [[each for each in by_length if each.kind == kind] for kind in IN_WORDS]
        ranked = list(filter(None, chain(*zip_longest(*of_a_kind))))[:MOST_LISTED]
        shown = round(ONSET_SECONDS * self.fs)
        kept_from = (each._replace(start=self._first_sampled(each.start, each.end)) for each in ranked)
        spans = [(start, end if kind == "pause" else min(end, start + shown)) for kind, start, end in kept_from]
        kept = self.digest.add_many_strips(spans, self.beats.channel)
        return {each: [at / self.fs for at in view] for each, view in zip(ranked, kept, strict=False)}

    def _first_sampled(self, start: int, end: int) -> int:
        """Returns the first sample of a span that a recorder has kept. Its ring may not reach back to an onset."""
        if (sampled := self.beats.sampled) is None:
            return start
        within = sampled[(sampled[:, 1] > start) & (sampled[:, 0] < end)]
        return max(start, int(within[0, 0])) if len(within) else start

    def _strips_of_marks(self) -> list[tuple[int, str, list[float]]]:
        """Returns the first marks with their views. A wearer presses the button after what was felt."""
        before, after = (round(seconds * self.fs) for seconds in MARK_SECONDS)
        marks = self.beats.marks[:MOST_MARKS]
        spans = [(max(at - before, 0), min(at + after, self.digest.length)) for at, _ in marks]
        kept = self.digest.add_many_strips(spans, self.beats.channel)
        return [(at, words, [edge / self.fs for edge in view]) for (at, words), view in zip(marks, kept, strict=False)]

    def mark_list(self) -> str:
        if not self.beats.marks:
            return ""
        rows = [
            (
                self._opener(view, self.clock(at)),
                words,
                _whole(self._mean_rate(*(round(edge * self.fs) for edge in view))),
            )
            for at, words, view in self._marked
        ]
        left_out = len(self.beats.marks) - len(rows)
        told = f"<p>This list leaves out the last {left_out:,}. An EDF output has all.</p>" if left_out else ""
        return f"<h2>Marked moments</h2>{told}" + _table("marks", ("Time", "Marked by", "Mean rate"), rows)

    def _spans_of(self, kind: str) -> Codes:
        return np.array([each[1:] for each in self.episodes if each.kind == kind], np.int64).reshape(-1, 2)

    def _readable(self, edges: Codes) -> Floats:
        """Returns the readable seconds between each two edges."""
        return (_covered(self.beats.stretches, edges) - _covered(self.beats.unreadable, edges)) / self.fs

    def summary(self) -> str:
        length = self.digest.length
        recorded, readable = length / self.fs, self._readable(np.array([0, length]))[0]
        in_af = np.diff(self._spans_of("af")).sum() / self.fs
        tiles = [("Recorded", duration(recorded), f"from {self.clock(0)}" if self.start else "")]
        tiles.append(("Readable", duration(readable), f"{100 * readable / recorded:.1f} %"))
        lowest, highest = [self._opener(view, self.clock(np.mean(view) * self.fs)) for view in self._extreme_views] or (
            "",
            "",
        )
        rates = self._rates if self._has_rates else np.full(1, np.nan)
        tiles.append(("Lowest rate", _whole(np.fmin.reduce(rates)), lowest))
        tiles.append(("Mean rate", _whole(self._mean_rate(-1, length)), f"{len(self.rr):,} beats"))
        tiles.append(("Highest rate", _whole(np.fmax.reduce(rates)), highest))
        longest = ("Longest interval", _whole(np.nan), "")
        for (start, end), (text, view) in list(self._longest.items())[:1]:
            figure = f"{'≥ ' * text.startswith('at least')}{(end - start) / self.fs:.2f} s"
            longest = ("Longest interval", figure, self._opener(view, self.clock(start)))
        tiles.append(longest)
        for kind, words in IN_WORDS.items():
            spans = self._spans_of(kind)
            note = f"longest {duration(np.diff(spans).max() / self.fs)}" if len(spans) else ""
            tiles.append((f'<i class="{kind}"></i>{words.capitalize()}', f"{len(spans):,}", note))
        share = 100 * self._readable(self._spans_of("af").ravel())[::2].sum() / max(readable, 1e-9)
        figure = "< 0.1 %" if 0 < share < 0.05 else f"{share:.1f} %"
        tiles.append(("Readable time in AF", figure, f"{duration(in_af)} in all" if in_af else ""))
        return "".join(f"<div><dt>{name}</dt><dd><b>{figure}</b>{note}</dd></div>\n" for name, figure, note in tiles)

    @staticmethod
    def _opener(view: list[float], text: str) -> str:
        return f'<button data-view="{view}">{html.escape(text)}</button>'

    def hours(self) -> str:
        length = self.digest.length
        past_the_hour = (self.origin - self.origin.replace(minute=0, second=0, microsecond=0)).total_seconds()
        later = np.ceil(np.arange(3600 - past_the_hour, length / self.fs, 3600) * self.fs).astype(np.int64)
        edges = np.unique(np.r_[0, later, length])
        cuts = np.searchsorted(self.beats.samples, edges)
        rates = self._rates if self._has_rates else np.full(len(self.rr), np.nan)
        columns = [
            [self.clock(edge, "%H:%M") for edge in edges[:-1]],
            [f"{seconds / 60:.1f}" for seconds in self._readable(edges)],
            [f"{count:,}" for count in np.diff(cuts)],
            [_whole(np.fmin.reduce(each, initial=np.nan)) for each in np.split(rates, cuts[1:-1])],
            [_whole(self._mean_rate(start - 1, end - 1)) for start, end in pairwise(edges)],
            [_whole(np.fmax.reduce(each, initial=np.nan)) for each in np.split(rates, cuts[1:-1])],
            *(
                [count or "" for count in np.diff(np.searchsorted(self._spans_of(kind)[:, 0], edges))]
                for kind in IN_WORDS
            ),
            [f"{samples / self.fs / 60:.1f}" if samples else "" for samples in _covered(self._spans_of("af"), edges)],
        ]
        heads = "From", "Readable (min)", "Beats", "Lowest rate", "Mean rate", "Highest rate", "Pauses", "Bradycardia"
        return _table("hours", (*heads, "Tachycardia", "AF", "In AF (min)"), zip(*columns, strict=True))

    def episode_list(self) -> str:
        if not self.episodes:
            return "<p>No episode was found. That does not show that there was none.</p>"
        rows = [
            (
                self._opener(view, self.clock(start)),
                f'<i class="{kind}"></i>{IN_WORDS[kind]}',
                duration((end - start) / self.fs),
                "" if kind == "pause" else _whole(self._mean_rate(start, end)),
            )
            for (kind, start, end), view in sorted(self._listed.items(), key=lambda item: item[0].start)
        ]
        notes = []
        if left_out := len(self.episodes) - len(rows):
            notes.append(
                f"This page has room for the {len(rows):,} longest, and leaves {left_out:,} out of this list. "
                "All are counted above, and <code>isoline clean --episodes FILE</code> lists them."
            )
        if any(strip.channels for strip in self.digest.strips):
            notes.append("To save room, these strips have only the channel that the beats were found in.")
        told = f'<p id="left-out">{" ".join(notes)}</p>' if notes else ""
        return told + _table("episodes", ("Onset", "Kind", "Length", "Mean rate"), rows)

    def data(self) -> dict[str, Any]:
        """Returns what the page's script draws."""
        beats, digest = self.beats, self.digest
        shown = np.full(len(beats.samples), digest.bin == 1)
        for strip in digest.strips:
            shown[slice(*np.searchsorted(beats.samples, [strip.start, strip.start + strip.traces.shape[1]]))] = True

        # Each point of the trend is the mean rate of a few beats, without the intervals that are not known.
        group = len(beats.samples) // TREND_POINTS + 1
        cuts = np.arange(0, len(beats.samples), group)
        totals, counts = np.add.reduceat([np.nan_to_num(self.rr), ~np.isnan(self.rr)], cuts, axis=1)
        ranks = {kind: [each for each in self._listed if each.kind == kind][:PRINTED_OF_A_KIND] for kind in IN_WORDS}
        return {
            "channel": beats.channel,
            "count": len(beats.samples),
            "marks": beats.samples[shown].tolist(),
            "seconds": (beats.samples[cuts] / self.fs).round(2).tolist(),
            "bpm": [round(60 * n / total, 1) if n else None for total, n in zip(totals, counts, strict=True)],
            "group": group,
            "origin": f"{self.origin.isoformat(timespec='milliseconds')}Z",
            "has_date": isinstance(self.start, datetime),
            "has_clock": self.start is not None,
            "longest": [{"text": text, "view": view} for text, view in self._longest.values()],
            "unreadable": fewer(beats.unreadable / self.fs, MOST_SPANS),
            "unreadable_seconds": round(float(np.diff(beats.unreadable).sum() / self.fs), 1),
            "episodes": {kind: fewer(self._spans_of(kind) / self.fs, MOST_BARS) for kind in IN_WORDS},
            "printed": [self._caption(each) for each in chain(*ranks.values())],
            "poincare": self._poincare(),
        }

    def _caption(self, episode: Episode) -> dict[str, Any]:
        kind, start, end = episode
        text = f"{IN_WORDS[kind].capitalize()} of {duration((end - start) / self.fs)}, from {self.clock(start)}"
        return {"text": text, "kind": kind, "view": self._listed[episode], "span": [start / self.fs, end / self.fs]}

    def _poincare(self) -> dict[str, Any]:
        """Counts the pairs of known intervals in each cell. A cell is whole samples wide, or there would be stripes."""
        cell, longest = POINCARE_SECONDS
        size = max(round(cell * self.fs), 1)
        pairs = np.column_stack([self.rr[:-1], self.rr[1:]])
        pairs = pairs[np.isfinite(pairs).all(axis=1)]
        near = np.rint(pairs[pairs.max(axis=1, initial=0) <= longest] * self.fs).astype(np.int64) // size
        side = max(int(near.max(initial=0)) + 2, round(1.5 * self.fs / size))
        counts = np.bincount(near[:, 1] * side + near[:, 0], minlength=side * side).reshape(side, side)
        return {"cell": size / self.fs, "counts": counts.tolist(), "beyond": len(pairs) - len(near), "longest": longest}
