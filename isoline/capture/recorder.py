"""Recording from a board."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from ..boards.timeline import Timeline
from ..cleaning import beat_files, episode_files
from ..cleaning.amplitude import PLAUSIBLE_MV, flat_warning, swings_of
from ..cleaning.beat_files import FoundBeats
from ..files import staged_file
from ..golden.filters import Filtering
from ..golden.frontend import FrontEnd, protocol
from ..golden.frontend.leads import RAW_SUFFIX, in_usual_order
from ..golden.stages.beats.plan import LOWEST_FS
from ..golden.word import Floats, Word
from ..pictures import plots, sheet
from ..recordings.writers import EdfWriter, Layout, Writer, writer_for
from .heart_rate import HeartRate, mean_rate
from .live_view import live_view

USUAL_PEAK_MV = 16  # of a cleaned lead
MOST_LISTED = 20


@dataclass(frozen=True)
class Recorded:
    count: int
    """The number of samples on each channel."""
    beats: FoundBeats
    last_seconds: Floats
    """The cleaned leads in mV, for a picture."""


def column_names(front_end: FrontEnd) -> list[str]:
    """Returns the columns of a capture's file: the cleaned leads, and then the raw channels."""
    leads = front_end.lead_names
    channels = front_end.channel_names
    return [*(leads[n] for n in in_usual_order(leads)), *(channels[n] + RAW_SUFFIX for n in in_usual_order(channels))]


def record(
    blocks: Iterable[Floats],
    timeline: Timeline,
    out: Path | None,
    seconds: float | None,
    view: str,
    warn: Callable[[str], None],
    wants_episodes: bool = False,
) -> Recorded:
    """Shows and writes the `blocks` of `timeline` until they end, `seconds` are recorded, or Ctrl-C is pressed."""
    front_end = timeline.front_end
    assert front_end is not None
    mv_per_code = front_end.spec.uv_per_lsb / 1000
    lead_order = in_usual_order(front_end.lead_names)
    raw_order = in_usual_order(front_end.channel_names)
    wanted = round(seconds * front_end.fs) if seconds else np.inf
    heart_rate = HeartRate(front_end, timeline, wants_episodes)
    last_seconds = np.zeros((0, len(lead_order)))
    count = 0

    def status() -> str:
        rate = heart_rate.rate()
        words = [f"Heart rate {rate:.0f} a minute" if rate else "No heart rate"]
        words += [f"Episode: {episode_files.IN_WORDS[kind]}" for kind in heart_rate.going_on()]
        if heart_rate.is_unreadable():
            words.append("The signal is unreadable")
        words += [f"Lead off: {', '.join(off)}"] if (off := timeline.health.leads_off) else []
        words += [f"The picture is {front_end.latency_samples / front_end.fs:.1f} s late"]
        return ". ".join(words) + "."

    with ExitStack() as stack:
        interrupted = stack.enter_context(_deferred_interrupt())
        draw = stack.enter_context(live_view(view, front_end.fs, column_names(front_end), status))
        writer = None
        for block in blocks:
            if len(block):
                rows = block[: int(min(wanted - count, len(block)))] * mv_per_code
                raw, cleaned = protocol.raw_and_cleaned(rows, front_end.core.channels)
                rows = np.hstack([cleaned[:, lead_order], raw[:, raw_order]])
                # The file is opened at the first sample, so that a failed start overwrites nothing.
                if out is not None:
                    writer = writer or stack.enter_context(_writing(out, front_end, warn))
                    writer.append(rows)
                heart_rate.push(cleaned)
                draw(rows)
                last_seconds = np.vstack([last_seconds, cleaned[:, lead_order]])[-round(sheet.SECONDS * front_end.fs) :]
                count += len(rows)
            if count >= wanted or interrupted.is_set():
                break
    recorded = Recorded(count, heart_rate.finish(), last_seconds)
    if timeline.has_old_detector:
        warn("this board's beats come from an old detector, which can hide a pause; build it anew")
    if count:
        _warn_of_dead_leads(recorded, front_end, warn)
    return recorded


