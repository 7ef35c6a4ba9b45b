"""What the cocotb benches are told to do. The simulator's process imports nothing heavier than this."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

Columns = dict[str, list[int]]


@dataclass(frozen=True)
class Case:
    bench: ClassVar[str]
    """The module whose `run` plays this case."""
    top: str
    name: str
    seed: int

    @property
    def clocks(self) -> int:
        """Roughly how long it runs, if that can be long."""
        return 0


@dataclass(frozen=True)
class StreamCase(Case):
    """Samples by port name, and the steps in which the block works through them.

    A step is (takes an input, gives an output, clocks of work). The case ends with a sample still inside, so the
    reset that starts the next one comes in mid-stream.
    """

    bench = "stream_bench"
    inputs: Columns
    outputs: Columns
    steps: list[tuple[bool, bool, int]]
    widths: dict[str, int]
    eagerness: float
    """The chance, each clock, that the source offers and that the sink accepts."""

    @property
    def clocks(self) -> int:
        return sum(wait + 3 for _, _, wait in self.steps)


@dataclass(frozen=True)
class SarCase(Case):
    """`inputs[n][k]` is what the comparator weighs against `levels[dac]` in decision `k` of conversion `n`."""

    bench = "sar_bench"
    bits: int
    sample_clocks: int
    settle_clocks: int
    decision_clocks: int
    levels: list[float]
    inputs: list[list[float]]
    codes: list[int]
    free_running: bool


@dataclass(frozen=True)
class Mcp3008Case(Case):
    bench = "mcp3008_bench"
    clock_hz: float
    cycles_per_sample: int


@dataclass(frozen=True)
class SampleClockCase(Case):
    bench = "sample_clock_bench"
    period: int
    bits: int
    channels: int


@dataclass(frozen=True)
class FrontEndCase(Case):
    """From the analog input, or the host's bytes, to the frames that must leave by the UART."""

    bench = "frontend_bench"
    source: str
    clock_hz: float
    bit_clocks: int
    frame_clocks: int
    """Between frames, or the longest wait for one where the host sets the pace."""
    settle_clocks: int
    decision_clocks: int
    levels: list[float]
    analog: list[list[float]]
    """For each conversion: as `SarCase.inputs`, or the MCP3008's code."""
    commands: list[bytes]
    channels: int
    frames: list[tuple[int, ...]]
    """The samples of each frame."""
    latency: int
    description: bytes

    @property
    def clocks(self) -> int:
        return self.frame_clocks * len(self.frames)


@dataclass(frozen=True)
class MixedSignalCase(Case):
    bench = "mixed_signal_bench"
    netlist: str
    bits: int
    clock_seconds: float
    volts: list[float]
