//! Tests of reading designs, through the crate's public interface.

mod import;
mod language;
mod layering;
mod sdc;
mod tau;
