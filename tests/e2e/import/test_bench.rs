//! Imported modules under a `.net` test bench, and under the other commands.

use super::with_cells;
use crate::support::Sandbox;

const CHIP: &str = "`timescale 1ps/1ps
module dff(output reg q, input clk, d); initial q = 0; always @(posedge clk) q <= #50 d; endmodule
module sync(input VDD, clk, d, output q);
    DFF first (.CK(clk), .D(d), .RN(VDD), .SN(VDD), .Q(between));
    DFF second (.CK(clk), .D(between), .RN(VDD), .SN(VDD), .Q(q));
endmodule
module lag #(parameter W = 1, D = 0) (input [W-1:0] a, output [W-1:0] y); assign #D y = a; endmodule
module driver(input e, a, output y); bufif1 (y, a, e); endmodule
module adder(input a, b, output y); assign y = a + b; endmodule";

const SDF: &str =
    "(DELAYFILE (DESIGN \"sync\") (TIMESCALE 1ps) (CELL (CELLTYPE \"DFF\") (INSTANCE *)
    (DELAY (ABSOLUTE (IOPATH (posedge CK) Q (200))))
    (TIMINGCHECK (SETUPHOLD D (posedge CK) (30) (10)))))";

fn bench(body: &str) -> Sandbox {
    let sandbox = with_cells();
    sandbox.write("chip.v", CHIP).write("chip.sdf", SDF);
    let uses = "use \"chip.v\"\nuse \"cells.lib\"\nuse \"chip.sdf\"";
    sandbox.write("tb.net", format!("{uses}\ndesign {{\nclk = clock(period = 1ns)\n{body}\n}}"));
    sandbox
}

#[test]
fn a_test_bench_gives_a_module_clocks_noise_faults_and_checks() {
    let sandbox = bench(
        "dut: q = sync(clk, noise(mean = 5ns))
        check first: no_upsets(dut.first)
        check second: no_upsets(dut.second)
        check inner: known(dut.between, on = clk) from 5ns
        check output: known(q, on = clk) from 5ns
        run 5us",
    );
    let verdicts = |options: &str| {
        sandbox.netsim(&format!("tb.net --json r.json {options}")).exits(1).prints("2 of 2 SDF");
        let json = sandbox.json("r.json");
        [0, 1, 2, 3].map(|check| json["checks"][check]["passed"] == true)
    };
    assert_eq!(verdicts(""), [false, true, true, true]);
    // 1,000 data edges, each in a window of 40 ps of the 1 ns with a chance of 4%: 40 ± 6.
    let upsets = sandbox.json("r.json")["upsets"].as_u64().unwrap();
    assert!((21..=59).contains(&upsets), "{upsets}");
    assert_eq!(
        verdicts("--inject 'at 1us force dut.between = x for 3ns'"),
        [false, true, false, false]
    );
}

#[test]
fn parameters_set_widths_and_delays_and_primitives_keep_their_names() {
    let sandbox = bench(
        "y = lag([clk, dff(clk, 1, init = 0)], W = 2, D = 120)
        check latency(clk, y[0], within = 120ps..120ps) from 1ns
        net line
        line = driver(clk, 1)
        line = driver(!clk, 0)
        check known(line)
        run 10ns",
    );
    sandbox.netsim("tb.net").exits(0).complains("chip.sdf was not applied");
}

#[test]
fn mistakes_point_at_the_test_bench_or_at_the_netlist() {
    let refused = |body: &str| bench(body).netsim("check tb.net").exits(2);
    refused("q = sync(clk)")
        .complains("nothing drives the input `d` of `sync`")
        .complains("tb.net:6");
    refused("q = sync(clk, dd = clk)").complains("no input or parameter `dd`");
    refused("y = lag([clk, clk])").complains("takes 1 bit, but is given 2 bits");
    refused("y = lag(clk, D = 5ps)").complains("a number with no unit");
    refused("y = adder(clk, clk)").complains("behavioural").complains("chip.v:9");
    refused("y = sync(clk, clk)\ny = sync(clk, clk)").complains("`y` has two drivers");
}

#[test]
fn mtbf_follows_the_formula_with_the_window_and_delay_of_the_sdf() {
    let sandbox = bench("dut: q = sync(clk, noise(mean = 10ns))\nrun 20us");
    sandbox
        .netsim("mtbf tb.net --at q --init zero --tau 20ps --tolerance 20 --json m.json")
        .exits(0);
    let slack_ps = 1000.0 - 200.0 - 30.0;
    let formula = (f64::exp(slack_ps / 20.0) / (40e-12 * 1e9 * 1e8)).log10();
    let found = sandbox.json("m.json")["log10_mtbf_s"].as_f64().unwrap();
    assert!((found - formula).abs() < 1.5f64.log10(), "{found} is not {formula}");
}

#[test]
fn graph_check_why_and_inject_work_on_a_netlist_by_itself() {
    let sandbox = bench("");
    sandbox.write("in.csv", "time_ns,clk,d\n0,0,1\n1,1,\n2,0,\n3,1,\n4,0,\n");
    let design = "chip.v --top sync --lib cells.lib --sdf chip.sdf";
    let netsim =
        |command: &str, rest: &str| sandbox.netsim(&format!("{command} {design} {rest}")).exits(0);
    netsim("graph", "").prints("digraph").prints("second");
    netsim("check", "").prints("sync: 2 cells (2 storage)").prints("2 of 2 SDF entries applied");
    netsim("why", "q@4ns --stimulus in.csv").prints("3.2ns").prints("between").prints("chip.v:4");
    let last = "--stimulus in.csv --probe q --csv - --sample 4ns";
    netsim("run", last).prints("4000,1");
    netsim("run", &format!("{last} --inject 'at 2ns flip first'")).prints("4000,0");
}
