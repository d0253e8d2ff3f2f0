//! Named groups of storage cells, whose metastable events are counted apart.

use std::collections::BTreeMap;

use netsim_netlist::{CellId, Diagnostic, Netlist};

use crate::cells_of;

/// The name and the sorted cells of each of a design's tallies.
#[derive(Debug)]
pub(crate) struct Tallies(Vec<(String, Vec<CellId>)>);

impl Tallies {
    pub(crate) fn new(netlist: &Netlist) -> Result<Tallies, Diagnostic> {
        let tallies = netlist.bench().tallies.iter();
        let tallies =
            tallies.map(|tally| Ok((tally.name.clone(), cells_of(netlist, &tally.cells)?)));
        tallies.collect::<Result<_, _>>().map(Tallies)
    }

    /// The total of each tally. A cell counts in the first tally that has it.
    pub(crate) fn totals(&self, by_cell: &BTreeMap<CellId, u64>) -> Vec<(String, u64)> {
        let mut totals: Vec<_> = self.0.iter().map(|(name, _)| (name.clone(), 0)).collect();
        for (cell, count) in by_cell {
            let first = self.0.iter().position(|(_, cells)| cells.binary_search(cell).is_ok());
            first.into_iter().for_each(|index| totals[index].1 += count);
        }
        totals
    }
}
