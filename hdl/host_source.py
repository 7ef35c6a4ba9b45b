"""Samples that arrive over the serial port."""

from __future__ import annotations

from amaranth import Cat, Module, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.crc.catalog import CRC16_IBM_3740
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from ..golden import protocol
from .stream import count, fires, wire
from .uart import Receiver


class HostSource(wiring.Component):
    """Buffers the host's commands and carries them out in order. A sample goes to `o`, and a reset raises `restart`
    for a clock. Each byte that finds the buffer full, and each damaged command, raises `overrun` for a clock."""

    rx: Signal
    o: stream.Interface
    restart: Signal
    overrun: Signal

    def __init__(self, divider: int, bits: int) -> None:
        self._divider = divider
        super().__init__({"rx": In(1), "o": Out(stream.Signature(signed(bits))), "restart": Out(1), "overrun": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m, complete, word = Module(), Signal(), Signal(24, reset_less=True)
        m.submodules.uart = uart = Receiver(self._divider)
        m.submodules.buffer = buffer = SyncFIFOBuffered(width=8, depth=protocol.RECEIVE_BUFFER + 1)
        m.submodules.crc = crc = CRC16_IBM_3740(8).create()
        m.d.comb += [uart.rx.eq(self.rx), buffer.w_data.eq(uart.data), buffer.w_en.eq(uart.received)]

        # Between commands, bytes other than the sync byte are passed over.
        taking = Signal()
        position, last = count(m, protocol.COMMAND_BYTES, taking, "position")
        m.d.comb += [
            buffer.r_en.eq(~complete & ~self.o.valid),
            taking.eq(buffer.r_en & buffer.r_rdy & ((position != 0) | (buffer.r_data == protocol.SYNC[0]))),
            crc.start.eq(taking & (position == 0)),
            crc.data.eq(buffer.r_data),
            crc.valid.eq(taking),
            self.o.payload.eq(word[:16]),
        ]
        with m.If(taking & (position < 4)):
            m.d.sync += word.eq(Cat(buffer.r_data, word))

        sound = wire(m, complete & crc.match_detected, "sound")
        m.d.sync += [
            complete.eq(taking & last),
            self.restart.eq(sound & (word[16:] == protocol.RESET)),
            self.o.valid.eq(sound & (word[16:] == protocol.SAMPLE) | self.o.valid & ~fires(self.o)),
            self.overrun.eq(complete & ~sound | uart.received & ~buffer.w_rdy),
        ]
        return m
