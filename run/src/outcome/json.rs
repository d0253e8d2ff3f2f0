//! The report of a run as JSON.

use netsim_netlist::{CellId, Netlist, SdfReport};
use netsim_sim::{CellViolations, CheckReport, Quantity, Violation};
use serde_json::{Value, json};

use super::coverage::{Coverage, crossing_upsets};
use crate::json::{self, ps, range};
use crate::{Ending, Outcome, constants};

pub(super) fn outcome(outcome: &Outcome) -> Value {
    let (Outcome { report, ending, .. }, netlist) = (outcome, outcome.simulator().netlist());
    let coverage = Coverage::new(netlist);
    let upsets = |(id, count): &(CellId, u64)| about(netlist, *id, json!({ "upsets": count }));
    let by_cell = |cells: &[CellViolations]| -> Value {
        cells.iter().map(|each| cell_violations(netlist, each)).collect()
    };
    let first = report.first_violations.iter();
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
        "violations": report.violations,
        "first_violations": first.map(|each| about(netlist, each.cell, violation(each))).collect::<Value>(),
        "violations_by_cell": by_cell(&report.violations_by_cell),
        "exempt_by_cell": by_cell(&report.exempt),
        "timing_checks": {
            "kinds": coverage.kinds.iter().map(ToString::to_string).collect::<Value>(),
            "cells": coverage.checked,
            "unchecked_cells": coverage.unchecked.len(),
        },
        "upsets_by_cell": report.upsets_by_cell.iter().map(upsets).collect::<Value>(),
        "crossings": crossing_upsets(netlist, report).iter().map(upsets).collect::<Value>(),
        "constants": constants::to_json(netlist, &outcome.simulator().constants().all_groups()),
    })
}

/// An object with the names of a cell and of its net, and then the keys of `rest`.
fn about(netlist: &Netlist, cell: CellId, rest: Value) -> Value {
    let net = netlist.driven_net(cell).map(|net| netlist.net_path(net));
    let names = [("cell", netlist.instance_path(cell).into()), ("net", net.into())];
    let names = names.into_iter().map(|(key, name): (_, Value)| (key.to_owned(), name));
    names.chain(rest.as_object().cloned().unwrap_or_default()).collect()
}

fn violation(violation: &Violation) -> Value {
    json!({
        "time_ps": ps(violation.time),
        "check": violation.kind.to_string(),
        "pin": *violation.pin,
        "actual_ps": ps(violation.actual),
        "limit_ps": ps(violation.limit),
        "resolution_ps": violation.resolution.map(ps),
    })
}

fn cell_violations(netlist: &Netlist, each: &CellViolations) -> Value {
    let by_check: Value =
        each.by_kind.iter().map(|(kind, count)| (kind.to_string(), *count)).collect();
    let counts = json!({ "violations": each.count(), "by_check": by_check, "worst": violation(&each.worst) });
    about(netlist, each.cell, counts)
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
