"""Scripts for the recorder. The pages that they expect, and the interrupt, come from its model."""

from collections.abc import Callable

import numpy as np

from ...golden.bus.peripheral import Peripheral
from ...golden.bus.registers import CONTROL, EVENTS, FIFO, MASK, RECORD, STATUS, TRIGGER, Tag
from ...golden.core import Core
from ...golden.filters import Filtering
from ...golden.recorder import EVENT_SLOTS, Policy
from ...golden.recorder.model import RecorderModel, Results
from ...golden.recorder.page import PAGE_BYTES
from ...golden.word import Codes, Word
from . import sessions
from .script import CROSSING_CLOCKS, Op, Script
from .sessions import Feed

MOST_SLOTS = 64  # a larger ring would take too long to fill, and is left to its proof
FRAMES_OF_MARKS = 1400  # they fill the ring of events with room to spare
RUN = 9


class Recording:
    """A host that records, with the model beside it. It acts only when the design has finished what it was given.

    `clocks` returns the most that the design takes for a range of frames. `like` has the criteria and the beat channel.
    """

    def __init__(
        self,
        spec: Peripheral,
        like: Core,
        results: Results,
        feed: Feed,
        clocks: Callable[[range], int],
        policy: Policy,
        filtering: Filtering,
        run: int = RUN,
        **setup: int,
    ) -> None:
        assert spec.recorder
        self.script = Script()
        self.slots = spec.recorder.sample_slots
        self.policy = policy
        self.model = RecorderModel(
            spec.recorder, policy, run=run, beat_channel=like.spec.beat_channel, filtering=filtering
        )
        self.fed = self._settled = 0
        self._results = results
        self._feed = feed
        self._clocks = clocks
        self.script.wait_for(CONTROL, reset=0)
        self.script.change(RECORD, **policy._asdict())
        self.script.write(MASK, events=EVENTS.mask("watermark"))
        sessions.start(self.script, spec, like, records=1, run=run, **setup)

    @property
    def frames_left(self) -> int:
        return len(self._results.beat) - self.fed

    def give(self, frames: int) -> None:
        stop = self.fed + min(frames, self.frames_left)
        for n in range(self.fed, stop):
            self._feed(self.script, n)
        self.model.push(self._results.part(self.fed, stop))
        self.fed = stop

    def give_until(self, is_done: Callable[[], object]) -> None:
        while not is_done():
            assert self.frames_left, "the stimulus is too short"
            self.give(1)

    def settle(self) -> None:
        self.script.do(Op.SETTLE, self._clocks(range(self._settled, self.fed)) + CROSSING_CLOCKS)
        self._settled = self.fed

    def check_interrupt(self) -> None:
        self.settle()
        self.script.do(Op.IRQ, self.model.wants_host)

    def waiting(self) -> list[bytes]:
        """Returns all finished pages, which the script must then read."""
        return list(iter(self.model.take, b""))

    def read(self) -> None:
        self.check_interrupt()
        for page in self.waiting():
            self.script.expect(STATUS, has_pages=1)
            self.script.page(page)
        self.script.wait_for(STATUS, has_pages=0)
        self.script.expect(FIFO, tag=Tag.EMPTY)
        self.check_interrupt()

    def change(self, **fields: int) -> None:
        self.settle()
        self.policy = self.policy._replace(**fields)
        self.script.change(RECORD, **self.policy._asdict())
        self.model.change(self.policy)

    def mark(self, cause: str) -> None:
        """Presses the button, or writes TRIGGER."""
        self.settle()
        if cause == "button":
            for level in (1, 0):
                self.script.do(Op.BUTTON, level)
                self.script.do(Op.SETTLE, CROSSING_CLOCKS)
        else:
            self.script.change(TRIGGER)
        self.model.mark(cause)

    def stop(self) -> None:
        self.settle()
        self.script.enable(False)
        self.model.stop()
        self.script.do(Op.IRQ, 0)
        for page in self.waiting():
            self.script.page(page)
        self.script.wait_for(STATUS, has_pages=0)


