//! SDF delays and limits, and the report on its entries.

use serde_json::json;

use super::{Waves, run, with_cells};
use crate::support::Sandbox;

const NETLIST: &str = r"
module core(input a, output y); INV \i[0] (.A(a), .Y(y)); endmodule
module top(input a, b, ck, rn, output n, output y, q, z);
    core u (.a(a), .y(n));
    XOR2 x (.A(a), .B(b), .Y(y));
    TBUF t (.A(a), .E(b), .Z(z));
    DFF f (.CK(ck), .D(a), .RN(rn), .SN(1'b1), .Q(q));
endmodule";

fn annotated(header: &str, cells: &str) -> Sandbox {
    let sandbox = with_cells();
    sandbox.write("top.v", NETLIST);
    sandbox.write("top.sdf", format!("(DELAYFILE (DESIGN \"top\") {header}\n{cells})"));
    sandbox
}

fn cell(kind: &str, instance: &str, body: &str) -> String {
    format!("(CELL (CELLTYPE \"{kind}\") (INSTANCE {instance}) {body})\n")
}

fn delays(kind: &str, instance: &str, entries: &str) -> String {
    cell(kind, instance, &format!("(DELAY (ABSOLUTE {entries}))"))
}

const COMMAND: &str = "top.v --lib cells.lib --sdf top.sdf --json r.json";

#[track_caller]
fn waves(header: &str, cells: &str, options: &str) -> Waves {
    let sandbox = annotated(header, cells);
    let table = "time_ns,a,b 0,0,0 1,1, 2,0, 3,,1 4,1, 5,0, 6,,0 7,,";
    let waves = run(&sandbox, &format!("{COMMAND} {options}"), table);
    assert_eq!(sandbox.json("r.json")["sdf"][0]["unapplied"], json!([]));
    waves
}

const IN_PS: &str = "(SDFVERSION \"3.0\") (DIVIDER /) (TIMESCALE 1 ps)";

#[test]
fn paths_go_by_pin_edge_and_condition() {
    let entries = "(COND B == 1'b1 (IOPATH A Y (1) (2))) (CONDELSE (IOPATH A Y (3) (4)))
        (IOPATH (posedge B) Y (5) (6)) (IOPATH (negedge B) Y (7) (8))";
    let cells = delays("XOR2", "x", entries)
        + &delays("TBUF", "t", "(IOPATH E Z () () (11) (12) (13) (14))");
    let waves = waves(IN_PS, &cells, "");
    assert_eq!(waves["y"], "0=0 1003=1 2004=0 3005=1 4002=0 5001=1 6008=0");
    assert_eq!(waves["z"], "0=z 3014=0 4010=1 5010=0 6011=z");
}

#[test]
fn wires_delay_single_pins_and_ports_under_either_divider() {
    let wires = r"(INTERCONNECT a u/i\[0\]/A (0.1) (0.2)) (INTERCONNECT u/i\[0\]/Y n (0.003))";
    let cells = delays("top", "", wires) + &delays("XOR2", "x", "(PORT A (0.4))");
    let slashes = waves("(SDFVERSION \"OVI 2.1\") (DIVIDER /)", &cells, "");
    assert_eq!(slashes["n"], "0=1 1123=0 2233=1 4123=0 5233=1");
    assert!(slashes["y"].starts_with("0=0 1443=1 2444=0 3045=1"), "{}", slashes["y"]);
    assert_eq!(waves("(DIVIDER .) (TIMESCALE 1.0 ns)", &cells.replace('/', "."), ""), slashes);
}

#[test]
fn values_may_be_triples_empty_negative_or_increments() {
    let inverter = |entries: &str, options| {
        let cells = cell("INV", "*", &format!("(DELAY {entries})"));
        waves(IN_PS, &cells, options)["n"].split(' ').skip(1).take(2).collect::<Vec<_>>().join(" ")
    };
    let triples = "(ABSOLUTE (IOPATH A Y (1:2:3) (4::6)))";
    assert_eq!(inverter(triples, "--corner min"), "1004=0 2001=1");
    assert_eq!(inverter(triples, ""), "1006=0 2002=1");
    assert_eq!(inverter(triples, "--corner max"), "1006=0 2003=1");
    assert_eq!(inverter("(ABSOLUTE (IOPATH A Y () (-5)))", ""), "1000=0 2030=1");
    assert_eq!(
        inverter("(ABSOLUTE (IOPATH A Y (9))) (INCREMENT (IOPATH A Y (1) (-2)))", ""),
        "1007=0 2010=1"
    );
}

/// The upsets and the changes of `q`, given the rows around a clock edge at 10,000 ps.
fn clocked(checks: &str, rows: &str, options: &str) -> (u64, String) {
    let body = format!("(DELAY (ABSOLUTE (IOPATH (posedge CK) Q (300)))) (TIMINGCHECK {checks})");
    let sandbox = annotated(IN_PS, &cell("DFF", "f", &body));
    let table = format!("time_ps,ck,a,rn {rows} 30000,,,");
    let q = run(&sandbox, &format!("{COMMAND} --init zero {options}"), &table)["q"].clone();
    (sandbox.json("r.json")["upsets"].as_u64().unwrap(), q)
}

/// The same, where `change` happens this long after the edge.
fn racing(
    checks: &str,
    start: &str,
    (offset, change): (i64, &str),
    options: &str,
) -> (u64, String) {
    let mut rows = [(10_000, "1,,"), (10_000 + offset, change)];
    rows.sort_unstable();
    let rows = rows.map(|(time, values)| format!("{time},{values}")).join(" ");
    clocked(checks, &format!("0,{start} {rows}"), options)
}

#[test]
fn setup_and_hold_limits_are_the_window_and_a_violation_resolves_by_tau() {
    let split = "(SETUP D (posedge CK) (200)) (HOLD D (posedge CK) (-40))";
    for checks in [split, "(SETUPHOLD (COND RN (posedge D)) (posedge CK) (200) (-40))"] {
        let data = |offset, options| racing(checks, "0,0,1", (offset, ",1,"), options);
        assert_eq!(data(-201, ""), (0, "0=0 10300=1".into()));
        assert_eq!(data(-39, ""), (0, "0=0".into()));
        // The window is 160 ps wide, and these lie 40 ps either side of its middle.
        for (offset, side) in [(-160, "=1"), (-80, "=0")] {
            let (upsets, q) = data(offset, "--tau 1ns");
            let resolved = q.strip_prefix("0=0 10300=x ").and_then(|rest| rest.strip_suffix(side));
            let late = resolved.unwrap().parse::<f64>().unwrap() - 10_300.0;
            assert!(upsets == 1 && (late - 1000.0 * f64::ln(2.0)).abs() < 15.0, "{q}");
        }
    }
}

#[test]
fn recovery_and_removal_limits_are_the_window_of_a_release() {
    let split =
        "(RECOVERY (posedge RN) (posedge CK) (-50)) (REMOVAL (posedge RN) (posedge CK) (150))";
    for checks in [split, "(RECREM (posedge RN) (posedge CK) (-50) (150))"] {
        let release = |offset| racing(checks, "0,1,0", (offset, ",,1"), "");
        assert_eq!(release(49), (0, "0=0 10300=1".into()));
        assert_eq!(release(151), (0, "0=0".into()));
        let (upsets, q) = release(70);
        assert!(upsets == 1 && q.starts_with("0=0 10300=x ") && q.ends_with("=1"), "{q}");
    }
}

#[test]
fn a_short_pulse_or_period_is_an_upset() {
    let pulse = |width: u64| format!("0,0,1,1 10000,1,, {},0,,", 10_000 + width);
    assert_eq!(clocked("(WIDTH (posedge CK) (500))", &pulse(500), "").0, 0);
    assert_eq!(clocked("(WIDTH (posedge CK) (500))", &pulse(499), "").0, 1);
    let twice = |period: u64| format!("0,0,1,1 10000,1,, 10500,0,0, {},1,,", 10_000 + period);
    assert_eq!(clocked("(PERIOD (posedge CK) (2000))", &twice(2000), "").0, 0);
    assert_eq!(clocked("(PERIOD (posedge CK) (2000))", &twice(1999), "").0, 1);
}

#[test]
fn each_entry_that_is_not_applied_is_named_with_its_line() {
    let cells = [
        delays("XOR2", "x", "(IOPATH A Y (1))\n(IOPATH C Y (1))"),
        delays("INV", "gone", "(IOPATH A Y (1))"),
        delays("INV", "x", "(IOPATH A Y (1))"),
        delays("top", "", "(INTERCONNECT b x/A (1))"),
        cell("DFF", "f", "(TIMINGCHECK (SKEW (posedge CK) D (1)))"),
    ];
    let sandbox = annotated(IN_PS, &cells.concat());
    sandbox
        .netsim(&format!("{COMMAND} --until 1ns"))
        .exits(0)
        .prints("top.sdf: 1 of 6 SDF entries applied")
        .complains("top.sdf:3: (IOPATH C Y (1)) was not applied: `XOR2` has no pin `C`")
        .complains("top.sdf:4: (IOPATH A Y (1)) was not applied: the design has no instance `gone`")
        .complains("top.sdf:5: (IOPATH A Y (1)) was not applied: `x` is a `XOR2`, not a `INV`")
        .complains("top.sdf:6: (INTERCONNECT b x/A (1)) was not applied: the netlist has no wire")
        .complains("top.sdf:7: (SKEW")
        .complains("the SDF does not time 3 cells");
    let report = &sandbox.json("r.json")["sdf"][0];
    assert_eq!((&report["file"], &report["applied"]), (&json!("top.sdf"), &json!(1)));
    let first =
        json!({ "line": 3, "entry": "(IOPATH C Y (1))", "reason": "`XOR2` has no pin `C`" });
    assert_eq!((&report["unapplied"][0], &report["unapplied"][4]["line"]), (&first, &json!(7)));
}
