"""The model of the FIFO's words: what each frame of results becomes, and what an overflow leaves of them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from ..core import Core
from ..frontend import FrontEnd
from ..frontend.protocol import Frame
from ..stages import every_output
from ..stages.outputs import Kind, Output, numbered
from ..word import Codes
from . import results
from .peripheral import Peripheral
from .registers import COUNT_BITS, FIFO, MOST_LEADS, NOTICE, TIME_NOTICE, Tag

Words = list[int]
"""The words of one frame. They include a notice of each numbered flag, which `news` drops if it tells nothing new."""


def of_core(core: Core, x: Codes, lead_off: Codes) -> list[Words]:
    """Returns the words for the samples `x` and their `lead_off`, which both have a column for each channel."""
    return _packed(results.OfCore(core)(x, lead_off), core)


def of_frames(front_end: FrontEnd, frames: Sequence[Frame]) -> list[Words]:
    """Returns the words that carry the same results as these frames of the serial protocol."""
    return _packed(results.of_frames(front_end, frames), front_end.cleaner)


def _packed(leads: Sequence[Mapping[str, Codes]], core: Core) -> list[Words]:
    frames: list[Words] = [[] for _ in leads[0]["value"]]
    for tag, lead in enumerate(leads):
        outputs = [output for output in core.outputs if output.name in lead and output.kind != Kind.VALUE]
        for words, row in zip(frames, np.column_stack(list(lead.values())).tolist(), strict=True):
            result = dict(zip(lead, row, strict=True))
            words.append(FIFO.pack(tag=tag, **{name: result[name] for name in FIFO.fields if name in result}))
            words += filter(None, (_own_word(output, result, outputs) for output in outputs))
    return frames


def _own_word(output: Output, result: Mapping[str, int], outputs: Sequence[Output]) -> int | None:
    """Returns the word that follows a result for the sake of one of its `outputs`, if there is one."""
    value = result[output.carries.name] if output.carries else 0
    if output.kind == Kind.FLAG:
        return _notice(output.number, result[output.name] + 2 * value) if output.number else None
    if not result[output.name]:
        return None
    if not output.released:
        return _notice(output.number, value)
    flags = {each.name: result[each.name] for each in outputs if each.released and each.kind == Kind.FLAG}
    return FIFO.pack(tag=output.released.tag or 0, value=value, **flags)


def _notice(number: int, value: int) -> int:
    return FIFO.pack(tag=Tag.GAP, value=value) | NOTICE.placed(number)


def _number_of(word: int) -> int:
    """Returns the number in a notice, or 0 for any other word."""
    return NOTICE.of(word) if FIFO["tag"].of(word) == Tag.GAP else 0


def _is_sample(word: int) -> bool:
    return FIFO["tag"].of(word) < MOST_LEADS


def is_high(output: Output, frame: Words) -> bool:
    """Returns whether a frame has this event, or has this flag high."""
    if output.released:
        return any(FIFO[output.name].of(word) for word in frame if _is_sample(word))
    values = [FIFO["value"].of(word) for word in frame if _number_of(word) == output.number]
    return any(value & 1 for value in values) if output.kind == Kind.FLAG else bool(values)


def news(frame: Words, told: dict[int, int]) -> Words:
    """Returns the words that the FIFO stores of a frame. `told` keeps the last stored level of each numbered flag."""
    flags = {output.number for output in numbered(every_output()) if output.kind == Kind.FLAG}
    stored = []
    for word in frame:
        number, level = _number_of(word), FIFO["value"].of(word) & 1
        if number not in flags or told.get(number, 0) != level:
            stored.append(word)
        if number in flags:
            told[number] = level
    return stored


def beats_only(frames: Iterable[Words], keeps_time: bool) -> Iterator[Words]:
    """Yields the words that a FIFO with room stores of each frame, with `beats_only`.

    With `keeps_time`, a notice of the time comes first, unless a beat's interval tells it. One also comes alone
    whenever its count is full.
    """
    told: dict[int, int] = {}
    last = 0
    for n, frame in enumerate(frames):
        stored = [word for word in news(frame, told) if not _is_sample(word)]
        is_told = [(FIFO["tag"].of(word), FIFO["value"].of(word)) for word in stored] == [(Tag.BEAT, n - last)]
        if keeps_time and (stored or n - last == 2**COUNT_BITS - 1):
            stored = stored if is_told and n - last < 2**COUNT_BITS - 1 else [_notice(TIME_NOTICE, n - last), *stored]
            last = n
        yield stored


def samples_alone(words: Words) -> Words:
    """Returns the words of samples and gaps, without what the stages add to them."""
    added = FIFO.mask(*(output.name for output in every_output() if output.released))
    return [word & ~added for word in words if FIFO["tag"].of(word) != Tag.BEAT]


class Fifo:
    """The FIFO's contents. A frame is stored whole or not at all, and a word before the next counts those lost."""

    def __init__(self, peripheral: Peripheral, told: dict[int, int]) -> None:
        self._told = told
        self._most = peripheral.fifo_depth - peripheral.frame_words
        self.words: Words = []
        self.lost = 0

    @property
    def has_room(self) -> bool:
        return len(self.words) <= self._most

    def put(self, frame: Words) -> None:
        if not self.has_room:
            self.lost = min(self.lost + 1, 2**COUNT_BITS - 1)
            return
        if self.lost:
            self.words.append(FIFO.pack(tag=Tag.GAP, value=self.lost))
        self.words += news(frame, self._told)
        self.lost = 0

    def take(self, count: int) -> Words:
        taken, self.words = self.words[:count], self.words[count:]
        return taken
