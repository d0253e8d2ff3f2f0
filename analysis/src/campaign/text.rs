//! Formats a campaign's summary for the terminal.

use std::fmt;

use netsim_netlist::wording::{columns, counted, grouped};

use super::{ByCell, CellCount, CheckSummary, PointSummary, Settling, Summary};

/// A larger sweep gets one line for each point.
const DETAILED_POINTS: usize = 16;
const SHOWN_CHECKS: usize = 20;
const SHOWN_CELLS: usize = 5;

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", text(self))
    }
}

fn text(summary: &Summary) -> String {
    let mut text = format!("{}: seeds {} to {}", summary.design, summary.seed, summary.last_seed);
    if summary.points.len() > 1 {
        text += &format!(" at {}", counted(grouped(summary.points.len()), "point"));
    }
    text.extend(summary.shard.map(|shard| format!(", slice {shard}")));
    text.push('\n');
    for point in summary.points.iter().filter(|point| point.runs > 0) {
        text += &heading(point);
        if summary.points.len() <= DETAILED_POINTS {
            text += &format!("\n{}", details(point));
        } else {
            text.extend(violations(point).map(|(headline, _)| format!("; {headline}")));
            text.push('\n');
        }
    }
    text.extend(summary.model_note().map(|note| format!("note: {note}\n")));
    format!("{text}report: {}\n{}", summary.report.display(), summary.verdict())
}

fn heading(point: &PointSummary) -> String {
    let label = if point.label.is_empty() { String::new() } else { format!("{}: ", point.label) };
    let (failed, runs) = (grouped(point.failures.count), counted(grouped(point.runs), "run"));
    format!("{label}{failed} of {runs} failed (95% interval {})", point.failures)
}

fn details(point: &PointSummary) -> String {
    let mut rows: Vec<_> = point.settling.iter().map(|each| settling(each, point.runs)).collect();
    let (mut listed, plain): (Vec<_>, Vec<_>) =
        point.checks.iter().partition(|check| check.failures.count > 0 || check.greatest.is_some());
    rows.truncate(SHOWN_CHECKS);
    if listed.len() > SHOWN_CHECKS {
        listed.sort_by_key(|check| check.failures.count == 0);
    }
    rows.extend(listed.iter().take(SHOWN_CHECKS).map(|each| check(each)));
    if listed.len() > SHOWN_CHECKS {
        rows.push(vec![format!(
            "  {}",
            counted(grouped(listed.len() - SHOWN_CHECKS), "more check")
        )]);
    }
    match plain.len() {
        0 => {}
        1..=6 => rows
            .push(vec![mark(0), Vec::from_iter(plain.iter().map(|check| &*check.name)).join(", ")]),
        many => rows.push(vec![mark(0), counted(grouped(many), "check") + " that measure nothing"]),
    }
    if point.zero_delay_loops > 0 {
        rows.push(vec![mark(point.zero_delay_loops), "the circuit would not settle".to_owned()]);
    }
    let mut text = columns(&rows);
    for (headline, list) in violations(point) {
        text += &format!("  {headline}\n{}", cells(list, "violation"));
    }
    text.extend(upsets(point).map(|line| line + "\n"));
    text += &cells(&point.upsets_by_cell, "upset");
    text.extend(point.unnamed_upsets_note().map(|note| format!("    {note}\n")));
    match (point.failed_runs.first(), point.violations.as_ref().and_then(|all| all.cells.first())) {
        (Some(run), _) => text + &replay(run.seed, &run.cause, &run.replay),
        (None, Some(cell)) => {
            text + &replay(
                cell.seed,
                &format!("the worst violation in {}", cell.label),
                &cell.replay,
            )
        }
        (None, None) => text,
    }
}

fn replay(seed: u64, what: &str, command: &str) -> String {
    format!("  seed {seed}: {what}\n    {command}\n")
}

/// The timing violations, and those in exempt cells if there are any, each with its headline.
fn violations(point: &PointSummary) -> impl Iterator<Item = (String, &ByCell)> {
    let exempt = point.exempt.as_ref().filter(|exempt| exempt.total > Some(0));
    [("timing violation", point.violations.as_ref()), ("exempt violation", exempt)]
        .into_iter()
        .filter_map(|(noun, list)| list.map(|list| (list.headline(noun, point.runs), list)))
}

fn cells(list: &ByCell, noun: &str) -> String {
    let row = |cell: &CellCount| {
        let (count, runs) =
            (counted(grouped(cell.count), noun), counted(grouped(cell.runs), "run"));
        let worst = cell.worst.as_ref().map_or("most".to_owned(), |worst| {
            format!("{} of {} missed by {}", worst.check, worst.pin, worst.shortfall)
        });
        vec![
            format!("    {}", cell.label),
            format!("{}{count} in {runs}", cell.qualifier()),
            format!("{worst} with seed {}", cell.seed),
        ]
    };
    let mut text = columns(&Vec::from_iter(list.cells.iter().take(SHOWN_CELLS).map(row)));
    if let Some(more @ 1..) = list.cells.len().checked_sub(SHOWN_CELLS) {
        text += &format!("    and {} in summary.json\n", counted(grouped(more), "more cell"));
    }
    text.extend(list.cap_note().map(|note| format!("    {note}\n")));
    text
}

fn mark(failed: u64) -> String {
    if failed == 0 { "  ok".to_owned() } else { format!("  FAIL {}", grouped(failed)) }
}

fn settling(settling: &Settling, runs: u64) -> Vec<String> {
    let times = settling.settled.as_ref().map(|times| {
        let (median, worst) = (times.quantile(50), times.quantile(100));
        format!("median {median:.3}, worst {worst:.3} (seed {})", times.max_seed())
    });
    vec![
        mark(runs - settling.settled.as_ref().map_or(0, |times| times.runs())),
        format!("{} settled", settling.name()),
        times.unwrap_or_else(|| "never".to_owned()),
        format!("allowed {:.3}", settling.deadline),
    ]
}

fn check(check: &CheckSummary) -> Vec<String> {
    let mut row = vec![mark(check.failures.count), check.name.clone()];
    if let (Some(least), Some(greatest), Some(bound)) = (&check.least, &check.greatest, check.bound)
    {
        let (low, high, max) = (least.quantile(0), greatest.quantile(100), bound.max);
        row.extend(match bound.min {
            Some(min) if (min, low) == (max, high) => {
                [format!("{high:.3}"), format!("bound {max:.3}")]
            }
            Some(min) => [format!("{low:.3} to {high:.3}"), format!("bound {min:.3} to {max:.3}")],
            None => [
                format!("up to {high:.3} (seed {})", greatest.max_seed()),
                format!("bound {max:.3}"),
            ],
        });
    }
    row
}

fn upsets(point: &PointSummary) -> Option<String> {
    let total = u64::try_from(point.upsets.as_ref()?.total()).unwrap_or(u64::MAX);
    let tallies = point.tallies.iter().filter(|_| total > 0);
    let tallies = tallies.map(|tally| format!("{} {}", tally.name, grouped(tally.upsets)));
    let tallies = Vec::from_iter(tallies).join(", ");
    Some(format!(
        "  {}{}{tallies}",
        counted(grouped(total), "upset"),
        if tallies.is_empty() { "" } else { ": " }
    ))
}
