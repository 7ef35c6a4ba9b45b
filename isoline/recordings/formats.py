"""The registry of the formats that can be read. A format is one module of this package, and one entry here.

The module has `claims(path, start)`, which tells its files by their name or their first bytes, and
`open_file(path, hints, warn)`, which returns a `Source`. Its `TAKES`, if it has that, are the flags that it heeds.

`arrays.py` is a small one, and a new one goes ahead of text. A `Source` has a `Column` for each signal, which takes
the file's `fs` and `unit`, and a function that reads a range of rows. Raise `IsolineError` for a damaged file.
"""

from contextlib import suppress
from importlib import import_module
from pathlib import Path

from ..golden.errors import IsolineError
from .source import Hints, Source, Warn

FORMATS = {
    ".isl": "pages",
    "MATLAB": "matlab",
    "WFDB": "wfdb_record",
    "ISHNE": "ishne",
    "EDF, BDF": "edf",
    ".npy": "arrays",
    "Excel": "workbook",
    "text": "text",
}
"""Each format's name and module. The first that claims a file reads it, and text claims all that are left."""
NAMES = " or ".join(", ".join(FORMATS).rsplit(", ", 1))

# Formats that are refused by name: the offset of the signature, the signature, any suffix, the name, and the remedy.
OTHER_FORMATS = (
    (16, b"SCPECG", ".scp", "SCP-ECG", "export it as EDF or CSV, as BioSig's save2gdf can"),
    (128, b"DICM", ".dcm", "DICOM", "export its waveform as CSV or EDF"),
    (0, b"ALIVE\0\0\0", ".atc", "Kardia's ATC", "export it as EDF"),
    (0, b"ANN  1.0", None, "an ISHNE file of annotations", "give the recording's .ecg file"),
    (
        0,
        b"\xd0\xcf\x11\xe0",
        None,
        "an old .xls or an encrypted workbook",
        "save it as .xlsx without a password, or as CSV",
    ),
)


def open_any(path: Path, hints: Hints, warn: Warn) -> Source:
    start = b""
    with suppress(OSError), path.open("rb") as file:  # a WFDB record's bare name is no file
        start = file.read(256)
    modules = (import_module(f".{name}", __package__) for name in FORMATS.values())
    module = next(module for module in modules if module.claims(path, start))
    takes = getattr(module, "TAKES", ())
    if hints.worksheet is not None and "--worksheet" not in takes:
        raise IsolineError("it is no workbook; drop --worksheet")
    source: Source = module.open_file(path, hints, warn)
    for flag, value in (("--decimal", hints.mark), ("--blank-rows", hints.blank_rows)):
        if value is not None and flag not in takes:
            warn(f"{flag} has no effect here; it applies to text files")
    return source


def refuse_other_formats(path: Path, start: bytes) -> None:
    for offset, signature, suffix, name, remedy in OTHER_FORMATS:
        if start.startswith(signature, offset) or (path.suffix.lower() == suffix and b"\0" in start):
            raise IsolineError(f"it is {name}, which isoline does not read; {remedy}")
