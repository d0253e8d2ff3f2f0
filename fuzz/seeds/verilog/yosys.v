module cells(input c, e, r, input [1:0] d, output q, y, output reg l = 1'b0);
  \$_DFFE_PN0P_ f (.C(c), .D(d[0]), .E(e), .R(r), .Q(q));
  \$_MUX_ m (.A(d[0]), .B(d[1]), .S(q), .Y(y));
  always @* if (e) l = d[1];
endmodule
