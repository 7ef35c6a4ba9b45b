"""The core inside a user's own Amaranth design, as docs/integration.md shows it."""

import numpy as np
from amaranth.sim import Simulator

from isoline import Spec
from isoline.hdl.design import stream_design
from isoline.hdl.registered import Registered


def test_the_component_equals_the_model():
    spec = Spec(profile="monitor", fs=100)
    core, x, y = Registered(spec.core, spec.channels), np.random.default_rng(0).integers(-999, 999, 150), []

    async def drive(context):
        context.set(core.o.ready, 1)
        for sample in x.tolist():
            context.set(core.i.payload, sample)
            context.set(core.i.valid, 1)
            await context.tick()
            context.set(core.i.valid, 0)
            y.extend(await context.tick().sample(core.o.payload).until(core.o.valid))

    simulator = Simulator(core)
    simulator.add_clock(1e-6)
    simulator.add_testbench(drive)
    simulator.run()
    assert y == spec.core.model()(x).tolist()


def test_a_misplaced_tlast_is_flagged():
    gateware, inputs, outputs = stream_design(Spec(profile="paper", channels=2)).build()

    async def drive(context):
        for port in ("s_axis_tvalid", "s_axis_tlast"):
            context.set(inputs[port], 1)
        assert not context.get(outputs["framing_error"])
        await context.tick()
        assert context.get(outputs["framing_error"])

    simulator = Simulator(gateware)
    simulator.add_clock(1e-6)
    simulator.add_testbench(drive)
    simulator.run()