def every_size(word: Word, shape: tuple[int, ...], rng: np.random.Generator) -> Codes:
    """Returns noise whose size changes every few frames, mostly among the largest, so that pages fill quickly."""
    bits = word.bits - np.minimum(rng.geometric(0.35, shape[0] // 12 + 1), word.bits)
    largest = 2 ** np.repeat(bits, 12)[: shape[0], None]
    return rng.integers(-largest, largest, shape)


def frames_of_triggers(spec: Peripheral) -> int:
    """Returns enough frames of `every_size` for `triggers`."""
    assert spec.recorder
    slots = spec.recorder.sample_slots
    frames_a_page = 8 * PAGE_BYTES // (spec.leads * (spec.recorder.bits - 4))
    pages = 2 * slots * (slots <= MOST_SLOTS) + 16
    return spec.latency + pages * frames_a_page + 4 * 2**spec.recorder.tick_bits + FRAMES_OF_MARKS


def episodes(host: Recording) -> Script:
    """Keeps the strips around the episodes. The host sleeps until it is woken."""
    while host.frames_left:
        host.give_until(lambda: host.model.wants_host or not host.frames_left)
        host.read()
    host.stop()
    return host.script


def every_sample(host: Recording, rng: np.random.Generator) -> Script:
    """Keeps all, and reads the pages of each run of frames while the next run is coded."""
    model, script = host.model, host.script
    while host.frames_left:
        host.check_interrupt()
        pages = host.waiting()
        for _ in range(int(rng.integers(1, 400))):
            steps = len(script)
            host.give(1)
            # The host must not be late. Nor may a page of events finish while it reads, as the order would be open.
            if model.events.kept or len(pages) + model.samples.kept >= host.slots - 2:
                break
        last_frame = script[steps:]
        del script[steps:]
        script.page(b"".join(pages))
        script += last_frame
    script.expect(EVENTS, overflow=0, refused=0, button=0)
    host.stop()
    return script


def triggers(host: Recording, latency: int, rng: np.random.Generator) -> Script:
    """Keeps strips around each kind of trigger. The host then changes the mode, comes too late, and stops."""
    model, script = host.model, host.script
    fills = host.slots <= MOST_SLOTS
    host.give(latency)
    host.give_until(lambda: len(model.samples.pages) >= (host.slots - 2 if fills else 2))
    host.give(int(rng.integers(100, 200)))
    host.read()

    # A button that is held down triggers once.
    host.mark("button")
    script.do(Op.BUTTON, 1)
    host.give(1)
    host.check_interrupt()
    script.expect(EVENTS, button=1)
    script.clear_events()
    host.read()
    while model.keeps:
        host.give_until(lambda: model.wants_host)
        host.read()
    script.do(Op.BUTTON, 0)
    script.expect(EVENTS, button=0, overflow=0)
    host.give_until(lambda: model.samples.pages and not model.samples.kept)

    host.change(keeps_all=1, watermark=3)
    host.give_until(lambda: model.samples.kept >= 2)
    host.check_interrupt()
    host.give_until(lambda: model.wants_host)
    host.check_interrupt()
    if fills:
        host.give_until(lambda: model.samples.lost == 2)
    host.change(keeps_all=0, after=0, watermark=host.slots - 2)
    if fills:
        host.give_until(lambda: model.samples.lost == 3)
        host.settle()
        script.expect(EVENTS, overflow=1)
        script.clear_events()
    host.read()
    host.give_until(lambda: model.wants_host)
    host.read()

    # Many marks fill the ring of events.
    for n in range(host.frames_left // 2):
        was_short = model.events.kept < EVENT_SLOTS - 1
        if n % 2:  # a press in each frame would count as one
            host.mark("button")
        if n % 2 == 0 or n % 3 == 0:
            host.mark("firmware")
        host.give(2 if n % 7 == 0 else 1)
        if was_short and model.events.kept == EVENT_SLOTS - 1:
            host.check_interrupt()
        if model.events.lost:
            break
    host.read()
    host.give(int(rng.integers(1, 100)))
    host.mark("firmware")
    host.stop()
    return script


def reset_in_mid_page(host: Recording, spec: Peripheral) -> Script:
    """Resets the design while a page is half read and another is being written. Nothing of them may stay."""
    host.give_until(lambda: host.model.samples.kept)
    host.settle()
    host.script.page(host.model.take()[:100])
    host.give(20)
    host.script.do(Op.SETTLE, 1)
    host.script.do(Op.RESET)
    sessions.after_reset(host.script, spec)
    return host.script
