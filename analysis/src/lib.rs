//! Analyses built on netlists and runs: static checks, MTBF estimates, explanations of values,
//! campaigns and drawings.
//!
//! This crate is a part of the `netsim` crate, which re-exports what is meant for users.

pub mod campaign;
pub mod cdc;
pub mod characterize;
pub mod check;
mod dot;
mod html;
pub mod mtbf;
mod names;
pub mod why;

pub use dot::{DotOptions, to_dot};
