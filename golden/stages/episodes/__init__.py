"""Episodes: pauses, slow and fast rhythms, and atrial fibrillation. docs/episodes.md has their rules and their scores.

They are further steps of the detector's program, so they see the evidence behind each mark and the signal between.

1. A silence counts only from the last peak that may have been a beat.
2. For each of the other kinds, a sum of evidence rises and falls with each beat. It begins and ends the episode, and
   dates both back to the beat at which it began to move.
3. An interval that is unlike those before it is evidence of AF, unless a beat is ectopic. A P wave is evidence against.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ...block import LEAD_OFF, Model, Side
from ...machine.program import Program, Setting
from ...word import Codes, Floats, Word
from ..base import Place
from ..beats import UNREADABLE, Beats, BeatsModel, Detector
from ..outputs import Output
from .plan import AGE_BITS, KINDS, OPTIONS, Criteria, RhythmPlan
from .program import Following

EPISODE_AGE = Output.value(
    "episode_age",
    "where a kind of episode rises or falls, the ticks since its onset or its end",
    bits=AGE_BITS,
    outlasts_invalid=True,
)
MEANINGS = (
    "no beat has come for too long; this is not an alarm",
    "the heart is too slow",
    "the heart is too fast",
    "the rhythm looks like atrial fibrillation",
)
FLAGS = tuple(
    Output.flag(kind, meaning, number=number, carries=EPISODE_AGE, outlasts_invalid=True)
    for number, (kind, meaning) in enumerate(zip(KINDS, MEANINGS, strict=True), 1)
)
RHYTHM = Side("rhythm", 0, 2 ** (len(KINDS) + AGE_BITS) - 1)
"""The flags, from the lowest bit up, and then the age."""


@dataclass(frozen=True)
class RhythmDetector(Detector):
    """The beat detector, which also finds episodes of pause, bradycardia, tachycardia and atrial fibrillation.

    Its further sideband output `rhythm` has their flags and the age of a change. At most one flag changes in a window.
    """

    criteria: Criteria = field(kw_only=True)
    criteria_change: bool = field(default=False, kw_only=True)
    """Whether they may change while it runs."""

    side_outputs = (UNREADABLE, RHYTHM)
    window_outputs = (RHYTHM,)

    @cached_property
    def rhythm_plan(self) -> RhythmPlan:
        return RhythmPlan.of(self.fs, self.uv_per_lsb, self.plan)

    @property
    def settings(self) -> tuple[Setting, ...]:
        widths = (most.bit_length() for most in Criteria.largest(self.fs))
        return tuple(map(Setting, Criteria._fields, self.criteria, widths))

    @property
    def rhythm_delay(self) -> int:
        """In windows. With one more than the marks have, a change is within a window of its age after its beat."""
        return (self.delay - self.plan.least_latency) // self.period + 1

    def assemble(self) -> Program:
        steps = Following(
            self.plan,
            self.network,
            self.rhythm_plan,
            self.settings,
            self.rhythm_delay,
            self.sees_lead_off,
            self.criteria_change,
        )
        return steps.assemble(self.delay, self.flags_unreadable, self.sees_lead_off)


@dataclass(frozen=True)
class Episodes(Beats):
    """The stage `beats`, with a flag for each kind of episode. A tick of `episode_age` is `period` samples."""

    detector: RhythmDetector

    name = "episodes"
    help = "Find pauses, bradycardia, tachycardia and atrial fibrillation. It brings --beats and --unreadable."
    extends = Beats
    options = OPTIONS
    board_defaults: ClassVar = {}
    outputs = (*FLAGS, EPISODE_AGE)

    @classmethod
    def for_core(cls, place: Place) -> Episodes:
        return cls._of(place.spec, place.word, place.uv_per_lsb, place.latency, place.has_live_settings)

    @classmethod
    def alone(cls, spec: Any) -> Episodes:
        return cls._of(spec, Word(spec.bits), spec.uv_per_lsb, None)

    @classmethod
    def _of(cls, spec: Any, word: Word, uv_per_lsb: float, latency: int | None, is_live: bool = False) -> Episodes:
        criteria = Criteria.of(spec.fs, {option.name: getattr(spec, option.name) for option in OPTIONS})
        options = {
            "flags_unreadable": True,
            "sees_lead_off": spec.status,
            "criteria": criteria,
            "criteria_change": is_live,
        }
        return cls(word, RhythmDetector(word, spec.fs, uv_per_lsb, latency, **options), blanked=latency is not None)

    @property
    def settings(self) -> tuple[Setting, ...]:
        return self.detector.settings

    @property
    def side_outputs(self) -> tuple[Side, ...]:
        return (*super().side_outputs, *self.outputs)

    def ideal_outputs(self, x: Floats, **sides: Codes) -> Mapping[str, Floats]:
        from .ideal import Rhythm  # it needs scipy, which `Spec` must not load

        detector = self.detector
        lead_off = np.zeros(len(x)) + sides.get(LEAD_OFF.name, 0)
        rhythm = Rhythm(detector.plan, detector.rhythm_plan, detector.criteria, lead_off)
        beats = self.ideal_beats(*detector.detect(x, sides.get(LEAD_OFF.name, 0), rhythm), sides)
        rows = [[0] * len(self.outputs)] * detector.rhythm_delay + rhythm.rows
        columns = np.repeat(np.array(rows, float), self.period, axis=0)[: len(x)].T
        return beats | {output.name: column for output, column in zip(self.outputs, columns, strict=True)}

    def describe(self) -> dict[str, object]:
        return super().describe() | {"tick_samples": self.period}

    def model(self) -> Model:
        return _EpisodesModel(self)


class _EpisodesModel(BeatsModel):
    def __call__(self, x: Codes, **sides: Codes) -> Codes:
        intervals = super().__call__(x, **sides)
        word = self.detect.outputs[RHYTHM.name]
        self.outputs |= {kind: word >> bit & 1 for bit, kind in enumerate(KINDS)} | {
            EPISODE_AGE.name: word >> len(KINDS)
        }
        return intervals
