//! Renders `report.html`: one self-contained page with no script. `maud` escapes every name.

mod axis;
mod boxes;
mod cells;
mod histogram;
mod measure;
mod plots;
mod point;
mod upsets;

use maud::{Markup, html};
use netsim_netlist::wording::{counted, grouped};

use super::{Plan, PointSummary, Rate, Summary, shell_line};
use measure::Measure;

/// Beyond these, the page would be too large to use.
const DETAILED_POINTS: usize = 200;
const LISTED_FAILURES: usize = 20_000;
const COMPARED_POINTS: usize = 48;
const OPEN_POINTS: usize = 3;

pub(super) fn render(plan: &Plan, summary: &Summary) -> String {
    let mut detailed = Vec::from_iter(summary.points.iter().enumerate());
    detailed.retain(|(_, point)| point.runs > 0);
    detailed.sort_by_key(|(_, point)| (point.failures.count == 0, violations(point) == 0));
    detailed.truncate(DETAILED_POINTS);
    detailed.sort_by_key(|(index, _)| *index);
    let failing = detailed.iter().filter(|(_, point)| point.failures.count > 0).count();
    let first_failing = summary.points.iter().position(|point| point.failures.count > 0);
    let section = |point| point::section(point, LISTED_FAILURES / failing.max(1));
    let body = html! {
        (header(plan, summary))
        @if plan.sweep.is_empty() {
            @for (_, point) in &detailed { (section(point)) }
        } @else {
            (failure_rates(summary, &detailed))
            (comparisons(summary))
            h2 { "Each point" }
            @for (index, point) in &detailed {
                details.point open[detailed.len() <= OPEN_POINTS || first_failing == Some(*index)] {
                    summary { strong { (point.label) } " " (badge(point)) }
                    div id={ "point-" (index) } { (section(point)) }
                }
            }
        }
        (footer(plan))
    };
    crate::html::page(&format!("{}: {}", summary.design, summary.verdict()), "", body)
}

fn header(plan: &Plan, summary: &Summary) -> Markup {
    let state = match summary {
        Summary { failed: 1.., .. } => "bad",
        Summary { violations: Some(1..), .. } => "partial",
        Summary { passed: true, .. } if summary.runs_without_violation_counts() == 0 => "good",
        _ => "partial",
    };
    let shard = summary.shard.iter().flat_map(|shard| ["--shard".to_owned(), shard.to_string()]);
    let command = ["netsim".to_owned()].into_iter().chain(plan.command()).chain(shard);
    html! {
        header {
            h1 { (summary.design) " " span.badge.(state) { (summary.verdict()) } }
            p.quiet {
                "Seeds " (summary.seed) " to " (summary.last_seed)
                @if summary.points.len() > 1 { " at each of " (summary.points.len()) " points" }
                @if let Some(shard) = summary.shard { ", slice " (shard) }
                "."
                @if let [point] = &summary.points[..] {
                    " With 95% confidence, the chance that a run fails is " (point.failures) "."
                }
            }
            @if let Some(note) = summary.model_note() { p.partial { "Note: " (note) "." } }
            code.command { (shell_line(command)) " --out DIR" }
        }
    }
}

fn violations(point: &PointSummary) -> u64 {
    point.violations.as_ref().and_then(|violations| violations.total).unwrap_or(0)
}

fn badge(point: &PointSummary) -> Markup {
    html! {
        @match point.failures.count {
            0 if violations(point) > 0 => span.badge.partial {
                (grouped(point.runs)) " passed, but "
                (counted(grouped(violations(point)), "timing violation"))
            },
            0 => span.badge.good { (grouped(point.runs)) " passed" },
            failed => span.badge.bad { (grouped(failed)) " of " (grouped(point.runs)) " failed" },
        }
    }
}

fn failure_rates(summary: &Summary, detailed: &[(usize, &PointSummary)]) -> Markup {
    let scale = summary.points.iter().map(|point| point.failures.high).fold(0.0, f64::max);
    let has_limits = summary.points.iter().any(|point| point.violations.is_some());
    html! {
        h2 { "Failure rate" }
        div.card { table {
            tr {
                th { "point" } th.number { "runs" } th.number { "failed" } th.number { "rate" }
                th { "95% interval" }
                th.wide { span.ends { span { "0%" } span { (Rate::percent(scale)) } } }
                @if has_limits { th { "timing violations" } }
            }
            @for (index, point) in summary.points.iter().enumerate() {
                tr {
                    @if detailed.binary_search_by_key(&index, |(index, _)| *index).is_ok() {
                        td { a href={ "#point-" (index) } { (point.label) } }
                    } @else {
                        td { (point.label) }
                    }
                    td.number { (grouped(point.runs)) }
                    td.number.failed[point.failures.count > 0] { (grouped(point.failures.count)) }
                    td.number { (point.failures.rate.map(Rate::percent).unwrap_or_default()) }
                    td.unbroken { (point.failures) }
                    td { (plots::interval(&point.failures, scale)) }
                    @if has_limits {
                        td.unbroken {
                            @if let Some(all) = point.violations.as_ref().filter(|_| point.runs > 0) {
                                (all.headline("violation", point.runs))
                            }
                        }
                    }
                }
            }
        } }
    }
}

/// A plot for each measure, with a row for each point.
fn comparisons(summary: &Summary) -> Markup {
    let mut plots: Vec<Vec<(&str, Measure)>> = Vec::new();
    if (2..=COMPARED_POINTS).contains(&summary.points.len()) {
        for point in &summary.points {
            for measure in Measure::all(point) {
                match plots.iter_mut().find(|rows| rows[0].1.is_like(&measure)) {
                    Some(rows) => rows.push((&point.label, measure)),
                    None => plots.push(vec![(&point.label, measure)]),
                }
            }
        }
    }
    plots.truncate(measure::MAX_PLOTS);
    html! {
        @if !plots.is_empty() {
            h2 { "Across the sweep" }
            p.quiet {
                "The line spans all runs, the box holds the middle half, and the mark is the median. "
                "What the bounds forbid is shaded."
            }
            @for rows in &plots { (boxes::boxes(rows)) }
        }
    }
}

fn footer(plan: &Plan) -> Markup {
    html! {
        footer {
            details {
                summary { "The files that were read" }
                table {
                    tr { th { "file" } th { "SHA-256" } }
                    @for input in &plan.inputs { tr { td { (input.name) } td { code { (input.sha256) } } } }
                }
            }
            p.quiet {
                "Made by netsim " (plan.versions()) ". Intervals are exact (Clopper–Pearson). "
                "runs.csv has every run, and summary.json every figure."
            }
        }
    }
}
