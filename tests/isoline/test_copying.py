"""Models and cleaners are ordinary objects: a copy or a pickle taken in mid-stream goes its own way."""

import copy
import multiprocessing
import pickle
from dataclasses import dataclass

import numpy as np
import pytest

from isoline import Cleaner, IsolineError, Spec
from isoline.boards.catalog import front_end_of
from isoline.golden.block import Block
from isoline.golden.profiles import PROFILES
from isoline.golden.word import Word
from isoline.hdl import catalog as blocks
from isoline.hdl.design import StreamDesign

COPIERS = {"deepcopy": copy.deepcopy, "pickle": lambda thing: pickle.loads(pickle.dumps(thing))}
pytestmark = pytest.mark.parametrize("copied", COPIERS.values(), ids=COPIERS)


def assert_independent(make, run, x, copied):
    """Returns the original and the copy, each after all of `x`."""
    original, untouched = make(), make()
    first, rest = x[: len(x) // 2 + 1], x[len(x) // 2 + 1 :]
    run(original, first), run(untouched, first)
    twin = copied(original)
    run(copied(original), rest[::-1] // 2)
    expected = run(untouched, rest)
    assert np.array_equal(run(original, rest), expected) and np.array_equal(run(twin, rest), expected)
    return original, twin


def test_the_model_of_every_block(copied, real_ecg):
    designs = [design for name in blocks.names() if name != "all" for design in blocks.designs_for(name, None, {})]
    models = [design.block for design in designs if isinstance(design, StreamDesign)]
    models += [Spec(profile=name, status=True, beats=name == "diagnostic").core for name in PROFILES]
    assert len(models) > 30
    for block in models:
        x = block.word_in.saturate(np.rint(100 * real_ecg[:4000]).astype(np.int64))
        assert_independent(block.model, lambda model, piece: model(piece), x, copied)


def test_the_model_of_a_front_end(copied, real_ecg):
    x = np.rint(20_000 * real_ecg[:12_000]).astype(np.int64).reshape(2, -1).T
    assert_independent(front_end_of({"source": "ads1292r"}).model, lambda model, rows: model(rows)[1], x, copied)


@pytest.mark.parametrize(
    ("profile", "engine"), [*((name, "model") for name in PROFILES), ("monitor", "float"), ("paper", "icarus")]
)
def test_a_cleaner(copied, real_ecg, profile, engine):
    x = real_ecg[:5000]
    options = {"reference": x} if PROFILES[profile].learns else {}
    original, twin = assert_independent(
        lambda: Cleaner(360, profile=profile, engine=engine, **options), Cleaner.push, x, copied
    )
    assert np.array_equal(original.finish(), twin.finish())


@pytest.mark.slow
def test_what_cannot_be_copied_says_so(copied):
    with pytest.raises(IsolineError, match='use engine="model"'):
        copied(Cleaner(360, profile="paper", engine="verilator"))
    with pytest.raises(IsolineError, match="model of Counting is a closure"):
        copied(Counting(Word(8)).model())


@dataclass(frozen=True)
class Counting(Block):
    def ideal(self, x):
        return x

    def model(self):
        calls = []
        return lambda x: calls.append(x) or x


@pytest.mark.slow
def test_another_process_can_go_on(copied, real_ecg):
    cleaner = Cleaner(360, profile="monitor")
    cleaner.push(real_ecg[:999])
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        elsewhere = pool.apply(copied(cleaner).push, [real_ecg[999:2000]])
    assert np.array_equal(elsewhere, cleaner.push(real_ecg[999:2000]))
