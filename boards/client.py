"""The host's side of the peripheral in Python, for a Raspberry Pi, a USB-to-SPI bridge or a simulation."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from ..golden.bus import registers
from ..golden.bus.registers import (
    BUILD,
    CONTROL,
    EVENTS,
    FIFO,
    MASK,
    NOTICE,
    SAMPLE,
    SETUP,
    STATUS,
    WORD_BITS,
    Register,
    Tag,
)
from ..golden.errors import IsolineError, check_choice, check_whole
from ..golden.stages import every_output
from ..golden.stages.episodes.plan import KINDS, OPTIONS, Criteria
from ..golden.stages.outputs import MOST_NUMBER, Kind, numbered

Read = Callable[[int, int], Sequence[int]]
"""Reads the register at a word's address a number of times."""
Write = Callable[[int, int], object]
Transfer = Callable[[list[int]], Sequence[int]]
"""Sends bytes within one chip select, and returns those that came back, as `spidev.SpiDev().xfer2` does."""
BURST_WORDS = 64
PATIENCE_SECONDS = 1
ONE_LEVEL = (0, 2**WORD_BITS - 1)  # the words of a line that is stuck
CHECKS = (
    "check the wiring and the address, and on SPI the mode, that the clock is at most 4 MHz, "
    "and that chip select stays low for a whole transfer"
)


@dataclass(frozen=True)
class Sample:
    """`frame` counts from the start. Frame `Client.latency_frames` belongs to the first input."""

    frame: int
    lead: int
    code: int
    microvolts: float
    invalid: bool
    saturated: bool
    unreadable: bool


@dataclass(frozen=True)
class Beat:
    """`rr_seconds` is None if the beat before is not known. With `beats_only`, `frame` needs register map 2."""

    frame: int
    rr_seconds: float | None
    unreadable: bool


@dataclass(frozen=True)
class Gap:
    """The FIFO was full, and `frames` frames from `frame` on were lost."""

    frame: int
    frames: int


@dataclass(frozen=True)
class Notice:
    """A stage's flag `name` has changed to `value`, or its event `name` has happened, and carries `value` or 0."""

    frame: int
    name: str
    value: int


@dataclass(frozen=True)
class EpisodeEdge:
    """An episode of this `kind` began at `frame`, if `is_onset`, or else ended there. That is right to 0.1 s.

    The design found that out at `noticed`, and dates nothing further back than 1,023 ticks, or about 100 s.
    If a gap has hidden it, both are the first frame after the gap.
    """

    frame: int
    kind: str
    is_onset: bool
    noticed: int


Item = Sample | Beat | Gap | Notice | EpisodeEdge


