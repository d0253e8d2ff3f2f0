//! The report of a run as JSON.

use netsim_netlist::{Netlist, SdfReport};
use netsim_sim::{CheckReport, Quantity};
use serde_json::{Value, json};

use crate::json::{self, ps, range};
use crate::{Ending, Outcome};

pub(super) fn outcome(outcome: &Outcome) -> Value {
    let (Outcome { report, ending, .. }, netlist) = (outcome, outcome.simulator().netlist());
    json!({
        "format": json::FORMAT,
        "design": netlist.name(),
        "seed": report.seed,
        "params": json::params(netlist),
        "passed": outcome.passed(),
        "ending": match ending {
            Ending::Reached => "reached",
            Ending::Settled => "settled",
            Ending::Interrupted => "interrupted",
            Ending::Unsettled(_) => "zero_delay_loop",
        },
        "time_ps": ps(report.time),
        "cells": report.cells,
        "transitions": report.transitions,
        "upsets": report.upsets,
        "tallies": report.tallies.iter().cloned().collect::<Value>(),
        "checks": report.checks.iter().map(|each| check(netlist, each)).collect::<Value>(),
        "sdf": netlist.sdf_reports().iter().map(sdf).collect::<Value>(),
    })
}

fn sdf(report: &SdfReport) -> Value {
    let unapplied = report.unapplied.iter();
    let unapplied = unapplied
        .map(|each| json!({ "line": each.line, "entry": each.entry, "reason": each.reason }));
    json!({ "file": report.file, "applied": report.applied, "unapplied": unapplied.collect::<Value>() })
}

fn check(netlist: &Netlist, check: &CheckReport) -> Value {
    let example = check.bound.map(|bound| bound.max).or(check.measured.map(|(least, _)| least));
    json!({
        "name": check.name,
        "passed": check.passed(),
        "property": check.property,
        "judged": check.judged,
        "violations": check.violations,
        "settled_ps": check.settled.map(ps),
        "deadline_ps": check.deadline.map(ps),
        "unit": example.map(|each| if matches!(each, Quantity::Time(_)) { "ps" } else { "count" }),
        "measured": check.measured.map(|(min, max)| range(Some(min), max)),
        "bound": check.bound.map(|bound| range(bound.min, bound.max)),
        "failure": check.failure.as_ref().map(|failure| json!({
            "time_ps": ps(failure.time),
            "net": failure.net.map(|net| netlist.net_path(net)),
            "cause": failure.cause,
        })),
    })
}
