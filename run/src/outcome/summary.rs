//! Formats a run's summary for the terminal.

use netsim_netlist::wording::{columns, counted, grouped};
use netsim_netlist::{Netlist, SdfReport};
use netsim_sim::{CheckReport, Quantity, Report};
use rustc_hash::FxHashMap;

use super::findings;
use crate::{Ending, Outcome};

/// A design with a check in every instance would otherwise fill the screen.
const SHOWN_GROUPS: usize = 12;

/// The checks whose names are the same up to their last dot.
struct Group<'a> {
    name: &'a str,
    checks: Vec<(&'a str, &'a CheckReport)>,
}

pub(super) fn summary(outcome: &Outcome) -> String {
    let (Outcome { report, ending, .. }, netlist) = (outcome, outcome.simulator().netlist());
    let mut groups = groups(&report.checks);
    if groups.len() > SHOWN_GROUPS {
        groups.sort_by_key(Group::passed);
    }
    let (shown, hidden) = groups.split_at(groups.len().min(SHOWN_GROUPS));
    let mut rows: Vec<Vec<String>> = shown.iter().flat_map(Group::rows).collect();
    if !hidden.is_empty() {
        let more = counted(grouped(hidden.len()), "more group");
        rows.push(vec![format!("{more} of checks: --json has them all")]);
    }
    format!(
        "{}: seed {}, {}, {} in {:.3}\n{}{}{}{}{}{}\n",
        netlist.name(),
        report.seed,
        counted(grouped(report.cells), "cell"),
        counted(grouped(report.transitions), "transition"),
        report.time,
        sdf_lines(netlist),
        columns(&rows),
        findings::violations(netlist, report),
        findings::upsets(netlist, report),
        findings::constants(outcome.simulator().constants(), netlist, report),
        verdict(report, ending),
    )
}

/// A line for each SDF file, with how many of its entries were applied.
pub fn sdf_lines(netlist: &Netlist) -> String {
    let line = |report: &SdfReport| {
        let total = report.applied + report.unapplied.len();
        format!("{}: {} of {total} SDF entries applied\n", report.file, report.applied)
    };
    netlist.sdf_reports().iter().map(line).collect()
}

/// The checks outside any group come first, and the rest in the design's order.
fn groups(checks: &[CheckReport]) -> Vec<Group<'_>> {
    let mut groups = vec![Group { name: "", checks: Vec::new() }];
    let mut indices = FxHashMap::from_iter([("", 0)]);
    for check in checks {
        let (name, short) = check.name.rsplit_once('.').unwrap_or(("", &check.name));
        let index = *indices.entry(name).or_insert_with(|| {
            groups.push(Group { name, checks: Vec::new() });
            groups.len() - 1
        });
        groups[index].checks.push((short, check));
    }
    groups.retain(|group| !group.checks.is_empty());
    groups
}

impl Group<'_> {
    fn passed(&self) -> bool {
        self.checks.iter().all(|(_, check)| check.passed())
    }

    /// A heading, a row for each check that measured something or failed, and one row for all the
    /// rest.
    fn rows(&self) -> Vec<Vec<String>> {
        let mut rows = Vec::from_iter(self.heading().map(|heading| vec![heading]));
        let mut plain = Vec::new();
        for (name, check) in &self.checks {
            let row = |mark: &str, rest: &[String]| {
                [&[format!("  {mark}"), (*name).to_owned()], rest].concat()
            };
            match (&check.failure, figures(check)) {
                (Some(failure), figures) => {
                    let cause = format!("at {}: {}", failure.time, failure.cause);
                    let has_figures = figures.is_some();
                    rows.push(row("FAIL", &figures.unwrap_or_else(|| vec![cause.clone()])));
                    rows.extend(has_figures.then(|| vec![String::new(), String::new(), cause]));
                }
                (None, Some(figures)) => rows.push(row("ok", &figures)),
                (None, None) => plain.push(*name),
            }
        }
        if plain.len() == self.checks.len() && rows == [[format!("{}:", self.name)]] {
            return vec![vec![format!("{}: {} ok", self.name, plain.join(", "))]];
        }
        rows.extend((!plain.is_empty()).then(|| vec!["  ok".to_owned(), plain.join(", ")]));
        rows
    }

    fn heading(&self) -> Option<String> {
        let name = if self.name.is_empty() { "checks" } else { self.name };
        let settling = || self.checks.iter().filter(|(_, check)| check.deadline.is_some());
        let Some(deadline) = settling().filter_map(|(_, check)| check.deadline).max() else {
            return (!self.name.is_empty()).then(|| format!("{name}:"));
        };
        let times: Option<Vec<_>> =
            settling().map(|(_, check)| check.settled.filter(|_| check.passed())).collect();
        Some(match times.and_then(|times| times.into_iter().max()) {
            Some(time) => format!("{name}: settled at {time:.3} (allowed {deadline:.3})"),
            None => format!("{name}: not settled (allowed {deadline:.3})"),
        })
    }
}

/// What a check measured, and its bound.
fn figures(check: &CheckReport) -> Option<Vec<String>> {
    let ((least, most), bound) = check.measured.zip(check.bound)?;
    Some(match bound.min {
        Some(min) => vec![range(least, most), format!("bound {}", range(min, bound.max))],
        None => vec![format!("up to {most:.3}"), format!("bound {:.3}", bound.max)],
    })
}

fn range(least: Quantity, most: Quantity) -> String {
    if least == most { format!("{most:.3}") } else { format!("{least:.3} to {most:.3}") }
}

fn verdict(report: &Report, ending: &Ending) -> String {
    let checks = counted(grouped(report.checks.len()), "check");
    let failed = report.checks.iter().filter(|check| !check.passed()).count();
    let violations = counted(grouped(report.violations), "timing violation");
    let but = match report.violations {
        0 => String::new(),
        _ => format!(", but {violations} (to fail on those, give --fail-on violations)"),
    };
    match ending {
        Ending::Unsettled(_) => "FAILED: the circuit would not settle".to_owned(),
        Ending::Interrupted => format!("interrupted at {}", report.time),
        _ if failed > 0 && report.fails_on_violations => {
            format!("FAILED: {failed} of {checks}, and {violations}")
        }
        _ if failed > 0 => format!("FAILED: {failed} of {checks}"),
        _ if report.fails_on_violations => format!("FAILED: {violations}"),
        _ if report.checks.is_empty() => format!("done: the design has no checks{but}"),
        _ => format!("passed: {checks}{but}"),
    }
}
