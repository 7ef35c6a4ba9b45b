"""The one-adder machine: an accumulator, a block RAM and a program ROM, shared by all channels.

Fetching an instruction, fetching its operand and executing it overlap. `accumulator.py` has the last of those stages.
"""

import inspect

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data
from amaranth.lib.memory import Memory

from ..golden import machine
from ..golden.block import Side
from ..golden.machine.listing import listing
from ..golden.machine.program import (
    INDEX_BITS,
    LIMITED_BITS,
    READS_THE_ADDER,
    Entry,
    Lookup,
    Op,
    Setting,
    SideOutput,
    Space,
)
from .accumulator import Accumulator, is_one_of
from .arithmetic import shifted
from .channels import ChannelCounter
from .idioms import count, wire
from .machine_code import MachineCode
from .proof import at_most_one, invariant
from .rom import look_up
from .stream import FIXED, Settings, StreamBlock, fires, implements


@implements(machine.Machine)
class Machine(StreamBlock):
    """This microcoded processor has one adder, and runs its program once per sample. See docs/machine.md.

    Three instructions are under way at once, so control is a flag for each stage and not one state:

        flag       while it is high
        started    a sample is being processed
        clearing   the channel's RAM is zeroed, one word per clock; only before its first run
        fetching   stage 1: the ROM is read at `counter`
        fetched    stage 2: the operand of `instruction` is read from the RAM or the table, or stored in the RAM
        executing  stage 3: `op` changes the accumulator `total`, or stores it on a sideband output
        done       `total` is the output
        advance    the stages move on; it is low until the last step of a multiplication or division

    A store takes the adder's output, which the accumulator is about to become. Only stage 2 then uses the RAM, so one
    port is enough.

    Parameters: `block.program`, and any signals that stand in for its `settings`. Each channel has its own part
        of the RAM.
    Ports: the streams `i` and `o`, and the sideband signals that the program names.
    Latency: about a clock for each instruction and for each bit of a multiplication or division, and three to fill the
        pipeline. `block.waits` has the exact counts.
    """

    def __init__(self, block: machine.Machine, channels: int = 1, settings: Settings = FIXED) -> None:
        self._settings = settings
        self.program = block.program
        self.purpose = (inspect.getdoc(block) or "").partition("\n\n")[0]
        """What the program computes, for the comment on this module in the Verilog."""
        self._code = MachineCode(block.program)
        self._bits_a_clock = block.bits_a_clock
        super().__init__(block, channels)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        program = self.program
        code = self._code
        channel = ChannelCounter(m, self.channels, fires(self.o))
        phase, last_phase = count(m, program.period, channel.frame_ends, "phase")
        slow_runs, _ = count(m, program.rarity, channel.frame_ends & last_phase, "slow_runs")
        running = channel.after_first_frame()

        started = Signal()
        clearing = Signal()
        fetching = Signal()
        fetched = Signal()
        executing = Signal()
        done = Signal()
        advance = Signal()

        # Stage 1 reads an instruction.
        counter = Signal(range(max(len(code.words), program.words)), reset_less=True)
        word = look_up(m, "instructions", code.stored, code.words, counter, fetching & advance, listing(program))
        instruction = code.decode(m, word)
        with m.If(advance & fetching):
            m.d.sync += counter.eq(counter + 1)
            m.d.sync += fetching.eq(counter != len(code.words) - 1)

        # Stage 3 executes. After MIN, MAX, DIV or TEST, the adder's output equals the accumulator a clock later.
        accumulator = Accumulator(m, program.bits, code.ops, code.step_counts, self._bits_a_clock)
        needs_the_adder = fetched & is_one_of(instruction.op, code.ops, *READS_THE_ADDER)
        m.d.comb += advance.eq(accumulator.finishing & ~(accumulator.chooses & needs_the_adder))
        in_stage_2 = wire(m, fetched & advance, "in_stage_2")
        with m.If(in_stage_2):
            accumulator.issue(instruction.op, instruction.amount)
        with m.Elif(accumulator.finishing):
            accumulator.idle()
        self._drive_side_outputs(m, instruction, in_stage_2, accumulator.total)

        # Stage 2 reads or writes the operand.
        from_table = wire(m, instruction.space == Space.TABLE, "from_table")
        words = max(program.words, 2)
        slot = Signal(range(words))
        index = self._index(m, instruction, in_stage_2, accumulator.result)
        operand_slot = self._slot(m, instruction, channel.frame_ends & (last_phase if program.ageing > 1 else 1), index)
        stores = is_one_of(instruction.op, {Op.STORE, *code.ops}, Op.STORE, Op.STORE_LIMITED)
        stores |= is_one_of(instruction.op, code.ops, Op.STORE_IF) & accumulator.condition
        m.d.comb += slot.eq(Mux(clearing, counter, operand_slot))
        depth = ((self.channels - 1) << len(slot)) + words
        m.submodules.words = memory = Memory(shape=signed(program.bits), depth=depth, init=[])
        read = memory.read_port()
        write = memory.write_port()
        m.d.comb += [
            write.addr.eq(channel.address(slot)),
            write.data.eq(self._stored(m, instruction, accumulator.result)),
            write.en.eq(clearing | (in_stage_2 & ~from_table & stores)),
            read.addr.eq(write.addr),
            read.en.eq(in_stage_2 & ~from_table & ~write.en),
        ]
        entry = self._entry(m, instruction, in_stage_2, from_table)
        m.d.comb += accumulator.operand.eq(entry | self._shifted(m, instruction, in_stage_2, from_table, read.data))

        with m.If(advance):
            m.d.sync += fetched.eq(fetching)
            m.d.sync += executing.eq(fetched)
            with m.If(executing & ~fetched):
                m.d.sync += done.eq(1)

        # A run starts at one of the program's parts. A channel's first starts at the set-up, after clearing its words.
        start = Mux(phase == 0, Mux(slow_runs == 0, program.rare_start, program.slow_start), program.fast_start)
        with m.If(self.i.valid & ~started):
            m.d.sync += started.eq(1)
            m.d.sync += counter.eq(Mux(running, start, 0))
            m.d.sync += accumulator.total.eq(0)
            m.d.sync += clearing.eq(~running)
            m.d.sync += fetching.eq(running)
        with m.If(clearing):
            m.d.sync += counter.eq(counter + 1)
            with m.If(counter == program.words - 1):
                m.d.sync += counter.eq(0)
                m.d.sync += clearing.eq(0)
                m.d.sync += fetching.eq(1)

        m.d.comb += self.o.payload.eq(accumulator.total)
        self.answer_when(m, done)
        with m.If(fires(self.o)):
            m.d.sync += started.eq(0)
            m.d.sync += done.eq(0)

        working = fetching | fetched | executing
        invariant(m, platform, started == (clearing | working | done))
        invariant(m, platform, at_most_one(clearing, working, done))
        invariant(m, platform, fetched | ~(fetching & executing))
        invariant(m, platform, executing | (accumulator.op == Op.STORE))
        return m

    def _stored(self, m: Module, instruction: data.View, total: Value) -> Value:
        """Returns what a store writes: `total`, which STORE_LIMITED saturates to a signed byte."""
        if Op.STORE_LIMITED not in self._code.ops:
            return total
        limits = wire(m, instruction.op == Op.STORE_LIMITED, "limits")
        low, high = total[: LIMITED_BITS - 1], total[LIMITED_BITS - 1 : self.program.bits]
        sign = high[-1]
        saturates = wire(m, limits & high.any() & ~high.all(), "saturates")
        return Cat(Mux(saturates, (~sign).replicate(len(low)), low), Mux(limits, sign.replicate(len(high)), high))

    def _index(self, m: Module, instruction: data.View, fetch: Value, total: Value) -> Value:
        """Returns the register that INDEX sets in stage 2, or 0 if the program has no INDEX."""
        if Op.INDEX not in self._code.ops:
            return Const(0, 1)
        index = Signal(INDEX_BITS)
        with m.If(fetch & (instruction.op == Op.INDEX)):
            m.d.sync += index.eq(total)
        return index

    def _slot(self, m: Module, instruction: data.View, ages: Value, index: Value) -> Value:
        """Returns an operand's RAM address. `ages` rotates the ring buffer by a word, which delays each history."""
        ring = self.program.ring
        if not ring:
            return wire(m, Cat(instruction.address, Const(0, 2)), "operand_slot")
        turned, _ = count(m, ring, ages, "turned")
        offset = turned if isinstance(index, Const) else turned - index
        back = wire(m, instruction.address - Mux(instruction.space == Space.RING, offset, 0), "back")
        is_negative = back[-1]
        return wire(m, back + Mux(is_negative, ring, 0), "operand_slot")

    def _entry(self, m: Module, instruction: data.View, fetch: Value, from_table: Value) -> Value:
        """Returns a constant or port from the program's table, read in step with the RAM, or 0 for other operands."""
        table = self._code.table
        entry = Signal(signed(self.program.bits), reset_less=True)
        sources = {item: self._value(m, item) for item in dict(table) if not isinstance(item, SideOutput)}
        values = {n: shifted(sources[item], -shift) for n, (item, shift) in enumerate(table) if item in sources}
        with m.If(fetch & ~from_table):
            m.d.sync += entry.eq(0)
        with m.Elif(fetch), m.Switch(self._code.entry_key(instruction)):
            for n, value in values.items():
                with m.Case(self._code.key_of(n)) if n < max(values) else m.Default():
                    m.d.sync += entry.eq(value)
        return entry

    def _value(self, m: Module, entry: Entry) -> Value:
        if isinstance(entry, int):
            return Const(entry, signed(self.program.bits))
        if isinstance(entry, Setting):
            return self._settings.get(entry.name, Const(entry.value))
        if isinstance(entry, Side):
            return getattr(self, entry.name)
        if not isinstance(entry, Lookup):
            return self.i.payload.shift_right(self.program.input_shift)
        # The table is read a clock after the sample comes, and a run takes longer than that to reach it.
        side = entry.side
        port = getattr(self, side.name)
        words = [entry.values[-side.low]] * 2 ** len(port)
        for setting, value in enumerate(entry.values, side.low):
            words[setting] = value  # a negative setting counts from the end, as its bit pattern does
        siblings = [each for each in self.program.table if isinstance(each, Lookup) and each.side == side]
        name = f"{side.name}_table" + (str(siblings.index(entry)) if len(siblings) > 1 else "")
        return look_up(m, name, range(max(words) + 1), words, port.as_unsigned(), self.i.valid)

    def _shifted(self, m: Module, instruction: data.View, fetch: Value, from_table: Value, word: Value) -> Value:
        """Returns the word read from the RAM, shifted as the instruction says, or 0 for other operands."""
        code = self._code
        shift = Signal(range(code.most_shift + 1), reset_less=True)
        from_ram = Signal(reset_less=True)
        with m.If(fetch):
            m.d.sync += shift.eq(
                Mux(is_one_of(instruction.op, code.ops, Op.MUL, Op.DIV), code.lift, instruction.amount)
            )
            m.d.sync += from_ram.eq(~from_table)
        return wire(m, Mux(from_ram, (word.shift_left(code.lift) >> shift)[: len(word)].as_signed(), 0), "word")

    def _drive_side_outputs(self, m: Module, instruction: data.View, fetch: Value, total: Value) -> None:
        """Stores the accumulator, in stage 3, on the sideband output that a STORE names."""
        for entry, (item, _) in enumerate(self._code.table):
            if isinstance(item, SideOutput):
                storing = Signal(name=f"storing_{item.name}")
                m.d.sync += storing.eq(fetch & self._code.names(instruction, entry) & (instruction.op == Op.STORE))
                with m.If(storing):
                    m.d.sync += getattr(self, item.name).eq(total)
