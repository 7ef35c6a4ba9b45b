"""Single-port SRAM macros: which to use, how to connect and simulate them, and what they cost.

A Liberty file does not say what a control pin means, so the pins must be those of IHP's SG13 macros.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from ...golden.errors import IsolineError
from . import liberty
from .liberty import Group

CONTROLS = ("A_CLK", "A_MEN", "A_WEN", "A_REN")
NEEDED = (*CONTROLS, "A_ADDR", "A_DIN", "A_DOUT")
TIED_HIGH = ("A_BM", "A_DLY")  # the write mask, and the delay setting that IHP prescribes; other inputs are tied low
MEMORIES = ("ring", "words", "pages")  # the delay line, a machine's RAM and the recorder's, which have one port


@dataclass(frozen=True)
class Macro:
    """An SRAM macro. Its figures are in µm², farads, joules and watts."""

    name: str
    file: Path
    area: float
    widths: dict[str, int]
    loads: dict[str, float]
    leakage: float
    read_energy: float
    write_energy: float
    change_energy: dict[str, float]
    """For each input but the clock, the energy of toggling one of its bits."""

    @property
    def words(self) -> int:
        return 1 << self.widths["A_ADDR"]

    @property
    def bits(self) -> int:
        return self.widths["A_DIN"]

    def copies_for(self, bits: int) -> int:
        return -(-bits // self.bits)

    def banks_for(self, words: int) -> int:
        return -(-words // self.words)

    def model(self) -> str:
        """Returns a Verilog model that counts its accesses. It starts at random, and holds its output between reads."""
        inputs = "".join(f"input [{bits - 1}:0] {pin}, " for pin, bits in self.widths.items() if pin != "A_DOUT")
        return f"""module {self.name}({inputs}output reg [{self.bits - 1}:0] A_DOUT);
  reg [{self.bits - 1}:0] words[0:{self.words - 1}];
  integer reads = 0, writes = 0, n;
`ifndef SYNTHESIS
  initial for (n = 0; n < {self.words}; n = n + 1) {{words[n], A_DOUT}} = {{$random, $random, $random, $random}};
`endif
  always @(posedge A_CLK) if (A_MEN) begin
    if (A_WEN) words[A_ADDR] <= A_DIN;
    if (A_REN) A_DOUT <= A_WEN ? 'bx : words[A_ADDR];
    if (A_WEN) writes = writes + 1;
    if (A_REN) reads = reads + 1;
  end
endmodule
"""

    def watts(self, reads: float, writes: float, changes: Callable[[str], float]) -> float:
        """Returns the dynamic power. The arguments are rates per second, and `changes` sums a pin's toggles."""
        pins = sum(energy * changes(pin) for pin, energy in self.change_energy.items())
        return reads * self.read_energy + writes * self.write_energy + pins


def macros_in(folder: Path) -> list[Macro]:
    if not folder.is_dir():
        raise IsolineError(f"{folder} is not a folder; --sram takes one that holds the Liberty files of SRAM macros")
    macros: dict[str, Macro] = {}
    for file in sorted(folder.glob("*.lib")):
        library = liberty.read(file)
        for cell in library.groups("cell"):
            if not set(NEEDED) <= {pin.name for pin in cell.groups("pin", "bus")} or "B_CLK" in _pins(cell):
                continue
            if cell.name in macros:
                raise IsolineError(f"{folder} has the macro {cell.name} twice; keep the files of one corner")
            macros[cell.name] = _macro(file, library, cell)
    if not macros:
        raise IsolineError(f"no .lib file in {folder} has a single-port SRAM with the pins {', '.join(NEEDED)}")
    return list(macros.values())


def _pins(cell: Group) -> dict[str, Group]:
    return {pin.name: pin for pin in cell.groups("pin", "bus")}


