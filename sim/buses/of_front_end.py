"""The checks of a front end on a bus."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...golden.bus import words
from ...golden.bus.registers import EVENTS, FIFO, STATUS
from ...golden.frontend import FrontEnd
from ...golden.frontend.protocol import Frame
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
from . import sessions
from .checks import SECONDS_WRITTEN, BusChecks
from .script import Op, Script, Step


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
        return [bad_use, signal]

    def recording_case(self, name: str, mv: Floats, seed: int) -> Case:
        front_end = self.design.front_end
        if self.spec.takes_samples:
            return self._written(name, front_end, mv, seed)
        return self._sensed(front_end, self._bench(front_end).recording_case(name, mv, seed), garbles=False)

    def testbench(self) -> tuple[str, str]:
        if self.spec.takes_samples:
            return self.testbench_of_cases(self._half_period)
        front_end = self._switched
        return self._bench(front_end).testbench_for(
            to_verilog(self.design), lambda frames: self.host(self._reading(front_end, frames), self._half_period)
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

    def _started(self, front_end: FrontEnd) -> Script:
        script = Script()
        mains = front_end.other_mains if front_end.uses_other_mains else self.spec.mains
        sessions.start(script, self.spec, front_end.cleaner, mains_50=int(mains == 50))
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

    def _written(self, name: str, front_end: FrontEnd, mv: Floats, seed: int) -> Case:
        codes = self._bench(front_end).codes(mv, seed)
        rows = np.split(codes % 2**front_end.core.bits, np.arange(1, len(codes) + 1, front_end.decimation))

        def put(script: Script, frame: int) -> None:
            for code in rows[frame].ravel().tolist():
                script.put(code)

        script = self._started(front_end)
        frames = words.of_frames(front_end, frames_for(front_end, codes))
        sessions.read_along(script, self.spec, frames, put, np.random.default_rng(seed))
        return BusCase(self.design.top, name, seed, **self.fields(script, self._half_period))