def _warn_of_dead_leads(recorded: Recorded, front_end: FrontEnd, warn: Callable[[str], None]) -> None:
    """Warns of leads that were flat in the last seconds, and of doubtful beats. A board's unit cannot be wrong."""
    names = column_names(front_end)
    swings = swings_of(recorded.last_seconds, front_end.fs).T
    flat = [name for name, column in zip(names, swings, strict=False) if np.fmax.reduce(column) < PLAUSIBLE_MV[0]]
    for name in flat:
        warn(flat_warning(name))
    found = recorded.beats
    name = front_end.channel_names[found.channel]
    remedy = "to use another, build with --beats and --beat-channel" if front_end.core.channels > 1 else None
    for message in found.warnings(name, recorded.count, name in flat, remedy) if front_end.fs >= LOWEST_FS else ():
        warn(message)


def summarise(
    recorded: Recorded,
    front_end: FrontEnd,
    plot: Path | None,
    as_sheet: bool,
    beats: Path | None,
    say: Callable[[str], None],
    episodes: Path | None = None,
) -> None:
    """Prints the heart rate and the episodes, and writes the files that can only be made at the end."""
    if not recorded.count:
        return
    found = recorded.beats
    if rate := mean_rate(found):
        say(f"Found {len(found.samples)} beats in {front_end.channel_names[found.channel]}, {rate:.0f} a minute.")
    if longest := found.longest_in_words():
        say(longest)
    if found.episodes is not None:
        say(f"Found {episode_files.counted(found.episodes)}. This is no diagnosis.")
        for kind, start, end in found.episodes[:MOST_LISTED]:
            say(f"  {episode_files.IN_WORDS[kind]} of {found.in_words(start, end)}")
        if episodes:
            with staged_file(episodes) as scratch:
                episode_files.write(scratch, found.episodes, found.fs)
    if beats:
        with staged_file(beats) as scratch:
            beat_files.write(scratch, found)
    if plot:
        mv = recorded.last_seconds
        names = column_names(front_end)[: mv.shape[1]]
        seconds = np.arange(recorded.count - len(mv), recorded.count) / front_end.fs
        if as_sheet:
            title = f"From {seconds[0]:.1f} s of the capture"
            title += f", {rate:.0f} beats a minute over all of it" if rate else ""
            title = front_end.filtering.after(title)
            sheet.draw_sheet(plot, mv, names, front_end.fs, title, found.unreadable - (recorded.count - len(mv)))
        else:
            panels = [{name: trace} for name, trace in zip(names, mv.T, strict=True)]
            in_its_panel = replace(found, channel=names.index(front_end.channel_names[found.channel]))
            plots.plot_panels(plot, seconds, panels, beats=in_its_panel)
    if plot or beats or episodes:
        say("Wrote " + ", ".join(str(path) for path in (beats, episodes, plot) if path))


@contextmanager
def _writing(out: Path, front_end: FrontEnd, warn: Callable[[str], None]) -> Iterator[Writer]:
    mv_per_code = front_end.spec.uv_per_lsb / 1000
    peak = front_end.cleaner.word_out.highest * mv_per_code
    cleaned_peak = min(peak, max(Word(16).highest * mv_per_code, USUAL_PEAK_MV))
    peaks = [cleaned_peak] * len(front_end.lead_names) + [peak] * front_end.core.channels
    if writer_for(out) is EdfWriter and front_end.core.bits > 16:
        warn(f"EDF has 16 bits, so raw channels get steps of {1000 * peak / 2**15:.2g} µV; .hea and .csv keep all bits")
    out.parent.mkdir(parents=True, exist_ok=True)
    start = datetime.now() - timedelta(seconds=front_end.latency_samples / front_end.fs)
    layout = Layout(front_end.fs, column_names(front_end), mv_per_code, peak, None, peaks, start.replace(microsecond=0))
    filterings = [front_end.filtering] * len(front_end.lead_names) + [
        Filtering(front_end.mains)
    ] * front_end.core.channels
    with writer_for(out)(out, replace(layout, filterings=filterings)) as writer:
        try:
            yield writer
        finally:
            if writer.clipped:
                warn(f"{writer.clipped} cleaned sample(s) past ±{cleaned_peak:.0f} mV are clipped in {out.name}")


@contextmanager
def _deferred_interrupt() -> Iterator[threading.Event]:
    """Yields an event that SIGINT and SIGTERM set instead of interrupting, so that no write is cut short."""
    interrupted = threading.Event()
    numbers = (signal.SIGINT, signal.SIGTERM)
    is_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, lambda *_: interrupted.set()) for number in numbers if is_main}
    try:
        yield interrupted
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
