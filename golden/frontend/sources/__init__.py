"""The registry of sample sources.

A plain ADC has these files, with those of `mcp3008` as the pattern. Write the three models of the chip from its data
sheet, and not from your controller. Add its class to `SOURCES`.

golden/frontend/sources/NAME.py
    An `AdcSource` with `inputs`, `usual_amplifier_gain`, `pins`, `word` and `converter`. The last is a frozen dataclass
    whose `cycles_per_sample` runs from `start` until the result is taken.
hdl/frontend/sources/NAME.py
    `attach`, which makes the controller from `spec.adc`, passes it to `attach_adc`, and wires it to `top`.
    The controller has `start` and a stream `o` of unsigned codes, and converts the sample clock's `channel`.
sim/sources/NAME.py
    `Bench`, an `AdcBench` whose `converter(pins, case, conversions, faults)` plays the chip in cocotb.
    `next(conversions)` gives `(channel, [code])`, and broken rules go into `faults`.
sim/sources/NAME.v
    The chip, as lines for the generated testbench. A conversion takes `vectors[given % GIVEN]` and counts `given` up,
    and `just_reset` clears that. Until `checking` rises, it gives other codes.
sim/sources/NAME.cpp
    The chip for `capture --simulate`: a `struct Source` whose `step(sim, input)` runs before each clock.
    It takes `input.analog[input.used++]`, and sets pins with `sim->drive`.

Check it with these commands, with its generated testbench, and with `capture --simulate`:

    isoline generate -o rtl --block frontend --source NAME --profile paper --fs 50 --clock-hz 400000 --baud 100000 \\
        --no-lowpass
    isoline verify --verilog rtl/isoline_frontend.v

Another kind of source subclasses `Source` and `SourceBench`. For a `--block NAME`, add to `DESIGNS` in the gateware's
file and to `CHECKS` in the bench's. `hdl/catalog.py` and `sim/checks.py` list the other designs.
"""

from .ads129x import Ads129xSource
from .base import Source
from .host import HostSource
from .mcp3008 import Mcp3008Source
from .sar import SarSource

SOURCES: dict[str, type[Source]] = {
    "sar": SarSource,
    "mcp3008": Mcp3008Source,
    "host": HostSource,
    "ads1292r": Ads129xSource,
    "ads1294": Ads129xSource,
    "ads1296": Ads129xSource,
    "ads1298": Ads129xSource,
}
