"""Each constant of `diagnostic` has one home: changing it there moves all three models, and they still agree."""

from dataclasses import replace

import numpy as np
import pytest

from isoline import Spec
from isoline.golden.machine import Interpreter
from isoline.golden.profiles.diagnostic.constants import Constants

USUAL = Constants()
START = 80


def changes():
    for group, other in (
        ("spans", lambda seconds: seconds * 0.7),
        ("levels_mv", lambda mv: mv / 2),
        ("factors", lambda factor: factor / 2),
        ("counts", lambda count: count + 1),
        ("shifts", lambda shift: shift - 1),
        ("zero", lambda value: value - 1 if isinstance(value, int) else value / 2),
    ):
        values = getattr(USUAL, group)
        for name, value in values._asdict().items():
            # No two onsets of real ECG lie so close that a small change of `same_beat` would show.
            yield pytest.param(
                {group: values._replace(**{name: other(value) * (name != "same_beat")})}, id=f"{group}.{name}"
            )
    for name, value in USUAL._asdict().items():
        if isinstance(value, float):
            yield pytest.param({name: value * 0.8}, id=name)
    yield pytest.param({"shares": (3 / 4, 1, 1 / 4, 5 / 16)}, id="shares")
    yield pytest.param({"mean_shifts": (2, 4, 3, 1)}, id="mean_shifts")


@pytest.mark.parametrize("change", list(changes()))
def test_a_changed_constant_reaches_every_model(real_ecg, change):
    of_zero_line = "zero" in change or change.get("levels_mv", USUAL.levels_mv).still != USUAL.levels_mv.still
    parts = Spec(zero="pq" if of_zero_line else "mean").core.parts()
    # The zero line has constants for a start in the middle of a beat.
    x = parts["boxcar"].model()(np.rint(1000 * np.r_[real_ecg[START if of_zero_line else 100 :], np.zeros(4000)]))
    usual, changed = parts["tracker"], replace(parts["tracker"], constants=USUAL._replace(**change))
    y = changed.model()(x)
    assert np.array_equal(Interpreter(changed.program)(x), y)

    def rms(difference):
        return np.sqrt(np.mean(difference**2))

    ideal = changed.ideal(x / 2**changed.word_in.fraction)
    assert rms(y / 2**changed.fraction - ideal) < 1
    assert rms(y - usual.model()(x)) > 0 and rms(ideal - usual.ideal(x / 2**usual.word_in.fraction)) > 0
