"""The beat detector. docs/beats.md has its scores and its limits.

1. Pacemaker spikes are clipped, the signal is decimated to about 120 Hz, and notches remove 50 and 60 Hz.
2. Each decimated sample is scored by its height over its flanks, 25 ms to each side, and by the second differences
   (bends) around it. The best within 0.1 s is a peak. Where R and S are about equal, a slow vote favours one.
3. Once in each window of 0.1 s, one small network rates the newest peak's shape. A second judges the peak of 0.3 s
   before, by its neighbours, by the beats so far, and by how long it is since the last of them.
4. A third weighs how regular, alike and clear the beats have been, and its running sum is `unreadable`. A rail or a
   flat input always is. The networks compare sizes as logarithms, so they need no multiplier.
5. The mark is delayed, so that it comes out exactly `latency` samples after its R peak.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ...block import LEAD_OFF, Block, Model, Side, own_sides
from ...blocks.beat_timer import BeatTimer
from ...errors import IsolineError
from ...machine.block import BoundedMachine
from ...machine.program import Program
from ...options import Option
from ...word import Codes, Floats, Word
from ..base import BLANK, OptionalStage, Place
from ..outputs import Output, ReleasedBits
from .background import Background, background
from .network import Networks
from .plan import LOWEST_FS, DetectorPlan
from .program import Detecting
from .weights import NETWORKS

if TYPE_CHECKING:
    from .ideal import Verdict

RR_INTERVAL = Output.value(
    "rr_interval", "the samples since the previous beat, or 0 if unknown", bits=15, precedes_overrun=True
)
BEAT_BITS = ReleasedBits(mark=1, fifo=3, events=1, build=24, build_name="has_beats", tag=14)
BEAT = Output.event(
    "beat", "this output sample is an R peak", carries=RR_INTERVAL, released=BEAT_BITS, precedes_overrun=True
)
UNREADABLE_BITS = ReleasedBits(mark=3, fifo=2, events=3, build=25, build_name="has_unreadable", status=2)
UNREADABLE = Output.flag(
    "unreadable",
    "beat detection is unreliable here; this is not an alarm",
    released=UNREADABLE_BITS,
    port_option="unreadable",
)


@dataclass(frozen=True)
class Detector(BoundedMachine):
    """The beat detector: its output is 1 a fixed number of samples after each R peak, and otherwise 0.

    `uv_per_lsb` is the size of the input's lowest bit. `latency` may be more than the minimum, which is the default.
    The sideband output `unreadable` has the same latency as the marks. It tells of a rail or a flat input, and with
    `flags_unreadable` also of noise and ventricular fibrillation.
    With `sees_lead_off` it has the sideband input `lead_off`, and takes no peak from the edge where that rises.
    """

    fs: float
    uv_per_lsb: float
    latency: int | None = None
    network: Networks = NETWORKS
    flags_unreadable: bool = False
    sees_lead_off: bool = False

    word_out = Word(2)
    side_outputs: ClassVar[tuple[Side, ...]] = (UNREADABLE,)
    window_outputs: ClassVar[tuple[Side, ...]] = ()
    """Those of its sideband outputs that are wide, and change only as a window begins."""

    def __post_init__(self) -> None:
        if not (isinstance(self.network, Networks) and self.network.fit_the_features):
            raise IsolineError("these weights are for an old detector; run isoline bench train-beats again")
        if self.fs < LOWEST_FS:
            raise IsolineError(
                f"finding beats needs a sample rate of {LOWEST_FS} Hz or more, not {self.fs:g}; sample faster"
            )
        if self.delay < self.plan.least_latency:
            raise IsolineError(
                f"finding beats takes {self.plan.least_latency / self.fs:.2f} s, and this profile's output is only "
                f"{self.delay / self.fs:.2f} s late; choose a slower profile, such as monitor, or use --block beats"
            )

    @cached_property
    def plan(self) -> DetectorPlan:
        return DetectorPlan.of(self.word_in, self.fs, self.uv_per_lsb)

    @property
    def delay(self) -> int:
        return self.plan.least_latency if self.latency is None else self.latency

    @property
    def period(self) -> int:
        return self.plan.window_samples

    @property
    def side_inputs(self) -> tuple[Side, ...]:
        return (LEAD_OFF,) if self.sees_lead_off else ()

    def ideal(self, x: Floats, **sides: Codes) -> Floats:
        return self.ideal_with_flag(x, **sides)[0]

    def ideal_with_flag(self, x: Floats, lead_off: Codes | int = 0) -> tuple[Floats, Floats]:
        """Returns the float model's marks, and its `unreadable`."""
        return self.detect(x, lead_off, lambda verdict: None)

    def detect(self, x: Floats, lead_off: Codes | int, watch: Callable[[Verdict], None]) -> tuple[Floats, Floats]:
        """Returns the same, and shows `watch` how each window was judged."""
        from .ideal import detect  # it needs scipy, which `Spec` must not load

        codes, off = x * 2**self.word_in.fraction, np.zeros(len(x)) + lead_off
        return detect(self.plan, self.delay, self.network, codes, off, self.flags_unreadable, watch)

    def assemble(self) -> Program:
        return Detecting(self.plan, self.network).assemble(self.delay, self.flags_unreadable, self.sees_lead_off)


