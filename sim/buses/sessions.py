"""Parts of scripts. What they expect comes from the register map and the golden models."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...golden.bus import words
from ...golden.bus.peripheral import Peripheral
from ...golden.bus.registers import (
    ADDRESS_BITS,
    CONTROL,
    CRITERIA,
    EMPTY_WORD,
    EVENTS,
    FIFO,
    FLAGS,
    MASK,
    RECORD,
    REGISTERS,
    SAMPLE,
    SETUP,
    STATUS,
    TRIGGER,
    Tag,
)
from ...golden.bus.words import Words
from ...golden.core import Core
from ...golden.stages import every_output
from ...golden.stages.outputs import Kind
from ..stages.base import other_settings
from .script import ALL_BITS, CROSSING_CLOCKS, Op, Script, Step

Feed = Callable[[Script, int], None]
"""Adds the steps that give the design the frame of this number."""
ALIAS = 16  # an address that differs from a register's by this must not reach it


def after_reset(script: Script, spec: Peripheral) -> None:
    """Expects every register at its first value."""
    script.wait_for(CONTROL, reset=0)
    first = (
        spec.constants
        | {FIFO: EMPTY_WORD}
        | {each: each.pack(**spec.first_of(each)) for each in (*spec.steady, *spec.live)}
    )
    for register in REGISTERS:
        script.expect_word(register.address, first.get(register, 0))
    script.do(Op.IRQ, 0)


def bad_use(spec: Peripheral, rng: np.random.Generator, refuses_parts: bool) -> Script:
    """Returns a script of writes that must be ignored, and of a soft reset. It needs no samples."""
    script = Script()
    after_reset(script, spec)
    script.write(MASK, events=EVENTS.mask("refused"))
    has = *spec.criteria, *spec.live, *([TRIGGER] if spec.recorder else [])
    absent = [register.address for register in (*CRITERIA, RECORD, TRIGGER) if register not in has]
    unmapped = [*absent, len(REGISTERS), ALIAS + CONTROL.address, 2 * ALIAS + CONTROL.address, (1 << ADDRESS_BITS) - 1]
    read_only = [register.address for register in (*spec.constants, STATUS, FIFO)]
    ignored = [Step(Op.WRITE, address, ALL_BITS) for address in (*unmapped, *read_only, SAMPLE.address)]
    ignored += [Step(Op.WRITE_PART, register.address, ALL_BITS) for register in (CONTROL, SETUP, MASK) * 2]
    for step in ignored:
        # A word that chip select cuts short never reaches the registers.
        is_refused = step.op == Op.WRITE or refuses_parts
        script.append(step)
        script.expect_word(EVENTS.address, EVENTS.pack(refused=is_refused))
        script.do(Op.IRQ, is_refused)
        script.write(EVENTS, refused=1)
    for address in (*unmapped, ALIAS + FIFO.address):
        script.expect_word(address, 0)
    script.write(MASK, events=0)
    after_reset(script, spec)

    kept = {}
    for fill in (ALL_BITS, 0, int(rng.integers(ALL_BITS))):
        for each in (*spec.steady, *spec.live):
            kept[each] = each.pack(**{name: each[name].of(fill) % 2**bits for name, bits in spec.bits_of(each).items()})
            script.append(Step(Op.WRITE, each.address, fill))
            script.wait_for(STATUS, changing=0)
        script.append(Step(Op.WRITE, MASK.address, fill))
        for each, word in kept.items():
            script.expect_word(each.address, word)
        script.expect_word(MASK.address, fill & EVENTS.mask(*spec.events))
    script.expect(EVENTS, refused=0)
    script.enable()
    for each in spec.steady:
        script.append(Step(Op.WRITE, each.address, ~fill & ALL_BITS))
        script.expect_word(each.address, kept[each])
    script.expect(EVENTS, refused=1)
    script.write(CONTROL, reset=1)
    after_reset(script, spec)
    return script


def switched(core: Core) -> Any:
    """Returns the specification of the core with another beat channel and other criteria, as far as it has them."""
    options = {name: value for stage in core.optional_stages for name, value in other_settings(stage).items()}
    channel = (core.spec.beat_channel + 1) % core.spec.channels
    return replace(core.spec, beat_channel=channel, **options)


def start(script: Script, spec: Peripheral, like: Core | None = None, **setup: int) -> None:
    """Starts the design. With `like`, it sets the beat channel and the criteria to those of that core."""
    script.wait_for(CONTROL, reset=0)
    if like:
        setup["beat_channel"] = like.spec.beat_channel
        for register in spec.criteria:
            script.change(register, **replace(spec, core=like).first_of(register))
    script.write(SETUP, **spec.first_setup | setup)
    script.enable()


def read_along(script: Script, spec: Peripheral, frames: Sequence[Words], feed: Feed, rng: np.random.Generator) -> None:
    """Gives the frames in runs of random length, and reads each run while the next is worked on."""
    longest = max(spec.fifo_depth // spec.frame_words // 2, 1)
    unread: Words = []
    first = 0
    while first < len(frames):
        run = range(first, min(first + int(rng.integers(1, longest + 1)), len(frames)))
        if len(unread) + len(run) * spec.frame_words > spec.fifo_depth:
            script.words(unread)
            unread = []
        for n in run:
            feed(script, n)
        script.words(unread)
        unread = [word for n in run for word in words.news(frames[n], script.told)]
        first = run.stop
    script.words(unread)


def frames_to_overflow(spec: Peripheral) -> int:
    """Returns the most frames that `overflow` takes."""
    return spec.fifo_depth // spec.leads + 14


def overflow(script: Script, spec: Peripheral, frames: Sequence[Words], feed: Feed, first: int, settle: int) -> int:
    """Lets the empty FIFO fill to the watermark and then overflow, and reads what is left. Returns the next frame."""
    fifo = words.Fifo(spec, script.told)
    n = first

    def fill(is_done: Callable[[], object]) -> None:
        nonlocal n
        while not is_done():
            feed(script, n)
            fifo.put(frames[n])
            n += 1
        script.do(Op.SETTLE, settle)

    watermark = spec.first_setup["watermark"]
    script.do(Op.SETTLE, settle)
    script.clear_events()
    script.write(MASK, events=EVENTS.mask("watermark"))
    fill(lambda: len(fifo.words) + len(words.news(frames[n], dict(script.told))) >= watermark)
    script.do(Op.IRQ, 0)
    fill(lambda: len(fifo.words) >= watermark)
    script.do(Op.IRQ, 1)
    script.expect(EVENTS, watermark=1, overflow=0)
    script.words(fifo.take(len(fifo.words) - watermark + 1))
    script.do(Op.SETTLE, CROSSING_CLOCKS)
    script.do(Op.IRQ, 0)

    script.write(MASK, events=EVENTS.mask("overflow"))
    fill(lambda: not fifo.has_room)
    script.do(Op.IRQ, 0)
    fill(lambda: fifo.lost == 5)
    script.do(Op.IRQ, 1)
    for _ in range(3):  # none of these may take a word
        script.do(Op.GIVE_UP)
        script.append(Step(Op.WRITE, FIFO.address, 0))
        script.expect_word(ALIAS + FIFO.address, 0)
    script.words(fifo.take(len(fifo.words)))
    for _ in range(2):
        script.expect_word(FIFO.address, EMPTY_WORD)
    script.clear_events()
    script.do(Op.IRQ, 0)
    fill(lambda: len(fifo.words) > 2)
    assert FIFO["tag"].of(fifo.words[0]) == Tag.GAP
    script.words(fifo.take(len(fifo.words)))
    return n


def expect_flags(script: Script, last_frame: Words) -> None:
    levels = {output: words.is_high(output, last_frame) for output in every_output() if output.kind == Kind.FLAG}
    script.expect(STATUS, **{output.name: level for output, level in levels.items() if output.released})
    script.expect(FLAGS, levels=sum(level << output.number for output, level in levels.items() if output.number))


def expect_events(script: Script, frames: Sequence[Words], **others: int) -> None:
    """Expects the events that these frames raise, and the interrupt for each of them alone."""
    every = [word for frame in frames for word in frame]
    raised = {output.name: int(words.is_high(output, every)) for output in every_output() if output.kind != Kind.VALUE}
    raised |= {"overflow": 0, "fault": 0, "refused": 0, "missed_sample": 0} | others
    script.expect(EVENTS, **raised)
    for name, is_raised in raised.items():
        script.write(MASK, events=EVENTS.mask(name))
        script.do(Op.IRQ, is_raised)
