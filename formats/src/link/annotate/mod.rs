//! Applies an SDF file to the library cells and ports of a design.

mod annotation;
mod apply;
mod report;
mod targets;

use netsim_netlist::wording::{counted, grouped};
use netsim_netlist::{Diagnostic, SdfReport, Sources, Span};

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
    let mut annotator = Annotator { targets, divider: sdf.divider, ignored_condition: None };
    let mut reporter = Reporter::new(sdf.file, sources);
    let mut instances = Ok(Vec::new());
    let mut ignored: Option<(Span, String, usize)> = None;
    let mut notes = sdf.read(corner, sources, |item| match item {
        Item::Cell(cell) => instances = annotator.locate(root, &cell),
        Item::Entry(entry, place) => {
            let span = Span { file: sdf.file, start: place.start as u32, end: place.end as u32 };
            reporter.record(place, annotator.apply(entry, &instances));
            if let Some(why) = annotator.ignored_condition.take() {
                ignored.get_or_insert((span, why, 0)).2 += 1;
            }
        }
    })?;
    notes.extend(ignored.map(|(span, why, count)| {
        let checks = counted(grouped(count), "timing check");
        Diagnostic::warning(format!(
            "the condition of {checks} is ignored, so some violations may be false"
        ))
        .label(span, why)
    }));
    Ok((reporter.report, notes))
}
