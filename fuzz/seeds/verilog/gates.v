`timescale 1ns / 1ps
`define WIDTH 4
`ifdef SLOW
`define LAG 2
`else
`define LAG 0.1
`endif
module slice #(parameter N = 2) (input [N-1:0] a, input s, output [N-1:0] y);
  localparam TOP = N - 1;
  assign #`LAG y = s ? ~a : {a[0], a[TOP:1]} ^ {N{1'b1}};
endmodule

module timed(a, y);
  input a; output y;
  buf #(0.2, 0.1:0.2:0.3) (y, a);
endmodule

(* top *)
module gates(clk, rst, d, q, bus);
  input clk, rst;
  input [`WIDTH-1:0] d;
  output reg [3:0] q;
  inout bus;
  wire [3:0] next;
  supply1 vdd;
  wire #0.05 w = &d | d == 4'hA;
  slice #(.N(4)) u (.a(d), .s(w), .y(next));
  timed v (w, late);
  nand #(0.1, 0.2) g[1:0] (next2, d[1:0], {vdd, late});
  bufif1 (bus, q[0], d[3]);
  always @(posedge clk or posedge rst)
    if (rst) q <= 4'b0;
    else if (d[0]) q <= #0.1 next;
endmodule
