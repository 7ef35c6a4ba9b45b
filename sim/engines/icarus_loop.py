"""Running arrays through a stream block's Verilog in Icarus."""

import tempfile
from pathlib import Path

import numpy as np

from ...golden.errors import ToolError
from ...golden.tools import run
from ...golden.word import Codes
from ...hdl.design import StreamDesign
from ...hdl.export import Verilog, to_verilog
from .ports import data_ports, port_rows, signed_codes


def icarus(design: StreamDesign, x: Codes, port: str = "m_axis_tdata", **sides: Codes) -> Codes:
    """Returns the values of `port` for a whole signal from reset, as `Verilator` does."""
    verilog = to_verilog(design)
    patience = 2 * design.block.cycles_per_sample + 10
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "dut.v").write_text(verilog.text)
        np.savetxt(folder / "in.hex", port_rows(design, x, sides), "%x")
        (folder / "loop.v").write_text(_testbench(verilog, data_ports(design), len(x), patience, port))
        run(["iverilog", "-g2005", "-s", "isoline__loop", "-o", "loop.vvp", "loop.v", "dut.v"], folder)
        run(["vvp", "-n", "loop.vvp"], folder)
        lines = (folder / "out.txt").read_text().split()
    if len(lines) < len(x) or not all(line.isdigit() for line in lines):
        raise ToolError(f"{design.top} gave unknown or too few outputs under Icarus; run isoline verify")
    return signed_codes(np.array(lines, np.int64), design.block.word_out.bits)


def _testbench(verilog: Verilog, ports: dict[str, int], count: int, patience: int, output: str) -> str:
    connections = "".join(
        f", .{name}(rows[sent * {len(ports)} + {n}][{ports[name] - 1}:0])" for n, name in enumerate(ports)
    )
    names = output.split()
    connections += "".join(f", .{name}(data[{bit} +: {verilog.outputs[name]}])" for bit, name in enumerate(names))
    return f"""`timescale 1ns / 1ps
module isoline__loop;
  reg clk = 0, rst = 1;
  reg [63:0] rows[0:{(count + 1) * len(ports) - 1}];
  integer sent = 0, received = 0, silent = 0, out, n;
  wire ready, valid;
  wire offer = !rst && sent < {count};
  wire [{sum(verilog.outputs[name] for name in names) - 1}:0] data;
  {verilog.top} dut(.clk(clk), .rst(rst), .s_axis_tvalid(offer), .s_axis_tready(ready){connections},
    .m_axis_tready(1'b1), .m_axis_tvalid(valid));
  always #50 clk = !clk;
  initial begin
    for (n = 0; n < {len(ports)}; n = n + 1) rows[{count * len(ports)} + n] = 0;
    $readmemh("in.hex", rows, 0, {count * len(ports) - 1});
    out = $fopen("out.txt");
    #210 rst = 0;
  end
  always @(posedge clk) if (!rst) begin
    if (offer && ready) sent <= #25 sent + 1;
    silent = valid ? 0 : silent + 1;
    if (valid) begin
      $fdisplay(out, "%0d", data);
      received = received + 1;
    end
    if (received == {count} || silent > {patience} || valid === 1'bx) begin
      $fclose(out);
      $finish;
    end
  end
endmodule
"""
