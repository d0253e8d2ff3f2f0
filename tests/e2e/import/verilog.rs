//! Structural Verilog, with the waveforms that IEEE 1364 gives it.

use super::{Waves, run};
use crate::support::Sandbox;

#[track_caller]
fn waves(text: &str, options: &str, table: &str) -> Waves {
    let sandbox = Sandbox::new();
    sandbox.write("top.v", format!("`timescale 1ps/1ps\n{text}"));
    run(&sandbox, &format!("top.v {options}"), table)
}

const PULSE: &str = "time_ps,a 0,0 100,1 200,0 300,1 303,0 400,0";

#[test]
fn gates_assignments_and_nets_delay_rises_and_falls_and_swallow_short_pulses() {
    let text = "module top(a, g, s, n); input a; output g, s, n;
        buf #(10, 20) (g, a);
        assign #(5:7:9, 11:13:15) s = ~a;
        wire #30 slow; assign slow = a; assign n = slow;
    endmodule";
    let typical = waves(text, "", PULSE);
    assert_eq!(typical["g"], "0=x 20=0 110=1 220=0");
    assert_eq!(typical["s"], "0=x 7=1 113=0 207=1");
    assert_eq!(typical["n"], "0=x 30=0 130=1 230=0");
    assert_eq!(waves(text, "--corner min", PULSE)["s"], "0=x 5=1 111=0 205=1");
    assert_eq!(waves(text, "--corner max", PULSE)["s"], "0=x 9=1 115=0 209=1");
}

#[test]
fn directives_choose_text_and_scale_delays() {
    let text = "`define SLOW\n`define LAG(n) #(n * 0.0104)\n`timescale 1ns / 1ps
        (* top *) module top(input a, output y);
        `ifdef FAST\n buf #1 (y, a);\n`elsif SLOW\n buf `LAG(2) (y, a);\n`else\n what\n`endif
        endmodule";
    assert_eq!(waves(text, "", PULSE)["y"], "0=x 21=0 121=1 221=0");
}

#[test]
fn tristate_drivers_share_a_net() {
    let text = "module top(input a, e, f, output y, z);
        bufif1 #(1, 2, 3) (y, a, e);
        assign y = f ? 1'b0 : 1'bz;
        tran (z, y);
    endmodule";
    let table = "time_ps,a,e,f 0,1,0,0 10,1,1,0 20,1,1,1 30,1,0,1 40,1,0,0 50,1,0,0";
    let waves = waves(text, "", table);
    assert_eq!(waves["y"], "0=x 3=z 11=1 20=x 33=0 40=z");
    assert_eq!(waves["z"], waves["y"]);
}

#[test]
fn buses_slices_and_every_style_of_port_keep_their_bit_order() {
    let text = r"
        module swap #(parameter W = 2) (input [W-1:0] i, output [W-1:0] o);
            assign o = {i[0], i[W-1:1]};
        endmodule
        module split(.both({\hi! , lo}), y); input \hi! , lo; output y; assign y = \hi! & ~lo; endmodule
        module top(a, turned, up, both, wide);
            input [3:0] a; output [3:0] turned; output [0:3] up; output both; output [7:0] wide;
            swap #(.W(4)) u (.o(turned), .i(a));
            not inverters [0:3] (up, a);
            split v (a[2 +: 2], both);
            assign wide = {{2{a[3]}}, 2'b1z, up[0:1], a[1] ? 2'd2 : 2'd1};
        endmodule";
    let waves = waves(text, "", "time_ps,a 0,0b1001 1,0b0110");
    assert_eq!(waves["turned"], "0=1100 1=0011");
    assert_eq!(waves["up"], "0=0110 1=1001");
    assert_eq!(waves["both"], "0=1 1=0");
    assert_eq!(waves["wide"], "0=111z0101 1=001z1010");
}

#[test]
fn always_blocks_become_flip_flops_and_latches() {
    let text = "module top(input clk, rst_n, en, d, output reg q, output reg l, output reg n = 1);
        initial l = 0;
        always @(posedge clk or negedge rst_n) if (!rst_n) q <= 1'b0; else if (en) q <= d;
        always @* if (clk) l = d;
        always @(negedge clk) n <= #5 ~n;
    endmodule";
    let table = "time_ns,clk,rst_n,en,d 0,0,1,0,1 1,,0,, 2,,1,, 3,1,,, 4,0,,1, 5,1,,, 6,,,,0 7,0,,, 8,,0,, 9,,,,";
    let waves = waves(text, "", table);
    assert_eq!(waves["q"], "0=x 1000=0 5000=1 8000=0");
    assert_eq!(waves["l"], "0=0 3000=1 6000=0");
    assert_eq!(waves["n"], "0=1 4005=0 7005=1");
}

#[test]
fn a_flip_flop_takes_its_old_data_however_often_that_glitches_in_the_instant() {
    let chain: String = (0..9).map(|n| format!("buf (t[{}], t[{n}]);", n + 1)).collect();
    let text = format!(
        "module top(input a, output reg q = 0, output reg late = 0); wire [9:0] t, u;
        assign t[0] = q; {chain}
        always @(posedge a) q <= ~(^t ^ t[0]);
        assign u[0] = a; {} always @(posedge u[9]) late <= ^u[8:0];
        endmodule",
        chain.replace("t[", "u[")
    );
    let waves = waves(&text, "", PULSE);
    assert_eq!(waves["q"], "0=0 100=1 300=0");
    assert_eq!(waves["late"], "0=0");
}

#[test]
fn modules_may_lie_in_several_files_and_the_top_takes_settings() {
    let sandbox = Sandbox::new();
    sandbox.write("inc/lag.vh", "`timescale 1ps/1ps\n`define LAG 4\n");
    sandbox.write("a.v", "`include \"inc/lag.vh\"\nmodule top(input a, output y); parameter N = 1; part #(N * `LAG) u (y, a); endmodule");
    sandbox
        .write("b.v", "module part(output y, input a); parameter D = 0; buf #D (y, a); endmodule");
    assert_eq!(
        run(&sandbox, "a.v b.v --set N=3 --json r.json", PULSE)["y"],
        "0=x 12=0 112=1 212=0"
    );
    assert_eq!(sandbox.json("r.json")["params"]["N"], 3);
    sandbox.netsim("check a.v b.v --top part").exits(0).prints("part: 1 cell");
    sandbox.netsim("check a.v").exits(2).complains("`part` is not a module").complains("a.v:2");
}

#[test]
fn a_stimulus_name_that_matches_no_input_is_reported() {
    let sandbox = Sandbox::new();
    sandbox.write("top.v", "module top(input a, enable, output y); and (y, a, enable); endmodule");
    sandbox.write("in.csv", "time,a,enabel\n0,0,1\n1ns,1,1\n");
    sandbox
        .netsim("top.v --stimulus in.csv")
        .exits(0)
        .complains("in.csv:1: no input matches `enabel`");
}
