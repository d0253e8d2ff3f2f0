//! The design graph of netsim, with its names, its builder and its diagnostics.
//!
//! This crate is a part of the `netsim` crate, which re-exports what is meant for users.

pub mod bench;
mod builder;
mod cell_pins;
pub mod constraints;
pub mod crossings;
mod diagnostic;
pub mod drivers;
mod graph;
mod hierarchy;
mod labels;
pub mod limits;
mod lookup;
mod names;
mod parts;
mod pattern;
mod sdf_report;
mod source;
pub mod wording;

pub use builder::{Builder, NetKind, Pin};
pub use cell_pins::{CellPort, PinSite, PinTable, PinTableId, UnreadPin};
pub use diagnostic::{Diagnostic, Error, did_you_mean};
pub use graph::{Cell, CellId, CellName, Driver, Input, NetId, Netlist, Wire};
pub use hierarchy::{Direction, Hierarchy, Scope, ScopeId, Signal, SignalId};
pub use labels::is_generated_name;
pub use lookup::{LibraryPin, PinSelection, PinValue, Probed, SelectedPin, Selection};
pub use names::{Name, Names};
pub use pattern::{Pattern, split_last_index, without_indices};
pub use sdf_report::{SdfReport, UnappliedEntry};
pub use source::{FileId, Sources, Span};
