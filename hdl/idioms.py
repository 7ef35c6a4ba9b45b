"""Named wires and counters, which nearly every component needs."""

from __future__ import annotations

from amaranth import Const, Module, Mux, Signal, Value


def wire(m: Module, value: Value, name: str) -> Signal:
    """Returns a named signal for `value`. Without one, the Verilog repeats the expression wherever it is used."""
    named = Signal(value.shape(), name=name)
    m.d.comb += named.eq(value)
    return named


def count(m: Module, modulus: int, step: Value, name: str) -> tuple[Value, Value]:
    """Returns a counter from 0 to `modulus - 1`, which `step` advances, and whether it is at its last value."""
    if modulus == 1:
        return Const(0, 1), Const(1)
    value = Signal(range(modulus), name=name)
    last = wire(m, value == modulus - 1, f"last_{name}")
    with m.If(step):
        m.d.sync += value.eq(value + 1 if modulus == 1 << len(value) else Mux(last, 0, value + 1))
    return value, last
