// Every block of blocks.v, between a fast clock and a slow one. `BUG` names the bug to plant.
module chip #(parameter BUG = "none") (
  input fast, slow, spare, raw_n,
  output [3:0] word, reply, pulses, gated_count, switched_count, half_count, mode_count, other_count
);
  wire fast_n, slow_n, spare_n, switched_n;
  reset_synchronizer fast_reset (fast, raw_n, fast_n);
  reset_synchronizer slow_reset (slow, raw_n, slow_n);
  reset_synchronizer spare_reset (spare, raw_n, spare_n);

  // What the fast side sends. `left` and `right` always change together.
  reg [7:0] cycle;
  reg tick, mode, enable, select, left, right;
  always @(posedge fast or negedge fast_n)
    if (!fast_n) {cycle, tick, mode, enable, select, left, right} <= 1;
    else begin
      cycle <= cycle + 1;
      tick <= cycle[4:0] == 3;
      if (cycle[4:0] == 9) mode <= !mode;
      if (cycle[4:0] == 17) {left, right} <= {right, left};
      if (cycle[5:0] == 25) enable <= !enable;
      if (cycle[6:0] == 70) select <= !select;
    end

  wire pulse, gated, switched;
  fifo #(BUG == "binary") queue (fast, fast_n, cycle[3:0], slow, slow_n, word);
  wire [3:0] slow_cycle;
  counter slow_counter (slow, slow_n, 1'b1, slow_cycle);
  handshake #(BUG == "not_held") single (fast, fast_n, cycle[4:1], slow, slow_n, reply);
  pulse_synchronizer #(BUG == "short", BUG == "fanout") ticks (fast, fast_n, tick, slow, slow_n, pulse);
  counter pulse_counter (slow, BUG == "reset" ? fast_n : slow_n, pulse, pulses);

  clock_gate #(BUG == "gate") gate (slow, slow_n, enable, gated);
  counter gated_counter (gated, slow_n, 1'b1, gated_count);
  clock_switch #(BUG == "mux") switch (slow, slow_n, spare, spare_n, select, switched);
  reset_synchronizer switched_reset (switched, raw_n, switched_n);
  counter switched_counter (switched, switched_n, 1'b1, switched_count);

  // A divided clock, whose domain reads that of its master with no synchronizer.
  reg half;
  always @(posedge slow or negedge slow_n)
    if (!slow_n) half <= 0;
    else half <= !half;
  counter half_counter (half, slow_n, slow_cycle[2], half_count);

  wire mode_seen, left_seen, right_seen;
  wire sent = BUG == "logic" ? mode ^ cycle[7] : mode;
  synchronizer mode_sync (.clk(slow), .rst_n(slow_n), .d(sent), .first(), .q(mode_seen));
  synchronizer left_sync (.clk(slow), .rst_n(slow_n), .d(left), .first(), .q(left_seen));
  synchronizer right_sync (.clk(slow), .rst_n(slow_n), .d(right), .first(), .q(right_seen));
  // It has no reset, or synthesis would merge it with `mode_sync`.
  reg [1:0] mode_again;
  always @(posedge slow) mode_again <= {mode_again[0], mode};
  wire other = BUG == "diverge" ? mode_again[1] : BUG == "converge" ? left_seen & right_seen : left_seen;
  counter mode_counter (slow, slow_n, BUG == "direct" ? mode : mode_seen, mode_count);
  counter other_counter (slow, slow_n, other, other_count);
endmodule
