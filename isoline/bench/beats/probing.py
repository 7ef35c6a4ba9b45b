"""Runs the detector's own program for training: with weights that are not yet whole, and with its features shown."""

from collections.abc import Sequence
from copy import deepcopy
from functools import lru_cache
from typing import Any, Self

import numpy as np

from ...golden.machine.compiled import CompiledProgram
from ...golden.machine.program import LIMITED_BITS, Operand, Past
from ...golden.stages.beats.assembler import Assembler
from ...golden.stages.beats.network import Network, Networks
from ...golden.stages.beats.plan import WINDOWS_AHEAD, DetectorPlan
from ...golden.stages.beats.program import Detecting
from ...golden.word import Codes, Word

FRACTION_BITS = 40  # of a weight
TRUTHS = ("could_be_beat", "is_beat", "lost")
OF_THE_PEAK = ("level", "offset")


class _Probing(Assembler):
    """A program with a word of 63 bits. As each window ends, its sideband outputs show what it found."""

    shown: str
    """The network whose features are shown."""

    def __init__(self, bits: int, *arguments: Any, **options: Any) -> None:
        self._named: dict[str, Operand] = {}
        super().__init__(63, *arguments, **options)

    def variable(self, name: str = "") -> Operand:
        self._named[name] = super().variable(name)
        return self._named[name]

    def window_history(self, name: str) -> Past:
        history = super().window_history(name)
        self._named[name.removeprefix("peaks.")] = history[WINDOWS_AHEAD]
        return history

    def evaluate(self, network: Network, name: str, features: Sequence[str]) -> Self:
        operands = self.features(features).values()
        for n, operand in enumerate(operands if name == self.shown else ()):
            self.load(operand).store(self.output(f"feature_{n}"))
        output, total = self.variables_for(2)
        self.load(network.bias << FRACTION_BITS).store(output)
        for sign, bias, weights in network.units:
            self.load(round(bias * 2**FRACTION_BITS)).store(total)
            for weight, feature in zip(weights, operands, strict=True):
                if weight:
                    factor = round(weight * 2**FRACTION_BITS) << LIMITED_BITS
                    self.load(feature).mul(factor, LIMITED_BITS).accumulate(total)
            self.load(total).max(0).store(total).load(output).add_times(1, total, sign).store(output)
        return self.load(output >> FRACTION_BITS)

    def end_of_rare_part(self) -> None:
        for name in (*TRUTHS, *OF_THE_PEAK):
            self.load(self._named[name]).store(self.output(name))
        super().end_of_rare_part()


@lru_cache(maxsize=16)
def _detector(plan: DetectorPlan, networks: Networks, shown: str) -> CompiledProgram:
    kind = type("_Probing", (_Probing,), {"shown": shown})
    return CompiledProgram(Detecting(plan, networks, kind).assemble(plan.least_latency, True, False), checks=False)


def windows_of(uv: Codes, fs: float, networks: Networks, shown: str) -> dict[str, Codes]:
    """Returns, for each window, the `features` of the network `shown`, the `TRUTHS`, and the judged peak's `level`
    and `sample`. The shape features are those of the peak that is judged `WINDOWS_AHEAD` later.
    """
    plan = DetectorPlan.of(Word(24), fs, 1)
    detector = deepcopy(_detector(plan, networks, shown))
    detector(uv)
    found = {name: values[:: plan.window_samples] for name, values in detector.outputs.items()}
    features = np.column_stack([values for name, values in found.items() if name.startswith("feature_")])
    sample = np.arange(0, len(uv), plan.window_samples) - plan.least_latency + found["offset"]
    truths = {name: (found[name] > 0).astype(np.int64) for name in TRUTHS}
    return truths | {"features": features, "level": found["level"], "sample": sample}
