//! Clock domains, and the paths that cross between them.

mod crossings;
mod domains;

pub use crossings::{Crossing, crossings};
pub(crate) use domains::is_gate;
