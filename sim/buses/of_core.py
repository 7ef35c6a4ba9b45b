"""The checks of a core on a bus."""

import itertools
import math
from dataclasses import replace

import numpy as np

from ...golden.bus import words
from ...golden.bus.registers import CONTROL, EVENTS, FIFO, MASK, STATUS, Tag
from ...golden.bus.results import OfCore
from ...golden.core import Core
from ...golden.frontend.clocking import WATCH_CRYSTAL_HZ
from ...golden.pacing import steps_in_turn
from ...golden.recorder import clocks_a_result
from ...golden.recorder.model import Results
from ...golden.word import Codes
from ...hdl.bus.adapters.spi import HIGHEST_HZ
from ...hdl.bus.designs import CoreOnBus
from ..benches.cases import BusCase, Case
from ..stimulus import waveforms
from ..testbench.template import SEED
from . import recording, sessions
from .checks import SECONDS_WRITTEN, BusChecks
from .recording import Recording
from .script import CROSSING_CLOCKS, Op, Script, Step
from .sessions import Feed

FAST, ALIKE, SLOW = WATCH_CRYSTAL_HZ / HIGHEST_HZ / 2, 0.517, 3.3  # half a period of the SPI clock, in clocks
SECONDS_OF_BEATS = 5
BEATS_ONLY = "beats only"
MISSED_SAMPLES = "missed samples"


