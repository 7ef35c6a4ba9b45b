// A Yosys techmap rule for a low-power memory, whose words are in rows. A write clocks one word, and its data reach
// only eight. A read selects one word, so it toggles that word's gates and not half of a multiplexer tree.
//
// Flip-flops have a clock gate for each word. With LATCHES defined, a row has one gate, whose pulse in the second half
// of the clock is decoded to open one word. Such a memory must not be read in the clock in which it is written.
(* techmap_celltype = "$mem_v2" *)
module isoline_memory(RD_CLK, RD_EN, RD_ARST, RD_SRST, RD_ADDR, RD_DATA, WR_CLK, WR_EN, WR_ADDR, WR_DATA);
`include "mem_v2.v"
  wire _TECHMAP_FAIL_ = RD_PORTS != 1 || WR_PORTS != 1 || OFFSET != 0;

  localparam COLUMNS = 64, ROWS = (SIZE + COLUMNS - 1) / COLUMNS;

  wire [ABITS-1:0] write_row = WR_ADDR >> 6, read_row = RD_ADDR >> 6;
  wire [5:0] write_column = WR_ADDR, read_column = RD_ADDR;
  wire reads = RD_EN[0] || !RD_CLK_ENABLE;
  wire [WIDTH-1:0] not_stored;  // inverted, as NOR gates are the smallest

  genvar place, row, column, node;
  generate
    for (place = 0; place < WIDTH; place = place + 1) begin : places
      isoline_or isolation(.a(!WR_DATA[place]), .b(!WR_EN[0]), .y(not_stored[place]));
    end

    for (row = 0; row < ROWS; row = row + 1) begin : rows
      localparam WORDS = SIZE - COLUMNS * row < COLUMNS ? SIZE - COLUMNS * row : COLUMNS;
      wire written = WR_EN[0] && write_row == row;
`ifdef LATCHES
      wire pulse;
      isoline_nor row_gate(.a(WR_CLK[0]), .b(!written), .y(pulse));
`endif
      for (column = 0; column < WORDS; column = column + 1) begin : columns
        wire [WIDTH-1:0] data = ~not_stored & {WIDTH{written && write_column[5:3] == column / 8}};
        wire word_clock;
        reg [WIDTH-1:0] word;
`ifdef LATCHES
        isoline_and decoder(.a(pulse), .b(WR_EN[0] && write_column == column), .y(word_clock));
        always @* if (word_clock) word <= data;
`else
        isoline_clock_gate word_gate(.clk(WR_CLK[0]), .enable(written && write_column == column), .gated(word_clock));
        always @(posedge word_clock) word <= data;
`endif
        wire selected = reads && read_row == row && read_column == column;
        wire [WIDTH-1:0] shown = word & {WIDTH{selected}};
      end
    end

    // A tree of OR gates, numbered from its root at 1. The words are its leaves.
    for (node = 2 * SIZE - 1; node > 0; node = node - 1) begin : tree
      wire [WIDTH-1:0] data;
      if (node >= SIZE) assign data = rows[(node - SIZE) / COLUMNS].columns[(node - SIZE) % COLUMNS].shown;
      else assign data = tree[2 * node].data | tree[2 * node + 1].data;
    end

    if (RD_CLK_ENABLE) begin
      reg [WIDTH-1:0] fetched;
      always @(posedge RD_CLK[0]) if (reads) fetched <= tree[1].data;
      assign RD_DATA = fetched;
    end else assign RD_DATA = tree[1].data;
  endgenerate
endmodule
