"""Turning a board's frames into rows of samples, with a gap wherever something was lost."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from ..golden.errors import IsolineError
from ..golden.frontend import FrontEnd, protocol
from ..golden.frontend.protocol import Flag, Frame
from ..golden.stages.outputs import Kind, unpacked
from ..golden.word import Floats
from .health import Health

MAX_JUMP = 1024  # frames. A longer jump counts only if the next frame confirms it, as a CRC can pass by chance.
CLOCK_SLACK_SECONDS = 10


class Timeline:
    """Assembles rows of `Frame.samples`, in codes or NaN, from the first valid frame once the board is identified.

    `losses` counts what went wrong. For each output of the board's stages, `rows` holds the row numbers at which it
    happened, if it is an event, or rose or fell, if it is a flag. `values` holds what each of those carried,
    but for the RR interval, which is not sent.
    """

    def __init__(self) -> None:
        self.front_end: FrontEnd | None = None
        self.losses: Counter[str] = Counter()
        self.health = Health()
        self.rows = defaultdict[str, list[int]](list)
        self.values = defaultdict[str, list[int]](list)
        self.has_old_detector = False
        """Whether the beats come from the detector of 0.2.0 or 0.3.0."""
        self._count = 0
        self._pieces: dict[int, bytes] = {}
        self._waiting: list[tuple[Frame, float]] = []
        self._last: tuple[Frame, float] | None = None
        self._unconfirmed: Frame | None = None
        self._started = False

    @property
    def frames_counted(self) -> int:
        """How many frames the board has made since its reset."""
        return self._last[0].sequence + 1 if self._last else 0

    def restart(self) -> None:
        """Forgets every frame so far, but keeps the description."""
        self._waiting = []
        self._last = None
        self._unconfirmed = None
        self._started = False
        self._count = 0
        self.rows.clear()
        self.values.clear()
        self.losses.clear()

    def add(self, frames: Iterable[Frame], now: float) -> Floats:
        """Returns the rows that `frames` add. `now` is their arrival time, in seconds."""
        for frame in frames:
            self._waiting.append((frame, now))
            self._pieces[frame.sequence % protocol.DESCRIPTION_FRAMES] = frame.description
        self._read_description()
        if self.front_end is None:
            return np.zeros((0, 0))
        width = self.front_end.core.channels + len(self.front_end.lead_names)
        waiting = self._waiting
        self._waiting = []
        rows = [row for frame, when in waiting if _fits(frame, self.front_end) for row in self._rows(frame, when)]
        return np.concatenate([np.zeros((0, width)), *rows])

    def _read_description(self) -> None:
        if (settings := protocol.unpack_description(self._pieces)) is None:
            return
        detector = protocol.detector_of(self._pieces)
        has_beats = bool(settings.get("core", {}).get("beats"))
        if has_beats and detector is None:
            return
        self._pieces = {}
        try:
            described = FrontEnd.from_dict(settings)
        except (TypeError, KeyError):
            raise IsolineError("the board was built by a newer isoline; upgrade this one") from None
        if self.front_end not in (None, described):
            raise IsolineError("the board came back with another design; start a new capture for it")
        self.front_end = described
        self.has_old_detector = has_beats and not detector

    def _rows(self, frame: Frame, now: float) -> list[Floats]:
        assert self.front_end is not None
        rows = []
        missing = 0
        if self._last is not None:
            last, then = self._last
            if not _follows(last, frame):
                unconfirmed = self._unconfirmed
                self._unconfirmed = frame
                if unconfirmed is None or not _follows(unconfirmed, frame):
                    return []
                rows = self._jump(unconfirmed, now - then)
                last = unconfirmed
            missing = (frame.sequence - last.sequence - 1) % 2**32
            self.losses["frames lost"] += missing
            overruns = (frame.overruns - last.overruns) % 2**16
        else:
            overruns = frame.overruns
        self._last = (frame, now)
        self._unconfirmed = None
        self.losses["overruns on the board"] += overruns
        # Samples that the board itself lost have no sequence number, so they lengthen the gap.
        return [*rows, *self._gap(missing + -(-overruns // self.front_end.decimation), frame), *self._row(frame)]

    def _jump(self, frame: Frame, seconds: float) -> list[Floats]:
        """Returns the rows for a jump in the sequence number: a long loss, or a reset, which the host's clock times."""
        assert self.front_end is not None and self._last is not None
        missing = (frame.sequence - self._last[0].sequence - 1) % 2**32
        if missing <= (seconds + CLOCK_SLACK_SECONDS) * self.front_end.fs:
            self.losses["frames lost"] += missing
        else:
            self.losses["board resets"] += 1
            missing = max(round(seconds * self.front_end.fs), 1)
        return [*self._gap(missing, frame), *self._row(frame)]

    def _gap(self, count: int, like: Frame, outputs: Mapping[str, int] | None = None) -> list[Floats]:
        if not (count and self._started):
            return []
        self._note(outputs or {})
        self._count += count
        return [np.full((count, len(like.samples)), np.nan)]

    def _note(self, outputs: Mapping[str, int]) -> None:
        """Notes the outputs of the next row. Any that is left out is 0, unless it outlasts invalid samples."""
        assert self.front_end is not None
        for output in self.front_end.cleaner.outputs:
            before = len(self.rows[output.name]) % 2 if output.kind == Kind.FLAG else 0
            if output.kind != Kind.VALUE and outputs.get(output.name, before * output.outlasts_invalid) != before:
                self.rows[output.name].append(self._count)
                if output.carries and output.carries.name in outputs:
                    self.values[output.name].append(outputs[output.carries.name])

    def _row(self, frame: Frame) -> list[Floats]:
        assert self.front_end is not None
        self.losses["saturated frames"] += bool(frame.flags & Flag.SATURATED)
        self.losses["frames with the ADC at a rail"] += bool(frame.flags & Flag.ADC_CLIPPED)
        self.health.take(frame, self.front_end)
        invalid = frame.invalid
        if all(invalid):
            return self._gap(1, frame, _outputs_of(frame, self.front_end))

        row = np.array([frame.samples], float)
        if any(invalid):
            row[0, : 2 * len(invalid)][np.repeat(invalid, 2)] = np.nan
            if (limb_lead_block := self.front_end.limb_lead_block) and any(
                invalid[place] for place in limb_lead_block.places
            ):
                row[0, 2 * len(invalid) :] = np.nan
        self._note(_outputs_of(frame, self.front_end))
        self._started = True
        self._count += 1
        return [row]


def _outputs_of(frame: Frame, front_end: FrontEnd) -> dict[str, int]:
    outputs = unpacked(front_end.packed_outputs, frame.outputs)
    for output in front_end.cleaner.outputs:
        if output.released:
            outputs[output.name] = frame.marks[front_end.core.beat_channel] >> output.released.mark & 1
    return outputs


def _follows(earlier: Frame, later: Frame) -> bool:
    return 0 < (later.sequence - earlier.sequence) % 2**32 <= MAX_JUMP


def _fits(frame: Frame, front_end: FrontEnd) -> bool:
    channels = front_end.core.channels
    has_its_marks = frame.version == front_end.protocol_version and len(frame.marks) in (0, channels)
    return has_its_marks and len(frame.samples) == channels + len(front_end.lead_names)
