//! `cdc` on RTL that Yosys has mapped to sky130: no error in the sound chip, and each planted bug.

use std::fmt::Write;

use serde_json::Value;

use crate::support::{Sandbox, checkout};

/// Each bug of chip.v, with its rule, and whether the structure alone must make it an error.
const BUGS: [(&str, &str, bool); 11] = [
    ("direct", "no-synchronizer", true),
    ("logic", "logic-before-synchronizer", true),
    ("fanout", "first-stage-fanout", true),
    ("diverge", "divergence", true),
    ("converge", "reconvergence", false),
    ("binary", "multi-bit-change", false),
    ("not_held", "held-data", false),
    ("reset", "unsynchronized-reset", true),
    ("gate", "unsynchronized-clock-gate", true),
    ("mux", "unsynchronized-clock-mux", true),
    ("short", "short-pulse", false),
];

/// Half of each clock's period, in ps. They share no factor, so the edges drift past each other.
const CLOCKS: [(&str, u64); 3] = [("fast", 3_511), ("slow", 11_503), ("spare", 8_009)];

const LATCHES: &str = r"module \$_DLATCH_N_ (input E, D, output Q);
  sky130_fd_sc_hd__dlxtn_1 _TECHMAP_REPLACE_ (.GATE_N(E), .D(D), .Q(Q));
endmodule";

/// Writes chips.v, with a module `chip_BUG` for each bug, and the other files that `cdc` reads.
fn synthesize(sandbox: &Sandbox, flatten: &str) {
    let library = checkout("../shared/data/sky130/sky130hd_tt.lib.gz");
    sandbox.write(
        "sky130.lib",
        sandbox.tool("gzip", &format!("-dc {}", library.display())).exits(0).stdout,
    );
    sandbox.write("blocks.v", include_str!("blocks.v")).write("chip.v", include_str!("chip.v"));
    let mut script = String::from("read_verilog blocks.v chip.v\n");
    for bug in BUGS.map(|(bug, ..)| bug).iter().chain(&["none"]) {
        writeln!(script, "copy chip chip_{bug}; chparam -set BUG \"{bug}\" chip_{bug}").unwrap();
    }
    writeln!(script, "delete chip; hierarchy; proc; {flatten}; synth -noabc -run coarse:check")
        .unwrap();
    script += "techmap -map latches.v; dfflibmap -liberty sky130.lib; abc -liberty sky130.lib
        opt_clean; write_verilog -noattr chips.v";
    sandbox.write("latches.v", LATCHES).write("map.ys", script).tool("yosys", "-q map.ys").exits(0);

    let clock = |(name, half)| format!("create_clock -period {}ps [get_ports {name}]\n", 2 * half);
    sandbox.write("chip.sdc", CLOCKS.map(clock).concat() + "set_false_path -from raw_n\n");
    let edges = CLOCKS.iter().flat_map(|(_, half)| (0..5_000_000).step_by(*half as usize));
    let rows = std::collections::BTreeSet::from_iter(edges).into_iter().map(|time| {
        let [fast, slow, spare] = CLOCKS.map(|(_, half)| time / half % 2);
        format!("{time},{fast},{slow},{spare},{}\n", u8::from(time > 100_000))
    });
    sandbox
        .write("in.csv", "time_ps,fast,slow,spare,raw_n\n".to_owned() + &String::from_iter(rows));
}

/// The report on one chip, and the rule and severity of each error and warning.
fn check(sandbox: &Sandbox, bug: &str, options: &str) -> (Value, Vec<[String; 2]>) {
    let design = format!("chips.v --top chip_{bug} --lib sky130.lib --sdc chip.sdc");
    let outcome = sandbox.netsim(&format!("cdc {design} {options} --json out.json"));
    assert!(matches!(outcome.code, Some(0 | 1)), "{outcome:?}");
    let report = sandbox.json("out.json");
    let findings = report["findings"].as_array().unwrap().iter();
    let found =
        findings.map(|each| ["rule", "severity"].map(|key| each[key].as_str().unwrap().to_owned()));
    let found = Vec::from_iter(found.filter(|[_, severity]| severity != "note"));
    outcome.exits(found.iter().any(|[_, severity]| severity == "error").into());
    (report, found)
}

fn finds_each_bug_and_no_other(flatten: &str) {
    let (sandbox, mut failures) = (Sandbox::new(), Vec::new());
    synthesize(&sandbox, flatten);
    for options in ["", "--stimulus in.csv"] {
        let (report, sound) = check(&sandbox, "none", options);
        if report["passed"] != true {
            failures.push(format!("the sound chip {options}: {sound:?}"));
        }
        let crossings = report["crossings"].as_array().unwrap();
        for kind in ["synchronizer", "reset-synchronizer", "held-data", "memory"] {
            assert!(crossings.iter().any(|each| each["kind"] == kind), "no {kind} in {report:#}");
        }
        for (bug, rule, is_structural) in BUGS {
            let (_, found) = check(&sandbox, bug, options);
            let is_error = found.iter().any(|each| *each == [rule, "error"]);
            let warns = found.iter().any(|each| each[0] == rule);
            let blames_another = found.iter().any(|each| each[0] != rule && each[1] == "error");
            if !(is_error || warns && !is_structural && options.is_empty()) || blames_another {
                failures.push(format!("{bug} {options}: {found:?}"));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
#[ignore = "needs Yosys and ../shared"]
fn a_flattened_chip_is_judged_right() {
    finds_each_bug_and_no_other("flatten; delete * chip_* %d");
}

#[test]
#[ignore = "needs Yosys and ../shared"]
fn a_hierarchical_chip_is_judged_right() {
    finds_each_bug_and_no_other("opt_clean");
}
