// The usual ways to cross between clocks. Each parameter plants a bug.

module synchronizer #(parameter WIDTH = 1) (
  input clk, rst_n, input [WIDTH-1:0] d, output reg [WIDTH-1:0] first, q
);
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {q, first} <= 0;
    else {q, first} <= {first, d};
endmodule

module reset_synchronizer (input clk, raw_n, output rst_n);
  synchronizer chain (.clk(clk), .rst_n(raw_n), .d(1'b1), .first(), .q(rst_n));
endmodule

module counter (input clk, rst_n, step, output reg [3:0] count);
  always @(posedge clk or negedge rst_n)
    if (!rst_n) count <= 0;
    else count <= count + step;
endmodule

module fifo_pointer #(parameter BINARY = 0) (
  input clk, rst_n, step, output reg [2:0] binary, code
);
  wire [2:0] next = binary + step;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {binary, code} <= 0;
    else {binary, code} <= {next, BINARY ? next : next ^ next >> 1};
endmodule

// It writes whenever there is room, and reads whenever there is a word.
module fifo #(parameter BINARY = 0) (
  input wclk, wrst_n, input [3:0] in, input rclk, rrst_n, output reg [3:0] out
);
  reg [3:0] words [0:3];
  wire [2:0] waddr, wcode, wseen, raddr, rcode, rseen;
  wire full = wcode == (rseen ^ (BINARY ? 3'b100 : 3'b110)), empty = rcode == wseen;
  fifo_pointer #(BINARY) writer (wclk, wrst_n, !full, waddr, wcode);
  fifo_pointer #(BINARY) reader (rclk, rrst_n, !empty, raddr, rcode);
  synchronizer #(3) to_reader (.clk(rclk), .rst_n(rrst_n), .d(wcode), .first(), .q(wseen));
  synchronizer #(3) to_writer (.clk(wclk), .rst_n(wrst_n), .d(rcode), .first(), .q(rseen));
  always @(posedge wclk) if (!full) words[waddr[1:0]] <= in;
  always @(posedge rclk) if (!empty) out <= words[raddr[1:0]];
endmodule

// Two phases: a word is in flight while `request` differs from the acknowledgement.
module handshake #(parameter NOT_HELD = 0) (
  input sclk, srst_n, input [3:0] in, input rclk, rrst_n, output reg [3:0] out
);
  reg request, taken;
  reg [3:0] held;
  wire asked, answered, idle = request == answered;
  synchronizer ask (.clk(rclk), .rst_n(rrst_n), .d(request), .first(), .q(asked));
  synchronizer answer (.clk(sclk), .rst_n(srst_n), .d(taken), .first(), .q(answered));
  always @(posedge sclk or negedge srst_n)
    if (!srst_n) {request, held} <= 0;
    else begin
      if (idle) request <= !request;
      if (idle || NOT_HELD) held <= in;
    end
  always @(posedge rclk or negedge rrst_n)
    if (!rrst_n) {taken, out} <= 0;
    else if (asked != taken) {taken, out} <= {asked, held};
endmodule

// The receiver's flip-flops have a synchronous reset.
module pulse_synchronizer #(parameter NO_TOGGLE = 0, TAPS_FIRST = 0) (
  input sclk, srst_n, in, rclk, rrst_n, output out
);
  reg sent, first, second, third;
  always @(posedge sclk or negedge srst_n)
    if (!srst_n) sent <= 0;
    else sent <= NO_TOGGLE ? in : sent ^ in;
  always @(posedge rclk) {third, second, first} <= rrst_n ? {second, first, sent} : 3'b0;
  assign out = TAPS_FIRST ? first ^ second : second ^ third;
endmodule

module clock_gate #(parameter UNSYNCHRONIZED = 0) (input clk, rst_n, enable, output gated);
  wire seen;
  reg open;
  synchronizer sync (.clk(clk), .rst_n(rst_n), .d(enable), .first(), .q(seen));
  always @* if (!clk) open = UNSYNCHRONIZED ? enable : seen;
  assign gated = clk & open;
endmodule

// One side of a glitch-free switch. It starts only once the other side has stopped.
module switch_side (input clk, rst_n, wanted, other_runs, output reg runs);
  wire is_wanted, must_wait;
  synchronizer want (.clk(clk), .rst_n(rst_n), .d(wanted), .first(), .q(is_wanted));
  synchronizer other (.clk(clk), .rst_n(rst_n), .d(other_runs), .first(), .q(must_wait));
  always @(negedge clk or negedge rst_n)
    if (!rst_n) runs <= 0;
    else runs <= is_wanted && !must_wait;
endmodule

module clock_switch #(parameter PLAIN = 0) (
  input clk0, rst0_n, clk1, rst1_n, select, output clk
);
  wire runs0, runs1;
  switch_side side0 (clk0, rst0_n, !select, runs1, runs0);
  switch_side side1 (clk1, rst1_n, select, runs0, runs1);
  assign clk = PLAIN ? (select ? clk1 : clk0) : clk0 & runs0 | clk1 & runs1;
endmodule
