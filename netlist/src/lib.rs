//! The design graph of netsim, its `.net` language and its importers.
//!
//! This crate is a part of the `netsim` crate, which re-exports what is meant for users.

pub mod bench;
mod builder;
mod diagnostic;
mod graph;
mod hierarchy;
mod import;
pub mod input;
mod lang;
pub mod limits;
mod load;
mod lookup;
mod parts;
mod pattern;
mod source;
mod stack;
pub mod wording;

pub use builder::{Builder, NetKind, Pin};
pub use diagnostic::{Diagnostic, Error, did_you_mean};
pub use graph::{Cell, CellId, Driver, Input, NetId, Netlist, Wire};
pub use hierarchy::{Direction, Hierarchy, Name, Scope, ScopeId, Signal, SignalId};
pub use import::{SdfReport, UnappliedEntry};
pub use lang::{PRIMITIVES, PrimitiveInfo};
pub use load::{Corner, LoadOptions, ShippedFile, load, load_text};
pub use pattern::{Pattern, Selection};
pub use source::{FileId, Sources, Span};
