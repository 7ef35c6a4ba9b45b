"""The core's optional filters, for mains and for muscle noise. docs/filters.md has their scores.

The notch works on each new sample. The muscle filter works on a tap near the end of the core's delay line, so it adds
no latency, and neither the baseline nor the beats depend on it.
"""

from typing import NamedTuple

NOTCH_PART = "mains_notch"  # `notch` is the front end's block
MUSCLE_PART = "muscle_filter"


class Filtering(NamedTuple):
    """What a signal has passed, as its reader is told."""

    notch_hz: int = 0
    muscle_filter: bool = False

    def __bool__(self) -> bool:
        return any(self)

    def __str__(self) -> str:
        names = f"{self.notch_hz} Hz notch", "adaptive muscle filter"
        return " and ".join(name for name, is_on in zip(names, self, strict=True) if is_on)

    def after(self, title: str) -> str:
        return f"{title}; {self}" if self else title
