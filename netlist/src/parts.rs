//! The cells that together stand for one thing in the source, which a pattern selects as a whole.
//!
//! The library instance `u1` can become the primitives `u1`, `u1$QN` and `u1$2`. In the same way,
//! one operator on a bus in a `.net` statement can become `y$1`, `y$2` and so on.

use crate::{CellId, NetId, Netlist};

impl Netlist {
    /// A cell as its designer knows it: its path, and the net that it drives if that has another
    /// name, as in `dut._526_ (sync.ptr[0])`. A part of a library cell goes by the instance.
    pub fn cell_label(&self, cell: CellId) -> String {
        let path = self.instance_path(cell);
        let Some(net) = self.driven_net(cell).map(|net| self.net_path(net)) else { return path };
        if net == path {
            return path;
        }
        let scope = self.hierarchy.path(self.cell(cell).scope, "") + ".";
        format!("{path} ({})", net.strip_prefix(&scope).unwrap_or(&net))
    }

    /// The path of a cell or, for a part of a library cell, of the instance.
    #[doc(hidden)]
    pub fn instance_path(&self, cell: CellId) -> String {
        let name = self.library_instance(cell).unwrap_or(self.cell_name(cell));
        self.hierarchy.path(self.cell(cell).scope, name)
    }

    /// The nearest net with a name that a cell drives, itself or through the other parts of its
    /// library cell.
    #[doc(hidden)]
    pub fn driven_net(&self, cell: CellId) -> Option<NetId> {
        let (mut parts, mut visited) = (vec![cell], 0);
        while let Some(part) = parts.get(visited).copied() {
            let named = self.outputs(part).iter().find(|net| self.nets[**net].name.is_some());
            if named.is_some() {
                return named.copied();
            }
            let instance = self.library_instance(cell)?;
            let mut readers: Vec<CellId> = self.graph.neighbors(part).collect();
            readers.retain(|each| self.is_part(*each, instance, cell) && !parts.contains(each));
            readers.sort_unstable();
            parts.extend(readers);
            visited += 1;
        }
        None
    }

    /// The name, within its scope, of the instance of a library cell that a primitive belongs to.
    #[doc(hidden)]
    pub fn library_instance(&self, id: CellId) -> Option<&str> {
        self.cell(id).in_library_cell.then(|| self.stem(id).unwrap_or(self.cell_name(id)))
    }

    /// A cell, and the checkers of its library instance, which are its last parts.
    #[doc(hidden)]
    pub fn with_checkers(&self, id: CellId) -> impl Iterator<Item = CellId> {
        let instance = self.library_instance(id);
        let later = (id.index() + 1..).map(CellId::new).take_while(move |other| {
            instance.is_some_and(|instance| self.is_part(*other, instance, id))
        });
        let is_checker =
            |part: &CellId| self.cell(*part).primitive == netsim_cells::Primitive::Checker;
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

    fn stem(&self, id: CellId) -> Option<&str> {
        self.cell(id).name.stem.map(|stem| self.hierarchy.text(stem))
    }
}