class Client:
    """A design on a bus. Opening it resets it, and reads `fs`, `uv_per_code`, `latency_frames` and `build`.

    `outputs` has the name of each numbered output of the design by its number. One of a stage that is not registered
    is called `output_<number>`.

    A call that finds the link lost raises `IsolineError`, and so does each later one until `start` succeeds.
    """

    def __init__(self, read: Read, write: Write) -> None:
        self._read = read
        self._write = write
        self._next_frame = self._after_gap = 0
        self._counts_notices = self._follows_time = False
        self._is_running = False
        self._loss = ""
        word = read(registers.ID.address, 1)[0]
        identity = registers.ID.unpack(word)
        if identity["magic"] != registers.MAGIC:
            raise IsolineError(f"no isoline answers: its ID reads {word:#010x}; {CHECKS}")
        if identity["version"] > registers.MAP_VERSION:
            raise IsolineError(f"the design has register map {identity['version']}, which is too new; upgrade isoline")
        self._reset()
        scale = self.register(registers.SCALE)
        self.uv_per_code = scale["mantissa"] / 2 ** scale["exponent"]
        self.fs = self.register(registers.RATE)["millihertz"] / 1000
        self.latency_frames = self.register(registers.LATENCY)["frames"]
        self.build = self.register(BUILD)
        outputs = self.register(registers.OUTPUTS) if identity["version"] >= 2 else registers.OUTPUTS.unpack(0)
        numbers, self._tick = outputs["numbers"], outputs["tick_frames"]
        known = {output.number: output.name for output in numbered(every_output())}
        self.outputs = {n: known.get(n, f"output_{n}") for n in range(MOST_NUMBER + 1) if numbers >> n & 1}

    @classmethod
    def over_spi(cls, transfer: Transfer) -> Client:
        def read(address: int, count: int) -> list[int]:
            answer = bytes(transfer([2 * address + 1, *bytes(4 * count)]))
            return [int.from_bytes(answer[n : n + 4]) for n in range(1, len(answer), 4)]

        return cls(read, lambda address, word: transfer([2 * address, *word.to_bytes(4)]))

    def register(self, register: Register) -> dict[str, int]:
        """Reads a register, and returns its fields."""
        word = self._read(register.address, 1)[0]
        if self._loss or word in ONE_LEVEL:
            self._check_link()
        return register.unpack(word)

    @property
    def highest_watermark(self) -> int:
        """It leaves the host the time of one frame to answer the interrupt. `start` lowers a higher one to this."""
        return self._watermark_below(2)

    def _watermark_below(self, frames: int) -> int:
        """Returns the watermark that leaves room for so many more frames, with all the words that they can have."""
        words = self.build["leads"] + self.build["has_beats"] + len(self.outputs) + bool(self.outputs)
        return max(2 ** self.build["fifo_log2"] - frames * words, 1)

    def start(
        self,
        *,
        watermark: int | None = None,
        beat_channel: int | None = None,
        mains: int | None = None,
        beats_only: bool = False,
        notch: bool | None = None,
        muscle_filter: bool | None = None,
        interrupts: Iterable[str] = ("watermark",),
        **criteria: float,
    ) -> None:
        """Resets the design, which empties its FIFO, and starts it. `interrupts` names fields of EVENTS.

        `notch` and `muscle_filter` switch the filters on or off. `criteria` are those of `isoline.episodes`.
        Whatever is left out is as the design was generated.
        """
        settings = self._settings_for(criteria)
        build = self.build
        setup = {"beats_only": int(beats_only)}
        if watermark is not None:
            setup["watermark"] = check_whole("watermark", watermark, 1, self._watermark_below(1))
        if (beat_channel is not None or beats_only) and not self.outputs:
            self._require("has_beats", "finds no beats; generate it with --beats")
        if beat_channel is not None:
            setup["beat_channel"] = check_whole("beat_channel", beat_channel, 0, build["channels"] - 1)
        if mains is not None:
            self._require("has_notch", "has no notch to switch; drop mains")
            check_choice("mains", mains, (50, 60))
            setup["mains_50"] = int(mains == 50)
        for name, is_on, has in (
            ("notch", notch, "has_notch_switch"),
            ("muscle_filter", muscle_filter, "has_muscle_filter"),
        ):
            if is_on is not None:
                self._require(has, f"cannot switch {name}; generate it with --{name.replace('_', '-')}")
                check_choice(name, is_on, (False, True))
                setup[f"no_{name}"] = int(not is_on)
        names = [interrupts] if isinstance(interrupts, str) else list(interrupts)
        for name in names:
            check_choice("an interrupt", name, EVENTS.fields)

        self._reset()
        setup = self.register(SETUP) | setup
        setup["watermark"] = min(setup["watermark"], self.highest_watermark)
        self._write(SETUP.address, SETUP.pack(**setup))
        for register in registers.CRITERIA if settings else ():
            self._write(
                register.address, register.pack(**self.register(register) | registers.fields_for(register, settings))
            )
        self._write(MASK.address, EVENTS.mask(*set(names)))
        self._counts_notices = beats_only and bool(self.outputs)
        self._enable(1)

    def _settings_for(self, criteria: Mapping[str, float]) -> dict[str, int]:
        names = [option.name for option in OPTIONS]
        for name in criteria:
            check_choice("an argument of start", name, names)
        if criteria and not self._tick:
            raise IsolineError("this design finds no episodes; generate it with --episodes")
        every = Criteria.of(self.fs, criteria)._asdict().items()
        return {setting: value for name, (setting, value) in zip(names, every, strict=True) if name in criteria}

    def stop(self) -> None:
        """Stops the design. What is in its FIFO can still be read."""
        self._enable(0)

    def take_events(self) -> set[str]:
        """Returns the names of the pending events, and clears them. Call it before `read`, so that none is missed."""
        pending = {name for name, is_set in self.register(EVENTS).items() if is_set}
        self._write(EVENTS.address, EVENTS.mask(*pending))
        return pending

    def status(self) -> dict[str, int]:
        """Returns the fields of STATUS, and the level of each numbered flag."""
        flags = [each for each in every_output() if each.kind == Kind.FLAG and each.number in self.outputs]
        levels = self.register(registers.FLAGS)["levels"] if flags else 0
        return self.register(STATUS) | {flag.name: levels >> flag.number & 1 for flag in flags}

    def read(self) -> list[Item]:
        """Returns all that the FIFO holds. A dead design raises no interrupt, so call it too when one is overdue."""
        items: list[Item] = []
        # A bus that is slower than the samples would never see it empty.
        for _ in range(2 ** self.build["fifo_log2"] // BURST_WORDS + 1):
            words = self._read(FIFO.address, BURST_WORDS)
            self._check_link()  # a line that is stuck low reads as samples of 0
            items += filter(None, map(self._decoded, words))
            if FIFO["tag"].of(words[-1]) == Tag.EMPTY:
                break
        if not items and self._was_reset():
            self._loss = "the design has been reset, or has loaded its configuration again; start it again"
            self._check_link()
        return items

    def put(self, code: int, lead_off: bool = False) -> None:
        """Gives a core the next channel's sample, as soon as it can take one."""
        self._require("takes_samples", "has a converter of its own, and takes no samples")
        if lead_off:
            self._require("has_lead_off", "has no lead-off input; generate it with --status")
        codes = 2 ** self.build["bits"]
        lowest = 0 if self.build["unsigned_input"] else -codes // 2
        code = check_whole("the sample", code, lowest, lowest + codes - 1)
        self._wait_for(STATUS, "sample_ready", 1)
        self._write(SAMPLE.address, SAMPLE.pack(code=code % codes, lead_off=bool(lead_off)))

    def _check_link(self) -> None:
        if (
            not self._loss
            and registers.ID["magic"].of(word := self._read(registers.ID.address, 1)[0]) != registers.MAGIC
        ):
            self._loss = f"ID reads {word:#010x}; check the design's power and the wiring, and start it again"
        if self._loss:
            raise IsolineError(f"the link is lost: {self._loss}")

    def _was_reset(self) -> bool:
        return self._is_running and not self.register(CONTROL)["enable"] and not self.register(MASK)["events"]

    def _decoded(self, bits: int) -> Item | None:
        word = FIFO.unpack(bits)
        value = word["value"]
        if word["tag"] == Tag.EMPTY:
            return None
        follows_time, self._follows_time = self._follows_time, False
        if word["tag"] == Tag.GAP:
            return self._gap_or_notice(NOTICE.of(bits), value)
        if word["tag"] == Tag.BEAT:
            self._next_frame += value if self._counts_notices and not follows_time else 0
            return Beat(self._frame, value / self.fs or None, bool(word["unreadable"]))
        self._next_frame += word["tag"] == 0
        flags = (bool(word[name]) for name in ("invalid", "saturated", "unreadable"))
        return Sample(self._next_frame - 1, word["tag"], value, value * self.uv_per_code, *flags)

    @property
    def _frame(self) -> int:
        """The frame of a beat or a notice. Samples are counted before those, and notices of the time after them."""
        return self._next_frame if self._counts_notices else max(self._next_frame - 1, 0)

    def _gap_or_notice(self, number: int, value: int) -> Item | None:
        if number == registers.TIME_NOTICE:
            self._next_frame += value
            self._follows_time = True
            return None
        if not number:
            self._after_gap = self._next_frame = self._next_frame + value
            return Gap(self._next_frame - value, value)
        name = self.outputs.get(number, f"output_{number}")
        if name not in KINDS:
            return Notice(self._frame, name, value)
        age, is_onset = divmod(value, 2)
        ago = 0 if self._frame == self._after_gap else age * self._tick
        return EpisodeEdge(max(self._frame - ago, 0), name, bool(is_onset), self._frame)

    def _require(self, feature: str, lack: str) -> None:
        if not self.build[feature]:
            raise IsolineError(f"this design {lack}")

    def _reset(self) -> None:
        self._write(CONTROL.address, CONTROL.pack(reset=1))
        self._is_running = False
        self._loss = ""
        self._wait_for(CONTROL, "reset", 0)
        self._next_frame = self._after_gap = 0
        self._counts_notices = self._follows_time = False

    def _enable(self, value: int) -> None:
        self._write(CONTROL.address, CONTROL.pack(enable=value))
        self._is_running = bool(value)
        self._wait_for(STATUS, "enabled", value)

    def _wait_for(self, register: Register, field: str, value: int) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while self.register(register)[field] != value:
            if time.monotonic() > deadline and self.register(register)[field] != value:
                raise IsolineError(
                    f"{register.name.upper()}.{field} stays {1 - value}; check that the design's clock runs, "
                    "and that it has been started"
                )
