"""What the checks of a core and of a front end on a bus share."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...golden.bus import file_name
from ...golden.bus.peripheral import Peripheral
from ...golden.bus.registers import FIFO
from ...golden.recorder.page import PAGE_BYTES
from ...golden.sar import SarSpec
from ...hdl.export import to_verilog
from .. import formal
from ..benches.cases import BusCase
from ..checks import Checks
from ..testbench.template import SEED, filled, template_text
from . import sessions
from .script import Op, Script, Step

SECONDS_WRITTEN = 0.5  # past the latency
TESTBENCH_PERIOD_NS = 100


class BusChecks(Checks):
    @property
    def spec(self) -> Peripheral:
        return self.design.peripheral

    @property
    @abstractmethod
    def frame_clocks(self) -> int:
        """The most clocks from one frame to the next."""

    @property
    def longest_sleep(self) -> int:
        """The clocks for which a host may sleep when the FIFO is empty."""
        return max(self.frame_clocks * max(self.spec.fifo_depth // self.spec.frame_words // 2, 1) // 4, 1)

    @property
    def _waits(self) -> dict[str, int]:
        spec = self.spec
        start = 2 * self.rig.start_up_clocks if self.rig else 0
        # Without feeding it, a host waits for a recorder to fill a page, which takes a bit or more for each sample.
        frames = spec.latency + 8 * PAGE_BYTES if spec.recorder and spec.has_converter else 0
        return {
            "longest_sleep": self.longest_sleep,
            "patience": start * bool(frames) + self.frame_clocks * (frames + spec.fifo_depth + 16) + 20_000,
            "longest": start + self.frame_clocks * (2 * spec.latency + round(2 * spec.fs)),
        }

    def claims(self, sar: SarSpec) -> list[formal.Claim]:
        return formal.ring_claims(self.spec.recorder) if self.spec.recorder else super().claims(sar)

    def fields(self, script: Script, half_period: float) -> dict[str, Any]:
        """Returns the fields of a `BusCase` that plays `script`."""
        inputs = tuple(to_verilog(self.design).inputs)
        return {
            "bus": self.design.bus,
            "inputs": inputs,
            "steps": list(script),
            "half_period": half_period,
            **self._waits,
        }

    def bad_use(self, seed: int) -> Script:
        return sessions.bad_use(self.spec, np.random.default_rng(seed), refuses_parts=not self.design.adapter.clock_pin)

    def host(self, steps: Sequence[Step], half_period: float) -> tuple[str, list[int]]:
        """Returns the Verilog that plays the script, and its rows, which follow any source's in the vectors."""
        inputs = to_verilog(self.design).inputs
        half_ns = f"{TESTBENCH_PERIOD_NS * half_period:.3f}"
        tasks = template_text(f"../buses/{file_name(self.design.bus)}.v", half_period=half_ns)
        uses = {"feed": "", "miss": ""}
        if "s_axis_tdata" in inputs:
            tasks += template_text("bus_feed.v", top_bit=inputs["s_axis_tdata"] - 1)
            feed = "lead_off = mask[0]; feed(value);" if "lead_off" in inputs else "feed(value);"
            uses = {"feed": feed, "miss": "miss(value[0]);"}
        uses["button"] = "@(negedge clk) button = value[0];" if "button" in inputs else ""
        values = {"top": self.design.top, "tasks": tasks, "steps": len(steps), **uses, **self._waits}
        return template_text("bus_script.v", **values).rstrip(), [step.row for step in steps]

    def testbench_of_cases(self, half_period: float, seed: int = SEED) -> tuple[str, str]:
        """Returns the testbench that plays all cases, for a design whose samples all come from the script."""
        cases = [case for case in self.cases(seed, brief=True) if isinstance(case, BusCase)]
        checker, rows = self.host(
            [step for case in cases for step in (*case.steps, Step(Op.RESET, FIFO.address))], half_period
        )
        bench = filled("bus.v", to_verilog(self.design), given=0, steps=len(rows), checker=checker, source="")
        return bench, "".join(f"{row:x}\n" for row in rows)
