//! The readers of netsim, which turn files into a netlist.
//!
//! This crate is a part of the `netsim` crate, which re-exports what is meant for users.

pub use netsim_netlist::{
    Corner, LoadOptions, PRIMITIVES, PrimitiveInfo, ShippedFile, input, limits, load, load_text,
};
