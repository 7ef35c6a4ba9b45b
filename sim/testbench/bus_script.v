  // The host. Each step of its script has what to do, a register's address, a mask and a value.
  localparam [7:0] WRITE = 0, WRITE_PART = 1, EXPECT = 2, AWAIT = 3, WORD = 4, FIRST_VALID = 5, FEED = 6, SETTLE = 7,
      IRQ = 8, GIVE_UP = 9, RESET = 10, MISS = 12, BUTTON = 13;
  localparam [31:0] EMPTY = 32'hf0;
  reg [7:0] op, address;
  reg [31:0] mask, value, found;
  integer step = 0;
  integer stalled = 0;

{{tasks}}
  task compare;
    if ((found & mask) !== value && !ended) begin
      $display("step %0d: the word at %0d is %h, and the model says %h", step, address, found & mask, value);
      finish(0);
    end
  endtask

  always @(posedge clk) begin
    stalled = stalled + 1;
    if (stalled == {{patience}}) begin
      $display("step %0d does not end: the word at %0d is %h, and the model says %h", step, address, found, value);
      finish(0);
    end
  end

  initial begin
    wait (checking);
    for (step = 0; step < {{steps}}; step = step + 1) begin
      {op, address, mask, value} = vectors[ROWS+step][79:0];
      stalled = 0;
      heard = heard + 1;  // which tells the frame around this script that it makes progress
      case (op)
        WRITE, WRITE_PART: bus_write(address[5:0], value, op == WRITE);
        EXPECT, AWAIT: begin
          bus_read(address[5:0], found);
          while (op == AWAIT && (found & mask) != value) begin
            repeat (stalled / 2 + 1) @(negedge clk);
            bus_read(address[5:0], found);
          end
          compare;
        end
        WORD, FIRST_VALID: begin
          bus_read(address[5:0], found);
          while (found == EMPTY || (op == FIRST_VALID && found[0])) begin
            if (found == EMPTY) repeat ({{longest_sleep}}) @(negedge clk);
            else if ($time < 64'd100 * {{longest}}) begin  // the chip is starting, or the filters are filling
              stalled = 0;
              heard = heard + 1;
            end
            bus_read(address[5:0], found);
          end
          compare;
        end
        FEED: begin {{feed}} end
        MISS: begin {{miss}} end
        BUTTON: begin {{button}} end
        SETTLE: repeat (value) begin
          @(negedge clk);
          stalled = 0;
        end
        IRQ: begin
          repeat (2) @(negedge clk);
          if (irq !== value[0] && !ended) begin
            $display("step %0d: irq is %b, and the model says %b", step, irq, value[0]);
            finish(0);
          end
        end
        GIVE_UP: bus_give_up(address[5:0]);
        RESET: begin
          @(negedge clk) rst = 1;
          @(negedge clk) rst = 0;
        end
        default: begin
          $display("{{top}}_vectors.hex is missing or cut short; run the simulator in its folder");
          finish(0);
        end
      endcase
    end
    if (!ended) $display("%0d steps equal the model", step);
    finish(1);
  end
