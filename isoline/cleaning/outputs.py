"""The files that `clean` writes of a cleaned recording. Either every file is written or none."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..files import refuse_folder, refuse_overwriting, staged_file
from ..golden.errors import IsolineError
from ..golden.filters import Filtering
from ..golden.profiles import Tuner
from ..golden.word import Floats
from ..pictures import plots, sheet
from ..pictures.digest import Digest
from ..pictures.holter import Holter
from ..pictures.report import write_report
from ..progress import progress
from ..recordings import Recording
from ..recordings.pages import SUFFIX
from ..recordings.wfdb_record import ANNOTATIONS
from ..recordings.writers import EdfWriter, Layout, WfdbWriter, writer_for
from ..recordings.writers.wfdb_record import annotation_file
from . import beat_files, episode_files
from .beat_files import FoundBeats

PLOTTED_VALUES = 40_000
PLOTTED_CHANNELS = 12


class Targets(NamedTuple):
    out: Path | None
    plot: Path | None = None
    report: Path | None = None
    beats: Path | None = None
    episodes: Path | None = None

    @property
    def are_pages(self) -> bool:
        """Whether `out` is a recorder's file."""
        return self.out is not None and self.out.suffix.lower() == SUFFIX

    def check(self, inputs: list[Path]) -> None:
        out, plot, report, beats, episodes = self
        if beats:
            beat_files.check_target(beats)
        if episodes:
            episode_files.check_target(episodes)
        if plot:
            plots.check_format(plot)
        if report and report.suffix.lower() not in (".html", ".htm"):
            raise IsolineError(f"the report is a web page; end {report.name} in .html")
        of_samples = writer_for(out).files(out) if out and not self.are_pages else [out]
        outputs = list(filter(None, (*of_samples, plot, report, beats, episodes)))
        refuse_overwriting(inputs, outputs)
        for path in outputs:
            refuse_folder(path)

    @contextmanager
    def staged(self) -> Iterator[Targets]:
        """Yields the scratch files, which take these names if all goes well."""
        with ExitStack() as stack:
            yield Targets(*(path and stack.enter_context(staged_file(path)) for path in self))

    def clock_of(self, recording: Recording, anonymous: bool) -> dict[str, Any]:
        """Returns the start and the annotations that `out` gets. Someone's reference labels are never overwritten."""
        if not self.out or not writer_for(self.out).keeps_clock or anonymous:
            return {}
        events = recording.events()
        if events and writer_for(self.out) is WfdbWriter:
            path = self.out.with_suffix(ANNOTATIONS)
            refuse_overwriting(recording.files, [path])
            refuse_folder(path)
            if path.exists() and path.read_bytes() != annotation_file(events, recording.fs):
                raise IsolineError(
                    f"{path.name} holds other annotations; move it away, or pass --anonymous to write none"
                )
        return {"start": recording.start, "events": events}


@dataclass(frozen=True, kw_only=True)
class Cleaned:
    """A recording's cleaned samples, and what was found in them."""

    recording: Recording
    blocks: Callable[[], Iterator[Floats]]
    """Yields them in pieces as long as the recording's own."""
    peak_mv: float
    mv_per_code: float
    filtering: Filtering
    profile: str
    """It is empty if a recorder has cleaned them, and so kept no input."""
    found: FoundBeats | None
    facts: dict[str, Any]
    tuners: list[Tuner | None]

    def write(self, targets: Targets, clock: dict[str, Any], as_sheet: bool, anonymous: bool) -> None:
        recording, found = self.recording, self.found
        if targets.beats and found:
            beat_files.write(targets.beats, found)
        if targets.episodes and found and found.episodes is not None:
            episode_files.write(targets.episodes, found.episodes, recording.fs)
            if targets.out and writer_for(targets.out) is EdfWriter:
                events = episode_files.among_events(clock.get("events", ()), found.episodes, recording.fs)
                clock = clock | {"events": events}
        if targets.out:
            self._write_samples(targets.out, clock)
        if targets.plot:
            (self._draw_sheet if as_sheet else self._plot)(targets.plot)
        if targets.report:
            self._report(targets.report, anonymous)

    def _write_samples(self, path: Path, clock: dict[str, Any]) -> None:
        recording = self.recording
        layout = Layout(recording.fs, recording.names, self.mv_per_code, self.peak_mv, recording.length, **clock)
        layout = replace(layout, filterings=[self.filtering] * len(recording.names))
        with writer_for(path)(path, layout) as writer, progress("writing", recording.length) as advance:
            for block in self.blocks():
                writer.append(block)
                advance(len(block))

    def _digest(self, overview_values: int | None = None) -> Digest:
        recording = self.recording
        return Digest(recording.fs, recording.length, len(recording.names), overview_values, bool(self.profile))

    def _pairs(self) -> Iterator[tuple[Floats, Floats]]:
        inputs = self.recording.blocks()
        with progress("drawing", self.recording.length) as advance:
            for block in self.blocks():
                yield next(inputs) if self.profile else block, block
                advance(len(block))

    def _plot(self, path: Path) -> None:
        names = self.recording.names
        piece = self._digest(PLOTTED_VALUES * len(names)).take(self._pairs()).overview
        seconds = np.arange(piece.traces.shape[1]) * piece.step / self.recording.fs
        title = self.filtering.after(f"Profile {self.profile}" if self.profile else "As the recorder kept it")
        shown = {"marks": piece.step == 1, "has_input": bool(self.profile)}
        plots.plot_cleaning(path, seconds, piece.traces, names[:PLOTTED_CHANNELS], title, self.found, **shown)

    def _draw_sheet(self, path: Path) -> None:
        fs, rows = self.recording.fs, round(sheet.SECONDS * self.recording.fs)
        blocks: list[Floats] = []
        for block in self.blocks():
            blocks.append(block)
            if sum(map(len, blocks)) >= rows:
                break
        start = np.concatenate(blocks)[:rows]
        title = self.filtering.after(f"The first {len(start) / fs:.3g} s, cleaned with the profile {self.profile}")
        sheet.draw_sheet(path, start, self.recording.names, fs, title, self.found.unreadable if self.found else None)

    def _report(self, path: Path, anonymous: bool) -> None:
        recording = self.recording
        digest = self._digest()
        holter = Holter(self.found, digest, None if anonymous else recording.start) if self.found else None
        digest.take(self._pairs())
        picture = None
        if not sheet.missing_leads(recording.names):
            with tempfile.TemporaryDirectory() as folder:
                self._draw_sheet(Path(folder, "sheet.png"))
                picture = Path(folder, "sheet.png").read_bytes()
        facts = {"recording": recording.understood, **({"filters": self.filtering} if self.filtering else {})}
        write_report(path, digest, recording.names, facts | self.facts, self.tuners, holter, picture)
