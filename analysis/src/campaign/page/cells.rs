//! A point's timing violations, and the tables of cells with violations or upsets.

use maud::{Markup, html};
use netsim_netlist::wording::grouped;

use super::point::rest;
use crate::campaign::{ByCell, CellCount, PointSummary};

const LISTED: usize = 15;

pub(super) fn violations(point: &PointSummary) -> Markup {
    html! {
        @if let Some(violations) = &point.violations {
            h3 { "Timing violations" }
            p { (violations.headline("timing violation", point.runs)) "." }
            (table(violations, "violations"))
        }
        @if let Some(exempt) = point.exempt.as_ref().filter(|exempt| exempt.total > Some(0)) {
            h3 { "Violations in exempt cells" }
            p { (exempt.headline("exempt violation", point.runs)) "." }
            (table(exempt, "violations"))
        }
    }
}

/// The cells with the highest counts, and the command that replays the first.
pub(super) fn table(list: &ByCell, heading: &str) -> Markup {
    let Some(first) = list.cells.first() else { return html! {} };
    html! {
        div.card {
            table {
                tr {
                    th { "cell" } th.number { (heading) } th.number { "runs" }
                    @if first.worst.is_some() { th.number { "worst shortfall" } th { "worst violation" } }
                    th.number { "seed" }
                }
                @for cell in list.cells.iter().take(LISTED) { (row(cell)) }
            }
            (rest(list.cells.len(), LISTED))
            @if let Some(note) = list.cap_note() { p.quiet { (note) "." } }
            p.quiet { "This replays the worst run of the first cell. For another cell, give its seed." }
            code.command { (first.replay) }
        }
    }
}

fn row(cell: &CellCount) -> Markup {
    html! {
        tr {
            td { (cell.label) }
            td.number { (cell.qualifier()) (grouped(cell.count)) }
            td.number { (cell.qualifier()) (grouped(cell.runs)) }
            @if let Some(worst) = &cell.worst {
                td.number { (cell.qualifier()) (worst.shortfall) }
                td {
                    (worst.check) " of " (worst.pin) " at " (worst.time) ": "
                    (worst.actual) ", limit " (worst.limit)
                }
            }
            td.number { (cell.seed) }
        }
    }
}
