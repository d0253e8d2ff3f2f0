//! The primitives of one library cell, which a pattern takes as a whole.
//!
//! The instance `u1` can become several cells in a row, named like `u1`, `u1$QN` and `u1$2`, that
//! all have its span.

use crate::{CellId, Netlist};

impl Netlist {
    /// The name of the instance that a cell is a part of, unless the cell has that name itself.
    pub(crate) fn whole_of(&self, id: CellId) -> Option<&str> {
        let whole = stem(&self.cell(id).name)?;
        let beside = id.index().checked_sub(1).into_iter().chain([id.index() + 1]);
        beside.map(CellId::new).any(|other| self.is_part(other, whole, id)).then_some(whole)
    }

    /// A cell, and the other parts of its instance that lead to it.
    pub(crate) fn parts_behind(&self, id: CellId) -> Vec<CellId> {
        let whole = self.whole_of(id).unwrap_or(&self.cell(id).name);
        let (mut parts, mut visited) = (vec![id], 0);
        while let Some(part) = parts.get(visited).copied() {
            for input in self.inputs(part).into_iter().flatten() {
                let driver = input.driver.cell;
                if self.is_part(driver, whole, id) && !parts.contains(&driver) {
                    parts.push(driver);
                }
            }
            visited += 1;
        }
        parts
    }

    fn is_part(&self, id: CellId, whole: &str, sibling: CellId) -> bool {
        let sibling = self.cell(sibling);
        self.graph.node_weight(id).is_some_and(|cell| {
            (cell.scope, cell.span) == (sibling.scope, sibling.span)
                && (cell.name == whole || stem(&cell.name) == Some(whole))
        })
    }
}

fn stem(name: &str) -> Option<&str> {
    name.rsplit_once('$').map(|(stem, _)| stem)
}
