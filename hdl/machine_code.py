"""A program for the one-adder machine as the words of its ROM."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from ..golden.machine.program import Entry, Instruction, Program, Space
from ..golden.word import ceil_log2

MIN_OP_BITS = 3
SPACE_BITS = 2
RAM_WIDTH = 16


class MachineCode:
    """A program's encoding, in which each field of an instruction is only as wide as that program needs.

    For a multiplication or division, `amount` is the index of its step count in `step_counts`. For any other
    operation on the RAM it is the operand's right shift, plus the `lift` by which every word is first shifted left, so
    that one shifter goes both ways. The table needs no shifter: `table` holds each entry with each shift that it has.

    If leaving out `space` makes an instruction fit one block RAM's width, it is decoded from the address instead: the
    ring buffer comes first, then the variables, and the table lies at the very end. If that is not quite enough, the
    table is folded: `amount` then holds the high bits of an entry's number, so the table takes fewer addresses.
    """

    def __init__(self, program: Program) -> None:
        instructions = program.instructions
        assert not any(each.has_steps and each.operand.shift for each in instructions)
        self._ring = program.ring
        self.ops = {each.op for each in instructions}
        op_bits = max(max(self.ops).bit_length(), MIN_OP_BITS)
        in_table = [each.operand for each in instructions if each.operand.space == Space.TABLE]
        places = list(dict.fromkeys(in_table))
        self.table: list[tuple[Entry, int]] = [(program.table[place.address], place.shift) for place in places]
        shifts = [0, *(each.operand.shift for each in instructions if each.operand.space != Space.TABLE)]
        self.lift = -min(shifts)
        self.most_shift = max(shifts) + self.lift
        self.step_counts = sorted({each.steps for each in instructions if each.has_steps})

        def amount(instruction: Instruction) -> int:
            if instruction.has_steps:
                return self.step_counts.index(instruction.steps)
            return 0 if instruction.operand.space == Space.TABLE else instruction.operand.shift + self.lift

        amount_bits = max(map(amount, instructions)).bit_length()
        room = (1 << max(RAM_WIDTH - op_bits - amount_bits, 0)) - program.words
        folded = 1 << max(ceil_log2(len(places)) - amount_bits, 0)
        self._is_folded = not self.step_counts and folded <= room < len(places)
        self._table_addresses = folded if self._is_folded else len(places)
        address_bits = ceil_log2(program.words + self._table_addresses)
        without_space = op_bits + address_bits + amount_bits
        self._packed = without_space <= RAM_WIDTH < without_space + SPACE_BITS
        # A table that starts at a multiple of its own size is the cheapest to tell from the RAM.
        aligned = (1 << address_bits) - (1 << ceil_log2(self._table_addresses))
        self._is_aligned = aligned >= program.words
        self.table_start = (aligned if self._is_aligned else (1 << address_bits) - len(places)) * self._packed

        def row(instruction: Instruction) -> dict[str, int]:
            operand = instruction.operand
            address = operand.address + program.ring * (operand.space == Space.VARIABLE)
            fields = {"op": instruction.op, "space": operand.space, "address": address, "amount": amount(instruction)}
            if operand.space == Space.TABLE:
                fold, place = divmod(places.index(operand), self._table_addresses)
                fields |= {"address": self.table_start + place, "amount": fields["amount"] + fold}
            return fields

        rows = [row(each) for each in instructions]
        shapes = {field: range(max(1, *(row[field] for row in rows)) + 1) for field in ("address", "amount")}
        self.layout = data.StructLayout(shapes | {"op": op_bits, "space": SPACE_BITS})
        """The layout of a decoded instruction."""
        self.stored = data.StructLayout(shapes | {"op": op_bits}) if self._packed else self.layout
        self.words = [self.stored.const({field: row[field] for field in self.stored.members}).as_bits() for row in rows]

    def entry_key(self, instruction: data.View) -> Value:
        """Returns the bits of an instruction that tell the table's entries apart. `key_of` gives their values."""
        low_bits = instruction.address[: ceil_log2(self._table_addresses)]
        return Cat(low_bits, instruction.amount) if self._is_folded else low_bits

    def key_of(self, entry: int) -> int:
        return entry if self._is_folded else (self.table_start + entry) % 2 ** ceil_log2(len(self.table))

    def names(self, instruction: data.View, entry: int) -> Value:
        """Returns whether the instruction's operand is this entry of the table."""
        is_it = (
            self.entry_key(instruction) == entry if self._is_folded else instruction.address == self.table_start + entry
        )
        return (instruction.space == Space.TABLE) & is_it

    def decode(self, m: Module, word: data.View) -> data.View:
        """Returns the instruction that a ROM word encodes."""
        if not self._packed:
            return word
        instruction = Signal(self.layout)
        for field in self.stored.members:
            m.d.comb += instruction[field].eq(word[field])
        in_ram = Mux(word.address < self._ring, Space.RING, Space.VARIABLE) if self._ring else Space.VARIABLE
        start = self.table_start
        in_table = (word.address & start) == start if self._is_aligned else word.address >= start
        m.d.comb += instruction.space.eq(Mux(in_table, Space.TABLE, in_ram))
        return instruction
