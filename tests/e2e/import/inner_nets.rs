//! A `.net` test bench reads the nets inside an imported design.

use super::{columns, with_cells};
use crate::support::{Outcome, Sandbox};
use crate::waveforms::histories;

/// Each net holds a constant, so its value tells which one was read.
const CHIP: &str = r"
module leaf(input a, output y); wire [3:0] word = 4'd9; wire n = ~a; assign y = n; endmodule
module middle(input a, output y);
    wire [7:4] high = 4'd2;
    wire \flat.bit = 1;
    leaf deep (a, y);
endmodule
module chip(input clk, output y);
    wire \u_sync.first = 1, \u1/q$reg = 1, \if = 1;
    wire \sync.ptr[0] = 0, \sync.ptr[1] = 1, \sync.ptr[2] = 1;
    wire \holes[1] = 1, \holes[2] = 0, \holes[4] = 1;
    wire \lane[0].q = 0, \lane[1].q = 1;
    wire [2:0] \sync.count = 3'd5, \mem[0] = 3'd3, \mem[1] = 3'd4;
    wire [1:0] both = 2'd2;
    wire \both[0] = 1, \twin.n = 0, \same.a = clk;
    wire [1:0] ys;
    middle mid (1'b0, y);
    leaf row[1:0] (2'b10, ys);
    leaf twin (1'b0, ), same (clk, );
    INV u2 (.A(\u_sync.first ), .Y(low));
endmodule";

fn bench(body: &str) -> Sandbox {
    let sandbox = with_cells();
    let head = "use \"chip.v\"\nuse \"cells.lib\"\ndesign {\ndut: y = chip(0)";
    sandbox.write("chip.v", CHIP).write("tb.net", format!("{head}\n{body}\nrun 1ns\n}}"));
    sandbox
}

#[track_caller]
fn value_of(sandbox: &Sandbox) -> (String, Outcome) {
    let outcome = sandbox.netsim("tb.net --probe got --csv - --sample 1ns").exits(0);
    (columns(&outcome.stdout)["got"][0].to_owned(), outcome)
}

#[test]
fn a_check_sees_the_first_stage_of_a_flattened_synchronizer() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "flat.v",
        r"module flat(input clk, d, output reg q);
            reg \u_sync.first ;
            always @(posedge clk) \u_sync.first <= #0.04 d;
            always @(posedge clk) q <= #0.04 \u_sync.first ;
        endmodule",
    );
    let run = |check: &str, options: &str| {
        let body = "clk = clock(period = 1ns)\ndut: q = flat(clk, noise(mean = 10ns))\nrun 1us";
        sandbox.write("tb.net", format!("use \"flat.v\"\ndesign {{\n{body}\n{check}\n}}"));
        sandbox.netsim(&format!("tb.net --probe ** --vcd out.vcd {options}"))
    };
    run("", "").exits(0);
    let unread = histories(&sandbox, "out.vcd");
    for path in ["dut.\"u_sync.first\"", "dut.u_sync.first"] {
        let check = format!("check known({path}, on = clk) from 2ns");
        run(&check, "").exits(0);
        assert!(histories(&sandbox, "out.vcd") == unread);
        run(&check, "--inject 'at 50ns force dut.u_sync.first = x for 2ns'").exits(1);
    }
}

#[test]
fn every_kind_of_name_reads_its_own_net() {
    let cases = [
        (r#"dut."u1/q$reg""#, "1"),
        (r#"dut."if""#, "1"),
        ("dut.sync.ptr", "6"),
        ("dut.sync.ptr[0]", "0"),
        (r#"dut."sync.ptr[1]""#, "1"),
        (r#"dut."sync.ptr"[1..3]"#, "3"),
        ("dut.holes[1]", "1"),
        ("dut.holes[1..=2]", "1"),
        ("dut.sync.count", "5"),
        ("dut.sync.count[1..3]", "2"),
        ("dut.mem[1]", "4"),
        ("[dut.mem[i][2] for i in 0..2]", "2"),
        ("[dut.lane[i].q for i in 0..2]", "2"),
        ("dut.mid.deep.word", "9"),
        (r#"dut."mid.deep.word"[3]"#, "1"),
        ("dut.mid.flat.bit", "1"),
        (r#"dut.mid."high[5]""#, "1"),
        ("[dut.row[i].n for i in 0..2]", "1"),
        ("[each.n for each in [dut.row[1], dut.mid.deep]]", "2"),
        ("[rows[1].a for rows in [dut.row]][0]", "1"),
        // A bus keeps its indices, whatever other nets are called.
        ("dut.both[0]", "0"),
        (r#"dut."both[0]""#, "1"),
        // Quotes choose between two nets; two names for one net need none.
        (r#"dut."twin.n""#, "0"),
        (r#"dut."twin".n"#, "1"),
        ("dut.same.a", "0"),
    ];
    for (expression, expected) in cases {
        assert_eq!(value_of(&bench(&format!("got = {expression}"))).0, expected, "{expression}");
    }
}

#[test]
fn an_index_counts_from_the_rightmost_bit_and_warns_if_the_netlist_counts_otherwise() {
    let (value, outcome) = value_of(&bench("got = dut.mid.high[1]"));
    assert_eq!(value, "1");
    outcome.complains("`mid.high` is declared as `[7:4]`");
}

#[test]
fn a_wrong_name_is_refused_at_its_line_with_a_right_one() {
    let cases = [
        ("dut.u_sync.frist", "did you mean `u_sync.first`?"),
        ("dut.first", "did you mean `u_sync.first`?"),
        ("dut.mid.dep.word[1]", "did you mean `mid.deep.word[1]`?"),
        (r#"dut."u1/q_reg""#, r#"did you mean `"u1/q$reg"`?"#),
        ("dut.row[2].n", "did you mean `row[0].n`?"),
        ("dut.sync.ptr[3]", "did you mean one of `sync.ptr[0]`"),
        ("dut.holes", "has no `holes[0]`"),
        ("dut.sync.ptr[2..1]", "runs backwards"),
        ("dut.sync.count[3]", "out of range"),
        ("dut.sync.ptr[1][0]", "`sync.ptr[1]` is one net"),
        ("dut.low[0]", "`low` is one net"),
        ("dut.mid.something", "it has `mid.a`, `mid.y`"),
        ("dut.mid", "found an instance"),
        ("dut.twin.n", r#"`"twin.n"` or `"twin"."n"`"#),
        ("dut.u2.A", "read the net on the pin instead: `A` is on `u_sync.first`"),
        ("dut.q$reg", "may need quotes"),
        ("dut.22", "may need quotes"),
    ];
    for (path, advice) in cases {
        let outcome = bench(&format!("check known({path})")).netsim("tb.net").exits(2);
        outcome.complains("tb.net:5").complains(advice);
    }
}

#[test]
fn the_nets_of_blif_and_bench_files_are_read_from_inside_a_module() {
    let sandbox = Sandbox::new();
    sandbox.write("c.bench", "INPUT(1)\nOUTPUT(23)\n22 = NOT(1)\n23 = NOT(22)\n").write(
        "b.blif",
        ".model b\n.inputs a\n.outputs y\n.subckt inv i=a o=y\n.cname u\n.end\n\
         .model inv\n.inputs i\n.outputs o\n.names i $n[0]\n1 1\n.names $n[0] o\n0 1\n.end\n",
    );
    sandbox.write(
        "tb.net",
        r#"use "c.bench"; use "b.blif"
        module pair(out x, out y) { one: x = c(0); two: y = b(0) }
        design { p: pair(); got = [p.one."22", p.two.u."$n"[0], p.two.u.o]; run 1ns }"#,
    );
    assert_eq!(value_of(&sandbox).0, "5");
}
