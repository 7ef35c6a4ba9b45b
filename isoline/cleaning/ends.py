"""Giving an engine a signal before the start of a recording and after its end, so that both come out clean."""

from __future__ import annotations

import math

import numpy as np

from ..golden.word import Codes

ENDS = ("mirror", "hold")
LEAD_IN_SECONDS = 3.5  # long enough for every profile's filters to fill


class MirroredEnds:
    """Puts a signal's mirror image before and behind it, whatever pieces it comes in.

    The start is mirrored from no more than the first `latency` samples, which the first output has to wait for in any
    case. It is mirrored twice, so that half of its beats run forwards: in the others, ST looks like a PQ segment.
    `lead_in` is how many samples come before the signal. It is whole periods of the engine, so that its slow
    stages see the signal at the same places as without it.
    """

    def __init__(self, fs: float, latency: int, period: int) -> None:
        self._latency = latency
        self.lead_in = math.ceil(LEAD_IN_SECONDS * fs / period) * period if latency else 0
        self._started = False
        self._recent = np.zeros(0, np.int64)

    def __call__(self, x: Codes, final: bool) -> Codes:
        needed = self._latency + 1
        if not self._started:
            x = self._recent = np.concatenate([self._recent, x])
            if len(x) < needed and not final:
                return x[:0]
            self._started = True
            self._recent = x[:0]
            before = np.pad(x[: min(needed, self.lead_in // 2 or 1)], (self.lead_in, 0), "reflect")[: self.lead_in]
        else:
            before = x[:0]
        self._recent = np.concatenate([self._recent, x[-needed:]])[-needed:]
        after = np.pad(self._recent, (0, self._latency), "reflect")[len(self._recent) :] if final else x[:0]
        return np.concatenate([before, x, after]) if len(before) or len(after) else x
