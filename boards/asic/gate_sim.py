"""Gate-level simulation in Icarus, with an ideal comparator and DAC around the netlist.

Every register and memory starts at random rather than at X: synthesis rearranges the gates that mask an X, and a
simulator then propagates it where silicon would not.
"""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...golden.errors import ToolError
from ...golden.tools import run
from ...golden.word import Codes
from .top import Chip

RESET_CLOCKS = 4


def simulate(
    chip: Chip, folder: Path, codes: Codes, warm_up: int, macros: Sequence[str] = ()
) -> tuple[Codes, dict[str, float]]:
    """Returns the outputs for interleaved `codes`, and each net's toggles per clock after `warm_up` samples.

    The second result also has `<name>.reads` and `<name>.writes` for each instance in `macros`.
    """
    begins, ends = measuring(macros)
    bits = chip.sar.bits
    period = chip.clocks_per_sample
    np.savetxt(folder / "levels.hex", codes + (1 << (bits - 1)), "%x")
    sides = "".join(f", .{side.name}({side.high.bit_length() + 1}'d0)" for side in chip.spec.core.side_inputs)
    flags = "".join(f", dut.{side.name}" for side in chip.spec.core.side_outputs)
    (folder / "bench.v").write_text(f"""module bench;
  reg clk = 1, rst = 1, start = 0, comparator = 0;
  reg [{bits - 1}:0] levels[0:{len(codes) - 1}];
  reg [{bits - 1}:0] held = 0;
  wire [{bits - 1}:0] dac;
  wire signed [{chip.spec.core.word_out.bits - 1}:0] data;
  wire sample, valid;
  integer n, out;
  {chip.top} dut(.clk(clk), .rst(rst), .start(start), .comparator(comparator), .sample(sample), .dac(dac),
    .m_axis_tready(1'b1), .m_axis_tvalid(valid), .m_axis_tdata(data){sides});
  always #5 clk = !clk;
  always @(posedge clk) #2 begin
    if (sample) held = levels[n];
    if (!rst) comparator = held >= dac;
    if (!rst && valid !== 1'b0)
      $fdisplay(out, "%0d{" %0d" * flags.count(",")}", valid ? data : {chip.spec.core.word_out.bits}'sbx{flags});
  end
  initial begin
    $readmemh("levels.hex", levels);
    out = $fopen("outputs.txt");
    #{10 * RESET_CLOCKS + 1} rst = 0;
    for (n = 0; n < {len(codes)}; n = n + 1) begin
      if (n == {warm_up}) begin {begins} end
      start = 1;
      #10 start = 0;
      #{10 * (period - 1)};
    end
    {ends}
    #{10 * (2 * chip.spec.cycles_per_sample + period * (1 + chip.fifo_depth))} $fclose(out);
    $finish;
  end
endmodule
""")
    activity = run_bench(folder, (len(codes) - warm_up) * period)
    if not all(re.fullmatch(r"-?\d+", output) for output in (folder / "outputs.txt").read_text().split()):
        raise ToolError("the gates give unknown outputs; the netlist cannot be trusted")
    return _columns(chip, folder)[0], activity


def measuring(macros: Sequence[str]) -> tuple[str, str]:
    """Returns the statements with which a bench begins to measure the activity of `dut`, and those that end it."""
    counters = [f"{macro}.{kind}" for macro in macros for kind in ("reads", "writes")]
    begins = ['$dumpfile("activity.vcd");', "$dumpvars(1, dut);", *(f"dut.{counter} = 0;" for counter in counters)]
    ends = ["$dumpoff;", *(f'$display("{counter} %0d", dut.{counter});' for counter in counters)]
    return " ".join(begins), " ".join(ends)


def run_bench(folder: Path, clocks: int) -> dict[str, float]:
    """Runs `bench.v`, which measures for so many `clocks`, and returns the toggles and accesses per clock."""
    models = (folder / "cells.v").read_text()
    (folder / "models.v").write_text(re.sub(r"^  reg (\w+);$", r"\g<0> initial #1 \1 = $random;", models, flags=re.M))
    run(["iverilog", "-g2005", "-s", "bench", "-o", "bench.vvp", "bench.v", "netlist.v", "models.v"], folder)
    log = run(["vvp", "-n", "bench.vvp"], folder).stdout
    if not (folder / "activity.vcd").exists():
        raise ToolError("the gates do not answer; the netlist cannot be trusted")
    accesses = {counter: int(n) for counter, n in re.findall(r"^(\w+\.\w+) (\d+)$", log, re.MULTILINE)}
    return {name: n / clocks for name, n in (_toggles(folder / "activity.vcd") | accesses).items()}


def side_outputs(chip: Chip, folder: Path) -> dict[str, Codes]:
    """Returns the sideband outputs of the last `simulate` in `folder`."""
    return dict(zip((side.name for side in chip.spec.core.side_outputs), _columns(chip, folder)[1:], strict=True))


def _columns(chip: Chip, folder: Path) -> Codes:
    values = np.array((folder / "outputs.txt").read_text().split(), np.int64)
    return values.reshape(-1, 1 + len(chip.spec.core.side_outputs)).T


def _toggles(vcd: Path) -> dict[str, int]:
    """Returns the toggle count of each net. The bits of a bus are named `name[bit]`."""
    counts = Counter[bytes]()
    buses = dict[bytes, Counter[int]]()
    last = dict[bytes, int]()
    with vcd.open("rb") as file:
        header = b"".join(iter(file.readline, b"$enddefinitions $end\n"))
        for lines in iter(lambda: file.readlines(1 << 24), []):
            counts.update(lines)
            for value, code in (
                line[1:].split() for line in lines if line[0] == ord("b") and b"x" not in line.split()[0]
            ):
                flipped, last[code] = int(value, 2) ^ last.get(code, int(value, 2)), int(value, 2)
                buses.setdefault(code, Counter()).update(n for n in range(flipped.bit_length()) if (flipped >> n) & 1)
    changes = {}
    for width, code, name in re.findall(rb"\$var \w+ (\d+) (\S+) (\S+)", header):
        if width == b"1":
            # The first line only states the level.
            changes[name.decode()] = max(counts[b"0%s\n" % code] + counts[b"1%s\n" % code] - 1, 0)
        else:
            changes |= {f"{name.decode()}[{n}]": buses.get(code, Counter())[n] for n in range(int(width))}
    return changes
