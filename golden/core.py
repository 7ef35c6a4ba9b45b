"""The core: the baseline remover, which is the same for every profile, and any optional stages.

x -- A1 -- lead-off -- notch --+-- estimator ----------------(-)
                               +-- Delay2 -- muscle filter --(+)-- A2 --+-- y
                               +-- stages that read the input           +-- stages that read the cleaned samples
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .block import LEAD_OFF, Block, Model, Side, Stage, in_series, own_sides
from .blocks.delay2 import Delay2
from .blocks.gain import Gain, fraction_bits
from .blocks.lead_off import LeadOff
from .blocks.subtractor import Subtractor
from .errors import IsolineError, check_number
from .filters import MUSCLE_PART, NOTCH_PART
from .filters.both import BothFilters
from .filters.muscle import NO_MUSCLE_FILTER, RATES, MuscleFilter
from .filters.notch import HIGHEST_FS, LEAST_SAMPLES_A_CYCLE, NO_NOTCH, Notch
from .inputs import as_codes
from .machine.program import Setting
from .parameters import Parameters
from .profiles import PROFILES
from .stages.base import BLANK, OptionalStage, Place
from .stages.episodes import Episodes
from .stages.outputs import Output
from .word import Codes, Floats, Word, nearest

GUARD_BITS = 4  # each truncation in the estimator then costs at most 1/16 of an output code
LEVEL_SECONDS = 0.7  # about a beat
STATUS_OUTPUTS = (Side("invalid"), Side("saturated"))


def level_smoothing(fs: float) -> int:
    """Returns log2 of the number of samples over which the lead-off hold averages its level."""
    return round(math.log2(LEVEL_SECONDS * fs))


@dataclass(frozen=True)
class Core(Block):
    """The remover and its stages. Output `n + latency` belongs to input `n`. Earlier and invalid outputs are zero."""

    spec: Parameters
    _: KW_ONLY
    holds_on_lead_off: bool = True
    """Whether `spec.status` adds the lead-off hold. If not, the core only flags, and an earlier block holds."""
    fast_multiplier: bool = False
    """Whether the estimator has the fast multiplier."""
    stages_in_background: bool = False
    """Whether each stage that can do so works in the background."""
    has_live_settings: bool = False
    """Whether the stages' settings may change while it runs."""

    @classmethod
    def of(cls, spec: Parameters) -> Core:
        return cls(Word(spec.bits), spec)

    @cached_property
    def a1(self) -> Gain:
        return Gain(self.word_in, self.spec.a1, self.word_in.with_fraction(fraction_bits(self.spec.a1)))

    @cached_property
    def lead_off(self) -> LeadOff | None:
        return (
            LeadOff(self.a1.word_out, level_smoothing(self.spec.fs))
            if self.spec.status and self.holds_on_lead_off
            else None
        )

    @property
    def _inner_word(self) -> Word:
        return (self.lead_off or self.a1).word_out

    @property
    def _magnified_bits(self) -> int:
        """The fraction bits that A2's gain shifts into the output."""
        return max(math.ceil(math.log2(self.spec.a2)), 0)

    @cached_property
    def estimator(self) -> Block:
        """The profile's baseline estimator, with one output per input."""
        plain = PROFILES[self.spec.profile].estimator(self.spec, self._inner_word, GUARD_BITS + self._magnified_bits)
        return plain.with_fast_multiplier() if self.fast_multiplier else plain

    @cached_property
    def latency(self) -> int:
        return nearest(self.estimator.delay)

    @cached_property
    def delay2(self) -> Delay2:
        flags = len(STATUS_OUTPUTS) if self.spec.status else 0
        return Delay2(replace(self._inner_word, bits=self._inner_word.bits + flags), self.latency, masked=False)

    @cached_property
    def notch(self) -> Notch | None:
        spec, word = self.spec, self._inner_word
        if not spec.notch:
            return None
        check_number(
            f"fs, with a {spec.notch} Hz notch,", spec.fs, LEAST_SAMPLES_A_CYCLE * spec.notch, HIGHEST_FS, "Hz"
        )
        return Notch(word, spec.fs, spec.notch, spec.codes_per_mv, word.fraction, widens=False)

    @cached_property
    def muscle_filter(self) -> MuscleFilter | None:
        spec = self.spec
        if not spec.muscle_filter:
            return None
        check_number("fs, with the muscle filter,", spec.fs, *RATES, "Hz")
        block = MuscleFilter(self._inner_word, spec.fs, spec.uv_per_lsb / spec.a1)
        if block.delay >= self.latency:
            raise IsolineError(
                f"the muscle filter looks {block.delay} samples ahead, and this core of profile {spec.profile} has a "
                f"latency of only {self.latency}; choose another profile"
            )
        return block

    @property
    def tap(self) -> Delay2:
        """The part of the delay line that comes before the muscle filter."""
        return replace(self.delay2, samples=self.latency - (self.muscle_filter.delay if self.muscle_filter else 0))

    @cached_property
    def filters(self) -> Block | None:
        """The one machine that runs the filters. It has a sideband input to switch each of them off."""
        each = [replace(block, switchable=True) for block in (self.notch, self.muscle_filter) if block]
        if not each:
            return None
        block = BothFilters(self._inner_word, *each) if len(each) > 1 else each[0]  # type: ignore[arg-type]
        return block.with_fast_multiplier() if self.fast_multiplier else block

    @property
    def switches(self) -> tuple[str, ...]:
        """The names of the settings that switch its filters off."""
        return tuple(
            side.name for side, has in zip((NO_NOTCH, NO_MUSCLE_FILTER), self.spec.filtering, strict=True) if has
        )

    @cached_property
    def remover(self) -> Core:
        """The core without its optional stages."""
        return replace(self, spec=self.spec.without_stages()) if self.spec.stages else self

    @cached_property
    def optional_stages(self) -> tuple[OptionalStage, ...]:
        if taken := [kind.name for kind in self.spec.stages if kind.name in self._signal_path()]:
            raise IsolineError(f"the stage {taken[0]} has the name of a block of the remover; rename it")
        extended = {kind.extends for kind in self.spec.stages}
        return tuple(kind.at(self._place_for(kind)) for kind in self.spec.stages if kind not in extended)

    def _place_for(self, kind: type[OptionalStage]) -> Place:
        if not kind.reads_input:
            return Place(self.spec, self.word_out, self.stage.output_uv_per_lsb, 0, None, self.has_live_settings)
        beside = self.remover if self.stages_in_background else None
        return Place(self.spec, self._inner_word, self._inner_uv_per_lsb, self.latency, beside, self.has_live_settings)

    @property
    def outputs(self) -> tuple[Output, ...]:
        """The outputs of its stages, whether or not they are ports."""
        return tuple(output for stage in self.spec.stages for output in stage.outputs)

    @property
    def settings(self) -> dict[str, Setting]:
        """The settings of its stages, by their names."""
        return {setting.name: setting for stage in self.optional_stages for setting in stage.settings}

    @property
    def tick(self) -> int:
        """The samples in a tick of the output `episode_age`, or 0 if it has none."""
        return sum(stage.period for stage in self.optional_stages if isinstance(stage, Episodes))

    @property
    def ported_outputs(self) -> tuple[Output, ...]:
        return tuple(each for each in self.outputs if not each.port_option or getattr(self.spec, each.port_option))

    @property
    def _inner_uv_per_lsb(self) -> float:
        return self.spec.uv_per_lsb / self.spec.a1 / 2**self._inner_word.fraction

    @cached_property
    def subtractor(self) -> Subtractor:
        fraction = 0 if self.spec.a2 == 1 else self._magnified_bits + 3
        return Subtractor(self._inner_word, self.estimator.word_out, self.word_in.with_fraction(fraction))

    @cached_property
    def a2(self) -> Gain:
        return Gain(self.subtractor.word_out, self.spec.a2, self.word_out)

    @property
    def word_out(self) -> Word:
        return Word(self.spec.output_bits or self.spec.bits)

    @property
    def gain(self) -> float:
        return self.spec.a1 * self.spec.a2

    @property
    def delay(self) -> float:
        return self.latency

    @property
    def side_inputs(self) -> tuple[Side, ...]:
        return self.estimator.side_inputs + ((LEAD_OFF,) if self.spec.status else ())

    @property
    def side_outputs(self) -> tuple[Side, ...]:
        return (*STATUS_OUTPUTS, *self.ported_outputs) if self.spec.status else self.ported_outputs

    def on_channel(self, channel: int) -> Core:
        return self if channel == self.spec.beat_channel else self.remover

    def with_fast_multiplier(self) -> Core:
        return replace(self, fast_multiplier=True)

    def variants(self) -> Iterator[Block]:
        yield from super().variants()
        if self.spec.stages:
            in_background = replace(self, stages_in_background=True)
            yield in_background
            yield in_background.with_fast_multiplier()

    def parts(self) -> dict[str, Block]:
        return self._signal_path() | {stage.name: stage for stage in self.optional_stages}

    def _signal_path(self) -> dict[str, Block]:
        before = {"a1": self.a1, "lead_off": self.lead_off, NOTCH_PART: self.notch}
        inside = self.estimator.parts() or {"estimator": self.estimator}
        delayed = {"delay2": replace(self.delay2, masked=True), MUSCLE_PART: self.muscle_filter}
        path = {**before, **inside, **delayed, "subtractor": self.subtractor, "a2": self.a2}
        return {name: block for name, block in path.items() if block}

    @property
    def stage(self) -> Stage:
        return Stage(self, self.spec.fs, self.spec.uv_per_lsb)

    def stages(self) -> dict[str, Stage]:
        """Returns `parts`, each with the rate and the scale that it works at."""
        stages = in_series(self._signal_path(), self.spec.fs, self.spec.uv_per_lsb)
        for stage in self.optional_stages:
            stages[stage.name] = Stage(stage, self.spec.fs, self._place_for(type(stage)).uv_per_lsb)
        return stages

    def ideal(self, x: Floats, **sides: Codes) -> Floats:
        x, off = self.a1.ideal(x), sides.pop("lead_off", np.zeros(len(x), np.int64))
        if self.lead_off:
            x = self.lead_off.ideal(x, lead_off=off)
        if self.notch:
            x = self._inner_word.limit(self.notch.ideal(x))
        delayed = self.muscle_filter.ideal(self.tap.ideal(x)) if self.muscle_filter else self.delay2.ideal(x)
        y = self.a2.ideal(self.subtractor.word.limit(delayed - self.estimator.ideal(x, **sides)))
        return np.where(np.r_[np.ones(self.latency), off][: len(x)], 0, y)

    def model(self) -> Model:
        return _CoreModel(self)

    def waits(self, count: int) -> Codes:
        before = sum(block.waits(count) for block in (self.lead_off, self.filters) if block)
        side_by_side = [self.estimator, self.delay2, *(stage for stage in self.optional_stages if stage.reads_input)]
        after = sum(stage.waits(count) for stage in self.optional_stages if not stage.reads_input)
        return before + np.max([block.waits(count) for block in side_by_side], axis=0) + after

    @property
    def period(self) -> int:
        return math.lcm(*(block.period for block in (self.estimator, self.filters, *self.optional_stages) if block))

    @property
    def burst_clocks(self) -> int:
        """The clocks that the stages beside the remover add to only the first sample of each of their periods."""
        usual = self.remover.cycles_per_sample
        filtering = self.filters.cycles_per_sample - 2 if self.filters else 0
        for stage in sorted(self.optional_stages, key=lambda stage: not stage.reads_input):
            if stage.reads_input:
                usual = max(usual, filtering + int(stage.waits(max(stage.period, 2))[1:].max()) + 2)
            else:
                usual += stage.cycles_per_sample - 2
        return max(self.cycles_per_sample - usual, 0)


