"""The cocotb bench of a design on a bus: a master plays the case's script, with random timing."""

import random
from collections import deque
from itertools import islice, takewhile

from cocotb.triggers import Event

from ...golden.bus.registers import EMPTY_WORD, FIFO, REGISTERS
from ...golden.bus.words import samples_alone
from ..buses import master_of
from ..buses.script import Op, Step
from .cases import BusCase, FrontEndCase
from .pins import Pins

LONGEST_BURST = 40
NAMES = {register.address: register.name.upper() for register in REGISTERS}


class Stream:
    """The source of a core's input stream, which pauses at random."""

    def __init__(self, pins: Pins, rng: random.Random, patience: int) -> None:
        self._pins = pins
        self._rng = rng
        self._patience = patience
        self.waiting = deque[Step]()
        self.has_more = Event()

    async def run(self) -> None:
        pins = self._pins
        while True:
            await self.has_more.wait()
            await pins.tick()
            while self.waiting:
                pins.drive("s_axis_tdata", self.waiting[0].value)
                if pins.has("lead_off"):
                    pins.drive("lead_off", self.waiting[0].mask)
                pins.drive("s_axis_tvalid", 1)
                while not pins.read("s_axis_tready"):
                    await pins.until_a_change(self._patience, "s_axis_tready")
                await pins.tick()
                pins.drive("s_axis_tvalid", 0)
                self.waiting.popleft()
                for _ in range(self._rng.choice([0, 0, 0, 1, 5])):
                    await pins.tick()
            self.has_more.clear()

    async def miss(self, replaces: bool) -> None:
        """Acts as an ADC that cannot wait. No other sample may be due."""
        pins = self._pins
        await pins.tick()
        pins.drive("s_axis_tdata", 0)
        pins.drive("s_axis_tvalid", 1)
        while pins.read("s_axis_tready"):
            await pins.tick()
        await pins.tick()
        if replaces:
            pins.drive("s_axis_tdata", 1)
            while not pins.read("s_axis_tready"):
                await pins.until_a_change(self._patience, "s_axis_tready")
            await pins.tick()
        pins.drive("s_axis_tvalid", 0)


class Host:
    def __init__(self, pins: Pins, case: BusCase) -> None:
        self._pins = pins
        self._case = case
        self._rng = random.Random(case.seed)
        self._master = master_of(case.bus)(pins, self._rng, case.half_period)
        self._stream = Stream(pins, random.Random(case.seed), case.patience)
        self._steps = deque(case.steps)
        self._began = 0
        pins.start(self._stream.run())

    async def play(self) -> None:
        pins, master = self._pins, self._master
        while self._steps:
            self._began = pins.clock
            if self._steps[0].op in (Op.WORD, Op.FIRST_VALID):
                await self._read_words()
                continue
            step = self._steps.popleft()
            match step.op:
                case Op.WRITE | Op.WRITE_PART:
                    await master.write(step.address, step.value, step.op == Op.WRITE)
                case Op.EXPECT | Op.AWAIT:
                    await self._read_register(step)
                case Op.FEED:
                    self._stream.waiting.append(step)
                    self._stream.has_more.set()
                case Op.MISS:
                    await self._stream.miss(bool(step.value))
                case Op.SETTLE:
                    await self._settle(step.value)
                case Op.IRQ:
                    await pins.tick()
                    await pins.tick()
                    pins.expect("irq", step.value, f", step {self._place}")
                case Op.GIVE_UP:
                    await master.give_up_read(step.address)
                case Op.RESET:
                    await master.reset_while_reading(step.address)
                case Op.BUTTON:
                    await pins.tick()
                    pins.drive("button", step.value)
                case Op.GARBLE if self._case.rig:
                    self._case.rig.garble(pins)

    @property
    def _place(self) -> int:
        return len(self._case.steps) - len(self._steps)

    def _mismatch(self, step: Step, found: int) -> str:
        name = NAMES.get(step.address, f"the word at {step.address}")
        return (
            f"clock {self._pins.clock}, step {self._place}: {name} is {found:#010x}, the model says {step.value:#010x}"
        )

    @property
    def _is_late(self) -> bool:
        return self._pins.clock - self._began > self._case.patience

    async def _read_register(self, step: Step) -> None:
        while (found := (await self._master.read(step.address, 1))[0] & step.mask) != step.value:
            assert step.op == Op.AWAIT and not self._is_late, self._mismatch(step, found)
            await self._pins.wait(
                self._rng.uniform(1, 4 + min(self._pins.clock - self._began, self._case.longest_sleep))
            )

    async def _read_words(self) -> None:
        """Reads a burst, which is never longer than the run of words that is due."""
        skips = self._steps[0].op == Op.FIRST_VALID
        due = sum(
            1 for _ in takewhile(lambda step: step.op in (Op.WORD, Op.FIRST_VALID), islice(self._steps, LONGEST_BURST))
        )
        while not (words := await self._burst(self._rng.randint(1, due))):
            assert not self._is_late, self._mismatch(self._steps[0], EMPTY_WORD)
            await self._pins.wait(self._rng.uniform(1, self._case.longest_sleep))
        for word in words:
            if skips and FIFO["invalid"].of(word):
                assert self._pins.clock < self._case.longest, self._mismatch(self._steps[0], word)
                continue
            skips = False
            assert word == self._steps[0].value, self._mismatch(self._steps[0], word)
            self._steps.popleft()

    async def _burst(self, count: int) -> list[int]:
        words = [word for word in await self._master.read(FIFO.address, count) if word != EMPTY_WORD]
        return words if self._case.checks_beats else samples_alone(words)

    async def _settle(self, clocks: int) -> None:
        while left := len(self._stream.waiting):
            await self._pins.wait(self._case.longest_sleep)
            self._began = self._pins.clock if len(self._stream.waiting) < left else self._began
            assert not self._is_late, f"clock {self._pins.clock}, step {self._place}: s_axis_tready stays low"
        await self._pins.wait(clocks)


async def run(pins: Pins, case: BusCase) -> None:
    for port in case.inputs:
        if not case.rig or port not in case.rig.wires:
            pins.drive(port, 0)
    if case.rig:
        await case.rig.power_up(pins)
        pins.start(case.rig.feed(pins))
    else:
        await pins.reset()
    faults = list[str]()
    if isinstance(case.source, FrontEndCase):
        pins.start(case.source.drive(pins, case.source, [], faults))
    await Host(pins, case).play()
    assert not faults, faults[0]
