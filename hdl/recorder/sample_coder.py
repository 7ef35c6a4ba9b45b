"""The coder of the samples. `golden/recorder/samples.py` is its model."""

from collections.abc import Iterator
from contextlib import contextmanager

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...golden.recorder.samples import FIRST_LEVEL, FIRST_WEIGHT, FLAG_BITS, LONGEST_RUN, WEIGHT_BITS
from ..channels import ChannelCounter
from ..idioms import wire
from .writer import CODE_PORT


class SampleCoder(wiring.Component):
    """Predicts a sample from its lead's last step, and gives the error's Rice code, a bit in each clock.

        state      what it does
        OPEN       waits for an open page, and clears a lead that has no sample in it yet
        LOAD       takes the step, in quarters of a code
        PREDICT    subtracts the last step, once for each quarter of the weight, and then stores the lead's history
        LOW_BITS   gives the low bits of the error's size
        QUOTIENT   gives the rest as a run of ones. A long run, or a change of flags, goes on to the next three
        INVALID, SATURATED, HIGH_BITS   give the flags, and the rest of the size in binary

    If the page closes in the middle of a code, the sample begins again in the next.

    Parameters: the `bits` of a sample, and how many `leads` are interleaved.

    Ports:
        starts (in): a pulse for each sample. value, flags (in): they must be steady until `is_busy` (out) falls.
        code: to the page's writer.

    Latency: 4 to 7 clocks, and one for each bit.
    """

    starts: Signal
    value: Signal
    flags: Signal
    is_busy: Signal

    def __init__(self, bits: int, leads: int) -> None:
        self._bits = bits
        self._leads = leads
        inputs = {"starts": In(1), "value": In(signed(bits)), "flags": In(FLAG_BITS)}
        super().__init__(inputs | {"is_busy": Out(1), "code": Out(CODE_PORT)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = self._bits
        ends = Signal()
        channel = ChannelCounter(m, self._leads, ends, "lead")
        # The last sample and step are stored inverted, so that an FPGA subtracts them without inverters.
        layout = data.StructLayout(
            {"not_last": bits, "not_step": signed(bits), "weight": WEIGHT_BITS, "flags": FLAG_BITS}
        )
        histories = channel.register(layout.size, "histories")
        history = data.View(layout, histories.value)
        level = channel.register(range(4 * bits), "level")
        to_clear = Signal(range(self._leads + 1), reset_less=True)
        with m.If(ends & (to_clear != 0)):
            m.d.sync += to_clear.eq(to_clear - 1)

        step = wire(m, (self.value - ~history.not_last)[:bits], "step")
        error = Signal(signed(bits + 2), reset_less=True)
        size = wire(m, error[1:-1] ^ error[-1].replicate(bits), "size")
        has_new_flags = Signal(reset_less=True)
        count = Signal(range(LONGEST_RUN), reset_less=True)
        sent = Signal(range(bits), reset_less=True)
        shifts_out = [error.eq(error >> 1), sent.eq(sent + 1)]

        with m.FSM(name="coding") as fsm:
            with m.State("IDLE"), m.If(self.starts):
                m.next = "OPEN"
            with m.State("OPEN"):
                with m.If(~self.code.is_open):
                    m.d.comb += self.code.opens.eq(1)
                    m.d.sync += to_clear.eq(self._leads)
                with m.Else():
                    m.next = "LOAD"
                    with m.If(to_clear != 0):
                        first = {"not_last": 2**bits - 1, "not_step": -1, "weight": FIRST_WEIGHT}
                        histories.store(layout.const(first).as_bits())
                        level.store(FIRST_LEVEL)
            with m.State("LOAD"):
                m.d.sync += [error.eq(step << 2), count.eq(0), sent.eq(0)]
                m.next = "PREDICT"
            with m.State("PREDICT"):
                with m.If(count[:2] != history.weight[-2:]):
                    m.d.sync += [error.eq(error - ~history.not_step), count.eq(count + 1)]
                with m.Else():
                    m.d.sync += [has_new_flags.eq(self.flags != history.flags), count.eq(0)]
                    weight = _nudged(history.weight, error[-1] != history.not_step[-1], 2**WEIGHT_BITS - 1)
                    histories.store(Cat(~self.value, ~step, weight, self.flags))
                    m.next = "LOW_BITS"
            with m.State("LOW_BITS"):
                with m.If(sent == level.value[2:]):
                    m.next = "QUOTIENT"
                with m.Else(), self._giving(m, size[0]):
                    m.d.sync += shifts_out
            with m.State("QUOTIENT"):
                goes_on = wire(m, (size != count) | has_new_flags, "goes_on")
                with self._giving(m, goes_on):
                    m.d.sync += count.eq(count + 1)
                    level.store(_nudged(level.value, goes_on, 4 * bits - 1))
                    with m.If(~goes_on):
                        m.d.comb += ends.eq(1)
                        m.next = "IDLE"
                    with m.Elif(count == LONGEST_RUN - 1):
                        m.next = "INVALID"
            with m.State("INVALID"), self._giving(m, self.flags[0]):
                m.next = "SATURATED"
            with m.State("SATURATED"), self._giving(m, self.flags[1]):
                m.next = "HIGH_BITS"
            with m.State("HIGH_BITS"), self._giving(m, size[0]):
                m.d.sync += shifts_out
                with m.If(sent == bits - 1):
                    m.d.comb += ends.eq(1)
                    m.next = "IDLE"
        m.d.comb += self.is_busy.eq(~fsm.ongoing("IDLE"))
        return m

    @contextmanager
    def _giving(self, m: Module, bit: Value) -> Iterator[None]:
        """Offers a bit. What is inside happens as it is taken."""
        m.d.comb += [self.code.bits.payload.eq(bit), self.code.bits.valid.eq(1)]
        with m.If(~self.code.is_open):
            m.next = "OPEN"
        with m.Elif(self.code.bits.ready):
            yield


def _nudged(value: Value, rises: Value, highest: int) -> Value:
    """Returns the value with 1 more or 1 less, but within 0 and `highest`."""
    moves = Mux(rises, value != highest, value != 0)
    return (value + Cat(moves, (moves & ~rises).replicate(len(value) - 1)))[: len(value)]
