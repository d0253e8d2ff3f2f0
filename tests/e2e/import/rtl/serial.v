// A serial transmitter: a state machine with a bit counter, a shift register and a parity bit.
module top(input clk, input rst_n, input [15:0] in, output [15:0] out);
  localparam IDLE = 0, START = 1, DATA = 2, PARITY = 3, STOP = 4;
  reg [2:0] state, count;
  reg [7:0] shift;
  reg parity, line;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      state <= IDLE;
      {count, shift, parity} <= 0;
      line <= 1;
    end else
      case (state)
        IDLE: if (in[8]) begin
          shift <= in[7:0];
          state <= START;
        end
        START: begin
          {line, parity} <= {1'b0, in[9]};
          state <= DATA;
        end
        DATA: begin
          {shift, line} <= {1'b0, shift};
          parity <= parity ^ shift[0];
          count <= count + 1;
          if (count == 7) state <= PARITY;
        end
        PARITY: begin
          line <= parity;
          state <= STOP;
        end
        default: begin
          line <= 1;
          state <= IDLE;
        end
      endcase

  assign out = {shift, 3'b0, count, state == IDLE, line};
endmodule
