"""The sample clock, and the scan of all channels that each of its ticks starts."""

from __future__ import annotations

from amaranth import Const, Module, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .stream import count, fires


class SampleClock(wiring.Component):
    """Every `period` clocks, converts each channel in turn: `start` and `channel` drive an ADC whose codes come back
    on `i`, and leave on `o` counted from mid-scale. A tick during a scan is dropped whole, and raises `overrun`."""

    i: stream.Interface
    o: stream.Interface
    start: Signal
    channel: Signal
    overrun: Signal

    def __init__(self, period: int, bits: int, channels: int) -> None:
        self._period, self._channels = period, channels
        streams = {"i": In(stream.Signature(bits)), "o": Out(stream.Signature(signed(bits)))}
        super().__init__({**streams, "start": Out(1), "channel": Out(range(max(channels, 2))), "overrun": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m, scanning = Module(), Signal()
        _, tick = count(m, self._period, Const(1), "clock")
        channel, last = count(m, self._channels, fires(self.o), "scanned")
        m.d.sync += [
            scanning.eq((scanning | tick) & ~(fires(self.o) & last)),
            self.start.eq(tick & ~scanning | fires(self.o) & ~last),
            self.overrun.eq(tick & scanning),
        ]
        m.d.comb += [
            self.channel.eq(channel),
            self.o.payload.eq(self.i.payload ^ 1 << len(self.i.payload) - 1),
            self.o.valid.eq(self.i.valid),
            self.i.ready.eq(self.o.ready),
        ]
        return m