def _macro(file: Path, library: Group, cell: Group) -> Macro:
    farads = library.unit("capacitive_load_unit", 1e-12)
    joules = farads * library.unit("voltage_unit", 1) ** 2
    pins = _pins(cell)
    types = {kind.name: int(kind.number("bit_width")) for kind in library.groups("type") + cell.groups("type")}

    def energy(power: Group) -> float:
        """Returns the joules of one rise and one fall."""
        return joules * sum(edge.number("values") for edge in power.groups("rise_power", "fall_power", "power"))

    def access(*condition: str) -> float:
        for power in pins["A_CLK"].groups("internal_power"):
            if set(re.findall(r"!?\w+", power.attributes.get("when", ""))) == {"A_MEN", *condition}:
                return energy(power)
        raise IsolineError(f"{file} gives no energy for A_CLK when A_MEN & {' & '.join(condition)}")

    def change(pin: Group) -> float:
        powers = [power for group in (pin, *pin.groups("pin")) for power in group.groups("internal_power")]
        return fmean(map(energy, powers)) / 2 if powers else 0

    return Macro(
        cell.name,
        file,
        cell.number("area"),
        {name: types.get(pin.attributes.get("bus_type", ""), 1) for name, pin in pins.items()},
        {name: pin.number("capacitance") * farads for name, pin in pins.items()},
        cell.number("cell_leakage_power") * library.unit("leakage_power_unit", 1e-9),
        access("!A_WEN", "A_REN"),
        access("A_WEN", "!A_REN"),
        {name: change(pin) for name, pin in pins.items() if name != "A_CLK"},
    )


def choose(verilog: str, macros: Sequence[Macro]) -> dict[tuple[int, int], Macro]:
    """Returns, for each memory's (words, bits), the macro whose copies hold it, side by side and in banks.

    A machine uses its RAM in most clocks, so that gets the least energy for a read. Any other gets the least area.
    """
    chosen = {}
    for top_bit, name, last_word in re.findall(rf"reg \[(\d+):0\] ({'|'.join(MEMORIES)}) \[(\d+):0\];", verilog):
        words, bits = int(last_word) + 1, int(top_bit) + 1
        costs = [
            (
                each.read_energy * each.copies_for(bits) * (name == "words"),
                each.area * each.copies_for(bits) * each.banks_for(words),
            )
            for each in macros
        ]
        chosen[words, bits] = macros[costs.index(min(costs))]
    return dict(sorted(chosen.items()))


def mapping(chosen: dict[tuple[int, int], Macro], busiest: Mapping[int, int]) -> str:
    """Returns the Verilog that `sram.v` includes. Synthesis may have dropped bits of a word.

    `busiest` has, by a memory's depth, the address of a word that is cheaper in flip-flops than in the macro.
    """
    lines = []
    for (words, bits), macro in chosen.items():
        banks, address_bits = macro.banks_for(words), macro.widths["A_ADDR"]
        part = f"[{macro.bits} * n +: {macro.bits}]"
        wires = {pin: f"{{{width}{{1'b{int(pin in TIED_HIGH)}}}}}" for pin, width in macro.widths.items()}
        is_enabled = "(writes | reads) & !is_busiest & wanted_bank == bank"
        wires |= dict(zip(CONTROLS, ("WR_CLK[0]", is_enabled, "writes", "reads"), strict=True))
        wires |= {"A_ADDR": f"address[{address_bits - 1}:0]", "A_DIN": f"stored{part}", "A_DOUT": f"own{part}"}
        pins = ", ".join(f".{pin}({wire})" for pin, wire in wires.items())
        lines.append(f"""if (SIZE == {words} && WIDTH <= {bits}) begin
  wire is_busiest = {f"address == {busiest[words]}" if words in busiest else 0};
  wire [ABITS-1:0] wanted_bank = {f"address >> {address_bits}" if banks > 1 else 0};
  reg [WIDTH-1:0] busiest;
  reg has_read_busiest;
  reg [ABITS-1:0] read_bank;
  always @(posedge WR_CLK[0]) begin
    if (writes & is_busiest) busiest <= WR_DATA;
    if (reads) {{has_read_busiest, read_bank}} <= {{is_busiest, wanted_bank}};
  end
  wire [WIDTH-1:0] of_bank[0:{banks - 1}];
  assign RD_DATA = {"has_read_busiest ? busiest : " * (words in busiest)}of_bank[{"read_bank" if banks > 1 else 0}];
  for (bank = 0; bank < {banks}; bank = bank + 1) begin : banks
    wire [1023:0] own;
    assign of_bank[bank] = own;
    for (n = 0; n < {macro.copies_for(bits)}; n = n + 1) begin : macros
      {macro.name} macro({pins});
    end
  end
end else""")
    return "\n".join([*lines, "begin end\n"])
