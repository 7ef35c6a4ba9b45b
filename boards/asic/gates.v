// Clock gating without a latch: the gated clock rests high, and dips in the second half of a clock that is enabled.
// The enable changes while the clock is high, so it cannot glitch, and it has half a clock to settle.
(* keep_hierarchy *)
module isoline_clock_gate(input clk, input enable, output gated);
  assign gated = clk | ~enable;
endmodule
