//! Clock domains, and the paths that cross between them.

mod crossings;
mod domains;
mod report;

pub use crossings::Crossing;
pub(crate) use crossings::crossings;
pub(crate) use domains::{buffer_driver, is_gate};
pub(crate) use report::report;
