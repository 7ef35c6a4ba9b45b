"""y = saturate(factor * x), by shifts and adds."""

from __future__ import annotations

from amaranth import Const, Module, Value, signed

from ..golden import gain
from ..golden.word import signed_digits
from .stream import StreamBlock, saturated, shifted, wire


class Gain(StreamBlock):
    """The stages A1 and A2. Answers at once; a gain of 1 is a wire."""

    def __init__(self, block: gain.Gain, channels: int = 1) -> None:
        self.block = block
        super().__init__(block, channels)

    def elaborate(self, platform: object) -> Module:
        m, block = Module(), self.block
        self.answer_when(m, 1)
        if block.is_wire:
            m.d.comb += self.o.payload.eq(self.i.payload)
            return m

        half = 1 << block.dropped_bits - 1 if block.dropped_bits > 0 else 0
        product: Value = Const(half, signed(half.bit_length() + 1))
        for power, sign in signed_digits(block.numerator):
            term = self.i.payload.shift_left(power)
            product = product + term if sign > 0 else product - term
        rounded = wire(m, shifted(product, -block.dropped_bits), "rounded")
        m.d.comb += self.o.payload.eq(saturated(rounded, block.word))
        return m
