// A Yosys techmap rule for a quiet ROM. A program counter's low bits change in every clock. So they drive only the last
// levels of the multiplexer tree, and most of its gates rest.
(* techmap_celltype = "$mem_v2" *)
module isoline_rom(RD_CLK, RD_EN, RD_ARST, RD_SRST, RD_ADDR, RD_DATA, WR_CLK, WR_EN, WR_ADDR, WR_DATA);
`include "mem_v2.v"
  localparam FAST_BITS = 3, ROWS = SIZE >> FAST_BITS;
  wire _TECHMAP_FAIL_ = RD_PORTS != 1 || WR_PORTS != 0 || RD_CLK_ENABLE != 0 || SIZE != 1 << ABITS || ROWS < 2;

  wire [WIDTH*(1<<FAST_BITS)-1:0] row;
  generate
    if (WR_PORTS == 0 && ROWS >= 2) begin
      \$bmux #(.WIDTH(WIDTH << FAST_BITS), .S_WIDTH(ABITS - FAST_BITS)) slow(.A(INIT), .S(RD_ADDR[ABITS-1:FAST_BITS]), .Y(row));
      \$bmux #(.WIDTH(WIDTH), .S_WIDTH(FAST_BITS)) fast(.A(row), .S(RD_ADDR[FAST_BITS-1:0]), .Y(RD_DATA));
    end
  endgenerate
endmodule
