//! Finds the registers whose data comes from another domain, and the logic before each.

use std::collections::BTreeMap;

use crate::cdc::circuit::RegisterId;
use crate::cdc::clocks::{ASSUMED, DomainId};
use crate::cdc::design::Design;
use crate::cdc::forms::{Reads, Stage};
use crate::cdc::logic::{Cone, Node};

/// Local logic is followed back for this many ANDs, and what lies behind those is taken as free.
const MAX_LOCAL_NODES: usize = 512;
/// What it costs to report one source of one register, where visiting a node costs one.
const SOURCE_COST: usize = 32;
/// Up to this many sources are each tested for whether they matter.
const TESTED_SOURCES: usize = 8;
/// An output that mixes more domains than this is not searched for memories.
const MAX_OUTPUT_DOMAINS: usize = 4;

/// The registers of one domain that read others, and the outputs that may read memories for it.
pub(super) struct Receivers {
    pub(super) registers: Vec<RegisterId>,
    pub(super) outputs: Vec<usize>,
    pub(super) reads: Reads,
}

/// The logic before one register.
pub(super) struct Receiver {
    pub(super) register: RegisterId,
    pub(super) cone: Cone,
    /// The variables of other domains, apart from memories.
    pub(super) sources: Vec<Node>,
    /// Positions in [`Reads::arrays`].
    pub(super) arrays: Vec<usize>,
}

pub(super) fn by_domain(design: &Design) -> BTreeMap<DomainId, Receivers> {
    let mut found = BTreeMap::<DomainId, (Vec<_>, Vec<_>)>::new();
    for (id, domain) in design.domains.iter().enumerate() {
        if design.is_foreign(design.register(id).next.node(), *domain) {
            found.entry(*domain).or_default().0.push(id);
        }
    }
    for (id, (_, lit)) in design.circuit.outputs.iter().enumerate() {
        let domains = design.origins.of(lit.node());
        for domain in
            domains.iter().filter(|it| **it > ASSUMED && domains.len() <= MAX_OUTPUT_DOMAINS)
        {
            if design.is_foreign(lit.node(), *domain) {
                found.entry(*domain).or_default().1.push(id);
            }
        }
    }
    let with_reads = |(domain, (registers, outputs)): (DomainId, (Vec<usize>, Vec<usize>))| {
        let roots = registers.iter().map(|id| design.register(*id).next);
        let roots =
            Vec::from_iter(roots.chain(outputs.iter().map(|id| design.circuit.outputs[*id].1)));
        (domain, Receivers { reads: Reads::find(design, domain, &roots), registers, outputs })
    };
    found.into_iter().map(with_reads).collect()
}

impl Receiver {
    pub(super) fn new(design: &Design, reads: &Reads, register: RegisterId) -> Receiver {
        let (domain, aig) = (design.domains[register], &design.circuit.aig);
        let (mut local, mut goes_on) = (0..MAX_LOCAL_NODES, design.cones.task());
        let cone = aig.cone(&[design.register(register).next], |node| {
            match design.is_foreign(node, domain) {
                true => reads.only(node).is_none() && goes_on(),
                false => local.next().is_some(),
            }
        });
        let (mut sources, mut arrays, mut cut) = (Vec::new(), Vec::new(), None);
        for node in cone.inputs.iter().copied().filter(|node| design.is_foreign(*node, domain)) {
            match reads.only(node) {
                Some(behind) => arrays.extend(behind),
                None if aig.operands(node).is_none() => sources.push(node),
                None => cut = Some(node),
            }
        }
        design.cones.spend(SOURCE_COST * sources.len());
        if let Some(cut) = cut {
            sources.truncate(TESTED_SOURCES);
            sources.push(design.some_leaf(cut, |node| design.is_foreign(node, domain)));
        } else if cone.len() > 1 && sources.len() <= TESTED_SOURCES {
            sources.retain(|source| !Stage::new(design, &cone, register, *source).is_blind());
        }
        for list in [&mut sources, &mut arrays] {
            list.sort_unstable();
            list.dedup();
        }
        Receiver { register, cone, sources, arrays }
    }
}
