//! The part of a run's summary that is about timing violations and upsets.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use netsim_netlist::wording::{columns, counted, grouped};
use netsim_netlist::{CellId, Netlist};
use netsim_sim::{CellViolations, MetaTable, Report, Violation};

use super::coverage::{Coverage, crossing_upsets};

/// How many violations, and how many cells, each table lists.
const ROWS: usize = 5;
/// How many cells a line names.
const NAMED: usize = 3;

pub(super) fn violations(netlist: &Netlist, report: &Report) -> String {
    let coverage = Coverage::new(netlist);
    if coverage.checked == 0 {
        return String::new();
    }
    let kinds: Vec<String> = coverage.kinds.iter().map(ToString::to_string).collect();
    let mut text = format!(
        "{} (checked {} in {})\n",
        counted(grouped(report.violations), "timing violation"),
        kinds.join(", "),
        counted(grouped(coverage.checked), "cell"),
    );
    let first = report.first_violations.iter().take(ROWS);
    let row = |each: &Violation| {
        let (at, check) = (format!("  at {}", each.time), format!("{} of {}", each.kind, each.pin));
        let times = format!("{}, limit {}", each.actual, each.limit);
        vec![at, netlist.cell_label(each.cell), check, times]
    };
    text += &columns(&first.map(row).collect::<Vec<_>>());
    if let Some(more @ 1..) = report.violations.checked_sub(ROWS as u64) {
        text += &format!("  and {} more: --violations FILE lists them all\n", grouped(more));
        text += &worst_cells(netlist, &report.violations_by_cell);
    }
    if !report.exempt.is_empty() {
        let cells = report.exempt.iter().map(|each| (each.cell, each.count()));
        let total: u64 = cells.clone().map(|(_, count)| count).sum();
        text +=
            &format!("  {} more in exempt cells: {}\n", grouped(total), most_first(netlist, cells));
    }
    if !coverage.unchecked.is_empty() {
        let cells = some_cells(netlist, coverage.unchecked.iter().copied());
        text += &format!("  not checked, for want of limits: {cells}\n");
    }
    text
}

fn worst_cells(netlist: &Netlist, cells: &[CellViolations]) -> String {
    let mut cells: Vec<&CellViolations> = cells.iter().collect();
    cells.sort_by_key(|each| Reverse((each.count(), each.worst.shortfall())));
    let row = |each: &&CellViolations| {
        let (worst, count) = (&each.worst, counted(grouped(each.count()), "violation"));
        let missed =
            format!("{} of {} missed by up to {}", worst.kind, worst.pin, worst.shortfall());
        vec![format!("  {}", netlist.cell_label(each.cell)), count, missed]
    };
    let heading = match cells.len() {
        ..=ROWS => "by cell:".to_owned(),
        all => format!("the worst of {} cells:", grouped(all)),
    };
    format!("{heading}\n{}", columns(&cells.iter().take(ROWS).map(row).collect::<Vec<_>>()))
}

pub(super) fn upsets(netlist: &Netlist, report: &Report) -> String {
    let mut text = counted(grouped(report.upsets), "upset");
    // A design with tallies has chosen how its upsets are shown.
    if !report.tallies.is_empty() {
        let rest = report.upsets - report.tallies.iter().map(|(_, count)| count).sum::<u64>();
        let tallies = report.tallies.iter().map(|(name, count)| (name.as_str(), *count));
        let parts: Vec<String> = (tallies.chain((rest > 0).then_some(("elsewhere", rest))))
            .map(|(name, count)| format!("{name} {}", grouped(count)))
            .collect();
        return if report.upsets == 0 {
            text + "\n"
        } else {
            format!("{text}: {}\n", parts.join(", "))
        };
    }
    text.push('\n');
    if report.upsets > 0 {
        text += &format!("  {}\n", most_first(netlist, report.upsets_by_cell.iter().copied()));
    }
    let crossings = crossing_upsets(netlist, report);
    let quiet = crossings.iter().filter(|(_, upsets)| *upsets == 0);
    if let count @ 1.. = quiet.clone().count() {
        let all = counted(grouped(crossings.len()), "clock-domain crossing");
        let cells = some_cells(netlist, quiet.map(|(cell, _)| *cell));
        text += &format!("  none in {} of {all}: {cells}\n", grouped(count));
    }
    text
}

/// The constants of the cells that went metastable or are at a crossing, or why none could.
pub(super) fn constants(table: &MetaTable, netlist: &Netlist, report: &Report) -> String {
    if let Some(reason) = table.why_ideal() {
        return format!("  no cell can go metastable: {reason}\n");
    }
    let at_risk = report.upsets_by_cell.iter().copied().chain(crossing_upsets(netlist, report));
    let cells = BTreeSet::from_iter(at_risk.map(|(cell, _)| cell));
    crate::constants::lines(netlist, &table.groups(cells), "  ")
}

/// The cells with the highest counts.
fn most_first(netlist: &Netlist, counts: impl Iterator<Item = (CellId, u64)>) -> String {
    let mut counts: Vec<(CellId, u64)> = counts.collect();
    counts.sort_by_key(|(_, count)| Reverse(*count));
    let named = counts
        .iter()
        .map(|(cell, count)| format!("{} in {}", grouped(count), netlist.cell_label(*cell)));
    line(named, counts.len())
}

fn some_cells(netlist: &Netlist, cells: impl Iterator<Item = CellId> + Clone) -> String {
    line(cells.clone().map(|cell| netlist.cell_label(cell)), cells.count())
}

fn line(items: impl Iterator<Item = String>, total: usize) -> String {
    let shown = items.take(NAMED).collect::<Vec<_>>().join(", ");
    match total.saturating_sub(NAMED) {
        0 => shown,
        more => format!("{shown}, and {}", counted(grouped(more), "more cell")),
    }
}
