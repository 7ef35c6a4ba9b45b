import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from isoline.golden.blocks.boxcar import Boxcar
from isoline.golden.word import Word


@pytest.mark.parametrize("block", [Boxcar(Word(12), 7), Boxcar(Word(12), 8, 1)])
def test_integer_follows_float(check_models, block):
    check_models(block, error=0.5)


def test_each_sum_ends_with_its_own_sample():
    assert Boxcar(Word(12), 3).model()([1, 2, 3, 4, 5, 6, 7]).tolist() == [3, 9, 18]


@given(factor=st.integers(1, 9), cuts=st.lists(st.integers(0, 60), max_size=12))
def test_pieces_of_any_length_give_the_same_sums(factor, cuts):
    x = np.random.default_rng(0).integers(-2048, 2048, 60)
    model = Boxcar(Word(12), factor).model()
    sums = np.convolve(np.pad(x, (factor - 1, 0), "edge"), np.ones(factor, int), "valid")[::factor]
    assert np.array_equal(np.concatenate([model(piece) for piece in np.split(x, sorted(cuts))]), sums)
