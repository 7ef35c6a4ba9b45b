"""Which samples are kept."""

from amaranth import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...golden.bus.registers import RECORD

POLICY = data.StructLayout({name: field.bits for name, field in RECORD.fields.items()})


class Triggers(wiring.Component):
    """Keeps the pages from a trigger on, until the one that is open when the policy's time after it is over.

    The button is looked at once in each frame, and only a new press counts. So one that is stuck triggers once.

    Ports:
        policy (in): the register RECORD. button (in): high while it is pressed. asks (in): firmware's pulse.
        starts, ticks, changed (in): as on the `EventCoder`.
        by_button, by_firmware (out): with `starts`, the frame's marks.
        finishes (in): a page of samples has been stored. keeps (out): it and all before it are for the host.

    Latency: one clock.
    """

    button: Signal
    asks: Signal
    starts: Signal
    ticks: Signal
    changed: Signal
    by_button: Signal
    by_firmware: Signal
    finishes: Signal
    keeps: Signal

    def __init__(self) -> None:
        pulses = {name: In(1) for name in ("button", "asks", "starts", "ticks", "finishes")}
        outputs = {name: Out(1) for name in ("by_button", "by_firmware", "keeps")}
        super().__init__(pulses | outputs | {"policy": In(POLICY), "changed": In(POLICY["triggers"].shape)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        policy = self.policy
        pressed = Signal()  # since the last frame
        was_pressed = Signal()
        m.d.sync += pressed.eq(self.button | (pressed & ~self.starts))
        m.d.sync += self.by_firmware.eq(self.asks | (self.by_firmware & ~self.starts))
        with m.If(self.starts):
            m.d.sync += was_pressed.eq(pressed)
        m.d.comb += self.by_button.eq(pressed & ~was_pressed)

        ticks_left = Signal.like(policy.after, name="ticks_left")
        with m.If(self.finishes & (ticks_left == 0)):
            m.d.sync += self.keeps.eq(0)
        with m.If(self.starts & (self.by_button | self.by_firmware | (self.changed & policy.triggers).any())):
            m.d.sync += [ticks_left.eq(policy.after), self.keeps.eq(1)]
        with m.Elif(self.starts & self.ticks & (ticks_left != 0)):
            m.d.sync += ticks_left.eq(ticks_left - 1)
        with m.If(policy.keeps_all):
            m.d.sync += self.keeps.eq(1)
        return m
