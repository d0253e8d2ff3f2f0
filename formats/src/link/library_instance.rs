//! An instance of a library cell, before it is turned into primitives.

use netsim_cells::Init;
use netsim_netlist::{NetId, ScopeId, Span};
use smallvec::SmallVec;

use crate::common::module::ElementName;

/// An instance of a library cell.
pub(super) struct LibraryInstance {
    /// Absent for a cell without logic that nothing defines, such as a filler.
    pub(super) model: Option<u32>,
    pub(super) scope: ScopeId,
    pub(super) name: ElementName,
    pub(super) span: Span,
    /// The net on each pin of the model, if it is connected.
    pub(super) nets: SmallVec<[Option<NetId>; 4]>,
    pub(super) init: Init,
}
