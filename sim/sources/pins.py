"""The bench of a source whose model is written three times: for cocotb, as Verilog, and as C++.

For the source's file `NAME.py`, the testbench includes `NAME.v`, and the simulated board includes `NAME.cpp`.
"""

from abc import abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from ...golden.frontend.protocol import Flag
from ...golden.word import Codes, Floats
from ...hdl.export import Verilog, to_verilog
from ..benches.cases import Case, FrontEndCase
from ..stimulus.electrodes import electrodes, frames_for
from ..stimulus.resets import after_resets_within, reset_clocks
from ..testbench.template import SEED, false_starts, filled, template_text
from .base import Host, SourceBench

SECONDS_PAST_LATENCY = 0.6
FALSE_START_EIGHTHS = (1, 4, 8, 8, 16, 16, 24, 40)  # of a frame, within which each reset comes


class PinBench(SourceBench):
    case_name: str

    @property
    def model_file(self) -> str:
        """The path of the model's files without their suffix, relative to any package beside this one."""
        return f"../sources/{self.front_end.sample_source.file_name()}"

    @property
    @abstractmethod
    def frame_clocks(self) -> int:
        """The clocks between frames, or the longest wait for one."""

    @property
    def constants(self) -> dict[str, int]:
        """What the Verilog model gets as `{{NAME}}`, and the C++ model as a macro."""
        return {}

    @abstractmethod
    def case_fields(self, mv: Floats, seed: int, damaged: int) -> dict[str, Any]:
        """Returns `drive` and `inputs` of a `FrontEndCase`. A host damages the frame `damaged`, unless that is 0."""

    @abstractmethod
    def vectors(self, codes: Codes) -> list[int]:
        """Returns what the Verilog model reads, to give these codes."""

    def cases(self, seed: int, brief: bool) -> list[Case]:
        """Returns one case, in which the input passes both rails, a lead comes off, and a command is damaged."""
        front_end = self.front_end
        tenth = round(SECONDS_PAST_LATENCY / 10 * front_end.spec.fs)

        def disturbed(seed: int) -> FrontEndCase:
            mv = self._patient(seed)
            mv[3 * tenth * front_end.decimation : 5 * tenth * front_end.decimation] += 2 * front_end.range_mv
            mv[5 * tenth * front_end.decimation : 6 * tenth * front_end.decimation] -= 2 * front_end.range_mv
            return self._case(self.case_name, mv, seed, tenth)

        return [after_resets_within(disturbed(seed), disturbed(seed + 1), self._false_start_spans, seed)]

    def recording_case(self, name: str, mv: Floats, seed: int) -> Case:
        return self._case(name, mv, seed, tenth=0)

    def testbench(self) -> tuple[str, str]:
        """Returns a testbench with an ideal source on one side and the host's UART on the other, and its vectors."""
        front_end = self.front_end
        codes = self._ideal_codes()
        given = self.vectors(codes)
        expected = b"".join(frame.encode() for frame in frames_for(front_end, codes))
        bench = filled(
            "front_end.v",
            to_verilog(self.design),
            source=template_text(f"{self.model_file}.v", **self.constants).rstrip(),
            false_starts=false_starts(reset_clocks(self._false_start_spans, SEED)),
            given=len(given),
            expected=len(expected),
            bit_clocks=front_end.uart.clocks,
            frame_bytes=front_end.frame_length,
            patience=4 * self.frame_clocks,
        )
        return bench, "".join(f"{value:x}\n" for value in (*given, *expected))

    def testbench_for(self, verilog: Verilog, host: Host, mv: Floats | None = None) -> tuple[str, str]:
        codes = self._ideal_codes(mv)
        given = self.vectors(codes)
        checker, rows = host(frames_for(self.front_end, codes))
        source = template_text(f"{self.model_file}.v", **self.constants).rstrip()
        bench = filled("bus.v", verilog, given=len(given), steps=len(rows), checker=checker, source=source)
        return bench, "".join(f"{value:x}\n" for value in (*given, *rows))

    def _ideal_codes(self, mv: Floats | None = None) -> Codes:
        """Returns codes off the rails, as the frame that flags a clipped one depends on more than the model knows."""
        front_end = self.front_end
        word = front_end.source_word
        inside = word.lowest + front_end.rail_margin, word.highest - front_end.rail_margin
        mv = self._patient(SEED) if mv is None else mv
        return np.clip(np.rint(mv * 1000 / front_end.source_uv_per_lsb), *inside).astype(np.int64)

    def by_frame(self, rows: Codes) -> list[Codes]:
        """Returns the source's rows, split by frame. The first frame has one row, and each later one `decimation`."""
        return np.split(rows, np.arange(1, len(rows) + 1, self.front_end.decimation))[:-1]

    def _patient(self, seed: int) -> Floats:
        spec = self.front_end.spec
        return electrodes(self.front_end, spec.latency_samples / spec.fs + SECONDS_PAST_LATENCY, seed)

    @property
    def _false_start_spans(self) -> list[tuple[int, int]]:
        return [(1, max(eighths * self.frame_clocks // 8, 2)) for eighths in FALSE_START_EIGHTHS]

    def _case(self, name: str, mv: Floats, seed: int, tenth: int) -> FrontEndCase:
        """Returns a case. Unless `tenth` is 0, a command is damaged at that frame, and a lead is off at `7 * tenth`."""
        front_end = self.front_end
        is_paced = front_end.sample_source.is_paced
        codes = self.codes(mv, seed)
        at_rail = self.by_frame(front_end.at_rail(codes))
        lead_off = np.zeros(len(at_rail), np.int64)
        # A late frame would read the pin late, so the lead stays on where frames can lag without a FIFO.
        lead_off[7 * tenth : 8 * tenth] = front_end.spec.status and (front_end.input_queue > 0 or not front_end.can_lag)
        frames = frames_for(front_end, codes, lead_off)
        unsure = []
        for n, frame in enumerate(frames):
            # An ADC keeps converting while a frame is sent, so the frame's flag covers some of these samples.
            near = np.concatenate(at_rail[n : n + (3 if is_paced else 1)])
            clipped = near.all() if is_paced else near.any()
            unsure.append(Flag.ADC_CLIPPED * bool((near.any() and not clipped) or (is_paced and n + 3 > len(frames))))
            flags = frame.flags | (Flag.ADC_CLIPPED * bool(clipped))
            frames[n] = replace(frame, flags=flags, overruns=int(not is_paced and 0 < tenth <= n))
        return FrontEndCase(
            self.design.top,
            name,
            seed,
            front_end=front_end,
            frame_clocks=self.frame_clocks,
            lead_off=lead_off.tolist() if front_end.spec.status else [],
            frames=frames,
            unsure_flags=unsure,
            unchecked_flags=Flag.ADC_CLIPPED * front_end.can_lag,
            **self.case_fields(mv, seed, tenth),
        )
