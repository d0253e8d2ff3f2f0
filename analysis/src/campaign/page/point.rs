//! The part of the page for one point.

use maud::{Markup, html};
use netsim_netlist::wording::grouped;

use super::histogram::histogram;
use super::measure::Measure;
use super::plots::range;
use super::{cells, upsets};
use crate::campaign::{CheckSummary, FailedRun, PointSummary};

const SHOWN_FAILURES: usize = 3;
const LISTED_CHECKS: usize = 200;

pub(super) fn section(point: &PointSummary, most_failures: usize) -> Markup {
    let measures = Measure::all(point);
    html! {
        (failures(&point.failed_runs, most_failures))
        @if !measures.is_empty() {
            h3 { "Distributions" }
            div.plots { @for measure in &measures { (histogram(measure)) } }
        }
        (checks(point))
        (cells::violations(point))
        (upsets::section(point))
        details {
            summary { "Parameters, with times in ps" }
            dl.params {
                div { dt { "cells" } dd { (grouped(point.cells)) } }
                @for (name, value) in &point.params {
                    div { dt { (name) } dd { (value.as_str().map_or_else(|| value.to_string(), str::to_owned)) } }
                }
            }
        }
    }
}

fn checks(point: &PointSummary) -> Markup {
    let mut checks = Vec::from_iter(&point.checks);
    checks.sort_by_key(|check| check.failures.count == 0);
    html! {
        h3 { "Checks" }
        @if checks.is_empty() {
            p.quiet { "The design has no checks." }
        } @else {
            div.card { table {
                tr {
                    th { "check" } th { "property" } th.number { "failed runs" } th { "95% interval" }
                    th { "measured" } th { "bound" }
                }
                @for each in checks.iter().take(LISTED_CHECKS) { (check(each)) }
            } }
            (rest(checks.len(), LISTED_CHECKS))
        }
    }
}

fn check(check: &CheckSummary) -> Markup {
    let has_minimum = check.bound.is_some_and(|bound| bound.min.is_some());
    let least = check.least.as_ref().filter(|_| has_minimum).map(|least| least.quantile(0));
    html! {
        tr {
            td { (check.name) }
            td.quiet { (check.property) }
            td.number.failed[check.failures.count > 0] { (grouped(check.failures.count)) }
            td.unbroken { (check.failures) }
            td { @if let Some(greatest) = &check.greatest { (range(least, greatest.quantile(100), "up to ")) } }
            td { @if let Some(bound) = check.bound { (range(bound.min, bound.max, "")) } }
        }
    }
}

fn failures(runs: &[FailedRun], most: usize) -> Markup {
    let (first, others) = runs.split_at(runs.len().min(SHOWN_FAILURES));
    let failure = |run: &FailedRun| {
        html! { div.failure {
            p { strong { "seed " (run.seed) } " " (run.cause) }
            code.command { (run.replay) }
        } }
    };
    html! {
        @if !runs.is_empty() {
            h3 { "Failures" }
            p.quiet { "Each command replays one run, from the directory that the campaign was started in. Add --vcd for a waveform." }
            @for run in first { (failure(run)) }
            @if !others.is_empty() {
                details {
                    summary { (grouped(others.len())) " more" }
                    @for run in others.iter().take(most) { (failure(run)) }
                    (rest(others.len(), most))
                }
            }
        }
    }
}

/// A note that the rest of a list is in `summary.json`, if it was cut short.
pub(super) fn rest(length: usize, listed: usize) -> Markup {
    html! {
        @if length > listed { p.quiet { (grouped(length - listed)) " more are in summary.json." } }
    }
}
