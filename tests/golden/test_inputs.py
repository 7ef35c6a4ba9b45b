"""The checks and conversions of the arguments of every block's models."""

import numpy as np
import pytest

from isoline import IsolineError, Spec
from isoline.golden import catalog
from isoline.golden.blocks.boxcar import Boxcar
from isoline.golden.core import Core
from isoline.golden.frontend import FrontEnd
from isoline.golden.word import Word

SPEC = Spec(fs=150, status=True)
BLOCKS = {name: catalog.find_block(SPEC, name)[1].block for name in catalog.block_names()}
BLOCKS |= FrontEnd(
    core=Spec(fs=150, channels=2), source="host", lowpass=True, highpass=True, mains=50, limb_leads=True
).parts()
X = np.random.default_rng(0).integers(-32768, 32768, 800)


@pytest.mark.parametrize("name", BLOCKS)
def test_short_integers_do_not_wrap_and_side_inputs_may_be_left_out(name):
    block = BLOCKS[name]
    rest = block.idle_sides(len(X))
    assert np.array_equal(block.model()(X.astype(np.int16)), block.model()(X, **rest))
    assert np.array_equal(block.ideal(X.astype(np.int16)), block.ideal(X.astype(float), **rest))
    for flag, values in block.flags(X, **rest).items():
        assert np.array_equal(block.flags(X.astype(np.int16))[flag], values)


def test_lists_and_a_single_value_for_a_side_are_taken():
    core = Spec(profile="adaptive").core
    expected = core.model()(X, highpass_cutoff=np.full(len(X), 90))
    assert np.array_equal(core.model()(X.tolist(), highpass_cutoff=90), expected)
    assert not np.array_equal(core.model()(X), expected)


@pytest.mark.parametrize(
    ("x", "sides", "words"),
    [
        ([0.5], {}, "whole codes"),
        ([np.nan], {}, "whole codes"),
        ([40_000], {}, "16 bits"),
        ([[1, 2]], {}, "one channel"),
        ([1, 2], {"leadoff": 1}, "it has lead_off"),
        ([1, 2], {"lead_off": [1]}, "one for each"),
    ],
)
def test_what_the_hardware_could_not_be_given_is_refused(x, sides, words):
    with pytest.raises(IsolineError, match=words):
        SPEC.core.model()(x, **sides)


def test_an_estimator_that_drops_samples_is_named(monkeypatch):
    monkeypatch.setattr(Core, "estimator", Boxcar(Word(16), 4))
    with pytest.raises(IsolineError, match="the estimator gave 2 outputs for 8 samples"):
        Core.of(Spec()).model()(np.zeros(8, int))
