//! The errors that the parsers of all imported formats word alike.

use netsim_netlist::{Diagnostic, Span};

use super::Result;
use crate::limits::MAX_IMPORTED_WIDTH;

/// A syntax error. `found` is empty at the end of the file.
pub(crate) fn expected(what: &str, found: &str, span: Span) -> Diagnostic {
    const MAX_QUOTED_BYTES: usize = 40;
    let found = found[..found.floor_char_boundary(MAX_QUOTED_BYTES)].lines().next();
    let found = found.map_or("the end of the file".to_owned(), |text| {
        format!("`{}`", text.replace(char::is_control, "?"))
    });
    Diagnostic::error(format!("expected {what}, found {found}")).at(span)
}

/// One level deeper than `depth`, unless `what` would then nest past the limit.
pub(crate) fn deeper(depth: usize, limit: usize, what: &str, span: Span) -> Result<usize> {
    if depth < limit {
        return Ok(depth + 1);
    }
    Err(Diagnostic::error(format!("{what} nest deeper than the limit of {limit}")).at(span))
}

/// `width`, unless it is past the limit.
pub(crate) fn checked_width(width: u64, span: Span) -> Result<u32> {
    if width <= MAX_IMPORTED_WIDTH as u64 {
        return Ok(width as u32);
    }
    Err(Diagnostic::error(format!("{width} bits are more than the limit of {MAX_IMPORTED_WIDTH}"))
        .at(span))
}
