"""The model of the results that a core or a front end gives the peripheral."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core import Core
from ..frontend import FrontEnd, protocol
from ..frontend.protocol import Frame
from ..stages.outputs import unpacked
from ..word import Codes

Leads = list[dict[str, Any]]
"""Each lead's `value`, `invalid` and `saturated`, by frame. The watched one also has the stages' outputs."""


class OfCore:
    """Gives the results of a core from its reset on. The samples and `lead_off` have a column for each channel."""

    def __init__(self, core: Core) -> None:
        self._cores = [core.on_channel(channel) for channel in range(core.spec.channels)]
        self._models: list[Any] = [own.model() for own in self._cores]
        self._count = 0

    def __call__(self, x: Codes, lead_off: Codes) -> Leads:
        leads = []
        for core, model, samples, off in zip(self._cores, self._models, x.T, lead_off.T, strict=True):
            y = model(samples.copy(), **core.idle_sides(len(x)) | ({"lead_off": off} if core.spec.status else {}))
            is_filling = self._count + np.arange(len(x)) < core.latency
            lead = {"value": y, "invalid": is_filling, "saturated": core.word_out.at_rail(y)}
            leads.append(lead | {side.name: model.outputs[side.name] for side in core.side_outputs})
        self._count += len(x)
        return leads


def of_frames(front_end: FrontEnd, frames: Sequence[Frame]) -> Leads:
    """Returns the same results as these frames of the serial protocol carry."""
    channels = front_end.core.channels
    word = front_end.cleaner.word_out
    raw, cleaned = protocol.raw_and_cleaned(np.array([frame.samples for frame in frames]), channels)
    invalid = np.broadcast_to([frame.invalid for frame in frames], raw.shape)
    leads = [{"value": y, "saturated": word.at_rail(y)} for y in cleaned.T]
    for channel, lead in enumerate(leads[:channels]):
        lead["invalid"] = invalid[:, channel]
        lead["saturated"] = lead["saturated"] | word.at_rail(raw[:, channel])
    rows = [unpacked(front_end.packed_outputs, frame.outputs) for frame in frames]
    leads[front_end.core.beat_channel] |= {name: np.array([row[name] for row in rows]) for name in rows[0]}
    if front_end.limb_lead_block:
        for lead in leads[channels:]:
            lead["invalid"] = invalid[:, list(front_end.limb_lead_block.places)].any(axis=1)
    return leads
