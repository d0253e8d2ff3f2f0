module half(input a, b, output y);
  NAND2 g (.A(a), .B(b), .Y(y));
endmodule

module top(input clk, rst_n, input [1:0] d, output q, output z);
  wire n, l, c;
  half h (.a(d[0]), .b(q), .y(n));
  DFFR r (.CK(clk), .D(n), .RN(rst_n), .Q(q), .QN());
  LATCH \l[0] (.G(clk), .D(d[1]), .Q(l));
  CELEM m (.A(l), .B(q), .Q(c));
  TBUF t (.A(c), .EN(d[0]), .Y(z));
endmodule
