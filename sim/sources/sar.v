  // An ideal sample and hold, DAC and comparator.
  reg sampling = 0;
  reg [15:0] held = 0;
  always @(negedge clk) begin
    if (just_reset) given = 0;
    else if (|sample && !sampling) begin
      held = checking ? vectors[given % GIVEN] : ~vectors[given % GIVEN];
      given = given + 1;
    end
    sampling = !just_reset && |sample;
    comparator = !just_reset && held[{{ADC_BITS}}-1:0] >= dac;
  end
