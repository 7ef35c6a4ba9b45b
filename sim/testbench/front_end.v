  // The vector file holds what the source gives, and after it the bytes that must leave by the UART.
  localparam GIVEN = {{given}};
  localparam EXPECTED = {{expected}};
  localparam BIT_CLOCKS = {{bit_clocks}};
  localparam FRAME_BYTES = {{frame_bytes}};
  localparam PATIENCE = {{patience}};  // clocks without a byte
  reg [15:0] vectors[0:GIVEN+EXPECTED-1];
  integer given = 0;
  integer heard = 0;
  integer silent = 0;

  initial $readmemh("{{top}}_vectors.hex", vectors);

{{false_starts}}

  always @(posedge clk) begin
    silent <= tx === 1'b0 || !checking ? 0 : silent + 1;
    if (silent == PATIENCE) begin
      $display("the UART fell silent after %0d of %0d bytes", heard, EXPECTED);
      finish(0);
    end
  end

  // The host's receiver reads each bit in its middle.
  reg [8:0] received;
  initial forever begin
    @(negedge clk);
    if (checking && tx !== 1'b1) begin
      repeat (BIT_CLOCKS / 2) @(negedge clk);
      repeat (9) begin
        repeat (BIT_CLOCKS) @(negedge clk);
        received = {tx, received[8:1]};
      end
      if (received !== {1'b1, vectors[GIVEN+heard][7:0]}) begin
        $display("frame %0d, byte %0d: with its stop bit it is %h, and the model says 1%h", heard / FRAME_BYTES,
                 heard % FRAME_BYTES, received, vectors[GIVEN+heard][7:0]);
        finish(0);
      end
      heard = heard + 1;
      if (heard == EXPECTED) finish(1);
    end
  end

{{source}}
