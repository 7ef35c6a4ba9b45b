"""What the cocotb benches are told to do. The simulator's process imports nothing heavier than this."""

from __future__ import annotations

from collections.abc import Callable, Coroutine
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple

from ...golden.frontend import FrontEnd
from ...golden.frontend.ads129x import Ads129xSpec
from ...golden.frontend.ads129x.script import start_up_clocks
from ...golden.frontend.protocol import Frame

Columns = dict[str, list[int]]


class FalseStart(NamedTuple):
    """The first `clocks` of a run. The reset that begins the next run cuts it short."""

    run: Case
    clocks: int


@dataclass(frozen=True)
class Case:
    bench: ClassVar[str]
    """The module whose `run` plays this case."""
    top: str
    name: str
    seed: int
    false_starts: tuple[FalseStart, ...] = field(default=(), kw_only=True, repr=False)

    @property
    def clocks(self) -> int:
        """Roughly how long it runs after its false starts, if that can be long."""
        return 0


@dataclass(frozen=True)
class StreamCase(Case):
    """Samples by port name, and the steps in which the block works through them.

    A step is (takes an input, gives an output, clocks of work). The case ends with a sample still inside, so the
    reset that starts the next one comes in mid-stream.
    """

    bench = "stream"
    inputs: Columns
    outputs: Columns
    steps: list[tuple[bool, bool, int]]
    widths: dict[str, int]
    eagerness: float
    """The chance, each clock, that the source offers and that the sink accepts."""
    strobe_clocks: int = 0
    """If set, the source cannot wait: it offers a sample for one clock, once in this many."""
    may_lose: bool = False
    """Whether such a source is meant to be too fast for the block."""
    misframed_at: int | None = None
    """The input whose `tlast` must raise `framing_error`."""
    tied_low: tuple[str, ...] = ()
    """Optional inputs that the source does not drive."""
    floating: bool = False
    """Whether those are left open instead."""
    queue: int = 0
    """How many samples can wait before the input register."""
    first_pause: int = 0
    """For how many clocks after the reset the source offers nothing."""
    stall_chance: float = 0
    """For each sample, the chance that the source pauses, and that the sink stalls until the design is full.
    Strobes have neither."""

    @property
    def clocks(self) -> int:
        return sum(max(wait + 3, self.strobe_clocks) for _, _, wait in self.steps)


@dataclass(frozen=True)
class OwnPaceCase(StreamCase):
    """For a design that takes other clocks than `steps` say, but no more than `patience` over a sample."""

    bench = "own_pace"
    patience: int = 0


@dataclass(frozen=True)
class SarCase(Case):
    """`inputs[n][k]` is what the comparator weighs against `levels[dac]` in decision `k` of conversion `n`."""

    bench = "sar"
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
    bench = "mcp3008"
    clock_hz: float
    cycles_per_sample: int


@dataclass(frozen=True)
class SpiTimingCase(Case):
    bench = "spi_timing"
    half_clocks: int


@dataclass(frozen=True)
class SampleClockCase(Case):
    bench = "sample_clock"
    period: int
    bits: int
    channels: int


@dataclass(frozen=True, kw_only=True)
class FramesCase(Case):
    """Its design sends frames."""

    described: bool = True
    """Whether the bytes of the board's description are checked. An older board states fewer options."""
    unchecked_marks: int = 0
    """Those of an older board's beat detector."""
    unchecked_flags: int = 0
    """Those that are raised as they happen, on a board whose frames can be late."""

    def as_checked(self, frame: Frame) -> Frame:
        """Returns `frame` without what is not checked."""
        marks = tuple(mark & ~self.unchecked_marks for mark in frame.marks)
        flags = frame.flags & ~self.unchecked_flags
        return replace(frame, marks=marks, flags=flags, description=frame.description * self.described)


@dataclass(frozen=True)
class FrontEndCase(FramesCase):
    """From the analog input, or the host's bytes, to the frames that must leave by the UART."""

    bench = "frontend"
    front_end: FrontEnd
    drive: Callable[..., Coroutine[Any, Any, None]]
    """Plays the source until all frames are due. It gets the pins, this case, the frames, and a list for faults."""
    inputs: list[Any]
    """What `drive` plays."""
    frame_clocks: int
    """Between frames, or the longest wait for one where the host sets the pace."""
    lead_off: list[int]
    """The pin's level for each frame."""
    frames: list[Frame]
    unsure_flags: list[int]
    """For each frame, the flags that may be either way, as they depend on which of two clocks comes first."""

    @property
    def clocks(self) -> int:
        return self.frame_clocks * len(self.frames)


@dataclass(frozen=True)
class ChipSide:
    """What an ECG chip's model is told. The last two have a row for each conversion."""

    adc: Ads129xSpec
    period_ps: int
    id: int
    nanovolts: list[list[int]]
    electrodes_off: list[int]


@dataclass(frozen=True)
class ChipCase(Case):
    """Its design is wired to the chip's model."""

    chip: ChipSide

    @property
    def clocks(self) -> int:
        return start_up_clocks(self.chip.adc) + (len(self.chip.nanovolts) + 1) * self.chip.adc.tick_clocks


@dataclass(frozen=True)
class Ads129xCase(ChipCase):
    bench = "ads129x"
    codes: list[list[int]]
    leads_off: list[list[int]]
    meets_faults: bool
    first_wrong_register: int
    """What is read from a chip that has not taken its settings."""


@dataclass(frozen=True)
class ChipFrontEndCase(ChipCase, FramesCase):
    bench = "chip_frontend"
    bit_clocks: int
    frames: list[Frame]
    """Those that follow the empty ones of the start."""


@dataclass(frozen=True)
class MixedSignalCase(Case):
    bench = "mixed_signal"
    netlist: str
    bits: int
    clock_seconds: float
    volts: list[float]
    steps_a_clock: int = 20
    """The fewest that ngspice takes."""
