module halver (ck, out);
  input ck;
  output out;
  wire next;
  DFF ff (.CK(ck), .D(next), .Q(out));
  INV inv (.A(out), .Y(next));
endmodule

module chip (ca, cb, sel, rst_n, d, q, clk_out);
  input ca, cb, sel, rst_n;
  input [3:0] d;
  output [1:0] q;
  output clk_out;
  wire ca_buf, half, quarter, muxed, slow, chosen;
  BUF tree (.A(ca), .X(ca_buf));
  halver first (.ck(ca_buf), .out(half));
  halver second (.ck(half), .out(quarter));
  MUX pick (.A0(ca_buf), .A1(cb), .S(sel), .X(muxed));
  halver third (.ck(muxed), .out(slow));
  MUX data (.A0(d[0]), .A1(d[1]), .S(sel), .X(chosen));
  DFF \bank/r[0]  (.CK(quarter), .D(chosen), .Q(q[0]));
  DFF \bank/r[1]  (.CK(slow), .D(d[2]), .Q(q[1]));
  BUF pad (.A(slow), .X(clk_out));
endmodule
