"""The timing of a detector that works in the background, so that a slow clock serves it and the estimator at once.

In step, each sample waits for the slower of the two machines, and their long runs add up. In the background, the
detector reads its samples from a FIFO and marks them early. A delay line then makes up the rest of its latency.

One machine for both would be slower still, as it would have to do the sum of their work.
"""

from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from ...word import Codes

FIFO_CLOCKS = 2  # from a sample's entry until the detector can read it
PERIODS = 3  # the backlog is largest during start-up or the first period after it


class Background(NamedTuple):
    fifo_depth: int
    """The most samples that the detector is behind, with the one that it works on."""
    lead: int
    """How many samples early it gives its results. It is whole windows, as `unreadable` changes only between them."""
    least_wait: int
    """The clocks that each of its samples is held up, where the estimator alone would leave it too little time."""


def background(
    own_waits: Callable[[int], Codes],
    other_waits: Callable[[int], Codes],
    period: int,
    window: int,
    channels: int,
    channel: int,
) -> Background:
    """Returns the smallest FIFO and lead with which the detector never stalls the core, however fast the samples come.

    `own_waits` is the detector's timing, and `other_waits` that of the core without it. Both repeat after `period`.
    """
    frames = PERIODS * period + 1
    work = own_waits(frames) + 1
    clocks = np.repeat(other_waits(frames)[:, None] + 1, channels, axis=1)
    for least_wait in count():
        clocks[:, channel] = np.maximum(clocks[:, channel], least_wait + 1)
        if clocks[-period:].sum() >= work[-period:].sum():
            break
    entries = clocks.cumsum().reshape(clocks.shape)[:, channel]
    # Each run starts when its sample is there and the run before it has ended.
    worked = work.cumsum()
    ends = worked + np.maximum.accumulate(entries + FIFO_CLOCKS - (worked - work))
    # A sample needs its place from the clock after the one before it entered.
    waiting = np.arange(1, frames) - np.searchsorted(ends, entries[:-1], side="left")
    depth = int(waiting.max()) + 1
    return Background(depth, -(-depth // window) * window, least_wait)
