// Gates that synthesis must not merge with other logic. As modules, they are mapped on their own.
(* keep_hierarchy *)
module isoline_and(input a, b, output y);
  assign y = a & b;
endmodule

(* keep_hierarchy *)
module isoline_or(input a, b, output y);
  assign y = a | b;
endmodule

(* keep_hierarchy *)
module isoline_nor(input a, b, output y);
  assign y = !(a | b);
endmodule

(* keep_hierarchy *)
module isoline_nand(input a, b, output y);
  assign y = !(a & b);
endmodule