@dataclass(frozen=True)
class Beats(OptionalStage):
    """The detector and the timer behind it. At each R peak `beat` is high, and the output is the RR interval.

    No interval is stated across signal that the detector finds unreadable, whether or not that flag is a port.
    With `blanked` it has the timer's sideband input `blank`, which is aligned with the output and lowers `unreadable`.
    """

    detector: Detector
    blanked: bool = False
    background: Background | None = None
    """With this the detector works in the background, on one channel."""

    name = "beats"
    help = "Add the ports beat and rr_interval, or put beats in a board's frames."
    options: ClassVar[tuple[Option, ...]] = (
        replace(
            Option.flag("unreadable", "Flag where beat detection is unreliable."),
            applies="a design with --beats, and --block beats",
        ),
    )
    board_defaults: ClassVar = {"unreadable": True}
    outputs: ClassVar[tuple[Output, ...]] = (BEAT, RR_INTERVAL, UNREADABLE)
    reads_input = True

    @classmethod
    def at(cls, place: Place) -> Beats:
        spec, remover = place.spec, place.beside
        beats = cls.for_core(place)
        if not remover:
            return beats
        period = math.lcm(remover.period, beats.period)
        timing = background(beats.waits, remover.waits, period, beats.period, spec.channels, spec.beat_channel)
        has_time = timing.lead <= place.latency - beats.detector.plan.least_latency
        return replace(beats, background=timing) if has_time else beats

    @classmethod
    def for_core(cls, place: Place) -> Beats:
        """Returns the stage in step with the remover."""
        options = {"flags_unreadable": place.spec.unreadable, "sees_lead_off": place.spec.status}
        return cls.of(place.word, place.spec.fs, place.uv_per_lsb, place.latency, **options)

    @classmethod
    def alone(cls, spec: Any) -> Block:
        """On its own, the detector has no cleaned signal to wait for."""
        return cls.of(Word(spec.bits), spec.fs, spec.uv_per_lsb, flags_unreadable=spec.unreadable)

    @classmethod
    def of(cls, word: Word, fs: float, uv_per_lsb: float, latency: int | None = None, **options: Any) -> Beats:
        """Returns the block. With a `latency` it is a core's, and can be blanked. `options` go to the detector."""
        return cls(word, Detector(word, fs, uv_per_lsb, latency, **options), blanked=latency is not None)

    @cached_property
    def running_detector(self) -> Detector:
        """The detector that the gateware runs, which in the background gives its results early."""
        if not self.background:
            return self.detector
        return replace(self.detector, latency=self.delay - self.background.lead)

    @property
    def timer(self) -> BeatTimer:
        return BeatTimer(self.detector.word_out)

    @property
    def word_out(self) -> Word:
        return self.timer.word_out

    @property
    def delay(self) -> int:
        return self.detector.delay

    @property
    def period(self) -> int:
        return self.detector.period

    @property
    def side_inputs(self) -> tuple[Side, ...]:
        return (BLANK, *self.detector.side_inputs) if self.blanked else self.detector.side_inputs

    @property
    def side_outputs(self) -> tuple[Side, ...]:
        return (BEAT, UNREADABLE) if self.detector.flags_unreadable else (BEAT,)

    def ideal(self, x: Floats, **sides: Codes) -> Floats:
        return self.ideal_outputs(x, **sides)[RR_INTERVAL.name]

    def ideal_outputs(self, x: Floats, **sides: Codes) -> Mapping[str, Floats]:
        return self.ideal_beats(*self.detector.ideal_with_flag(x, sides.get(LEAD_OFF.name, 0)), sides)

    def ideal_beats(self, marks: Floats, unreadable: Floats, sides: Mapping[str, Codes]) -> dict[str, Floats]:
        shown = 1 - sides.get(BLANK.name, np.zeros(len(marks), np.int64))
        intervals = self.timer.ideal(marks, blank=(1 - shown) | unreadable.astype(np.int64))
        return {BEAT.name: marks * shown, RR_INTERVAL.name: intervals, UNREADABLE.name: unreadable * shown}

    def model(self) -> Model:
        return BeatsModel(self)

    def waits(self, count: int) -> Codes:
        return np.full(count, self.background.least_wait) if self.background else self.detector.waits(count)

    def describe(self) -> dict[str, object]:
        return self.running_detector.program.describe()


class BeatsModel:
    def __init__(self, block: Beats) -> None:
        self._detector = block.detector
        self.detect: Any = block.detector.model()
        self._time = block.timer.model()
        self.outputs: dict[str, Codes] = {}

    def __call__(self, x: Codes, **sides: Codes) -> Codes:
        blank = sides.get(BLANK.name, 0)
        marks = self.detect(x, **own_sides(self._detector, sides))
        unreadable = self.detect.outputs[UNREADABLE.name]
        intervals = self._time(marks, blank=unreadable | blank)
        shown = 1 - blank
        self.outputs = {BEAT.name: marks * shown, RR_INTERVAL.name: intervals, UNREADABLE.name: unreadable * shown}
        return intervals
