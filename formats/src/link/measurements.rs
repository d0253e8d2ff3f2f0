//! Finds the entry of a library cell among the τ files.

use std::path::Path;

use netsim_netlist::{Diagnostic, Sources};

use crate::common::Result;
use crate::common::model::Model;
use crate::input::read_source;
use crate::tau::{self, MeasuredCell, TauFile};

/// A τ file, with the name that reports give it.
struct Named {
    name: String,
    file: TauFile,
    is_shipped: bool,
}

/// The user's τ files, and then those that come with netsim.
pub(super) struct Measurements(Vec<Named>);

/// A cell's entry, and where it is from.
pub(super) struct Entry<'a> {
    pub(super) cell: &'a MeasuredCell,
    pub(super) origin: String,
    pub(super) is_shipped: bool,
    /// The library that it was measured for, if that is not the cell's own.
    pub(super) other_library: Option<&'a str>,
}

impl Measurements {
    pub(super) fn read(paths: &[impl AsRef<Path>], sources: &mut Sources) -> Result<Measurements> {
        let mut files = Vec::new();
        for path in paths {
            let id = read_source(path.as_ref(), sources)?;
            let (name, file) = (sources.name(id).to_owned(), tau::read(id, sources)?);
            files.push(Named { name, file, is_shipped: false });
        }
        for (name, text) in tau::SHIPPED {
            // They are no source of the design, whose files a campaign records.
            let mut own = Sources::default();
            let file = tau::read(own.add(*name, *text), &own)?;
            files.push(Named { name: "shipped with netsim".to_owned(), file, is_shipped: true });
        }
        Ok(Measurements(files))
    }

    /// The first entry for a cell. One that is shipped holds only for its own library.
    pub(super) fn find(&self, model: &Model) -> Option<Entry<'_>> {
        self.0.iter().find_map(|Named { name, file, is_shipped }| {
            let is_other = |library: &&str| model.library.as_deref() != Some(library);
            let other_library = file.library.as_deref().filter(is_other);
            let cell = file.cells.iter().find(|cell| cell.name == model.name)?;
            let origin = format!("{name}; {}", file.corner);
            let entry = Entry { cell, origin, is_shipped: *is_shipped, other_library };
            Some(entry).filter(|_| !is_shipped || other_library.is_none())
        })
    }

    /// Warns of each of the user's files that names none of these cells.
    pub(super) fn unused(&self, models: &[Model]) -> impl Iterator<Item = Diagnostic> {
        let is_used = |cell: &MeasuredCell| models.iter().any(|model| model.name == cell.name);
        let own = self.0.iter().filter(|named| !named.is_shipped);
        own.filter(move |named| !named.file.cells.iter().any(is_used)).map(|named| {
            Diagnostic::warning(format!("{} names no cell that the design uses", named.name))
        })
    }
}
