//! `netsim characterize`. The cells of ideal.spice have time constants that follow from a formula.

mod bad_input;
mod process;
mod sky130;

use serde_json::Value;

use crate::support::Sandbox;

const CELLS: &str = include_str!("ideal.spice");
const COMMAND: &str =
    "characterize cells.spice --models models.spice --lib ideal.lib --out out.toml";

/// A folder with the ideal cells, and the result of an earlier run.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("cells.spice", CELLS).write("models.spice", "* They need no models.\n");
    sandbox.write("ideal.lib", include_str!("ideal.lib")).write("out.toml", "precious");
    sandbox
}

#[track_caller]
fn assert_within(share: f64, found: &Value, expected: f64) {
    let is_near = found.as_f64().is_some_and(|found| (found / expected - 1.0).abs() <= share);
    assert!(is_near, "{found} should be within {share} of {expected}");
}

fn edges(cell: &Value) -> &[Value] {
    cell["edges"].as_array().unwrap()
}

/// Each edge of a cell, as in "D rise".
fn edge_names(cell: &Value) -> Vec<String> {
    let name = |edge: &Value| ["pin", "edge"].map(|key| edge[key].as_str().unwrap()).join(" ");
    edges(cell).iter().map(name).collect()
}

#[test]
#[ignore = "needs ngspice"]
fn every_pin_that_matters_gives_the_time_constant_of_the_formula() {
    let sandbox = sandbox();
    let outcome = sandbox.netsim(&format!("{COMMAND} --json out.json")).exits(0);
    outcome.prints("models.spice, 1 V, 25 °C").complains("of 10 experiments done");
    let json = sandbox.json("out.json");
    let (flop, latch) = (&json["cells"][0], &json["cells"][1]);
    assert_eq!(edge_names(flop), ["D rise", "D fall", "EN rise", "EN fall", "SB rise"]);
    assert_eq!(edge_names(latch), ["D rise", "D fall", "R fall"]);
    for edge in edges(flop) {
        assert_within(0.01, &edge["tau_ps"], 200.0);
        assert_within(0.01, &edge["slave_tau_ps"], 160.0);
    }
    for edge in edges(latch) {
        assert_within(0.01, &edge["tau_ps"], 100.0);
        assert!(edge["slave_tau_ps"].is_null());
    }
    assert_eq!([&flop["edges"][0]["late"], &flop["edges"][1]["late"]], [true, false]);
    assert_eq!(flop["late"], false);
}

#[test]
#[ignore = "needs ngspice"]
fn a_cell_that_is_refused_gets_no_entry() {
    let sandbox = sandbox();
    sandbox.write("cells.spice", CELLS.replace("X1 CKN next", "X1 VSS next"));
    let alone = sandbox.netsim(&format!("{COMMAND} --cell flop --json out.json")).exits(1);
    alone.prints("REFUSED `FLOP` gets no entry: when `D` rises, the output does not switch");
    assert_eq!(sandbox.read("out.toml"), "precious");
    let json = sandbox.json("out.json");
    assert!(json["cells"][0].is_null() && json["refused"][0]["name"] == "FLOP");

    sandbox.netsim(COMMAND).exits(1);
    let written = sandbox.read("out.toml");
    assert!(written.contains("LATCH") && !written.contains("FLOP"), "{written}");
}

#[test]
#[ignore = "needs ngspice"]
fn the_corner_reaches_the_circuit() {
    // The gain is 3 at 100 °C in the section `slow`, so τ doubles.
    let cells = CELLS.replace("(gain * v", "(k * temper * v");
    let models = ".lib fast\n.param k=1\n.endl\n.lib slow\n.include 'my corners/slow'\n.endl\n";
    let sandbox = sandbox();
    sandbox.write("cells.spice", cells.replace("R QN VDD VSS", "R QN VSS WELL"));
    sandbox.write("models.spice", models);
    sandbox.write("my corners/slow", ".param k=0.03\n.option temp=0\n.global VDD\n.end\n");
    let options = "--cell LATCH --section SLOW --temp 100 --supply well=0 --json out.json";
    let outcome = sandbox.netsim(&format!("{COMMAND} {options}")).exits(0);
    outcome.prints("models.spice (SLOW), 1 V, well at 0 V, 100 °C");
    assert_within(0.01, &sandbox.json("out.json")["cells"][0]["tau_ps"], 200.0);
}
