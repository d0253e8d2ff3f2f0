//! Where a point's upsets happened.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use maud::{Markup, html};
use netsim_netlist::wording::grouped;

use super::cells;
use super::plots::percent;
use super::point::rest;
use crate::campaign::{PointSummary, Upsets};

const LISTED: usize = 15;

pub(super) fn section(point: &PointSummary) -> Markup {
    let tallies =
        Vec::from_iter(point.tallies.iter().map(|tally| (tally.name.clone(), tally.upsets)));
    html! {
        h3 { "Upsets" }
        @if point.scopes.is_empty() {
            p.quiet { "No cell was upset in any run." }
        } @else {
            div.plots {
                @if !tallies.is_empty() { (bars("tally", &tallies, point.runs)) }
                (bars("scope", &folded(&point.scopes), point.runs))
            }
            (cells::table(&point.upsets_by_cell, "upsets"))
            @if let Some(note) = point.unnamed_upsets_note() { p.quiet { "Note: " (note) "." } }
        }
    }
}

fn bars(heading: &str, rows: &[(String, u64)], runs: u64) -> Markup {
    let most = rows.iter().map(|(_, upsets)| *upsets).max().unwrap_or(0).max(1);
    html! {
        div.card {
            table {
                tr { th { (heading) } th.number { "upsets" } th.number { "per run" } th.bars {} }
                @for (name, upsets) in rows.iter().take(LISTED) {
                    tr {
                        td { @for piece in name.split_inclusive('.') { (piece) wbr; } }
                        td.number { (grouped(*upsets)) }
                        td.number { (mean(*upsets, runs)) }
                        td { svg height="10" {
                            rect.greatest width=(percent(100.0 * *upsets as f64 / most as f64)) height="10" {}
                        } }
                    }
                }
            }
            (rest(rows.len(), LISTED))
        }
    }
}

/// The mean per run, to about three significant digits.
fn mean(total: u64, runs: u64) -> String {
    match total as f64 / runs as f64 {
        mean if total == 0 || mean >= 100.0 => grouped(mean.round() as u64),
        mean => format!("{mean:.*}", (2.0 - libm::log10(mean).floor()) as usize),
    }
}

/// The scopes, those with the most upsets first. If they are too many to list, those that differ
/// only in their indices are summed.
fn folded(scopes: &[Upsets]) -> Vec<(String, u64)> {
    let mut sums = BTreeMap::<String, u64>::new();
    for scope in scopes {
        let name =
            if scopes.len() > LISTED { without_indices(&scope.name) } else { scope.name.clone() };
        let sum = sums.entry(name).or_default();
        *sum = sum.saturating_add(scope.upsets);
    }
    let mut sums = Vec::from_iter(sums);
    sums.sort_by_key(|(_, upsets)| Reverse(*upsets));
    sums
}

fn without_indices(path: &str) -> String {
    let part = |part: &str| match part.split_once(']') {
        Some((index, tail)) if index.parse::<i64>().is_ok() => format!("*]{tail}"),
        _ => part.to_owned(),
    };
    Vec::from_iter(path.split('[').map(part)).join("[")
}
