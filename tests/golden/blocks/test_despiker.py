import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isoline.golden.blocks.despiker import Despiker
from isoline.golden.word import Word


@pytest.mark.parametrize("block", [Despiker(Word(12), 1), Despiker(Word(12), 3)])
def test_integer_follows_float(check_models, block):
    check_models(block, error=0)


def test_a_spike_vanishes_and_a_longer_pulse_stays():
    x = [1, 1, 900, 900, 1, 1, 1, 1, 1, 70, 70, 70, 70, 1, 1, 1, 1]
    assert Despiker(Word(12), 2).model()(x).tolist() == [1] * 11 + [70] * 4 + [1] * 2


@given(spacing=st.integers(1, 9), cuts=st.lists(st.integers(0, 60), max_size=12))
def test_pieces_of_any_length_give_the_same_medians(spacing, cuts):
    x = np.random.default_rng(0).integers(-2048, 2048, 60)
    block = Despiker(Word(12), spacing)
    model = block.model()
    assert np.array_equal(np.concatenate([model(piece) for piece in np.split(x, sorted(cuts))]), block.ideal(x))
