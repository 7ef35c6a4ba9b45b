"""What is to be proved of a specification, and how far."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from ...golden.block import Block, Chain
from ...golden.blocks.downsampler import Downsampler
from ...golden.blocks.fir import Fir
from ...golden.parameters import LOWEST_FS
from ...golden.recorder import EVENT_SLOTS, Recorder
from ...golden.sar import SarSpec
from ...golden.spec import Spec
from ...golden.word import Word
from . import ring
from .properties import BlockStreams, CoreStreams, Harness, SarConverts, WordsFit

INDUCTION_CLOCKS = 6
STREAMS = "holds its output, drops and repeats nothing"
SMALLEST_BITS = 8


@dataclass(frozen=True)
class Claim:
    subject: str
    statement: str
    harness: Callable[[], Harness]
    depth: int
    inductive: bool = True
    """Whether it must hold for all time, or only for `depth` clocks."""
    invariants: bool = True
    """Whether the blocks' assertions about their internal state are included."""
    overflow: bool = False


def sar_claim(sar: SarSpec) -> Claim:
    statement = f"the right {sar.bits}-bit code after {sar.conversion_clocks} clocks"
    return Claim("sar", statement, partial(SarConverts, sar), sar.conversion_clocks + 4)


def stream_claim(name: str, block: Block, channels: int = 1) -> Claim:
    return Claim(name, STREAMS, partial(BlockStreams, block, channels), INDUCTION_CLOCKS)


def core_claim(spec: Spec) -> Claim:
    return Claim("core", STREAMS, partial(CoreStreams, spec.core, spec.channels), INDUCTION_CLOCKS, invariants=False)


def ring_claims(recorder: Recorder) -> list[Claim]:
    rings = {
        "samples": (range(EVENT_SLOTS, EVENT_SLOTS + recorder.sample_slots), False),
        "events": (range(EVENT_SLOTS), True),
    }
    return [
        Claim(f"the ring of {name}", ring.STATEMENT, partial(ring.PagesStayWhole, *shape), INDUCTION_CLOCKS)
        for name, shape in rings.items()
    ]


def overflow_claims(spec: Spec) -> Iterator[Claim]:
    """Yields the claims that no word overflows in the `paper` datapath.

    Each stage gets any data that fit its input, for long enough to fill its state. Each takes the word of the one
    before, so that covers the chain. To let the solver finish, the interpolator has 8-bit knots and the lowest rate.
    """
    paper = spec if spec.profile == "paper" else Spec(profile="paper", bits=spec.bits)
    estimator = replace(paper, fs=LOWEST_FS).core.estimator
    assert isinstance(estimator, Chain)
    for name, block in estimator.stages:
        if not isinstance(block, Downsampler):
            block = replace(block, word_in=Word(SMALLEST_BITS)) if block.up > 1 else block
            # Two samples fill an average or an interpolator.
            memory = max([2, *(len(part.taps) for part in block.parts().values() if isinstance(part, Fir))])
            depth = sum(wait + 1 for _, _, wait in block.steps(memory)) + 3
            steps = f", {block.up} steps" if block.up > 1 else ""
            statement = f"no inner word overflows ({block.word_in.bits}-bit input{steps})"
            yield Claim(f"paper's {name}", statement, partial(WordsFit, block), depth, inductive=False, overflow=True)


def claims(spec: Spec, sar: SarSpec) -> list[Claim]:
    streams = [stream_claim(name, block, spec.channels) for name, block in spec.core.parts().items()]
    return [sar_claim(sar), core_claim(spec), *streams, *overflow_claims(spec)]