class CoreChecks(BusChecks):
    kind = CoreOnBus

    @property
    def frame_clocks(self) -> int:
        return (self.design.plain.cycles_per_sample + 4) * self.spec.channels

    @property
    def longest_sleep(self) -> int:
        return 4 * math.ceil(waveforms.clocks_a_second(self.design.plain) / self.spec.fs)

    @property
    def _settling(self) -> int:
        """The clocks in which the core finishes all that it has taken."""
        return (self.design.plain.queue + 3) * self.frame_clocks

    def cases(self, seed: int, brief: bool) -> list[Case]:
        spec = self.spec
        rng = np.random.default_rng(seed)
        # A word takes far longer over a bus, so the long rhythms are left to the core's own cases.
        x, sides = waveforms.rough_patient(self.design.plain, rng, brief=True)
        lead_off = sides.get("lead_off", 0 * x)
        short, longer = (spec.latency + round(seconds * spec.fs) for seconds in (SECONDS_WRITTEN, SECONDS_OF_BEATS))
        scripts = {
            "registers and bad use": (self.bad_use(seed), (FAST, ALIKE, SLOW)[seed % 3]),
            "a stream, an overflow and a reset": (self._from_the_stream(x, lead_off, seed), FAST),
            "samples through the register": (self._written(x[:short], lead_off[:short], seed), ALIKE),
        }
        for switch in spec.switches:
            scripts[switch.replace("_", " ")] = self._written(x[:short], lead_off[:short], seed, switch), FAST
        scripts[MISSED_SAMPLES] = self._missed_samples(), FAST
        if spec.has_beats_only:
            longer = len(x) if spec.keeps_time else longer  # so that notices come too
            scripts[BEATS_ONLY] = self._beats_only(x[:longer], lead_off[:longer]), SLOW
        if spec.recorder:
            scripts = self._recordings(x, lead_off, rng) | scripts
        return [BusCase(self.design.top, name, seed, **self.fields(*each)) for name, each in scripts.items()]

    def recording_case(self, name: str, x: Codes, lead_off: Codes, seed: int) -> Case:
        """Returns the case of a user's own samples. The last is held until the result of each has come out."""
        x, lead_off = (np.pad(each, ((0, self.spec.latency), (0, 0)), "edge") for each in (x, lead_off))
        rng = np.random.default_rng(seed)
        if self.spec.recorder:
            script = recording.every_sample(self._host(self.spec.core, x, lead_off, keeps_all=1), rng)
        else:
            script = Script()
            sessions.start(script, self.spec)
            frames = words.of_core(self.spec.core, x, lead_off)
            sessions.read_along(script, self.spec, frames, self._feed(x, lead_off), rng)
        return BusCase(self.design.top, name, seed, **self.fields(script, FAST))

    def testbench(self, seed: int = SEED) -> tuple[str, str]:
        return self.testbench_of_cases(FAST, seed)

    def _samples(self, x: Codes, lead_off: Codes) -> list[list[list[int]]]:
        """Returns the bit pattern and the flag of each channel in each frame."""
        return np.dstack([self.design.plain.interface.encode(x, self.spec.core.word_in), lead_off]).tolist()

    def _feed(self, x: Codes, lead_off: Codes) -> Feed:
        samples = self._samples(x, lead_off)
        return lambda script, frame: script.extend(Step(Op.FEED, 0, code, off) for code, off in samples[frame])

    def _host(self, core: Core, x: Codes, lead_off: Codes, run: int = recording.RUN, **policy: int) -> Recording:
        """Returns a host that has started to record, with the beat channel and the criteria of `core`."""
        recorder = self.spec.recorder
        assert recorder
        steps = steps_in_turn(self.spec.core, self.spec.channels, len(x))
        each = np.reshape([wait + 4 + clocks_a_result(recorder.bits) for _, _, wait in steps], x.shape).sum(axis=1)

        def clocks(frames: range) -> int:
            """Only the last few frames can still be inside. A detector in the background can hold up any of them."""
            inside = each[frames.start : frames.stop][-(self.design.plain.queue + recorder.queue + 10) :]
            return int(inside.sum()) + self.frame_clocks * (len(frames) > 2)

        results = Results.of(OfCore(core)(x, lead_off))
        setup = recorder.first_policy._replace(**policy), core.spec.filtering, run
        return Recording(self.spec, core, results, self._feed(x, lead_off), clocks, *setup)

    def _recordings(self, x: Codes, lead_off: Codes, rng: np.random.Generator) -> dict[str, tuple[Script, float]]:
        spec, plain = self.spec, self.design.plain
        switched = replace(spec.core, spec=sessions.switched(spec.core))
        every_size = recording.every_size(spec.core.word_in, (recording.frames_of_triggers(spec), spec.channels), rng)
        steady = np.zeros_like(every_size)
        first = slice(spec.latency + round(waveforms.BRIEF_SECONDS * spec.fs))
        wild = np.vstack([x[first], waveforms.full_scale(plain, 150, rng), every_size[:300], x[: spec.latency]])
        wild_off = np.pad(lead_off[first], ((0, len(wild) - len(x[first])), (0, 0)))

        after_a_reset = recording.reset_in_mid_page(self._host(spec.core, every_size, steady, keeps_all=1), spec)
        after_a_reset += recording.every_sample(self._host(switched, wild, wild_off, 6, keeps_all=1, watermark=2), rng)
        around = self._host(spec.core, every_size, steady, triggers=0, after=2)
        of_episodes = self._host(switched, x, lead_off, triggers=int(rng.integers(8)) * 2 + 1, after=3)
        return {
            "a reset, and a record of every sample": (after_a_reset, FAST),
            "triggers, and a host that is late": (recording.triggers(around, spec.latency, rng), FAST),
            "a record of episodes": (recording.episodes(of_episodes), FAST),
        }

    def _from_the_stream(self, x: Codes, lead_off: Codes, seed: int) -> Script:
        spec = self.spec
        rng = np.random.default_rng(seed)
        read = len(x)
        x = np.vstack([x, waveforms.full_scale(self.design.plain, sessions.frames_to_overflow(spec) + 4, rng)])
        lead_off = np.pad(lead_off, ((0, len(x) - read), (0, 0)))
        switched = replace(spec.core, spec=sessions.switched(spec.core))
        frames = words.of_core(switched, x, lead_off)
        feed = self._feed(x, lead_off)

        # The core is enabled in the middle of a frame, and must join the stream at the next.
        dropped = Step(Op.FEED, 0, 1, 0)
        script = Script([dropped] * (spec.channels + spec.channels // 2))
        script.do(Op.SETTLE, 1)
        sessions.start(script, spec, switched)
        script += [dropped] * (-(spec.channels // 2) % spec.channels)
        sessions.read_along(script, spec, frames[:read], feed, rng)
        script.do(Op.SETTLE, CROSSING_CLOCKS)
        sessions.expect_events(script, frames[:read], lead_off=int(lead_off.any()))
        leads_off = sum(int(off) << n for n, off in enumerate(lead_off[read - 1]))
        script.expect(STATUS, leads_off=leads_off)
        sessions.expect_flags(script, frames[read - 1])

        frame = sessions.overflow(script, spec, frames, feed, read, self._settling)
        feed(script, frame)
        script.do(Op.SETTLE, self._settling)
        script.enable(False)  # the FIFO keeps its words, and gets no more
        feed(script, frame + 1)
        script.do(Op.SETTLE, self._settling)
        script.frames([frames[frame]])
        script.expect(FIFO, tag=Tag.EMPTY)
        script.enable()  # the core starts afresh
        fifo = words.Fifo(spec, script.told)
        for n in itertools.takewhile(lambda _: fifo.lost < 3, itertools.count()):
            feed(script, n)
            fifo.put(frames[n])
        script.do(Op.SETTLE, self._settling)
        script.enable(False)  # a gap that is open then is not forgotten
        script.words(fifo.take(len(fifo.words)))
        script.enable()
        for n in range(2):
            feed(script, n)
            fifo.put(frames[n])
        script.do(Op.SETTLE, self._settling)
        script.words(fifo.take(2))
        script.do(Op.RESET)
        sessions.after_reset(script, spec)
        return script

    def _written(self, x: Codes, lead_off: Codes, seed: int, *switches: str) -> Script:
        """With `switches` set, the results must be those of a core that was generated without these filters."""
        samples = self._samples(x, lead_off)

        def put(script: Script, frame: int) -> None:
            for code, off in samples[frame]:
                script.put(code, off)

        script = Script()
        sessions.start(script, self.spec, None, **dict.fromkeys(switches, 1))
        core = self.spec.core
        without = replace(core.spec, **{switch.removeprefix("no_"): False for switch in switches})  # type: ignore[arg-type]
        frames = words.of_core(replace(core, spec=without), x, lead_off)
        sessions.read_along(script, self.spec, frames, put, np.random.default_rng(seed))
        script.expect(EVENTS, refused=0, overflow=0)
        return script

    def _missed_samples(self) -> Script:
        has_several = self.spec.channels > 1
        script = Script()
        for replaces in range(1 + has_several):
            sessions.start(script, self.spec)
            script.write(MASK, events=EVENTS.mask("missed_sample"))
            script.do(Op.MISS, replaces)
            script.do(Op.SETTLE, CROSSING_CLOCKS)
            script.do(Op.IRQ, 1)
            script.expect(EVENTS, missed_sample=1)
            script.clear_events()
            script.do(Op.IRQ, 0)
            script.expect(STATUS, missed_sample=1)
            script.write(CONTROL, reset=1)
            script.wait_for(CONTROL, reset=0)
            script.expect(STATUS, missed_sample=has_several)
            script.do(Op.RESET)
            sessions.after_reset(script, self.spec)
        return script

    def _beats_only(self, x: Codes, lead_off: Codes) -> Script:
        script = Script()
        sessions.start(script, self.spec, beats_only=1)
        feed = self._feed(x, lead_off)
        for n, stored in enumerate(words.beats_only(words.of_core(self.spec.core, x, lead_off), self.spec.keeps_time)):
            feed(script, n)
            if stored:
                script.do(Op.SETTLE, 1)
                script.words(stored)
        script.do(Op.SETTLE, self._settling)
        script.expect(FIFO, tag=Tag.EMPTY)
        return script
