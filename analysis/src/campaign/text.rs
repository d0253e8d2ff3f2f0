//! Formats a campaign's summary for the terminal.

use std::fmt;

use netsim_netlist::wording::{columns, counted, grouped};

use super::{CheckSummary, PointSummary, Settling, Summary};

/// A larger sweep gets one line for each point.
const DETAILED_POINTS: usize = 16;
const SHOWN_CHECKS: usize = 20;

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
            text += &details(point);
        }
    }
    format!("{text}report: {}\n{}", summary.report.display(), summary.verdict())
}

fn heading(point: &PointSummary) -> String {
    let label = if point.label.is_empty() { String::new() } else { format!("{}: ", point.label) };
    let (failed, runs) = (grouped(point.failures.count), counted(grouped(point.runs), "run"));
    format!("{label}{failed} of {runs} failed (95% interval {})\n", point.failures)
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
    rows.extend(upsets(point).map(|line| vec![line]));
    if let Some(first) = point.failed_runs.first() {
        rows.push(vec![format!("  seed {}: {}", first.seed, first.cause)]);
        rows.push(vec![format!("    {}", first.replay)]);
    }
    columns(&rows)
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
