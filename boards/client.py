"""The host's side of the peripheral in Python, for a Raspberry Pi, a USB-to-SPI bridge or a simulation."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress

from ..golden.bus import registers
from ..golden.bus.registers import (
    BUILD,
    CONTROL,
    EVENTS,
    FIFO,
    MASK,
    NOTICE,
    RECORD,
    SAMPLE,
    SETUP,
    STATUS,
    WORD_BITS,
    Register,
    Tag,
)
from ..golden.errors import IsolineError, check_choice, check_whole
from ..golden.recorder import EVENT_SLOTS, MODES, ticks_after, trigger_bits
from ..golden.recorder.page import PAGE_BYTES, header_of
from ..golden.stages import every_output
from ..golden.stages.episodes.plan import KINDS, OPTIONS, Criteria
from ..golden.stages.outputs import MOST_NUMBER, Kind, numbered
from .items import Beat, EpisodeEdge, Gap, Item, Notice, Sample

Read = Callable[[int, int], Sequence[int]]
"""Reads the register at a word's address a number of times."""
Write = Callable[[int, int], object]
Transfer = Callable[[list[int]], Sequence[int]]
"""Sends bytes within one chip select, and returns those that came back, as `spidev.SpiDev().xfer2` does."""
BURST_WORDS = 64
PATIENCE_SECONDS = 1
RUNS = 2 ** SETUP["run"].bits
ONE_LEVEL = (0, 2**WORD_BITS - 1)  # the words of a line that is stuck
CHECKS = (
    "check the wiring and the address, and on SPI the mode, that the clock is at most 4 MHz, "
    "and that chip select stays low for a whole transfer"
)


