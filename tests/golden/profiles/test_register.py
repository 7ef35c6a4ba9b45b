"""The usual mistakes in a new profile give errors that name them."""

import sys
from types import SimpleNamespace

import pytest

from isoline import IsolineError, Spec
from isoline.golden.block import Chain
from isoline.golden.blocks.boxcar import Boxcar
from isoline.golden.blocks.interpolator import Interpolator
from isoline.golden.profiles import PROFILES, Profile


def slow(word):
    return Chain(word).then("boxcar", Boxcar, 4)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda word: None, "return a Block"),
        (slow, "one output for each input"),
        (lambda word: slow(word).then("up", Interpolator, 8, 1), "make the two equal"),
        (lambda word: slow(word).then("up", Interpolator, 4, 3), "order is 3"),
        (lambda word: slow(word).then("up", Interpolator, 4.0, 1), "an int"),
        (lambda word: slow(word).then("boxcar", Boxcar, 2), "its own name"),
        (lambda word: slow(word).then("a2", Interpolator, 4, 1), "so has every core"),
        (lambda word: slow(word).then("up", Interpolator, 4, 1).then("more", Boxcar, 1), "the last"),
    ],
)
def test_a_faulty_estimator(monkeypatch, make, words):
    monkeypatch.setitem(sys.modules, "faulty", SimpleNamespace(estimator=lambda spec, word, fraction: make(word)))
    monkeypatch.setitem(PROFILES, "faulty", Profile("faulty"))
    with pytest.raises(IsolineError, match=words):
        Spec(profile="faulty").core.model()
