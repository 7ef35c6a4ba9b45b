  // In a false start the design runs unchecked, until a reset of one clock cuts it short.
  reg checking = 0;
  reg just_reset = 1;
  always @(posedge clk) just_reset <= rst;

  task false_start(input integer clocks);
    begin
      rst = 0;
      repeat (clocks) @(negedge clk);
      rst = 1;
      @(negedge clk);
    end
  endtask

  initial begin
    repeat (64) @(negedge clk);  // a vendor's netlist has a start-up reset of its own to wait for
{{calls}}
    rst = 0;
    checking = 1;
  end
