//! Looks up the constants of single cells, and groups the cells that have the same.

use std::sync::Arc;

use netsim_cells::{MetaMode, Time};
use netsim_netlist::{CellId, Diagnostic, Netlist};
use rustc_hash::FxHashMap;

use super::{Constants, Override, overrides};
use crate::Options;

/// Storage cells that have the same constants, but for W, which SDF can give to each its own.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ConstantsGroup {
    /// The constants of the cell with the largest W.
    pub constants: Constants,
    /// The least W.
    pub least_window: Time,
    /// The cells.
    pub cells: Vec<CellId>,
}

/// The metastability constants of a design's storage cells, under some options.
#[derive(Clone, Debug)]
pub struct MetaTable {
    netlist: Arc<Netlist>,
    options: Options,
    overrides: FxHashMap<CellId, Override>,
    /// Whether the design has only one storage cell. That is a test of the cell, which must show
    /// its law exactly, so it gets no mismatch or noise unasked.
    is_one_cell: bool,
}

impl MetaTable {
    /// It fails if a pattern among the options matches no storage cell.
    pub fn new(netlist: &Arc<Netlist>, options: &Options) -> Result<MetaTable, Diagnostic> {
        let mut storage = netlist.cells().filter(|(_, cell)| cell.primitive.is_storage());
        Ok(MetaTable {
            overrides: overrides::find(netlist, options)?,
            is_one_cell: storage.nth(1).is_none(),
            netlist: Arc::clone(netlist),
            options: options.clone(),
        })
    }

    /// The constants of a storage cell.
    pub fn of(&self, cell: CellId) -> Constants {
        Constants::new(self.netlist.cell(cell), &self.options, self.own(cell), self.is_one_cell)
    }

    /// Cells with the same timing and the same result here have the same constants.
    pub(crate) fn own(&self, cell: CellId) -> Override {
        self.overrides.get(&cell).copied().unwrap_or_default()
    }

    /// Those of these cells that can go metastable, in groups, in the order of their first cells.
    pub fn groups(&self, cells: impl IntoIterator<Item = CellId>) -> Vec<ConstantsGroup> {
        let mut groups: Vec<ConstantsGroup> = Vec::new();
        let (mut by_timing, mut by_constants) = (FxHashMap::default(), FxHashMap::default());
        for id in cells.into_iter().filter(|id| self.netlist.cell(*id).primitive.is_storage()) {
            let key = (Arc::as_ptr(&self.netlist.cell(id).timing), self.own(id));
            let position = *by_timing.entry(key).or_insert_with(|| {
                let constants = Some(self.of(id)).filter(Constants::can_be_upset)?;
                let window = constants.window;
                let likeness = Constants { window: Time::ZERO, ..constants.clone() };
                let position = *by_constants.entry(likeness).or_insert_with(|| {
                    groups.push(ConstantsGroup {
                        constants,
                        least_window: window,
                        cells: Vec::new(),
                    });
                    groups.len() - 1
                });
                let ConstantsGroup { constants, least_window, .. } = &mut groups[position];
                constants.window = window.max(constants.window);
                *least_window = window.min(*least_window);
                Some(position)
            });
            position.into_iter().for_each(|position| groups[position].cells.push(id));
        }
        groups
    }

    /// The groups of all the cells that can go metastable.
    pub fn all_groups(&self) -> Vec<ConstantsGroup> {
        self.groups(self.netlist.cells().map(|(id, _)| id))
    }

    /// Why no cell of a design that has storage can go metastable, if none can.
    pub fn why_ideal(&self) -> Option<&'static str> {
        let storage = || self.netlist.cells().filter(|(_, cell)| cell.primitive.is_storage());
        storage().next()?;
        if self.options.meta == MetaMode::Off {
            Some("--meta is off")
        } else if storage().all(|(_, cell)| cell.timing.is_zero()) {
            Some("the storage cells have no delay")
        } else {
            let mut timed = storage().filter(|(_, cell)| !cell.timing.is_zero());
            timed.all(|(id, _)| !self.of(id).can_be_upset()).then_some("every window is zero")
        }
    }

    /// Warns of constants that were given to cells that cannot use them.
    pub(crate) fn warning(&self) -> Option<Diagnostic> {
        let Options { tau, window, tau_for, window_for, meta, .. } = &self.options;
        let untimed = || {
            let storage = self.netlist.cells().filter(|(_, cell)| cell.primitive.is_storage());
            storage.filter(|(_, cell)| cell.timing.is_zero())
        };
        let is_for_all = tau.or(*window).is_some();
        let has_patterns = !tau_for.is_empty() || !window_for.is_empty();
        let (first, cell) = untimed().find(|(id, _)| {
            *meta != MetaMode::Off
                && (is_for_all || has_patterns && self.own(*id) != Override::default())
        })?;
        let cells = match untimed().count() {
            1 => format!("`{}`", self.netlist.cell_label(first)),
            count => format!("{count} storage cells, such as `{}`", self.netlist.cell_label(first)),
        };
        let message = format!(
            "--tau and --window have no effect on {cells}: a cell with no delay cannot go metastable"
        );
        let help = "give delays with --lib or --sdf, or with `defaults delay` in a .net test bench";
        Some(Diagnostic::warning(message).at(cell.span).help(help))
    }
}

impl Constants {
    /// Whether an edge can make the cell go metastable.
    #[doc(hidden)]
    pub fn can_be_upset(&self) -> bool {
        self.mode != MetaMode::Off && self.window > Time::ZERO
    }
}
