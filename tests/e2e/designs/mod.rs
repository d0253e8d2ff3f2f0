//! The shipped designs: each passes its own checks, and each check fails on a damaged circuit.

mod blocks;
mod claims;
mod coupled_darts;
mod crossings;
mod fatal;
mod fatal_adversaries;
mod flagship;
mod plain_darts;
mod timers;
mod trace;

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::Sandbox;

/// Runs `netsim ARGUMENTS`, and returns its JSON report.
#[track_caller]
fn report(arguments: &str) -> Value {
    let outcome = Sandbox::new().netsim(&format!("{arguments} --json -"));
    assert!(!outcome.stderr.contains("warning"), "{arguments}: {}", outcome.stderr);
    let report: Value = serde_json::from_str(&outcome.stdout).expect(&outcome.stderr);
    outcome.exits(if report["passed"] == true { 0 } else { 1 });
    report
}

fn checks(report: &Value) -> impl Iterator<Item = &Value> {
    report["checks"].as_array().unwrap().iter()
}

fn name(check: &Value) -> String {
    check["name"].as_str().unwrap().to_owned()
}

fn failures(report: &Value) -> BTreeSet<String> {
    checks(report).filter(|check| check["passed"] == false).map(name).collect()
}

#[track_caller]
fn check<'a>(report: &'a Value, wanted: &str) -> &'a Value {
    checks(report).find(|check| name(check) == wanted).expect(wanted)
}

/// Asserts that every check holds on seeds 1 to `seeds`, and returns the reports.
#[track_caller]
fn passes(arguments: &str, seeds: u64) -> Vec<Value> {
    let run = |seed| {
        let report = report(&format!("{arguments} --seed {seed}"));
        assert!(report["passed"] == true, "{arguments} --seed {seed}: {:#}", report["checks"]);
        report
    };
    (1..=seeds).map(run).collect()
}

/// Asserts that a demo passes on several seeds, and that each of its checks can fail. `damage`
/// pairs options that break the circuit with the checks that must then fail.
#[track_caller]
fn demo(arguments: &str, damage: &[(&str, &[&str])]) {
    let mut unproven: BTreeSet<String> = checks(&passes(arguments, 4)[0]).map(name).collect();
    assert!(!unproven.is_empty(), "{arguments} has no checks");
    for (options, expected) in damage {
        let failed = failures(&report(&format!("{arguments} {options}")));
        for check in *expected {
            assert!(failed.contains(*check), "{options} should fail {check}, not just {failed:?}");
            unproven.remove(*check);
        }
    }
    assert!(unproven.is_empty(), "nothing makes {unproven:?} fail in {arguments}");
}
