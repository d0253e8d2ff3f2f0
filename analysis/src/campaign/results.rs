//! The finished runs of a campaign, in memory.

use std::collections::BTreeMap;
use std::path::Path;

use netsim_netlist::Diagnostic;

use super::by_cell::Totals;
use super::cell_list::Lists;
use super::{Record, RunId, cannot};

/// The upsets of one scope at one point.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ScopeTotal {
    pub(super) upsets: u64,
    /// The number of runs that had any.
    pub(super) runs: u64,
}

#[derive(Debug, Default)]
pub(super) struct Results {
    /// Each record's `scopes` and `cells` are emptied into the totals below, since they are most of
    /// a record's size.
    pub(super) records: BTreeMap<RunId, Record>,
    /// The totals of each scope, by the index of the point.
    pub(super) scopes: BTreeMap<usize, BTreeMap<String, ScopeTotal>>,
    /// The totals of each cell, by the index of the point.
    pub(super) cells: BTreeMap<usize, Lists<Totals>>,
}

/// A run with two different results.
#[derive(Debug)]
pub(super) struct Conflict {
    seed: u64,
    is_between_models: bool,
}

impl Results {
    /// Adds a run, and says whether that added anything. Of two records that agree, the one that
    /// names its cells is kept, whichever came first.
    pub(super) fn insert(&mut self, mut record: Record) -> Result<bool, Conflict> {
        let (scopes, cells) = (std::mem::take(&mut record.scopes), record.cells.take());
        match self.records.get(&record.id()) {
            Some(known) if !known.agrees_with(&record) => {
                let is_between_models = known.model != record.model;
                return Err(Conflict { seed: record.seed, is_between_models });
            }
            Some(known) if known.violations.is_some() || record.violations.is_none() => {
                return Ok(false);
            }
            Some(_) => {}
            None => {
                let totals = self.scopes.entry(record.point).or_default();
                for (scope, upsets) in scopes {
                    let total = totals.entry(scope).or_default();
                    total.upsets = total.upsets.saturating_add(upsets);
                    total.runs += 1;
                }
            }
        }
        if let Some(cells) = cells {
            let totals = self.cells.entry(record.point).or_default();
            totals.violations.add(record.seed, cells.violations);
            totals.exempt.add(record.seed, cells.exempt);
            totals.upsets.add(record.seed, cells.upsets);
        }
        self.records.insert(record.id(), record);
        Ok(true)
    }
}

impl Conflict {
    pub(super) fn error(&self, verb: &str, folder: &Path) -> Diagnostic {
        let cause = format!("seed {} has two different results", self.seed);
        if !self.is_between_models {
            return cannot(verb, folder, cause);
        }
        cannot(verb, folder, cause + ", from two models of the cells").help(
            "keep the two apart, or make the older runs again with this netsim, and merge into a \
             new folder",
        )
    }
}
