//! The cells that together stand for one thing in the source, which a pattern selects as a whole.
//!
//! The library instance `u1` can become the primitives `u1`, `u1$QN` and `u1$2`. In the same way,
//! one operator on a bus in a `.net` statement can become `y$1`, `y$2` and so on.

use crate::{CellId, Netlist};

impl Netlist {
    /// The name, within its scope, of the instance of a library cell that a primitive belongs to.
    #[doc(hidden)]
    pub fn library_instance(&self, id: CellId) -> Option<&str> {
        self.cell(id).in_library_cell.then(|| self.stem(id).unwrap_or(self.cell_name(id)))
    }

    /// The name of the whole that a cell is a part of, unless the cell has that name itself. Parts
    /// are added one after the other, so a cell that has none beside it stands alone.
    pub(crate) fn whole_of(&self, id: CellId) -> Option<&str> {
        let whole = self.stem(id)?;
        let beside = id.index().checked_sub(1).into_iter().chain([id.index() + 1]);
        beside.map(CellId::new).any(|other| self.is_part(other, whole, id)).then_some(whole)
    }

    /// A cell, and the other parts of its whole that lead to it.
    pub(crate) fn parts_behind(&self, id: CellId) -> Vec<CellId> {
        let whole = self.whole_of(id).unwrap_or(self.cell_name(id));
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

    /// Whether `id` comes from the same source text as `sibling`, and is named after `whole`.
    fn is_part(&self, id: CellId, whole: &str, sibling: CellId) -> bool {
        let sibling = self.cell(sibling);
        self.graph.node_weight(id).is_some_and(|cell| {
            (cell.scope, cell.span) == (sibling.scope, sibling.span)
                && (self.cell_name(id) == whole || self.stem(id) == Some(whole))
        })
    }

    fn stem(&self, id: CellId) -> Option<&str> {
        self.cell(id).name.stem.map(|stem| self.hierarchy.text(stem))
    }
}
