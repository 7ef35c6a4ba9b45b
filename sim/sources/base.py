"""What simulations need of the source of a front end."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...golden.frontend import FrontEnd
from ...golden.frontend.protocol import Frame
from ...golden.word import Codes, Floats
from ...hdl.export import Verilog
from ...hdl.frontend.designs import FrontEndDesign
from ..benches.cases import Case
from ..checks import Checks

Host = Callable[[Sequence[Frame]], tuple[str, list[int]]]
"""Returns the Verilog of a host that expects the results in these frames, and the rows of its script."""


class SourceBench(Checks):
    """The checks of a whole front end. Voltages are in mV, with a row for each sample of the source."""

    kind = FrontEndDesign

    @property
    def front_end(self) -> FrontEnd:
        return self.design.front_end

    @abstractmethod
    def codes(self, mv: Floats, seed: int = 0) -> Codes:
        """Returns the source model's codes for these voltages at the electrodes."""

    @abstractmethod
    def recording_case(self, name: str, mv: Floats, seed: int) -> Case:
        """Returns the case of a user's own voltages."""

    @abstractmethod
    def testbench_for(self, verilog: Verilog, host: Host, mv: Floats | None = None) -> tuple[str, str]:
        """Returns a testbench and its vectors for this front end on a bus, with the source's model around `host`.

        `mv` takes the place of the usual patient.
        """

    def quickest_board(self) -> Any:
        """Returns a simulated board with the method `sense`, if the source has a quicker one than `VirtualBoard`."""
        return None

    def sampled(self, signal: Callable[[Floats], Floats], count: int) -> Floats:
        """Returns the converter's first `count` samples of `signal`, which maps seconds to mV."""
        front_end = self.front_end
        mv = signal(np.arange(count) / (front_end.fs * front_end.decimation))
        # There is no room for an offset, so a signal that needs the whole range is centred in it.
        return mv - (mv.max() + mv.min()) / 2 * (np.abs(mv).max() > 0.9 * front_end.range_mv)
