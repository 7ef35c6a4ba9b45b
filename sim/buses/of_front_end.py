"""The checks of a front end on a bus."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...golden.bus import words
from ...golden.bus.registers import EVENTS, FIFO, RECORD, STATUS
from ...golden.bus.results import of_frames
from ...golden.filters import Filtering
from ...golden.frontend import FrontEnd
from ...golden.frontend.protocol import Frame
from ...golden.recorder.model import RecorderModel, Results
from ...golden.recorder.page import PAGE_BYTES
from ...golden.word import Floats
from ...hdl.bus.adapters.spi import HIGHEST_HZ
from ...hdl.bus.designs import FrontEndOnBus
from ...hdl.export import to_verilog
from ...hdl.frontend.designs import front_end_design
from ..benches.cases import BusCase, Case
from ..benches.rig import Rig
from ..sources import bench_for
from ..sources.base import SourceBench
from ..stimulus.electrodes import electrodes, frames_for
from ..testbench.template import SEED
from . import sessions
from .checks import SECONDS_WRITTEN, BusChecks
from .recording import RUN
from .script import Op, Script, Step
from .sessions import Feed

PAGES_RECORDED = 3
LEAST_BITS = 9  # that a sample takes in them


class FrontEndChecks(BusChecks):
    """The source is played as it is without a bus. The host changes the beat channel and the mains, where it can."""

    kind = FrontEndOnBus

    @property
    def rig(self) -> Rig | None:
        return self._bench(self.design.front_end).rig

    @property
    def frame_clocks(self) -> int:
        front_end = self.design.front_end
        return math.ceil(front_end.clock_hz / front_end.fs) if self.spec.has_converter else front_end.clocks_needed[1]

    @property
    def longest_sleep(self) -> int:
        return super().longest_sleep if self.spec.has_converter else self.frame_clocks // 2

    @property
    def _half_period(self) -> float:
        return self.design.front_end.clock_hz / HIGHEST_HZ / 2

    def _bench(self, front_end: FrontEnd) -> SourceBench:
        return bench_for(front_end_design(front_end, self.design.top))

    @property
    def _switched(self) -> FrontEnd:
        front_end = self.design.front_end
        core = sessions.switched(replace(front_end.cleaner, spec=front_end.core))
        return replace(front_end, core=core, uses_other_mains=bool(front_end.other_mains))

    def cases(self, seed: int, brief: bool) -> list[Case]:
        front_end = self._switched
        if self.spec.takes_samples:
            seconds = self.spec.latency / self.spec.fs + SECONDS_WRITTEN
            signal = self._written("register to host", front_end, electrodes(front_end, seconds, seed), seed)
        else:
            signal = self._sensed(front_end, self._bench(front_end).cases(seed, brief)[0], garbles=True)
        bad_use = self._case(replace(signal, name="registers and bad use"), self.bad_use(seed))
        return [bad_use, signal, *([self._recorded(front_end, seed)] if self.spec.recorder else [])]

    def recording_case(self, name: str, mv: Floats, seed: int) -> Case:
        front_end = self.design.front_end
        if self.spec.takes_samples:
            return self._written(name, front_end, mv, seed)
        return self._sensed(front_end, self._bench(front_end).recording_case(name, mv, seed), garbles=False)

    def testbench(self) -> tuple[str, str]:
        if self.spec.takes_samples:
            return self.testbench_of_cases(self._half_period)
        front_end = self._switched
        script, mv = (self._recording, self._restless(front_end, SEED)) if self.spec.recorder else (self._reading, None)
        return self._bench(front_end).testbench_for(
            to_verilog(self.design), lambda frames: self.host(script(front_end, frames), self._half_period), mv
        )

    def _case(self, like: Case, script: Script, source: Case | None = None) -> Case:
        """Returns a case with the name, the seed and any rig of `like`."""
        fields = self.fields(script, self._half_period)
        fields.update(top=self.design.top, name=like.name, seed=like.seed)
        return BusCase(source=source, rig=like.rig, **fields)

    def _sensed(self, front_end: FrontEnd, source: Any, garbles: bool) -> Case:
        script = self._reading(front_end, source.frames)
        if self.spec.has_source_status and garbles:
            script.do(Op.GARBLE)
            script.wait_for(STATUS, chip_bad_status=1)
            script.wait_for(EVENTS, fault=1)
        return self._case(source, script, replace(source, false_starts=()))

    def _started(self, front_end: FrontEnd, **setup: int) -> Script:
        script = Script()
        sessions.start(script, self.spec, front_end.cleaner, mains_50=int(self._notch_hz(front_end) == 50), **setup)
        return script

    def _notch_hz(self, front_end: FrontEnd) -> int:
        return front_end.other_mains if front_end.uses_other_mains else front_end.mains

    def _restless(self, front_end: FrontEnd, seed: int) -> Floats:
        """Returns voltages that fill a few pages: an ECG under noise, which is within the converter's range."""
        frames = self.spec.latency + PAGES_RECORDED * 8 * PAGE_BYTES // (LEAST_BITS * self.spec.leads)
        mv = electrodes(front_end, frames / front_end.core.fs, seed)
        noise = np.random.default_rng(seed).uniform(-1, 1, (frames + 1, mv.shape[1]))
        largest = min(2**LEAST_BITS * self.spec.uv_per_code / 1000, front_end.range_mv / 4)
        return mv + largest * np.repeat(noise, front_end.decimation, axis=0)[: len(mv)]

    def _recorded(self, front_end: FrontEnd, seed: int) -> Case:
        name, mv = "a record of every sample", self._restless(front_end, seed)
        if self.spec.takes_samples:
            return self._written(name, front_end, mv, seed, records=True)
        source: Any = self._bench(front_end).recording_case(name, mv, seed)
        return self._case(source, self._recording(front_end, source.frames), replace(source, false_starts=()))

    def _recording(self, front_end: FrontEnd, frames: Sequence[Frame], put: Feed | None = None) -> Script:
        """Reads the pages of samples as they come. The last ones depend on when the design is stopped."""
        recorder = self.spec.recorder
        assert recorder
        policy = recorder.first_policy._replace(keeps_all=1)
        filtering = Filtering(self._notch_hz(front_end), front_end.core.muscle_filter)
        model = RecorderModel(recorder, policy, run=RUN, beat_channel=front_end.core.beat_channel, filtering=filtering)
        script = self._started(front_end, records=1, run=RUN)
        script.change(RECORD, **policy._asdict())
        results = Results.of(of_frames(front_end, frames))
        for n in range(len(frames)):
            model.push(results.part(n, n + 1))
            if put:
                put(script, n)
            script.page(model.take())
        script.expect(EVENTS, overflow=0, fault=0, refused=0)
        return script

    def _reading(self, front_end: FrontEnd, frames: Sequence[Frame]) -> Script:
        script = self._started(front_end)
        expected = [word for frame in words.of_frames(front_end, frames) for word in words.news(frame, script.told)]
        if self.spec.has_source_status:  # how many frames its start takes depends on its clock
            first = next((n for n, word in enumerate(expected) if not FIFO["invalid"].of(word)), len(expected))
            script += [Step(Op.FIRST_VALID, FIFO.address, word) for word in expected[first : first + 1]]
            expected = expected[first + 1 :]
        script.words(expected)
        script.expect(EVENTS, overflow=0, fault=0, refused=0)
        return script

    def _written(self, name: str, front_end: FrontEnd, mv: Floats, seed: int, records: bool = False) -> Case:
        codes = self._bench(front_end).codes(mv, seed)
        rows = np.split(codes % 2**front_end.core.bits, np.arange(1, len(codes) + 1, front_end.decimation))

        def put(script: Script, frame: int) -> None:
            for code in rows[frame].ravel().tolist():
                script.put(code)

        frames = frames_for(front_end, codes)
        if records:
            script = self._recording(front_end, frames, put)
        else:
            script = self._started(front_end)
            sessions.read_along(script, self.spec, words.of_frames(front_end, frames), put, np.random.default_rng(seed))
        return BusCase(self.design.top, name, seed, **self.fields(script, self._half_period))
