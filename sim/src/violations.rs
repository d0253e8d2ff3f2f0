//! Counts timing violations, in memory that does not grow with their number.

use std::collections::BTreeMap;

use netsim_netlist::{CellId, Diagnostic, Netlist, Pattern, Span};

use crate::{CellViolations, Violation};

/// How many violations a report lists one by one.
const LISTED: usize = 100;

/// The cells whose violations are only counted, sorted.
#[derive(Debug)]
pub(crate) struct Exempt(Vec<CellId>);

impl Exempt {
    /// It warns of a pattern that matches only cells with no timing check.
    pub(crate) fn new(
        netlist: &Netlist,
        patterns: &[String],
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Exempt, Diagnostic> {
        let mut cells = Vec::new();
        for pattern in patterns {
            let matched = netlist.select_cells(&Pattern::new(pattern, Span::NONE))?;
            let parts = matched.into_iter().flat_map(|cell| netlist.with_checkers(cell));
            let known = cells.len();
            cells.extend(parts.filter(|cell| netlist.cell(*cell).timing.checks.is_some()));
            if cells.len() == known {
                let message =
                    format!("--exempt: no cell that `{pattern}` matches has a timing check");
                warnings.push(Diagnostic::warning(message));
            }
        }
        cells.sort_unstable();
        Ok(Exempt(cells))
    }

    pub(crate) fn has(&self, cell: CellId) -> bool {
        self.0.binary_search(&cell).is_ok()
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ViolationCounts {
    /// The first ones in cells that are not exempt.
    pub(crate) first: Vec<Violation>,
    pub(crate) by_cell: BTreeMap<CellId, CellViolations>,
}

impl ViolationCounts {
    pub(crate) fn add(&mut self, violation: &Violation, is_exempt: bool) {
        if !is_exempt && self.first.len() < LISTED {
            self.first.push(violation.clone());
        }
        let Violation { cell, kind, .. } = *violation;
        let new = || CellViolations { cell, by_kind: Vec::new(), worst: violation.clone() };
        let CellViolations { by_kind, worst, .. } = self.by_cell.entry(cell).or_insert_with(new);
        match by_kind.binary_search_by_key(&kind, |(kind, _)| *kind) {
            Ok(position) => by_kind[position].1 += 1,
            Err(position) => by_kind.insert(position, (kind, 1)),
        }
        if violation.shortfall() > worst.shortfall() {
            worst.clone_from(violation);
        }
    }
}
