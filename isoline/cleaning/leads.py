"""The limb leads among a recording's channels, and keeping the identities between them.

`diagnostic` is not linear, so leads that are cleaned apart no longer add up. Each of III, aVR, aVL and aVF is therefore
made from the cleaned I and II, plus whatever it had beyond them. That rest is usually nothing but rounding, and is
cleaned too, since a lead may have an offset or wander of its own.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..golden.frontend.leads import place_of
from ..golden.frontend.limb_leads import HALVES, NAMES
from ..golden.word import Floats


class DerivedLeads:
    """`places` are the channels that follow from I and II. It is empty unless both of those are there."""

    def __init__(self, names: Sequence[object]) -> None:
        one, two, *others = (place_of(lead, names) for lead in NAMES)
        found = {place: halves for place, halves in zip(others, HALVES, strict=True) if place is not None}
        self.places = list(found) if one is not None and two is not None else []
        self._sources = [one or 0, two or 0]
        self._shares = np.array([found[place] for place in self.places]).reshape(-1, 2).T / 2

    def with_rests(self, x: Floats) -> Floats:
        """`x` with one more column for each derived lead: what it has beyond I and II."""
        return np.hstack([x, x[:, self.places] - x[:, self._sources] @ self._shares]) if self.places else x

    def joined(self, y: Floats) -> Floats:
        """From those columns, cleaned. Where I or II has a gap, a derived lead stays as it was cleaned alone."""
        if not self.places:
            return y
        leads, rests = np.hsplit(y, [y.shape[1] - len(self.places)])
        derived = leads[:, self._sources] @ self._shares + rests
        leads[:, self.places] = np.where(np.isnan(derived), leads[:, self.places], derived)
        return leads
