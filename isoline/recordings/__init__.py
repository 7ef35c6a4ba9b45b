"""Reading and writing recordings."""

from __future__ import annotations

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..files import staged_file
from ..golden.errors import IsolineError
from ..golden.word import Floats

MV_PER_UNIT = {"mV": 1.0, "uV": 1e-3, "V": 1e3}


@dataclass(frozen=True)
class Recording:
    fs: float
    names: list[str]
    mv: Floats
    files: list[Path]

    def samples(self) -> Floats:
        return self.mv


def read(
    path: Path, fs: float | None = None, unit: str | None = None, every_channel: bool = False, **_: object
) -> Recording:
    """A WFDB record, or a CSV file with one header row."""
    if path.suffix in ("", ".hea", ".dat"):
        import wfdb

        record = wfdb.rdrecord(str(path.with_suffix("")))
        files = [path.with_suffix(".hea"), *(path.parent / name for name in record.file_name)]
        return Recording(
            fs or record.fs, record.sig_name, record.p_signal * [MV_PER_UNIT[u] for u in record.units], files
        )
    names = path.read_text().splitlines()[0].split(",")
    table = np.genfromtxt(path, delimiter=",", skip_header=1, ndmin=2)
    if not table.size:
        raise IsolineError(f"{path} has no samples")
    if names[0].startswith("time"):
        fs, names, table = fs or round((len(table) - 1) / np.ptp(table[:, 0]), 3), names[1:], table[:, 1:]
    if fs is None:
        raise IsolineError(f"{path} does not give its sample rate; pass --fs")
    units = [unit or name.rpartition("_")[2] for name in names]
    if not set(units) <= set(MV_PER_UNIT):
        raise IsolineError(f"{path} does not give its unit; pass --unit mV, uV or V")
    return Recording(
        fs, [name.rpartition("_")[0] or name for name in names], table * [MV_PER_UNIT[u] for u in units], [path]
    )


def write_csv(path: Path, fs: float, names: list[str], mv: Floats) -> None:
    with staged_file(path) as scratch, scratch.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["time_s", *(f"{name}_mV" for name in names)])
        writer.writerows([f"{n / fs:.6f}", *("" if v != v else f"{v:.3f}" for v in row)] for n, row in enumerate(mv))
