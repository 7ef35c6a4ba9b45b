"""The coder of the samples. `golden/recorder/samples.py` is its model."""

from collections.abc import Iterator
from contextlib import contextmanager

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...golden.recorder.samples import FIRST_SIZES, FIRST_WEIGHT, FLAG_BITS, LEAK, LONGEST_RUN, WEIGHT_BITS
from ..channels import ChannelCounter
from ..idioms import wire
from .writer import CODE_PORT


class SampleCoder(wiring.Component):
    """Predicts a sample from its lead's last step, and gives the error's Rice code, a bit in each clock.

        state      what it does
        OPEN       waits for an open page, and clears a lead that has no sample in it yet
        LOAD       takes the step, in quarters of a code
        PREDICT    subtracts the last step, once for each quarter of the weight
        ADAPT      takes the Rice parameter, and stores the lead's new state
        LOW_BITS   gives the low bits of the error's size
        QUOTIENT   gives the rest as a run of ones. A long run, or a change of flags, goes on to the next three
        INVALID, SATURATED, HIGH_BITS   give the flags, and the rest of the size in binary

    If the page closes in the middle of a code, the sample begins again in the next.

    Parameters: the `bits` of a sample, and how many `leads` are interleaved.

    Ports:
        starts (in): a pulse for each sample. value, flags (in): they must be steady until `is_busy` (out) falls.
        code: to the page's writer.

    Latency: 5 to 8 clocks, and one for each bit.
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
        # The last sample and step are stored inverted, so that an FPGA subtracts them without inverters.
        layout = data.StructLayout(
            {
                "not_last": bits,
                "not_step": signed(bits),
                "weight": WEIGHT_BITS,
                "sizes": bits + LEAK,
                "flags": FLAG_BITS,
            }
        )
        first_state = layout.const(
            {"not_last": 2**bits - 1, "not_step": -1, "weight": FIRST_WEIGHT, "sizes": FIRST_SIZES}
        )
        ends = Signal()
        leads = ChannelCounter(m, self._leads, ends, "lead").register(layout.size, "leads")
        lead = data.View(layout, leads.value)
        to_clear = Signal(range(self._leads + 1), reset_less=True)
        with m.If(ends & (to_clear != 0)):
            m.d.sync += to_clear.eq(to_clear - 1)

        step = wire(m, (self.value - ~lead.not_last)[:bits], "step")
        error = Signal(signed(bits + 2), reset_less=True)
        size = wire(m, error[1:-1] ^ error[-1].replicate(bits), "size")
        low_bits = Signal(range(bits), reset_less=True)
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
                        leads.store(first_state.as_bits())
            with m.State("LOAD"):
                m.d.sync += [error.eq(step << 2), count.eq(0), sent.eq(0)]
                m.next = "PREDICT"
            with m.State("PREDICT"):
                with m.If(count[:2] == lead.weight[-2:]):
                    m.next = "ADAPT"
                with m.Else():
                    m.d.sync += [error.eq(error - ~lead.not_step), count.eq(count + 1)]
            with m.State("ADAPT"):
                m.d.sync += [has_new_flags.eq(self.flags != lead.flags), count.eq(0), low_bits.eq(0)]
                for n, is_set in enumerate(lead.sizes[LEAK + 1 :], 1):
                    with m.If(is_set):
                        m.d.sync += low_bits.eq(n)
                sizes = (lead.sizes - (lead.sizes >> LEAK) + size)[: bits + LEAK]
                weight = _nudged(lead.weight, error[-1] != lead.not_step[-1])
                leads.store(Cat(~self.value, ~step, weight, sizes, self.flags))
                m.next = "LOW_BITS"
            with m.State("LOW_BITS"):
                with m.If(sent == low_bits):
                    m.next = "QUOTIENT"
                with m.Else(), self._giving(m, size[0]):
                    m.d.sync += shifts_out
            with m.State("QUOTIENT"):
                is_whole = wire(m, (size == count) & ~has_new_flags, "is_whole")
                with self._giving(m, ~is_whole):
                    m.d.sync += count.eq(count + 1)
                    m.d.comb += ends.eq(is_whole)
                    with m.If(is_whole):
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


def _nudged(weight: Value, rises: Value) -> Value:
    """Returns the weight with 1 more or 1 less, as far as its bits allow."""
    is_at_end = Mux(rises, weight.all(), ~weight.any())
    return Mux(is_at_end, weight, weight + Mux(rises, 1, -1))[: len(weight)]
