"""The minimum clock and the input FIFO's depth for a source that has no back-pressure."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TypeVar, cast

import numpy as np

from .block import Block, Step

MIN_FIFO_DEPTH = 2
Kind = TypeVar("Kind", bound=Block)


def steps_in_turn(block: Block, channels: int, frames: int) -> Iterator[Step]:
    """Yields the gateware's steps, in order, for `channels` interleaved channels."""
    for frame in zip(*(block.on_channel(channel).steps(frames) for channel in range(channels)), strict=True):
        yield from frame


@dataclass(frozen=True)
class Pacing:
    """The timing of a block that does not upsample, between a FIFO and a sink that is always ready.

    `clocks` is always the number of clocks from one input strobe to the next.
    """

    block: Block
    channels: int = 1

    @cached_property
    def _steps(self) -> list[Step]:
        """Enough steps to get past start-up, and then to repeat the timing many times."""
        return list(steps_in_turn(self.block, self.channels, 256 * self.block.period + 1024))

    @cached_property
    def fewest_clocks(self) -> int:
        """The minimum `clocks` with an unlimited FIFO: the mean work per sample, once the timing repeats."""
        work = np.diff(self._finishes(0))
        settled = work[len(work) // 2 :]
        for period in range(1, len(settled) // 4):
            if np.array_equal(settled[period:], settled[:-period]):
                return math.ceil(settled[:period].mean())
        return int(settled.max())

    def queue(self, clocks: int) -> int:
        """Returns the FIFO depth that `clocks` needs, not counting the sample being processed."""
        finishes = self._finishes(clocks)
        arrivals = clocks * np.arange(len(finishes))
        leaves = np.maximum(arrivals + 1, np.r_[0, finishes[:-1]])
        still_there = np.arange(len(leaves)) - np.searchsorted(leaves, arrivals)
        return max(int(still_there.max()) + 1, MIN_FIFO_DEPTH)

    def queue_behind(self, clocks: int, sink_clocks: int) -> int:
        """Returns the most outputs that a sink has still to finish, if it takes `sink_clocks` for each."""
        finishes = np.array(self._finishes(clocks))
        served = sink_clocks * np.arange(len(finishes))
        leaves = served + sink_clocks + np.maximum.accumulate(finishes + 1 - served)
        return int((np.arange(len(leaves)) - np.searchsorted(leaves, finishes)).max()) + 1

    def fewest_clocks_with(self, queue: int) -> int:
        """Returns the minimum `clocks` with a FIFO of depth `queue`, which must suffice for the slowest strobes."""
        clocks = self.fewest_clocks
        while self.queue(clocks) > queue:
            clocks += 1
        return clocks

    def _finishes(self, clocks: int) -> list[int]:
        """Returns the clock in which each sample is finished. A sample spends at least one clock in the FIFO."""
        finishes = []
        finish = 0
        output_free = 0
        for n, (_, gives, wait) in enumerate(self._steps):
            finish = max(n * clocks + 1, finish) + wait + 1
            if gives:
                finish = max(finish, output_free)
                output_free = finish + 2
            finishes.append(finish)
        return finishes


@lru_cache(maxsize=16)
def pacing_of(block: Block, channels: int) -> Pacing:
    """Returns one object for equal blocks, as a search for a clock asks for their timing again and again."""
    return Pacing(block, channels)


def variant_for(block: Kind, channels: int, clocks: int) -> Kind:
    """Returns the first of the block's variants that keeps up with a sample in `clocks`, or else the quickest."""
    needed = {}
    for variant in block.variants():
        needed[variant] = pacing_of(variant, channels).fewest_clocks
        if needed[variant] <= clocks:
            break
    return cast(Kind, min(needed, key=needed.__getitem__))
