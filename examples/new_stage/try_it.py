"""Follows the new stage to the ports, to `verify`, and through the FIFO to the client."""

import json
from pathlib import Path

import numpy as np
from early_beats import with_early_beats

import isoline
from isoline import cli, testing  # `cli` reads the registry as it is imported, so it comes after the stage
from isoline.boards.client import Notice
from isoline.sim.engines.spi_host import SimulatedSpi

FS = 100
OPTIONS = ["--profile", "monitor", "--fs", str(FS), "--early-beats", "--early-ms", "200"]

# The integer model is generated from the program. It must give what the float model gives.
core = isoline.Spec(profile="monitor", fs=FS, early_beats=True, early_ms=200).core
codes = np.rint(1000 * with_early_beats(FS, 20)).astype(np.int64)
modelled = core.flags(codes)
ideal = core.parts()["early_beats"].ideal_outputs(core.model()(codes), modelled["beat"], modelled["rr_interval"])
assert all(np.array_equal(modelled[name], values) for name, values in ideal.items())

# The flags, the ports and the benches follow from the declarations.
assert cli.run(["generate", "-o", "build/plain", *OPTIONS]) == 0
ports = json.loads(Path("build/plain/isoline_core.json").read_text())["ports"]["outputs"]
assert [ports[name] for name in ("early", "shortfall", "out_of_step")] == [1, 15, 1]
assert cli.run(["verify", "--verilog", "build/plain/isoline_core.v"]) == 0

# So do the FIFO's words, the events, the C header and the client.
assert cli.run(["generate", "-o", "build/spi", "--bus", "spi", *OPTIONS]) == 0
assert "ISOLINE_OUTPUT_EARLY 13" in Path("build/spi/isoline.h").read_text()
board = SimulatedSpi(testing.load("build/spi/isoline_core.json"), spi_hz=1e5)
client = isoline.Client.over_spi(board.transfer)
client.start(interrupts=["early", "watermark"])
notices = []
for code in codes.tolist():
    client.put(code)
    if board.irq:
        client.take_events()
        notices += [item for item in client.read() if isinstance(item, Notice)]
board.wait(0.1)
notices += [item for item in client.read() if isinstance(item, Notice)]
print(*notices, sep="\n")

early = [(notice.frame, notice.value) for notice in notices if notice.name == "early"]
assert len(early) >= 3 and early == [(n, ideal["shortfall"][n]) for n in np.flatnonzero(ideal["early"])]
turns = np.flatnonzero(np.diff(ideal["out_of_step"], prepend=0))
assert [notice.frame for notice in notices if notice.name == "out_of_step"] == turns.tolist()
print("PASS")