class Client:
    """A design on a bus. Opening it resets it, and reads `fs`, `uv_per_code`, `latency_frames` and `build`.

    `outputs` has the name of each numbered output of the design by its number. One of a stage that is not registered
    is called `output_<number>`.

    With a recorder, `ring_pages` is the most pages of samples that it keeps ahead of a trigger. `lost_pages` counts the
    pages that were lost because they were read too late, as far as those that `read_pages` has given tell of them.

    A call that finds the link lost raises `IsolineError`, and so does each later one until `start` succeeds.
    """

    def __init__(self, read: Read, write: Write) -> None:
        self._read = read
        self._write = write
        self._next_frame = self._after_gap = 0
        self._counts_notices = self._follows_time = False
        self._is_running = self._records = False
        self._next_run = self.lost_pages = 0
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
        self.ring_pages = self.register(registers.RING)["pages"] if self.build["has_recorder"] else 0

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
        record: str | None = None,
        triggers: Iterable[str] | None = None,
        after_s: float | None = None,
        run: int | None = None,
        **criteria: float,
    ) -> None:
        """Resets the design, which empties its FIFO, and starts it. `interrupts` names fields of EVENTS.

        `notch` and `muscle_filter` switch the filters on or off. `criteria` are those of `isoline.episodes`.
        With `record`, the results come through `read_pages`; `change` describes it, `triggers` and `after_s`.
        `run`, from 0 to 15, tells these pages from those of the start before. By default it counts up from 0.
        Whatever is left out is as the design was generated.
        """
        changes = self._criteria_for(criteria)
        build = self.build
        setup = {"beats_only": int(beats_only)}
        if beats_only and build["has_recorder"]:
            raise IsolineError('a recorder takes the place of beats_only; use record="episodes"')
        if record is not None:
            changes[RECORD] = self._policy_for(record, triggers, after_s, watermark)
            run = self._next_run if run is None else check_whole("run", run, 0, RUNS - 1)
            setup |= {"records": 1, "run": run}
        elif (triggers, after_s, run) != (None, None, None):
            raise IsolineError('triggers, after_s and run are for the recorder; add record="episodes" or "all"')
        elif watermark is not None:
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
        self._update(changes)
        self._write(MASK.address, EVENTS.mask(*set(names)))
        self._counts_notices = beats_only and bool(self.outputs)
        if run is not None:
            self._records, self._next_run = True, (run + 1) % RUNS
        self._enable(1)

    def change(
        self,
        *,
        record: str | None = None,
        triggers: Iterable[str] | None = None,
        after_s: float | None = None,
        watermark: int | None = None,
        **criteria: float,
    ) -> None:
        """Changes what a design with a recorder keeps, and its criteria, while it runs. What is left out stays.

        `record` is `all`, or `episodes` for samples only around a trigger. `triggers` names the kinds whose onset and
        end are triggers, and samples are kept for `after_s` after each. `watermark` counts pages of samples.
        """
        policy = self._policy_for(record, triggers, after_s, watermark)
        if policy:
            self._require_recording()
        self._update(self._criteria_for(criteria) | {RECORD: policy})

    def trigger(self) -> None:
        """Keeps the samples around this moment, and marks it."""
        self._require_recording()
        if not self._is_running:
            raise IsolineError("the recording has been stopped; start another")
        self._send(registers.TRIGGER, 0)

    def _policy_for(
        self, record: str | None, triggers: Iterable[str] | None, after_s: float | None, watermark: int | None
    ) -> dict[str, int]:
        self._require("has_recorder", "has no recorder; generate it with --recorder")
        policy = {}
        if record is not None:
            check_choice("record", record, MODES)
            policy["keeps_all"] = int(record == "all")
        if triggers is not None:
            policy["triggers"] = trigger_bits(triggers)
        if after_s is not None:
            policy["after"] = ticks_after(after_s, self.fs, self.latency_frames)
        if watermark is not None:
            policy["watermark"] = check_whole("watermark, in pages,", watermark, 1, self.ring_pages)
        return policy

    def _update(self, changes: Mapping[Register, Mapping[str, int]]) -> None:
        for register, fields in changes.items():
            if fields:
                self._send(register, register.pack(**self.register(register) | dict(fields)))

    def _send(self, register: Register, word: int) -> None:
        self._write(register.address, word)
        self._wait_for(STATUS, "changing", 0)

    def _criteria_for(self, criteria: Mapping[str, float]) -> dict[Register, dict[str, int]]:
        names = [option.name for option in OPTIONS]
        for name in criteria:
            check_choice("an argument", name, names)
        if criteria and not self._tick:
            raise IsolineError("this design finds no episodes; generate it with --episodes")
        every = Criteria.of(self.fs, criteria)._asdict().items()
        settings = {setting: value for name, (setting, value) in zip(names, every, strict=True) if name in criteria}
        return {register: registers.fields_for(register, settings) for register in registers.CRITERIA}

    def stop(self) -> None:
        """Stops the design. What is in its FIFO can still be read, and so can a recorder's last pages."""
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
        if self._records:
            raise IsolineError("the design is recording; use read_pages, or start it without record")
        items: list[Item] = []
        # A bus that is slower than the samples would never see it empty.
        for _ in range(2 ** self.build["fifo_log2"] // BURST_WORDS + 1):
            words = self._read(FIFO.address, BURST_WORDS)
            self._check_link()  # a line that is stuck low reads as samples of 0
            items += filter(None, map(self._decoded, words))
            if FIFO["tag"].of(words[-1]) == Tag.EMPTY:
                break
        if not items:
            self._check_for_reset()
        return items

    def read_pages(self) -> bytes:
        """Returns all finished pages, to be appended to a file `.isl`. After `stop` that includes the last ones."""
        self._require_recording()
        pages = b""
        # These pages have left the ring, so a link that is lost after them is left for the next call to tell of.
        with suppress(IsolineError):
            # A bus that is slower than the recorder would never find it empty.
            while len(pages) < 2 * (self.ring_pages + EVENT_SLOTS) * PAGE_BYTES and (page := self._read_page()):
                pages += page
        if not pages:
            self._check_link()
            self._check_for_reset()
        for start in range(0, len(pages), PAGE_BYTES):
            self.lost_pages += header.lost if (header := header_of(pages[start:])) else 0
        return pages

    def _read_page(self) -> bytes:
        """Returns the next page, or nothing. On a slow clock its words come more slowly than a bus reads them."""
        page = b""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while len(page) < PAGE_BYTES and self.register(STATUS)["has_pages"]:
            is_late = time.monotonic() > deadline
            words = self._read(FIFO.address, min((PAGE_BYTES - len(page)) // 2, BURST_WORDS))
            values = [FIFO["value"].of(word) for word in words if word != registers.EMPTY_WORD]
            page += b"".join((value % 2**16).to_bytes(2, "little") for value in values)
            if is_late and not values:
                self._loss = "a page does not come; check that the design's clock runs, and start it again"
        self._check_link()
        return page if len(page) == PAGE_BYTES else b""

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

    def _check_for_reset(self) -> None:
        if self._is_running and not self.register(CONTROL)["enable"] and not self.register(MASK)["events"]:
            self._loss = "the design has been reset, or has loaded its configuration again; start it again"
            self._check_link()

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

    def _require_recording(self) -> None:
        self._require("has_recorder", "has no recorder; generate it with --recorder")
        if not self._records:
            raise IsolineError('the design is not recording; start it with record="episodes" or "all"')

    def _reset(self) -> None:
        self._write(CONTROL.address, CONTROL.pack(reset=1))
        self._is_running = self._records = False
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
