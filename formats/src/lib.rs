//! The readers of netsim, which turn files into a netlist.
//!
//! Each reader has a folder of its own, and depends only on `common`. `link` joins the modules,
//! library cells and delays that the readers of imported formats produce, and `load` drives it all.
//!
//! This crate is a part of the `netsim` crate, which re-exports what is meant for users.

mod bench;
mod blif;
mod common;
pub mod input;
mod liberty;
pub mod limits;
mod link;
mod load;
mod net;
mod options;
pub mod sdc;
mod sdf;
pub mod spice;
pub mod tau;
mod verilog;

pub use liberty::storage_cells;
pub use load::{load, load_text};
pub use net::{PRIMITIVES, PrimitiveInfo};
pub use options::{Corner, LoadOptions, ShippedFile};
