  // The MCP3008 answers from the sixth falling edge of its clock: a null bit, then the code from its highest bit.
  reg was_high = 0;
  reg [10:0] answer = 0;
  integer edges = 0;
  always @(negedge clk) begin
    if (just_reset) given = 0;
    if (just_reset || cs_n) edges = 0;
    else if (was_high && !sck) begin
      edges = edges + 1;
      answer = answer << 1;
      if (edges == 6) begin
        answer = vectors[given % GIVEN][10:0] ^ (checking ? 11'h000 : 11'h3ff);
        given = given + 1;
      end
      miso = answer[10];
    end
    was_high = sck;
  end
