//! The finished runs of a campaign, in memory.

use std::collections::BTreeMap;

use super::{Record, RunId};

/// The upsets of one scope at one point.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ScopeTotal {
    pub(super) upsets: u64,
    /// The number of runs that had any.
    pub(super) runs: u64,
}

#[derive(Debug, Default)]
pub(super) struct Results {
    /// Each record's `scopes` is emptied into the totals below, since it is most of a record's
    /// size.
    pub(super) records: BTreeMap<RunId, Record>,
    /// The totals of each scope, by the index of the point.
    pub(super) scopes: BTreeMap<usize, BTreeMap<String, ScopeTotal>>,
}

impl Results {
    /// Adds a run, and says whether it was new. It is an error if the run is already there with
    /// other results.
    pub(super) fn insert(&mut self, mut record: Record) -> Result<bool, String> {
        let scopes = std::mem::take(&mut record.scopes);
        // Releases count violations differently, and no result uses the count.
        record.checks.iter_mut().for_each(|check| check.violations = 0);
        match self.records.get(&record.id()) {
            Some(known) if *known == record => return Ok(false),
            Some(_) => return Err(format!("seed {} has two different results", record.seed)),
            None => {}
        }
        let totals = self.scopes.entry(record.point).or_default();
        for (scope, upsets) in scopes {
            let total = totals.entry(scope).or_default();
            total.upsets = total.upsets.saturating_add(upsets);
            total.runs += 1;
        }
        self.records.insert(record.id(), record);
        Ok(true)
    }
}
