//! What the readers and the linker share. Nothing here depends on a reader, or on the linker.

mod driver_check;
pub(crate) mod format;
pub(crate) mod formula;
pub(crate) mod import;
pub(crate) mod model;
pub(crate) mod module;
pub(crate) mod module_builder;
pub(crate) mod parameter;
pub(crate) mod stack;
pub(crate) mod store;
pub(crate) mod syntax;
pub(crate) mod timing_check;
pub(crate) mod truth_table;

/// A value, or the message that ends the reading.
pub(crate) type Result<T> = std::result::Result<T, netsim_netlist::Diagnostic>;
