  // The host sends a byte at a time. Bit 8 of a vector tells it to wait for the frame that this byte completes.
  reg [9:0] sending = 0;
  reg line = 1;
  integer clocks_left = 0;
  integer frames = 0;
  always @(line, rst) rx = line || rst;
  always @(negedge clk)
    if (just_reset) begin
      {sending, clocks_left, frames, given} = 0;
      line = 1;
    end else if (clocks_left > 0) clocks_left = clocks_left - 1;
    else begin
      if (sending == 0 && given < GIVEN && (!checking || heard >= frames * FRAME_BYTES)) begin
        sending = {1'b1, vectors[given][7:0], 1'b0};
        if (vectors[given][8]) frames = frames + 1;
        given = given + 1;
      end
      if (sending != 0) begin
        line = sending[0];
        sending = sending >> 1;
        clocks_left = BIT_CLOCKS - 1;
      end
    end
