// Yosys techmap rules that give each synchronous reset a gate of its own. Merged into other logic, a reset still
// works in silicon, but may no longer clear an unknown value in a simulator. Inverting gates leak the least.
(* techmap_celltype = "$_SDFF_PP0_" *)
module isoline_reset_low(input C, R, D, output Q);
  wire next;
  isoline_nor gate(.a(!D), .b(R), .y(next));
  \$_DFF_P_ register(.C(C), .D(next), .Q(Q));
endmodule

(* techmap_celltype = "$_SDFF_PP1_" *)
module isoline_reset_high(input C, R, D, output Q);
  wire next;
  isoline_nand gate(.a(!D), .b(!R), .y(next));
  \$_DFF_P_ register(.C(C), .D(next), .Q(Q));
endmodule
