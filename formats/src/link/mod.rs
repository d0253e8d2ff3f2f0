//! Joins imported modules, library cells and SDF delays, and expands them into a netlist.
//!
//! A [`Design`] collects what the readers produce. `resolve` then finds what each instance stands
//! for, and `elaborate` expands a module into a builder. On the way, `cell` turns library cells
//! into primitives, and `annotate` applies SDF to them.

mod annotate;
mod cell;
mod design;
mod elaborate;
mod importer;
mod library_instance;
mod measurements;
mod names;
mod physical;
mod resolve;
mod top;
mod yosys;

pub(crate) use design::Design;
pub(crate) use top::build;
