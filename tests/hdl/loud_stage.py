"""A stage that needs no beats, and whose outputs change so often that every overflow loses some."""

from dataclasses import dataclass

import numpy as np

from isoline.golden.machine.program import Program
from isoline.golden.options import Option
from isoline.golden.stages.base import BLANK, ProgramStage
from isoline.golden.stages.outputs import Output
from isoline.sim.stages.base import provocation

HEIGHT = Output.value("height", "the size of the sample", bits=17)
RISE = Output.event("rise", "the signal has become loud", number=5, carries=HEIGHT)
FALL = Output.event("fall", "the signal has become quiet", number=6)
IS_LOUD = Output.flag("is_loud", "the sample is beyond the threshold", number=14)


@dataclass(frozen=True)
class Loud(ProgramStage):
    """Compares the size of each sample with a threshold."""

    threshold: int

    name = "loud"
    help = "Report where the signal is loud."
    options = (Option.whole("loud_uv", 100, 1, 5000, "The threshold."),)
    needs = (BLANK,)
    outputs = (RISE, HEIGHT, FALL, IS_LOUD)

    @classmethod
    def at(cls, place):
        return cls(place.word, round(place.spec.loud_uv / place.uv_per_lsb))

    def ideal_outputs(self, x, blank):
        is_loud = (np.abs(x) > self.threshold) & (blank == 0)
        change = np.diff(1.0 * is_loud, prepend=0)
        return {"rise": change > 0, "height": np.abs(x).clip(0, HEIGHT.high), "fall": change < 0, "is_loud": is_loud}

    def assemble(self):
        p = Program(self.word_in.bits + 2)
        was, now = p.declare("was now")
        p.load_magnitude(p.input).min(min(HEIGHT.high, -self.word_in.lowest)).store(p.output("height"))
        p.sub(self.threshold).min(1).sub(p.side_input(BLANK)).max(0)
        p.store(now).store(p.output("is_loud")).sub(was).max(0).store(p.output("rise"))
        return p.load(was).sub(now).max(0).store(p.output("fall")).load(now).store(was)


@provocation.register
def _bursts(stage: Loud, fs, rng):
    return np.repeat([0.0, 1, 0, -1, 0], 3)
