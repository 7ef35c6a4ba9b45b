"""The stage `episodes`: the stage `beats` with a longer program."""

from amaranth import Cat, Module, Mux, Value

from ...golden.stages import episodes
from ..design import Facts
from ..stream import StreamBlock, implements
from .beats import Beats, BeatsDesign


@implements(episodes.Episodes)
class Episodes(Beats):
    """Finds the R peaks, and episodes of pause, bradycardia, tachycardia and atrial fibrillation.

    Parameters: those of `Beats`. `settings` may have a register for each criterion.

    Ports:
        Those of `Beats`.
        pause, bradycardia, tachycardia, af (out): high from when an episode is recognised until its end is.
        episode_age (out): where one of those changes, the ticks of `block.period` samples since its onset or its end.

    Latency: that of `Beats`. The flags change only as a tick begins, and only one of them at a time.
    """

    def give_further_outputs(self, m: Module, detector: StreamBlock, chosen: Value) -> None:
        outputs = Cat(getattr(self, output.name) for output in episodes.Episodes.outputs)
        m.d.comb += outputs.eq(Mux(chosen, getattr(detector, episodes.RHYTHM.name), 0))


class EpisodesDesign(BeatsDesign):
    """The detector and the episodes alone."""

    names = ("episodes",)

    def signal_facts(self) -> Facts:
        return super().signal_facts() | {"tick": f"{self.block.period} samples"}


DESIGNS = (EpisodesDesign,)
