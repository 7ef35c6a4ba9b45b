"""The summary of a recording that plots and reports draw. Its size does not grow with the recording's length."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..cleaning.gaps import runs
from ..golden.word import Floats

WHOLE_VALUES = 1_320_000  # samples times channels, kept in full: half an hour of two channels at 360 Hz
OVERVIEW_VALUES = 120_000
STRIP_VALUES = 360_000
STRIP_SECONDS = 20
WANTED_STRIP_VALUES = 140_000  # for each
MANY_STRIPS_VALUES = 2_400_000  # for all of them
MARGIN_SECONDS = 4  # to each side of a wanted span
SPECTRUM_SECONDS = 20
MOST_SPECTRA = 400
SATURATION_SECONDS = 0.03


@dataclass(frozen=True)
class Piece:
    """`traces[k, n, channel]` holds the raw, baseline and cleaned values, `step` samples apart from `start`."""

    start: int
    step: float
    traces: Floats
    channels: list[int] | None = None
    """The channels that it holds, if those are not all."""


class Digest:
    """Reduces a long recording to the minimum and maximum of each bin, and evenly spaced strips at full rate."""

    def __init__(
        self, fs: float, length: int, channels: int, overview_values: int | None = None, has_input: bool = True
    ) -> None:
        self.has_input = has_input
        """If not, as of a recorder's file, the cleaned samples stand in for the raw ones."""
        self.fs = fs
        self.length = length
        self.channels = channels
        whole = length * channels <= (overview_values or WHOLE_VALUES)
        self.bin = 1 if whole else -(-2 * length * channels // (overview_values or OVERVIEW_VALUES))
        size = min(round(STRIP_SECONDS * fs), STRIP_VALUES // channels, length)
        count = 0 if whole or overview_values else STRIP_VALUES // (size * channels)
        starts = np.linspace(0, length - size, count).astype(int).tolist()
        self.strips = [Piece(start, 1, np.full((3, size, channels), np.nan)) for start in starts]
        bins = -(-length // self.bin)
        self._lowest, self._highest = np.full((2, 3, bins, channels), np.nan)
        self._missing = np.zeros((bins, channels), bool)
        # For each bin, the lowest and highest level at which the input was constant.
        self._still = np.full((2, bins, channels), np.nan)

        self._segment = min(round(SPECTRUM_SECONDS * fs), length)
        self._spectra = np.zeros((2, self._segment // 2 + 1, channels))
        self._segments = np.zeros(channels)

    def around(self, start: int, stop: int, channels: int | None = None) -> tuple[int, int]:
        """Returns a span with margins, or as much of its beginning as one strip holds."""
        most = self.length if self.bin == 1 else WANTED_STRIP_VALUES // (channels or self.channels)
        margin = min(round(MARGIN_SECONDS * self.fs), max((most - stop + start) // 2, most // 8))
        first = max(start - margin, 0)
        return first, min(stop + margin, first + most, self.length)

    def add_strip(self, start: int, stop: int) -> None:
        """Makes `take` keep the samples `around` a span at full rate."""
        if self.bin > 1:
            first, last = self.around(start, stop)
            self.strips.append(Piece(first, 1, np.full((3, last - first, self.channels), np.nan)))

    def add_many_strips(self, spans: Sequence[tuple[int, int]], channel: int) -> list[tuple[int, int]]:
        """Does so for as many of the first spans as there is room for, and returns their strips' samples.

        If not all fit, the strips have only the one `channel`.
        """
        strips = [self.around(*span, channels=1) for span in spans]
        if self.bin == 1:
            return strips
        sizes = np.cumsum([last - first for first, last in strips])
        only = [channel] if self.channels > 1 and sizes[-1:].sum() * self.channels > MANY_STRIPS_VALUES else None
        strips = strips[: np.searchsorted(sizes, MANY_STRIPS_VALUES, "right")]
        for first, last in strips:
            self.strips.append(Piece(first, 1, np.full((3, last - first, 1 if only else self.channels), np.nan), only))
        return strips

    def take(self, pairs: Iterable[tuple[Floats, Floats]]) -> Digest:
        """Takes blocks of raw and cleaned samples, in order, and returns itself."""
        start = 0
        next_spectrum = 0
        for raw, cleaned in pairs:
            stop = start + len(raw)
            edges = np.arange(start // self.bin, (stop - 1) // self.bin + 1)
            bins = slice(edges[0], edges[-1] + 1)
            if np.isnan(raw).all():  # as most of a loop recorder's weeks are
                self._missing[bins] = True
                start, next_spectrum = stop, max(next_spectrum, stop)
                continue
            traces = np.array([raw, raw - cleaned, cleaned])
            cuts = np.maximum(edges * self.bin - start, 0)
            still = self._where_still(raw)
            for extreme, store, levels in (
                (np.fmin, self._lowest, self._still[0]),
                (np.fmax, self._highest, self._still[1]),
            ):
                store[:, bins] = extreme(store[:, bins], extreme.reduceat(traces, cuts, axis=1))
                levels[bins] = extreme(levels[bins], extreme.reduceat(still, cuts))
            self._missing[bins] |= np.logical_or.reduceat(np.isnan(raw), cuts)
            for strip in self.strips:
                first = max(start, strip.start)
                last = min(stop, strip.start + strip.traces.shape[1])
                if first < last:
                    taken = traces[:, first - start : last - start, strip.channels or slice(None)]
                    strip.traces[:, first - strip.start : last - strip.start] = taken
            while next_spectrum < stop:
                first = min(max(next_spectrum - start, 0), max(len(raw) - self._segment, 0))
                self._add_spectrum(traces[::2, first : first + self._segment])
                next_spectrum += max(self._segment // 2, self.length // MOST_SPECTRA, 1)
            start = stop
        if not self.has_input:
            self.strips = [strip for strip in self.strips if np.isfinite(strip.traces).any()]
        return self

    def _where_still(self, raw: Floats) -> Floats:
        still = np.full(raw.shape, np.nan)
        shortest = max(round(SATURATION_SECONDS * self.fs), 3)
        for channel, x in enumerate(raw.T):
            extreme = (x == np.fmin.reduce(x)) | (x == np.fmax.reduce(x))
            spans = runs((x[1:] == x[:-1]) & extreme[1:])
            for first, last in spans[spans[:, 1] - spans[:, 0] >= shortest - 1]:
                still[first : last + 1, channel] = x[first]
        return still

    def _add_spectrum(self, segment: Floats) -> None:
        """Adds one segment to the spectra, by Welch's method. Samples in gaps count as the mean."""
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            centred = np.nan_to_num(segment - np.nanmean(segment, axis=1, keepdims=True))
        usable = np.isnan(segment[0]).mean(axis=0) < 0.1
        window = np.hanning(segment.shape[1] + 2)[1:-1]
        power = np.abs(np.fft.rfft(centred * window[:, None], self._segment, axis=1)) ** 2
        self._spectra += usable * power * 2 / (self.fs * (window @ window))
        self._segments += usable

    @property
    def overview(self) -> Piece:
        if self.bin == 1:
            return Piece(0, 1, self._lowest)
        return Piece(0, self.bin / 2, np.stack([self._lowest, self._highest], axis=2).reshape(3, -1, self.channels))

    def spectra(self, channel: int) -> tuple[Floats, Floats]:
        """Returns the frequencies, and the power density before and after cleaning in mV²/Hz."""
        hz = np.arange(1.0, self._segment // 2 + 1) * self.fs / self._segment
        return hz, self._spectra[:, 1:, channel] / max(self._segments[channel], 1)

    def gaps(self, channel: int) -> Floats:
        """Returns a row (from, to) in seconds for each gap."""
        return self._spans(self._missing[:, channel])

    def saturation(self, channel: int) -> Floats:
        """Returns a row (from, to) in seconds for each stretch in which the input stays at its minimum or maximum."""
        low = np.fmin.reduce(self._lowest[0, :, channel])
        high = np.fmax.reduce(self._highest[0, :, channel])
        return self._spans(((self._still[0, :, channel] == low) | (self._still[1, :, channel] == high)) & (low < high))

    def _spans(self, flags: np.ndarray) -> Floats:
        return np.minimum(runs(flags) * self.bin, self.length) / self.fs


def fewer(spans: Floats, most: int) -> list[list[float]]:
    """Merges the closest spans until at most `most` remain."""
    if len(spans) > most:
        widest = np.sort(np.argsort(spans[1:, 0] - spans[:-1, 1], kind="stable")[1 - most :])
        spans = np.column_stack([spans[np.r_[0, widest + 1], 0], spans[np.r_[widest, -1], 1]])
    return spans.round(4).tolist()
