// A patch's gates at work: its host starts it, sleeps while their activity is measured, stops it and reads its pages.
`timescale 1ns / 1ps

module bench;
  reg clk = 0;
  reg rst = 1;
{{declarations}}
  always #50 clk = !clk;
  // Inputs reach clock gates, so they must change while the chip's clock is high.
  reg chip_clk = 0;
  always @(clk) if (clk) chip_clk = 1; else #10 chip_clk = 0;

  {{top}} dut (
{{connections}}
  );

  localparam GIVEN = {{given}};
  reg [15:0] vectors[0:GIVEN-1];
  integer given = 0;
  integer step = 0;
  wire checking = 1;
  reg just_reset = 1;
{{source}}

  task finish(input passed);
    $finish;
  endtask
{{tasks}}
  reg [31:0] status, word;
  integer pages;
  initial begin
    $readmemh("levels.hex", vectors);
    pages = $fopen("pages.hex");
    repeat (4) @(negedge clk);
    rst = 0;
    repeat (8) @(negedge clk);
    just_reset = 0;
{{start}}
    repeat ({{warm_up_clocks}}) @(negedge clk);
    {{begin_measuring}}
    repeat ({{measured_clocks}}) @(negedge clk);
    {{end_measuring}}
    bus_write({{control}}, 0, 1);
    status = {{busy}};
    for (step = 0; step < {{patience}} && (status & {{busy}}); step = step + 1) begin
      @(negedge clk) bus_read({{status}}, status);
      bus_read({{fifo}}, word);
      if (word !== {{empty}}) $fdisplay(pages, "%h", word);
    end
    $fclose(pages);
    $finish;
  end
endmodule
