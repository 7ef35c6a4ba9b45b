"""What `Client.read` gives."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Sample:
    """`frame` counts from the start. Frame `Client.latency_frames` belongs to the first input."""

    frame: int
    lead: int
    code: int
    microvolts: float
    invalid: bool
    saturated: bool
    unreadable: bool


@dataclass(frozen=True)
class Beat:
    """`rr_seconds` is None if the beat before is not known. With `beats_only`, `frame` needs register map 2."""

    frame: int
    rr_seconds: float | None
    unreadable: bool


@dataclass(frozen=True)
class Gap:
    """The FIFO was full, and `frames` frames from `frame` on were lost."""

    frame: int
    frames: int


@dataclass(frozen=True)
class Notice:
    """A stage's flag `name` has changed to `value`, or its event `name` has happened, and carries `value` or 0."""

    frame: int
    name: str
    value: int


@dataclass(frozen=True)
class EpisodeEdge:
    """An episode of this `kind` began at `frame`, if `is_onset`, or else ended there. That is right to 0.1 s.

    The design found that out at `noticed`, and dates nothing further back than 1,023 ticks, or about 100 s.
    If a gap has hidden it, both are the first frame after the gap.
    """

    frame: int
    kind: str
    is_onset: bool
    noticed: int


Item = Sample | Beat | Gap | Notice | EpisodeEdge
