// A register file with no reset behind an ALU. A register that has not been written reads as 1.
module top(input clk, input rst_n, input [15:0] in, output [15:0] out);
  reg [7:0] file [0:3];
  reg [3:0] written;
  reg [7:0] result;
  wire [7:0] a = written[in[1:0]] ? file[in[1:0]] : 8'd1;
  wire [7:0] b = written[in[3:2]] ? file[in[3:2]] : 8'd1;

  always @*
    case (in[7:6])
      0: result = a + b;
      1: result = a - b;
      2: result = a ^ (b << in[9:8]);
      3: result = in[15:8];
    endcase

  always @(posedge clk) file[in[5:4]] <= result;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) written <= 0;
    else written[in[5:4]] <= 1;

  assign out = {a, result};
endmodule
