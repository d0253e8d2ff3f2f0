//! The cells that together stand for one thing in the source, which a pattern selects as a whole.
//!
//! The library instance `u1` can become the primitives `u1`, `u1$QN` and `u1$2`. In the same way,
//! one operator on a bus in a `.net` statement can become `y$1`, `y$2` and so on.

use std::collections::VecDeque;

use netsim_cells::Primitive;
use rustc_hash::FxHashSet;

use crate::{CellId, NetId, Netlist};

impl Netlist {
    /// The path of a cell or, for a part of a library cell, of the instance.
    #[doc(hidden)]
    pub fn instance_path(&self, cell: CellId) -> String {
        let name = self.library_instance(cell).unwrap_or(self.cell_name(cell));
        self.hierarchy.path(self.cell(cell).scope, name)
    }

    /// The nearest net with a name that a cell drives, itself, through the other parts of its
    /// library cell, or together with other tri-state drivers.
    #[doc(hidden)]
    pub fn driven_net(&self, cell: CellId) -> Option<NetId> {
        let instance = self.library_instance(cell);
        let is_part = |other| instance.is_some_and(|instance| self.is_part(other, instance, cell));
        if self.cell(cell).primitive == Primitive::Checker {
            // It drives nothing itself, and comes after the parts that do.
            let earlier = (0..cell.index()).rev().map(CellId::new).find(|other| is_part(*other));
            return self.driven_net(earlier?);
        }
        self.named_net_after(cell, |reader| {
            self.cell(reader).primitive == Primitive::Bus || is_part(reader)
        })
    }

    /// The nearest net with a name that a cell drives, itself or through the cells that `passes`.
    pub(crate) fn named_net_after(
        &self,
        cell: CellId,
        passes: impl Fn(CellId) -> bool,
    ) -> Option<NetId> {
        let (mut open, mut seen) = (VecDeque::from([cell]), FxHashSet::from_iter([cell]));
        while let Some(cell) = open.pop_front() {
            if let Some(net) = self.outputs(cell).iter().find(|net| self.is_named(**net)) {
                return Some(*net);
            }
            let mut readers: Vec<CellId> = self.graph.neighbors(cell).collect();
            readers.retain(|reader| passes(*reader) && seen.insert(*reader));
            readers.sort_unstable();
            open.extend(readers);
        }
        None
    }

    /// Whether a net has a name of its own, and does not only borrow its driver's.
    #[doc(hidden)]
    pub fn is_named(&self, net: NetId) -> bool {
        self.nets[net].name.is_some()
    }

    /// The name, within its scope, of the instance of a library cell that a primitive belongs to.
    #[doc(hidden)]
    pub fn library_instance(&self, id: CellId) -> Option<&str> {
        self.cell(id).in_library_cell.then(|| self.stem(id).unwrap_or(self.cell_name(id)))
    }

    /// Whether two cells are the same, or parts of the same library instance.
    #[doc(hidden)]
    pub fn share_instance(&self, a: CellId, b: CellId) -> bool {
        a == b || self.library_instance(a).is_some_and(|instance| self.is_part(b, instance, a))
    }

    /// A cell, and the checkers of its library instance, which are its last parts.
    #[doc(hidden)]
    pub fn with_checkers(&self, id: CellId) -> impl Iterator<Item = CellId> {
        let instance = self.library_instance(id);
        // The constant that an unconnected pin reads can lie between the parts.
        let later = (id.index() + 1..self.cells().len()).map(CellId::new);
        let later =
            later.filter(|other| !matches!(self.cell(*other).primitive, Primitive::Constant(_)));
        let later = later.take_while(move |other| {
            instance.is_some_and(|instance| self.is_part(*other, instance, id))
        });
        let is_checker = |part: &CellId| self.cell(*part).primitive == Primitive::Checker;
        std::iter::once(id).chain(later.filter(is_checker))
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

    pub(crate) fn stem(&self, id: CellId) -> Option<&str> {
        self.cell(id).name.stem.map(|stem| self.hierarchy.text(stem))
    }
}
