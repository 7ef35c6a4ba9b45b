"""The integer model of a whole front end."""

from typing import Any

import numpy as np

from ..block import LEAD_OFF, Block
from ..core import Core
from ..filters.notch import NO_NOTCH, OTHER_MAINS
from ..word import Codes
from .guard import LOOSE, Guard
from .limb_leads import DERIVED
from .protocol import Flag, Mark


class FrontEndModel:
    """The integer model, from the source's codes to what the serial frames carry. It keeps its state.

    For each frame of the last call, `flags` holds INVALID and SATURATED, `marks` each channel's, and
    `outputs` those of the core's stages.
    """

    def __init__(
        self,
        decimator: Block,
        conditioner: Block,
        core: Core,
        channels: int,
        leads: Block | None,
        other_mains: bool = False,
    ) -> None:
        self._core = core
        self._channels = [
            _ChannelModel(decimator, conditioner, core.on_channel(n), other_mains) for n in range(channels)
        ]
        self._leads = leads.model() if leads else None
        self.flags: Codes = np.zeros(0, np.int64)
        self.marks: Codes = np.zeros((0, channels), np.int64)

    @property
    def outputs(self) -> dict[str, Codes]:
        return self._channels[self._core.spec.beat_channel].outputs

    def __call__(self, codes: Codes, lead_off: Codes | int = 0) -> tuple[Codes, Codes]:
        """Returns the core's delayed input and the cleaned leads, a row per frame. `codes` has a column per channel.

        `lead_off` has a value for each frame, or a row of them with one for each channel.
        """
        channels = len(self._channels)
        offs = np.asarray(lead_off).T if np.ndim(lead_off) == 2 else [lead_off] * channels
        results = [model(column, off) for model, column, off in zip(self._channels, codes.T, offs, strict=True)]
        raw, leads, self.marks = (np.column_stack(columns) for columns in zip(*results, strict=True))
        if self._leads:
            leads = self._leads(leads.ravel()).reshape(-1, channels + len(DERIVED))
        saturated = self._core.word_out.at_rail(np.hstack([raw, leads])).max(axis=1)
        self.flags = (self.marks & Mark.INVALID).any(axis=1) * Flag.INVALID + saturated * Flag.SATURATED
        return raw, leads


class _ChannelModel:
    """The model of one channel, which returns its raw and cleaned samples, and their marks."""

    def __init__(self, decimator: Block, conditioner: Block, core: Core, other_mains: bool) -> None:
        self._core = core
        self._other_mains = other_mains
        self._decimate = decimator.model()
        self._conditioners = [(block, block.model()) for block in conditioner.parts().values()]
        self._to_skip = sum(int(block.delay) for block, _ in self._conditioners if isinstance(block, Guard))
        self._clean: Any = core.model()
        self._a1 = core.a1.model()
        self._hold = core.lead_off.model() if core.lead_off else None
        self._delay = core.delay2.model()
        self._delay_valid = core.delay2.model()
        self.outputs: dict[str, Codes] = {}

    def __call__(self, codes: Codes, lead_off: Codes | int) -> tuple[Codes, Codes, Codes]:
        x = self._decimate(np.ascontiguousarray(codes))
        off = np.zeros(len(x), np.int64) + (lead_off if self._core.spec.status else 0)
        for block, condition in self._conditioners:
            sides = {LEAD_OFF: off, OTHER_MAINS: np.full(len(x), int(self._other_mains)), NO_NOTCH: 0 * off}
            x = condition(x, **{side.name: sides[side] for side in block.side_inputs})
            if isinstance(block, Guard):
                off = condition.outputs[LOOSE.name]  # type: ignore[attr-defined]

        # Until a guard gives its first real sample, the core waits, and the frames are empty.
        skipped = min(self._to_skip, len(x))
        self._to_skip -= skipped
        raw, cleaned, marks = (np.pad(column, (skipped, 0)) for column in self._cleaned(x[skipped:], off[skipped:]))
        marks[:skipped] = Mark.INVALID
        self.outputs = {each.name: np.pad(self._clean.outputs[each.name], (skipped, 0)) for each in self._core.outputs}
        for output in self._core.outputs:
            if output.released:
                marks |= self.outputs[output.name] << output.released.mark
        return raw, cleaned, marks + off * Mark.LEAD_OFF

    def _cleaned(self, x: Codes, off: Codes) -> tuple[Codes, Codes, Codes]:
        sides = {"lead_off": off} if self._core.spec.status else {}
        inner = self._hold(self._a1(x), **sides) if self._hold else self._a1(x)
        valid = self._delay_valid(1 - off)
        raw = self._core.word_in.saturate(self._delay(inner) >> self._core.a1.word.fraction)
        return raw * valid, self._clean(x, **sides), (1 - valid) * Mark.INVALID
