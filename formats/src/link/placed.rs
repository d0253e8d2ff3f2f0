//! An instance of a library cell, before it is turned into primitives.

use netsim_cells::Init;
use netsim_netlist::{NetId, ScopeId, Span};
use smallvec::SmallVec;

use crate::common::module::ElementName;

/// An instance of a library cell.
pub(super) struct Placed {
    /// Absent for a cell that is only physical.
    pub(super) model: Option<u32>,
    pub(super) scope: ScopeId,
    pub(super) name: ElementName,
    pub(super) span: Span,
    /// For each pin of the model.
    pub(super) nets: SmallVec<[Option<NetId>; 4]>,
    pub(super) init: Init,
}
