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

#[test]
fn a_delay_may_have_a_unit_and_a_parameter_a_type() {
    let text = "`timescale 1ns/1ps
    module top(input a, output u, v, r, i, c);
        parameter real FIVE = 5; parameter integer ROUNDED = 2.6; parameter SMALL = 0.02;
        buf #10ps (u, a);
        assign #(0.011ns, 12000fs) v = a;
        buf #(FIVE / 200) (r, a);
        buf #(ROUNDED * 0.01) (i, a);
        buf #(SMALL == 0 ? 1 : SMALL ? SMALL : 2) (c, a);
    endmodule";
    let waves = waves(text, "", PULSE);
    assert_eq!(waves["u"], "0=x 10=0 110=1 210=0");
    assert_eq!(waves["v"], "0=x 12=0 111=1 212=0");
    assert_eq!(waves["r"], "0=x 25=0 125=1 225=0");
    assert_eq!(waves["i"], "0=x 30=0 130=1 230=0");
    assert_eq!(waves["c"], "0=x 20=0 120=1 220=0");
    let sandbox = Sandbox::new();
    sandbox.write("top.v", text).netsim("check top.v --set SMALL=5ps").exits(2).complains("`ps`");
}

#[test]
fn constant_arithmetic_and_parts_of_parameters_keep_their_widths() {
    let text = "module pass(input [7:0] i, output [7:0] o); assign o = i; endmodule
    module top(input a, output [7:0] minus, shifted, less, twice, carry, parts, signs);
        localparam P = 4'd1 << 1; localparam [1:4] UP = 4'b1000;
        assign minus = {4'ha, -4'd1}, shifted = {4'ha, 4'd9 << 1}, less = {4'ha, 4'd2 - 4'd3};
        assign twice = {P, P}, carry = 4'd15 + 4'd1, parts = {UP[1], UP[1:3], P[2:0], P[1]};
        pass p (-4'sd2, signs);
    endmodule";
    let waves = waves(text, "", PULSE);
    let expected = [
        ("minus", 0xaf),
        ("shifted", 0xa2),
        ("less", 0xaf),
        ("twice", 0x22),
        ("carry", 0x10),
        ("parts", 0xc5),
        ("signs", 0xfe),
    ];
    for (name, value) in expected {
        assert_eq!(waves[name], format!("0={value:08b}"), "{name}");
    }
}

#[test]
fn a_set_or_reset_takes_the_delay_of_its_own_branch() {
    let text = "module top(input c, r, output reg slow, fast, alone, next);
        (* init = 1 *) reg kept;
        always @(posedge c or posedge r) if (r) slow <= #50 0; else slow <= #20 1;
        always @(posedge c or posedge r) if (r) fast <= 1; else fast <= #20 0;
        always @(posedge c or posedge r) if (r) alone <= #30 0; else alone <= 1;
        always @(posedge c or posedge r) if (r) next <= #30 0; else next <= alone;
        always @(posedge c) kept <= 0;
    endmodule";
    let waves = waves(text, "", "time_ps,c,r 0,0,0 100,,1 200,,0 300,1, 400,,1 500,,");
    assert_eq!(waves["slow"], "0=x 150=0 320=1 450=0");
    assert_eq!(waves["fast"], "0=x 100=1 320=0 400=1");
    assert_eq!(waves["alone"], "0=x 130=0 300=1 430=0");
    assert_eq!(waves["next"], "0=x 130=0");
    assert_eq!(waves["kept"], "0=1 300=0");
}

#[test]
fn an_inout_port_does_not_drive_the_constant_that_it_is_tied_to() {
    let text =
        "module pad(inout io, input d, output o); assign io = d ? 1'b1 : 1'bz, o = io; endmodule
    module top(input a, output fought, open, other, low);
        pad p (1'b0, a, fought), q (1'bz, a, open), r (1'bz, 1'b0, other);
        and (low, 1'b0, a);
    endmodule";
    let waves = waves(text, "", "time_ps,a 0,0 10,1");
    assert_eq!([&waves["fought"], &waves["open"]], ["0=0 10=x", "0=z 10=1"]);
    assert_eq!([&waves["other"], &waves["low"]], ["0=z", "0=0"]);
}
