//! What the options say about single cells.

use netsim_cells::Time;
use netsim_netlist::{CellId, Diagnostic, Netlist, Pattern, Span};
use rustc_hash::FxHashMap;

use crate::Options;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Override {
    pub(super) tau: Option<Time>,
    pub(super) window: Option<Time>,
    /// See [`Options::shows_m`].
    pub(super) shows_m: bool,
}

pub(super) fn find(
    netlist: &Netlist,
    options: &Options,
) -> Result<FxHashMap<CellId, Override>, Diagnostic> {
    let mut all: FxHashMap<CellId, Override> = FxHashMap::default();
    for (pattern, tau) in &options.tau_for {
        for cell in storage(netlist, "--tau", pattern)? {
            all.entry(cell).or_default().tau = Some(*tau);
        }
    }
    for (pattern, window) in &options.window_for {
        for cell in storage(netlist, "--window", pattern)? {
            all.entry(cell).or_default().window = Some(*window);
        }
    }
    options.shows_m.iter().for_each(|cell| all.entry(*cell).or_default().shows_m = true);
    Ok(all)
}

/// The storage cells that a pattern matches, by their paths or by the name of their library cell.
fn storage(netlist: &Netlist, flag: &str, text: &str) -> Result<Vec<CellId>, Diagnostic> {
    let pattern = Pattern::new(text, Span::NONE);
    let by_type = netlist.cells().filter(|(_, cell)| {
        let library_cell = cell.timing.spec().library_cell.as_ref();
        library_cell.is_some_and(|library_cell| pattern.matches(&library_cell.name))
    });
    let mut cells: Vec<CellId> = by_type.map(|(id, _)| id).collect();
    match netlist.select_cells(&pattern) {
        Err(unmatched) if cells.is_empty() => return Err(unmatched),
        by_path => cells.extend(by_path.unwrap_or_default()),
    }
    cells.retain(|cell| netlist.cell(*cell).primitive.is_storage());
    match cells.is_empty() {
        true => Err(Diagnostic::error(format!("{flag}: `{text}` matches no storage cell"))),
        false => Ok(cells),
    }
}
