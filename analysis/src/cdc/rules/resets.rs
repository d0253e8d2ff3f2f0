//! Asynchronous sets and resets that come from another domain.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Link, Verdicts, convergence, synchronizers};
use crate::cdc::circuit::RegisterId;
use crate::cdc::design::Design;
use crate::cdc::fanout::Sink;
use crate::cdc::forms::Chain;
use crate::cdc::logic::Node;
use crate::cdc::{CrossingKind, Rule, Severity};

pub(super) fn judge(design: &Design, verdicts: &mut Verdicts) {
    let mut exposed = BTreeMap::<_, Vec<RegisterId>>::new();
    for (id, domain) in design.domains.iter().enumerate() {
        let reset = design.register(id).reset;
        if design.is_foreign(reset.node(), *domain) {
            exposed.entry((*domain, reset)).or_default().push(id);
        }
    }
    // The stages of data synchronizers, each with the source of its data.
    let stages =
        verdicts.chains.iter().flat_map(|it| it.registers.iter().map(|id| (*id, it.sources[0])));
    let stages = FxHashMap::from_iter(stages);
    let (mut chains, mut safe) = (Vec::new(), FxHashSet::default());
    let mut unsynchronized = BTreeMap::<_, Vec<RegisterId>>::new();
    for ((domain, reset), registers) in exposed {
        let sources = design.leaves_behind(reset, |node| design.is_foreign(node, domain));
        let mut by_domain = BTreeMap::<_, Vec<Node>>::new();
        sources.iter().for_each(|it| by_domain.entry(design.domain_of(*it)).or_default().push(*it));
        for id in &registers {
            if let Some(data) = stages.get(id) {
                safe.extend(sources.contains(data).then_some(*id));
            } else if let Some(chain) = reset_synchronizer(design, *id, &sources) {
                safe.extend(followers(design, *id).into_iter().chain(chain.registers.clone()));
                chains.push(chain);
            }
        }
        let (in_chains, others): (Vec<_>, Vec<_>) = registers
            .into_iter()
            .filter(|id| !safe.contains(id))
            .partition(|id| stages.contains_key(id));
        for (is_synchronizer, ids) in
            [(true, in_chains), (false, others)].into_iter().filter(|it| !it.1.is_empty())
        {
            ids.iter().for_each(|id| verdicts.enter(CrossingKind::Reset, sources[0], *id, false));
            for sources in by_domain.values() {
                unsynchronized
                    .entry((domain, is_synchronizer, sources.clone()))
                    .or_default()
                    .extend(&ids);
            }
        }
    }
    for chain in &chains {
        verdicts.enter_chain(CrossingKind::ResetSynchronizer, chain, false);
        let link = Link::of_chains(design, [chain].into_iter());
        verdicts.crossings.push((CrossingKind::ResetSynchronizer, link));
    }
    synchronizers::report_taps(design, chains.iter(), verdicts);
    convergence::divergence(design, &chains, verdicts);
    verdicts.chains.extend(chains);
    for ((_, is_synchronizer, sources), registers) in unsynchronized {
        let link = Link::new(design, sources, registers);
        let (severity, message) = match is_synchronizer {
            true => (
                Severity::Warning,
                "it resets a synchronizer, whose output then changes at any moment of the cycle",
            ),
            false => (
                Severity::Error,
                "it is released with no synchronizer, so a register can go metastable or leave reset a cycle late",
            ),
        };
        verdicts.crossings.push((CrossingKind::Reset, link.clone()));
        verdicts.report(Rule::UnsynchronizedReset, severity, link, message);
    }
}

/// A chain whose first stage shifts in a constant, or whose output resets other registers.
pub(super) fn reset_synchronizer(
    design: &Design,
    first: RegisterId,
    sources: &[Node],
) -> Option<Chain> {
    let register = design.register(first);
    let is_constant = register.next.is_constant();
    let is_stage = design
        .circuit
        .register_at(register.next.node())
        .is_some_and(|it| design.register(it).reset == register.reset);
    if !is_constant && (is_stage || design.circuit.leaf(register.next.node()).is_none()) {
        return None;
    }
    let chain = design.chain_from(first, sources.to_vec())?;
    (is_constant || design.acts_as_reset(chain.output(design)))
        .then_some(Chain { is_reset: true, ..chain })
}

/// A register, and those that only delay it. Their data has the reset value when reset is released.
pub(super) fn followers(design: &Design, first: RegisterId) -> Vec<RegisterId> {
    let (mut found, mut seen) = (vec![first], FxHashSet::from_iter([first]));
    for position in 0.. {
        let Some(id) = found.get(position).copied() else { break };
        let sinks = design.fanout.sinks_at(design.register(id).state).iter();
        let readers = sinks
            .filter_map(|sink| if let Sink::Data(reader) = sink { Some(*reader) } else { None });
        let is_alike = |reader: &RegisterId| {
            design.register(*reader).reset == design.register(id).reset
                && !design.clocks.crosses(design.domains[id], design.domains[*reader])
        };
        found.extend(readers.filter(|reader| is_alike(reader) && seen.insert(*reader)));
    }
    found
}
