//! Programs and designs that were written for release 0.1. Every later release must run them, so
//! never edit the other files in this folder.
//!
//! `designs.tar.gz` holds every `.net` file that 0.1 shipped, and two that tour the language.
//! Beside each one that runs by itself is the JSON report that 0.1 wrote for it.

mod doc_tests;
#[allow(dead_code, reason = "its test runs all but `main`")]
mod setup_sweep;

use std::fs::{self, File};

#[allow(unused_imports, reason = "these are all the names that 0.1 exported")]
use netsim::{
    Bound, CellId, Change, CheckReport, Circuit, Corner, Diagnostic, Error, Failure, Function,
    InitMode, LoadOptions, Logic, MetaMode, NetId, Netlist, NotAnInput, Options, ParseTimeError,
    Quantity, Report, Resolution, SdfReport, Simulator, Sink, Stop, Time, TruthTable,
    UnappliedEntry, Unsettled, Upset, UpsetCause, load, load_text,
};
use serde_json::Value;

use crate::support::{Sandbox, checkout};

/// The old files, and the names of the designs that have a report.
fn unpack() -> (Sandbox, Vec<String>) {
    let sandbox = Sandbox::new();
    let file = File::open(checkout("tests/e2e/release_0_1/designs.tar.gz")).unwrap();
    let mut archive = tar::Archive::new(flate2::read::GzDecoder::new(file));
    let mut designs = Vec::new();
    for entry in archive.entries().unwrap() {
        let mut entry = entry.unwrap();
        designs
            .extend(entry.path().unwrap().to_str().unwrap().strip_suffix(".json").map(Into::into));
        entry.unpack_in(sandbox.path("")).unwrap();
    }
    assert_eq!(designs.len(), 27);
    (sandbox, designs)
}

/// Counts and times are left out, since a later release may correct a model.
#[track_caller]
fn assert_same_verdicts(sandbox: &Sandbox, design: &str) {
    let verdicts = |report: &Value| {
        let verdict = |check: &Value| ["name", "passed", "bound"].map(|key| check[key].clone());
        let checks = Vec::from_iter(report["checks"].as_array().unwrap().iter().map(verdict));
        (report["design"].clone(), report["params"].clone(), checks)
    };
    let old = sandbox.json(&format!("{design}.json"));
    let code = if old["passed"] == true { 0 } else { 1 };
    sandbox.netsim(&format!("{design}.net --json new.json")).exits(code);
    assert_eq!(verdicts(&sandbox.json("new.json")), verdicts(&old), "{design}");
}

#[test]
fn its_designs_come_to_the_same_verdicts() {
    let (sandbox, designs) = unpack();
    designs.iter().for_each(|design| assert_same_verdicts(&sandbox, design));
}

#[test]
fn its_designs_work_with_the_building_blocks_that_ship_today() {
    let (sandbox, designs) = unpack();
    fs::remove_dir_all(sandbox.path("std")).unwrap();
    let users = designs.iter().filter(|design| !design.starts_with("std/"));
    users.for_each(|design| assert_same_verdicts(&sandbox, design));
}

#[test]
fn its_types_still_cross_threads() {
    fn assert_shareable<T: Send + Sync>() {}
    fn assert_movable<T: Clone + Send>() {}
    assert_shareable::<Netlist>();
    assert_shareable::<Error>();
    assert_movable::<Simulator>();
}
