//! How a `.net` design reaches the modules of files in other formats.

use std::path::Path;

use compact_str::CompactString;
use netsim_netlist::{Builder, Diagnostic, Direction, FileId, NetId, ScopeId, Sources, Span};
use smallvec::SmallVec;

use super::Result;
use super::format::Format;

/// Reads imported files, and expands their modules. The loader hands one to the `.net` reader,
/// which therefore needs to know no other reader.
pub(crate) trait Importer {
    /// Reads a file, and lists the modules that it defines.
    fn read(
        &mut self,
        path: &Path,
        format: Format,
        sources: &mut Sources,
    ) -> Result<(FileId, Vec<Interface>)>;

    /// Links the module of an [`Interface`], for an instance at `span` with these parameters.
    fn link(
        &mut self,
        name: &str,
        parameters: &[(&str, Number)],
        span: Span,
        sources: &mut Sources,
    ) -> Result<Linked>;

    /// Expands the module of a [`Linked`] into `scope`, with these nets on its ports.
    fn instantiate(
        &mut self,
        module: u32,
        scope: ScopeId,
        ports: &[PortNets],
        builder: &mut Builder,
        sources: &Sources,
    ) -> Result<Expanded>;
}

/// A module as it looks before its parameters are known.
pub(crate) struct Interface {
    pub(crate) name: CompactString,
    pub(crate) span: Span,
    /// The name and direction of each port, and the level to tie it to if it is a supply. Supplies
    /// come last.
    pub(crate) ports: Vec<(CompactString, Direction, Option<bool>)>,
    pub(crate) parameters: Vec<CompactString>,
    /// Why it cannot be used, if it cannot.
    pub(crate) problem: Option<Diagnostic>,
}

/// A value for a parameter of a Verilog module.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Number {
    Whole(i64),
    Real(f64),
}

/// A module that is ready for [`Importer::instantiate`].
pub(crate) struct Linked {
    pub(crate) module: u32,
    /// In the order of its header: each port, and its width if it is a bus.
    pub(crate) ports: Vec<(CompactString, Option<usize>)>,
    /// Its number of cells, with all its instances expanded.
    pub(crate) cells: usize,
}

/// What is connected to each bit of a port, the least significant first.
pub(crate) type PortNets = SmallVec<[Option<NetId>; 2]>;

/// What the `.net` design needs to know about an instance once it is expanded.
pub(crate) struct Expanded {
    /// The nets on its ports that it can leave at Z.
    pub(crate) floating: Vec<NetId>,
}
