"""Samples into the frames of the serial protocol."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.crc.catalog import CRC16_IBM_3740
from amaranth.lib.wiring import In, Out

from ..golden import protocol
from .stream import count, fires, rom, wire


class Framer(wiring.Component):
    """Takes `leads` samples a frame from `i`, the first `channels` of them with their `raw`, and gives bytes on `o`.

    It stores no samples: each waits on `i` until its bytes have gone. `flags` are gathered until the frame's flag
    byte leaves, and each clock of `overrun` is counted.
    """

    i: stream.Interface
    o: stream.Interface
    raw: Signal
    flags: Signal
    overrun: Signal

    def __init__(self, channels: int, leads: int, description: bytes) -> None:
        self._channels, self._leads, self._description = channels, leads, description
        streams = {"i": In(stream.Signature(signed(16))), "o": Out(stream.Signature(8))}
        super().__init__({**streams, "raw": In(signed(16)), "flags": In(len(protocol.Flag)), "overrun": In(1)})

    def elaborate(self, platform: object) -> Module:
        m, length = Module(), protocol.frame_length(self._channels, self._leads)
        position, last = count(m, length, fires(self.o), "position")
        sequence, _ = count(m, 1 << 32, fires(self.o) & last, "sequence")
        overruns, _ = count(m, 1 << 16, self.overrun, "overruns")
        gathered, reported = Signal.like(self.flags), Signal(16, reset_less=True)
        rows = [{"bytes": int.from_bytes(self._description[n : n + 2])} for n in range(0, len(self._description), 2)]
        piece = rom(m, data.StructLayout({"bytes": 16}), rows, sequence[:8], position == 0).as_value()
        m.submodules.crc = crc = CRC16_IBM_3740(8).create()

        def octets(value: Value) -> list[Value]:
            return [value[n : n + 8] for n in reversed(range(0, len(value), 8))]

        fields: list[Value | int] = [*protocol.SYNC, protocol.VERSION, length, *octets(sequence), *octets(piece)]
        sample_ends = []
        for lead in range(self._leads):
            fields += octets(self.raw) * (lead < self._channels) + octets(self.i.payload)
            sample_ends.append(len(fields) - 1)
        flag_position = len(fields)
        fields += [Cat(gathered, Const(0, 5)), *octets(reported), *octets(crc.crc)]
        with m.Switch(position):
            for number, field in enumerate(fields):
                with m.Case(number):
                    m.d.comb += self.o.payload.eq(field)

        sending_flags = wire(m, fires(self.o) & (position == flag_position), "sending_flags")
        m.d.sync += gathered.eq(Mux(sending_flags, 0, gathered) | self.flags)
        with m.If(sending_flags):
            m.d.sync += reported.eq(overruns)
        m.d.comb += [
            self.o.valid.eq(self.i.valid | (position >= flag_position)),
            self.i.ready.eq(self.o.ready & position.matches(*sample_ends)),
            crc.start.eq(position == 0),
            crc.data.eq(self.o.payload),
            crc.valid.eq(fires(self.o) & (position < length - 2)),
        ]
        return m
