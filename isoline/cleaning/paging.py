"""Between recordings and the recorder's pages: what the hardware would write, and what it has found."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..golden import jit
from ..golden.bus import BusOptions
from ..golden.bus.peripheral import Peripheral
from ..golden.bus.results import OfCore
from ..golden.errors import IsolineError, check_choice
from ..golden.recorder import MODES, SECONDS_AFTER, ticks_after
from ..golden.recorder.model import RecorderModel, Results
from ..golden.spec import Spec
from ..golden.stages.episodes.plan import KINDS
from ..golden.word import Codes, Floats
from ..progress import progress
from ..recordings import Recording
from ..recordings.pages.log import Log, Stretch
from .beat_files import Episode, FoundBeats
from .episode_files import Change, episodes_of
from .outputs import Cleaned, Targets

SECONDS_A_DAY = 86_400
TELLING_SECONDS = 600  # in less, the padding of the last pages would mislead


class Budget(NamedTuple):
    """What a recording has taken."""

    seconds: float
    samples: int
    size: int
    wake_ups: int
    ring_kb: int

    def __str__(self) -> str:
        daily = f" That is {self.size * SECONDS_A_DAY / self.seconds / 1e6:.3g} MB a day."
        return (
            f"The pages take {self.size:,} bytes, or {8 * self.size / self.samples:.2f} bits a sample, and with a ring "
            f"of {self.ring_kb} kB {self.wake_ups:,} wake-up(s).{daily if self.seconds >= TELLING_SECONDS else ''}"
        )


def write_pages(
    recording: Recording,
    path: Path,
    options: Mapping[str, Any],
    record: str = "all",
    ring_kb: int | None = None,
    after_s: float = SECONDS_AFTER,
) -> Budget:
    """Writes the pages of a core with these `options` and a recorder, as a host gets them that answers each interrupt.

    The core starts with the first sample. The last is held until its result has come, and then the core is stopped.
    If the recording has gaps, the core has `status`, and a lead is off in each.
    """
    check_choice("--record", record, MODES)
    jit.expect(recording.length)
    has_gaps = any(np.isnan(block).any() for block in recording.blocks())
    own = {"fs": recording.fs, "channels": len(recording.names), "status": has_gaps, "episodes": True}
    core = Spec(**{**options, **own}).core
    recorder = Peripheral.of_core(core, BusOptions.fifo_depth).with_recorder(ring_kb).recorder
    assert recorder
    policy = recorder.first_policy._replace(
        keeps_all=int(record == "all"), after=ticks_after(after_s, recorder.fs, core.latency)
    )
    model = RecorderModel(
        recorder, policy, beat_channel=core.spec.beat_channel, filtering=core.spec.filtering, has_host=True
    )
    results = OfCore(core)
    held, off = np.zeros((2, 1, recorder.leads), np.int64)
    with path.open("wb") as file, progress("recording", recording.length) as advance:
        for block in recording.blocks():
            held, off = _held_codes(block, held[-1], core.spec), np.isnan(block).astype(np.int64)
            model.push(Results.of(results(held, off)))
            file.write(model.flash)
            model.flash.clear()
            advance(len(block))
        model.push(Results.of(results(*(np.repeat(each[-1:], core.latency, axis=0) for each in (held, off)))))
        model.stop()
        file.write(model.flash)
        size = file.tell()
    return Budget(
        recording.length / recording.fs, recording.length * recorder.leads, size, model.wake_ups, recorder.ring_kb
    )


def _held_codes(mv: Floats, before: Codes, spec: Spec) -> Codes:
    """Returns the input codes. In a gap the last is held, which at first is the one `before`."""
    codes = np.vstack([before, np.rint(mv * (1000 / spec.uv_per_lsb))])
    word = spec.core.word_in
    if ((codes < word.lowest) | (codes > word.highest)).any():
        limit = -word.lowest * spec.uv_per_lsb / 1000
        raise IsolineError(
            f"the input goes past the ±{limit:g} mV that {word.bits} bits hold; raise --bits or --uv-per-lsb"
        )
    last_known = np.maximum.accumulate(np.where(np.isnan(codes), 0, np.arange(len(codes))[:, None]))
    return np.take_along_axis(codes, last_known, axis=0)[1:].astype(np.int64)


def convert(
    recording: Recording, made: Targets, clock: dict[str, Any], anonymous: bool, warn: Callable[[str], None]
) -> FoundBeats:
    """Writes a recorder's samples, beats and episodes as they are, and returns the beats."""
    log: Log = recording.log
    found = findings(recording)
    if anonymous:
        found = replace(found, marks=())
    if (made.beats or made.episodes or made.report) and found.missing > recording.fs * len(log.stretches):
        warn(f"the beats of {found.missing / found.fs:.0f} s are not known, as no page of events covers them")
    if (made.beats or made.episodes or made.report) and log.watched_name not in recording.names:
        raise IsolineError(f"the recorder has found the beats in {log.watched_name}; add that with --channel")
    mv_per_code = log.header.uv_per_code / 1000
    kept = np.diff(log.sampled).sum() / recording.fs
    Cleaned(
        recording=recording,
        blocks=recording.blocks,
        peak_mv=log.peak * mv_per_code,
        mv_per_code=mv_per_code,
        filtering=log.header.filtering,
        profile="",
        found=found,
        facts={"cleaned by": "the recorder, which also found the beats and episodes", "samples kept": f"{kept:.0f} s"},
        tuners=[None] * len(recording.names),
    ).write(made, clock, as_sheet=False, anonymous=anonymous)
    return found


def findings(recording: Recording) -> FoundBeats:
    """Returns the beats, the episodes and the marks in a recorder's file."""
    log: Log = recording.log
    stretches = [each for each in log.stretches if each.stop > each.start]
    spans = np.array([each[:2] for each in stretches], np.int64).reshape(-1, 2)
    watched = log.watched_name
    return FoundBeats(
        recording.names.index(watched) if watched in recording.names else 0,
        recording.fs,
        np.concatenate([np.zeros(0, np.int64), *(each.beats[each.beats < log.length] for each in stretches)]),
        spans[:, 1][spans[:, 1] < log.length],
        np.array([edge for each in stretches for edge in _unreadable_edges(each)], np.int64).reshape(-1, 2),
        log.length - int(np.diff(spans).sum()),
        log.length,
        [episode for each in stretches for episode in _episodes_in(each)],
        spans,
        tuple(log.marks()),
        log.sampled,
    )


def _unreadable_edges(stretch: Stretch) -> list[int]:
    edges: list[int] = []
    for time, notice in stretch.notices:
        edges += [time] * (notice.unreadable != len(edges) % 2)
    return edges + [stretch.stop] * (len(edges) % 2)


def _episodes_in(stretch: Stretch) -> list[Episode]:
    """Returns them as far as they lie in the stretch."""
    changes = []
    kinds = 0
    for time, notice in stretch.notices:
        changed = (bit for bit in range(len(KINDS)) if (kinds ^ notice.kinds) >> bit & 1)
        changes += [Change(time, KINDS[bit], bool(notice.kinds >> bit & 1), notice.age) for bit in changed]
        kinds = notice.kinds
    found = episodes_of(changes, stretch.beats, stretch.header.age_frames, stretch.stop)
    return [each._replace(start=max(each.start, stretch.start)) for each in found if each.end > stretch.start]
