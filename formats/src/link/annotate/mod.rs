//! Applies an SDF file to the library cells and ports of a design.

mod annotation;
mod apply;
mod report;
mod targets;

use netsim_netlist::{Diagnostic, SdfReport, Sources};

use crate::Corner;
use crate::common::Result;
use crate::sdf::{Item, Sdf};
pub(super) use annotation::Annotation;
use apply::Annotator;
use report::Reporter;
pub(super) use targets::Targets;

/// Applies a file to the instance whose path, with its last dot, is `root`. Returns the report on
/// its entries, and notes on how its values were read.
pub(super) fn apply(
    sdf: &Sdf,
    root: &str,
    targets: &mut Targets<'_>,
    corner: Corner,
    sources: &Sources,
) -> Result<(SdfReport, Vec<Diagnostic>)> {
    let mut annotator = Annotator { targets, divider: sdf.divider };
    let mut reporter = Reporter::new(sdf.file, sources);
    let mut instances = Ok(Vec::new());
    let notes = sdf.read(corner, sources, |item| match item {
        Item::Cell(cell) => instances = annotator.locate(root, &cell),
        Item::Entry(entry, place) => reporter.record(place, annotator.apply(entry, &instances)),
    })?;
    Ok((reporter.report, notes))
}
