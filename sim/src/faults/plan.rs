//! What is known of a design's faults without a seed: the names that key their random streams.

use netsim_cells::Resolution;
use netsim_netlist::bench::When;
use netsim_netlist::{Diagnostic, Netlist};
use rustc_hash::FxHashMap;

use super::sites::{Sites, Target};

#[derive(Debug)]
pub(super) struct PlannedFault {
    /// Its patterns, and how many earlier faults have the same ones.
    pub(super) name: String,
    /// Sorted by name, so that a random choice does not depend on the order of the cells.
    pub(super) targets: Vec<(Box<str>, Target)>,
}

/// An entry for each of a design's faults.
#[derive(Debug)]
pub(crate) struct FaultPlan(pub(super) Vec<PlannedFault>);

impl FaultPlan {
    pub(crate) fn new(
        netlist: &Netlist,
        sites: Sites,
        resolution: Resolution,
    ) -> Result<FaultPlan, Diagnostic> {
        let mut ordinals: FxHashMap<String, u32> = FxHashMap::default();
        let mut planned = Vec::new();
        for (fault, targets) in netlist.bench().faults.iter().zip(sites.targets) {
            if matches!(fault.when, When::Poisson { mean, .. } if mean < resolution.tick()) {
                return Err(
                    Diagnostic::error("this fault strikes more than once a tick").at(fault.span)
                );
            }
            let patterns = fault.targets.iter().chain(&fault.into);
            let patterns: String = patterns.flat_map(|pattern| [pattern.text(), "\0"]).collect();
            let ordinal =
                ordinals.entry(patterns.clone()).and_modify(|count| *count += 1).or_default();
            let mut targets: Vec<(Box<str>, _)> =
                targets.into_iter().map(|target| (target.name(netlist).into(), target)).collect();
            targets.sort_unstable_by(|(a_name, a), (b_name, b)| {
                a_name.cmp(b_name).then_with(|| a.position(netlist).cmp(&b.position(netlist)))
            });
            planned.push(PlannedFault { name: format!("{patterns}{ordinal}"), targets });
        }
        Ok(FaultPlan(planned))
    }
}
