// A timer with a reset synchronizer, an enable, a synchronous load and a falling-edge flag.
module counter #(parameter W = 4) (input clk, rst, load, step, input [W-1:0] start, output reg [W-1:0] n);
  always @(posedge clk or posedge rst)
    if (rst) n <= 5;
    else if (load) n <= start;
    else if (step) n <= n - 1;
endmodule

module top(input clk, input rst_n, input [15:0] in, output [15:0] out);
  reg [1:0] held;
  reg expired;
  wire [2:0] prescale;
  wire [7:0] left;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) held <= 2'b11;
    else held <= held << 1;

  counter #(3) fast (clk, held[1], 1'b0, in[0] | in[1], 3'd0, prescale);
  counter #(8) slow (clk, held[1], &in[5:2], prescale[0], {4'd0, in[11:8]}, left);

  always @(negedge clk or negedge rst_n)
    if (!rst_n) expired <= 0;
    else expired <= left < 3;

  assign out = {left, 2'b0, prescale, held, expired};
endmodule
