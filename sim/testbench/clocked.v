  // Each row holds for a number of clocks. At each falling edge the outputs are checked, and then the inputs set.
  // The vector file's first line names the fields. For a slow netlist, +clocks=N stops the run early.
  localparam ROWS = {{rows}};
  reg [{{row_top}}:0] vectors[0:ROWS-1];
  reg [{{row_top}}:0] row;
  integer n, k;
  integer clock = 0;
  integer most_clocks = 32'h7fffffff;

  task fail(input [8*24-1:0] port, input [63:0] found, input [63:0] expected);
    if (!ended) begin
      $display("clock %0d, row %0d: %0s is %0h, and the model says %0h", clock, n, port, found, expected);
      finish(0);
    end
  endtask

  initial begin
    $readmemh("{{top}}_vectors.hex", vectors);
    repeat (64) @(negedge clk);  // a vendor's netlist has a start-up reset of its own to wait for
    if ($value$plusargs("clocks=%d", most_clocks)) $display("stopping after %0d clocks", most_clocks);
    for (n = 0; n < ROWS && clock < most_clocks; n = n + 1) begin
      row = vectors[n];
      if ((row[{{clocks}}] > 0) !== 1'b1 && !ended) begin
        $display("{{top}}_vectors.hex is missing or cut short; run the simulator in its folder");
        finish(0);
      end
      case (n)
{{starts}}
        default: ;
      endcase
      for (k = 0; k < row[{{clocks}}]; k = k + 1) begin
{{checks}}
{{drives}}
        @(negedge clk) clock = clock + 1;
      end
    end
    if (!ended) $display("%0d clocks equal the model", clock);
    finish(1);
  end
