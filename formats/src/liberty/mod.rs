//! Liberty libraries. Reading a file only checks its syntax and notes where each cell is. A cell is
//! parsed in full when a design first uses it.

mod behaviour;
mod level_sensitive;
mod pins;
mod statetable;
pub mod storage_cells;
mod syntax;
mod timing;
mod timing_checks;

use std::path::Path;

use compact_str::CompactString;
use netsim_netlist::{Diagnostic, FileId, Sources, Span};
use rustc_hash::FxHashMap;

use crate::common::Result;
use crate::common::model::Model;
use crate::common::store::Store;
use crate::common::syntax::expected;
use crate::input::read_source;
use pins::{BusTypes, Pins};
use syntax::Parser;
use timing::Tables;

pub(super) use timing::{NOMINAL_LOAD_FF, NOMINAL_SLEW};

/// What the cells of one library share.
struct Library {
    name: CompactString,
    tables: Tables,
    bus_types: BusTypes,
}

#[derive(Default)]
pub(super) struct Libraries {
    libraries: Vec<Library>,
    /// Where each cell is, and in which library. The first library that has a name wins.
    cells: FxHashMap<CompactString, (Span, usize)>,
}

impl Libraries {
    pub(super) fn read(
        &mut self,
        path: &Path,
        store: &mut Store,
        sources: &mut Sources,
    ) -> Result<FileId> {
        let file = read_source(path, sources)?;
        store.allow(sources.text(file).len());
        let mut parser = Parser::new(sources.text(file), file, 0)?;
        loop {
            let library = parser
                .item(0, &|group| matches!(group, "library" | "lu_table_template" | "type"))?;
            if library.name != "library" {
                return Err(expected("`library`", library.name, library.span));
            }
            if let Some(include) = library.get("include_file") {
                return Err(Diagnostic::error("`include_file` is not read; paste the file in")
                    .at(include.span));
            }
            for cell in library.all("cell") {
                self.cells.entry(cell.value().into()).or_insert((cell.span, self.libraries.len()));
            }
            self.libraries.push(Library {
                name: library.value().into(),
                tables: Tables::new(&library)?,
                bus_types: pins::bus_types(&library)?,
            });
            if parser.is_at_end() {
                return Ok(file);
            }
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.libraries.is_empty()
    }

    /// That of the first library.
    pub(super) fn time_unit(&self) -> Option<netsim_cells::Time> {
        netsim_cells::Time::from_fs_f64(self.libraries.first()?.tables.time_unit_fs)
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.cells.contains_key(name)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.cells.keys().map(|name| &**name)
    }

    /// The model of a cell; `None` if no library has it, and an error if it cannot be simulated.
    pub(super) fn model(
        &self,
        name: &str,
        store: &mut Store,
        sources: &Sources,
    ) -> Result<Option<Model>> {
        let Some(&(span, library)) = self.cells.get(name) else { return Ok(None) };
        let library = &self.libraries[library];
        let mut parser = Parser::new(sources.text(span.file), span.file, span.start as usize)?;
        let cell = parser
            .item(0, &|group| !matches!(group, "internal_power" | "leakage_power" | "test_cell"))?;
        let mut model = Model::new(name);
        model.library = Some(library.name.clone());
        let pins = Pins::read(&cell, &library.bus_types, &mut model, store)?;
        behaviour::read(&cell, &pins, &mut model, store)?;
        model.timing_arcs = library.tables.timing_arcs(&pins, &mut model, store)?;
        Ok(Some(model))
    }
}
