"""What every writer shares."""

import io
import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Self

import numpy as np

from ...golden.filters import Filtering
from ...golden.word import Floats
from ..clock import Event, Start


@dataclass(frozen=True)
class Layout:
    """What a writer must know before the first sample."""

    fs: float
    names: list[str]
    mv_per_code: float
    """The resolution to keep."""
    peak_mv: float
    """The largest magnitude of any sample."""
    length: int | None = None
    usual_peaks_mv: list[float] | None = None
    """For each channel, a magnitude that it seldom exceeds. EDF clips there, to get more out of its 16 bits."""
    start: Start | None = None
    events: Sequence[Event] = ()
    """The annotations. Writing them requires `length`."""
    filterings: Sequence[Filtering] = ()
    """For each channel, the filters that it has passed beside the baseline remover."""

    def filtering(self, channel: int) -> Filtering:
        return self.filterings[channel] if self.filterings else Filtering()


class Writer(ABC):
    keeps_clock = False
    """Whether its format holds the start time and the annotations."""

    def __init__(self, path: Path, layout: Layout) -> None:
        self.path = path
        self.layout = layout
        self.count = 0
        self.clipped = 0
        """The number of samples that exceeded `usual_peaks_mv` and were clipped."""
        # Unbuffered, so that each block reaches the system in one piece.
        self._file: BinaryIO = self.files(path)[0].open("wb", buffering=0)
        self._begin()

    @staticmethod
    def files(path: Path) -> list[Path]:
        """Returns the files that it writes, with the file of samples first."""
        return [path]

    @abstractmethod
    def _begin(self) -> None: ...

    @abstractmethod
    def _append(self, mv: Floats) -> None: ...

    def append(self, mv: Floats) -> None:
        """Writes a row for each sample, with NaN for a gap."""
        self._append(mv)
        self.count += len(mv)

    def _put(self, data: bytes, at: int | None = None) -> None:
        if at is not None:
            self._file.seek(at)
        left = memoryview(data)
        while left:
            left = left[self._file.write(left) :]
        self._file.seek(0, io.SEEK_END)

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


def codes_of(mv: Floats, step: float | Floats, bits: int) -> np.ndarray:
    """Returns little-endian codes of `step` mV each. The lowest code marks a gap."""
    codes = np.rint(mv / step)
    limit = 2 ** (bits - 1)
    return np.where(np.isnan(codes), -limit, np.clip(codes, 1 - limit, limit - 1)).astype(f"<i{bits // 8}")


def ascii_of(text: str) -> str:
    return re.sub(r"[^!-~]+", " ", unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()).strip()


def plain_names(names: list[str], width: int) -> list[str]:
    """Returns distinct names in printable ASCII, which is all that EDF and WFDB headers hold."""
    plain: list[str] = []
    for n, name in enumerate(names):
        text = ascii_of(name)[:width].strip()
        while not text or text in plain or text == "EDF Annotations":
            text, n = f"{text[: width - 4]}#{n}" if text else f"ch{n}", n + 1
        plain.append(text)
    return plain
