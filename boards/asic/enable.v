// A Yosys techmap rule that ORs a register's synchronous reset into its enable, so that its clock can be gated.
(* techmap_celltype = "$sdffe" *)
module isoline_enabled_by_reset(CLK, SRST, EN, D, Q);
  parameter WIDTH = 1, CLK_POLARITY = 1, SRST_POLARITY = 1, EN_POLARITY = 1, SRST_VALUE = 0;
  input CLK, SRST, EN;
  input [WIDTH-1:0] D;
  output [WIDTH-1:0] Q;

  wire enable;
  isoline_or gate(.a(EN == EN_POLARITY), .b(SRST == SRST_POLARITY), .y(enable));
  \$sdffce #(
    .WIDTH(WIDTH), .CLK_POLARITY(CLK_POLARITY), .SRST_POLARITY(SRST_POLARITY), .EN_POLARITY(1'b1),
    .SRST_VALUE(SRST_VALUE)
  ) register(.CLK(CLK), .SRST(SRST), .EN(enable), .D(D), .Q(Q));
endmodule