class _CoreModel:
    """The integer model. For the last call, `outputs` holds the sideband outputs, and those that are no ports."""

    _notch: Model | None = None  # a pickle of 0.3.0 has neither
    _muscle_filter: Model | None = None

    def __init__(self, core: Core) -> None:
        self._core = core
        self._to_blank = core.latency
        self._a1 = core.a1.model()
        self._estimator = core.estimator.model()
        self._notch = core.notch.model() if core.notch else None
        self._delay2 = core.tap.model()
        self._muscle_filter = core.muscle_filter.model() if core.muscle_filter else None
        self._a2 = core.a2.model()
        self._lead_off = core.lead_off.model() if core.lead_off else None
        self._delay_off = core.delay2.model()
        self._delay_clipped = core.delay2.model()
        self._stages: list[tuple[OptionalStage, Any]] = [(stage, stage.model()) for stage in core.optional_stages]
        self.outputs: dict[str, Codes] = {}

    def __call__(self, x: Codes, **sides: Codes) -> Codes:
        core = self._core
        word = core.word_in
        if len(x) and not word.lowest <= x.min() <= x.max() <= word.highest:
            raise IsolineError(f"the samples go past the {word.lowest} to {word.highest} that {word.bits} bits hold")
        blank = np.zeros(len(x), bool)
        blank[: self._to_blank] = True
        self._to_blank = max(self._to_blank - len(x), 0)

        inner = self._a1(x)
        off = sides.pop(LEAD_OFF.name, np.zeros(0, np.int64))
        if core.spec.status:
            blank |= self._delay_off(off) != 0
            clipped = self._delay_clipped(core.word_in.at_rail(x) | core.a1.word.at_rail(inner))
            inner = self._lead_off(inner, off) if self._lead_off else inner
        inner = self._notch(inner) if self._notch else inner
        baseline = self._estimator(inner, **sides)
        if len(baseline) != len(x):
            raise IsolineError(
                f"the estimator gave {len(baseline)} outputs for {len(x)} samples; it must give one each"
            )
        delayed = self._muscle_filter(self._delay2(inner)) if self._muscle_filter else self._delay2(inner)
        difference = core.subtractor.differences(delayed, as_codes("the estimator's outputs", baseline))
        if blank.any():
            difference[blank] = 0
        y = self._a2(difference)
        if core.spec.status:
            clipped = clipped | core.subtractor.word.at_rail(difference) | core.word_out.at_rail(y)
            self.outputs = {"invalid": blank.astype(np.int64), "saturated": clipped * ~blank}
        for stage, model in self._stages:
            known = self.outputs | {LEAD_OFF.name: off, BLANK.name: blank.astype(np.int64)}
            model(inner if stage.reads_input else y, **own_sides(stage, known))
            self.outputs = self.outputs | {
                each.name: model.outputs[each.name] * (each.outlasts_invalid or ~blank)
                for each in stage.given_outputs()
            }
        return y
