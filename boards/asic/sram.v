// A Yosys techmap rule that puts a memory with a registered read into single-port macros. sram.py writes macros.v.
(* techmap_celltype = "$mem_v2" *)
module isoline_sram(RD_CLK, RD_EN, RD_ARST, RD_SRST, RD_ADDR, RD_DATA, WR_CLK, WR_EN, WR_ADDR, WR_DATA);
`include "mem_v2.v"
  wire _TECHMAP_FAIL_ = RD_PORTS != 1 || WR_PORTS != 1 || RD_CLK_ENABLE != 1 || OFFSET != 0;

  wire writes = WR_EN[0], reads = RD_EN[0];
  wire [31:0] address = writes ? WR_ADDR : RD_ADDR;
  // Wide enough for any row of macros.
  wire [1023:0] stored = WR_DATA;

  genvar bank, n;
  generate
`include "macros.v"
  endgenerate
endmodule
