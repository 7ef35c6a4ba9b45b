"""A new stage: it reports each beat that comes early. Importing this file registers it. Not a medical device."""

from dataclasses import dataclass

import numpy as np

from isoline.golden.machine.program import Program
from isoline.golden.measure import signals
from isoline.golden.options import Option
from isoline.golden.stages import register
from isoline.golden.stages.base import ProgramStage
from isoline.golden.stages.beats import BEAT, RR_INTERVAL
from isoline.golden.stages.outputs import Output
from isoline.sim.stages.base import provocation

SHORTFALL = Output.value("shortfall", "the samples by which the RR interval is shorter than the one before", bits=15)
EARLY = Output.event("early", "this beat comes early", number=13, carries=SHORTFALL)
OUT_OF_STEP = Output.flag("out_of_step", "the latest beat came early", number=14)


@dataclass(frozen=True)
class EarlyBeats(ProgramStage):
    """Finds the beats whose RR interval is more than `margin` samples shorter than the one before."""

    margin: int

    name = "early_beats"
    help = "Report the beats that come early."
    options = (Option.whole("early_ms", 150, 20, 1000, "By how many ms an early beat's interval is shorter."),)
    needs = (BEAT, RR_INTERVAL)
    outputs = (EARLY, SHORTFALL, OUT_OF_STEP)

    @classmethod
    def at(cls, place):
        return cls(place.word, round(place.spec.early_ms * place.spec.fs / 1000))

    def ideal_outputs(self, x, beat, rr_interval):
        shortfall, out_of_step = np.zeros((2, len(x)))
        beats = np.flatnonzero(beat)
        intervals = rr_interval[beats]
        for n, interval, before in zip(beats, intervals, np.r_[0, intervals], strict=False):
            shortfall[n] = max(before - interval, 0) if interval else 0  # an interval of 0 is not known
            out_of_step[n:] = shortfall[n] > self.margin
        return {"early": shortfall > self.margin, "shortfall": shortfall, "out_of_step": out_of_step}

    def assemble(self):
        p = Program(bits=17)  # for the intervals; to read `p.input`, it would need `self.word_in.bits` and more
        beat, interval = p.side_input(BEAT), p.side_input(RR_INTERVAL)
        before, shortfall, early, out_of_step = p.declare("before shortfall early out_of_step")

        p.begin("compare the interval with the one before")
        p.load(0).store(shortfall)
        p.if_greater(interval, 0).load(before).sub(interval).max(0).store_if(shortfall)
        p.load(shortfall).store(p.output("shortfall"))
        p.sub(self.margin).clip(0, 1).store(early).store(p.output("early"))

        p.begin("remember the beat")
        p.if_greater(beat, 0).set_if(before, interval).set_if(out_of_step, early)
        return p.load(out_of_step).store(p.output("out_of_step"))


def with_early_beats(fs, seconds):
    """Returns an ECG in mV at 60 a minute, in which every fifth beat comes 0.3 s early."""
    one = signals.ecg(fs, 10, bpm=60, jitter=0)
    start = round((signals.beat_times(10, 60, jitter=0)[4] - 0.25) * fs)
    lengths = np.resize([1, 1, 1, 1, 0.7], round(seconds))
    return np.concatenate([one[start : start + round(length * fs)] for length in lengths])


@provocation.register
def _stimulus(stage: EarlyBeats, fs, rng):
    return with_early_beats(fs, 12)


register(EarlyBeats)
