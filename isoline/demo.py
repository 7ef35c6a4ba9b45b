"""From specification to verified Verilog, on five minutes of real ECG."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from .cleaning.beat_files import FoundBeats
from .cleaning.beats import beats, unreadable
from .cleaning.cleaner import clean
from .cleaning.episode_files import counted
from .cleaning.episodes import episodes
from .cleaning.gaps import runs
from .extras import real_ecg
from .files import staged_file
from .generating.writing import generate
from .golden.measure import signals
from .golden.spec import Spec
from .golden.word import Codes, Floats
from .pictures.plots import plot_cleaning, plot_panels
from .recordings.writers import CsvWriter, Layout

SHOWN_SECONDS = (108, 128)
ARREST_SECONDS = 4
AROUND_THE_ARREST = (260, 276)
PR_SECONDS = 0.2
COMPARED = ("diagnostic", "monitor", "paper")


def run(folder: Path, profile: str, say: Callable[[str], None]) -> bool:
    """Runs the demo into `folder`, and returns whether the Verilog matched the model."""
    ecg, fs = real_ecg()
    spec = Spec(fs=fs, profile=profile)
    made = generate(spec, folder)
    say(f"Generated profile {profile} for {fs:g} Hz and {spec.bits} bits. Running it in Verilator ...")
    cleaned = clean(ecg, fs, profile=profile, engine="verilator", bits=spec.bits)
    wrong = np.count_nonzero(cleaned != clean(ecg, fs, profile=profile, engine="model", bits=spec.bits))
    if wrong:
        say(f"The Verilog differs from the golden model in {wrong} of {len(ecg)} samples.")
        return False
    marks = beats(ecg, fs, engine="verilator")
    flags = unreadable(ecg, fs, engine="verilator")
    if not np.array_equal(marks, beats(ecg, fs)) or not np.array_equal(flags, unreadable(ecg, fs)):
        say("The Verilog of the beat detector differs from its golden model.")
        return False
    say(f"The Verilog matches the golden model bit for bit on all {len(ecg)} samples, and on all {len(marks)} beats.")

    arrested = _with_an_arrest(ecg, fs, marks)
    found = episodes(arrested, fs, engine="verilator")
    if found != episodes(arrested, fs):
        say("The Verilog of the episodes differs from their golden model.")
        return False
    say(f"With {ARREST_SECONDS} s of silence spliced in, the Verilog finds {counted(found)}. This is no alarm.")

    table = folder / "cleaned.csv"
    picture = folder / "demo.png"
    with staged_file(table) as scratch, CsvWriter(scratch, Layout(fs, ["ECG"], 1e-3, np.abs(cleaned).max())) as writer:
        writer.append(cleaned[:, None])
    shown = np.arange(*(round(second * fs) for second in SHOWN_SECONDS))
    title = f"Real ECG through the generated Verilog (profile {profile})"
    stages = np.array([ecg, ecg - cleaned, cleaned])[:, shown, None]
    plot_cleaning(picture, shown / fs, stages, ["ECG"], title, FoundBeats(0, fs, marks, marks[:0], runs(flags)))
    traces = {"input": ecg} | {name: clean(ecg, fs, profile=name) for name in COMPARED}
    plot_panels(folder / "profiles.png", shown / fs, [{name: y[shown]} for name, y in traces.items()], same_scale=True)
    around = np.arange(*(round(second * fs) for second in AROUND_THE_ARREST))
    without_wander = clean(arrested, fs, profile=profile)
    stages = np.array([arrested, arrested - without_wander, without_wander])[:, around, None]
    rhythm = FoundBeats(0, fs, beats(arrested, fs), marks[:0], episodes=found)
    plot_cleaning(
        folder / "episode.png", around / fs, stages, ["ECG"], "The same ECG with an arrest spliced in", rhythm
    )
    pictures = [picture, folder / "profiles.png", folder / "episode.png"]
    say("\n".join(f"Wrote {path}" for path in [*made, table, *pictures]))
    return True


def _with_an_arrest(ecg: Floats, fs: float, marks: Codes) -> Floats:
    """Returns the ECG, cut open after the T wave of its slowest beat near the middle of `AROUND_THE_ARREST`."""
    near = marks[np.abs(marks / fs + ARREST_SECONDS / 2 - np.mean(AROUND_THE_ARREST)) < 1.5]
    cut = near[np.diff(near).argmax() + 1] - round(PR_SECONDS * fs)
    return np.insert(ecg, cut, ecg[cut] + signals.muscle(fs, ARREST_SECONDS, 0.008))
