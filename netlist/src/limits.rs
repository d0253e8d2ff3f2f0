//! The limits on the size of a netlist, whichever reader builds it.

use crate::{Diagnostic, Span};

/// The most cells in a netlist.
pub const MAX_CELLS: usize = 10_000_000;
/// The most nets in a netlist.
pub const MAX_NETS: usize = 40_000_000;

/// An error at `span` if the design has more of `what` than the limit.
#[inline]
pub fn at_most(count: u64, limit: usize, what: &str, span: Span) -> Result<(), Diagnostic> {
    if count > limit as u64 {
        return Err(Diagnostic::error(format!("the design has more than {limit} {what}")).at(span));
    }
    Ok(())
}
