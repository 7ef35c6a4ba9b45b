"""A ROM that every synthesis flow implements correctly."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..golden.word import ceil_log2

ICE40_RAM_BITS = 4096
ICE40_NARROWEST = 2
ICE40_WIDEST = 16
BANK_WORDS = 1024


class Rom(wiring.Component):
    """A synchronous ROM: `data` is the word at `address`, one clock after `enable`.

    It is written as a case statement, since ASIC flows ignore a memory's initial values. FPGA tools turn that into
    block RAM. Yosys 0.71 corrupts an iCE40 block RAM in which a table leaves any column of bits undefined, so the
    stored table has exactly as many columns as fill its RAMs:

    - A column that never changes is not stored. Synthesis would drop it, and leave a gap.
    - Copies of the first column fill what is left. Reading ANDs them all, so that none is dropped as unused. Where
      the table becomes logic, the copies merge again and cost nothing.

    Parameters:
        shape: the shape of a word.
        words: their bit patterns, from address 0. Addresses past the last word read as the first.
        comments: what each word means, for the Verilog.

    Ports:
        address, enable (in): the read address and the read enable.
        data (out): holds its value while `enable` is low.

    Latency: one clock.
    """

    address: Signal
    enable: Signal
    data: Signal

    def __init__(self, shape: ShapeLike, words: Sequence[int], comments: Sequence[str] = ()) -> None:
        self.comments = comments
        self._words = words
        self._width = Shape.cast(shape).width
        super().__init__({"address": In(range(len(words))), "enable": In(1), "data": Out(shape)})

    @property
    def columns(self) -> list[int]:
        """For each stored column, the bit of a word that it holds."""
        changing = [bit for bit in range(self._width) if len({(word >> bit) & 1 for word in self._words}) > 1]
        depth = 1 << ceil_log2(len(self._words))
        columns_per_ram = min(max(ICE40_RAM_BITS // depth, ICE40_NARROWEST), ICE40_WIDEST)
        return changing + changing[:1] * (-len(changing) % columns_per_ram)

    @property
    def stored_bits(self) -> int:
        return len(self._words) * len(self.columns)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        columns = self.columns
        rows = [sum(((word >> bit) & 1) << place for place, bit in enumerate(columns)) for word in self._words]

        fetched = Signal(len(columns), reset_less=True)
        with m.If(self.enable), m.Switch(self.address):
            for address, value in enumerate(rows):
                with m.Case(address):
                    m.d.sync += fetched.eq(value)
            with m.Default():
                m.d.sync += fetched.eq(rows[0])

        def read(bit: int) -> Value:
            copies = [fetched[place] for place, column in enumerate(columns) if column == bit]
            if not copies:
                return Const((self._words[0] >> bit) & 1, 1)
            return copies[0] if len(copies) == 1 else Cat(copies).all()

        m.d.comb += Value.cast(self.data).eq(Cat(read(bit) for bit in range(self._width)))
        return m


def look_up(
    m: Module,
    name: str,
    shape: ShapeLike,
    words: Sequence[int],
    address: Value,
    enable: Value,
    comments: Sequence[str] = (),
) -> Signal:
    """Adds a `Rom` called `name` to `m`, and returns its `data`.

    Synthesis rounds a ROM up to a power of two. So words just past `BANK_WORDS` get a small second one.
    """
    if BANK_WORDS < len(words) <= 1.5 * BANK_WORDS:
        first = look_up(m, name, shape, words[:BANK_WORDS], address, enable, comments[:BANK_WORDS])
        rest = look_up(m, f"more_{name}", shape, words[BANK_WORDS:], address, enable, comments[BANK_WORDS:])
        is_in_rest = Signal(reset_less=True, name=f"in_more_{name}")
        with m.If(enable):
            m.d.sync += is_in_rest.eq(address >= BANK_WORDS)
        word = Signal(shape, name=f"{name}_word")
        m.d.comb += Value.cast(word).eq(Mux(is_in_rest, rest, first))
        return word
    m.submodules[name] = rom = Rom(shape, words, comments)
    m.d.comb += rom.address.eq(address)
    m.d.comb += rom.enable.eq(enable)
    return rom.data
