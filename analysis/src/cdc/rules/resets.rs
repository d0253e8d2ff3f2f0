//! Asynchronous sets and resets that come from another domain.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{ByBus, Link, Verdicts, synchronizers};
use crate::cdc::circuit::RegisterId;
use crate::cdc::design::Design;
use crate::cdc::fanout::Sink;
use crate::cdc::forms::Chain;
use crate::cdc::logic::Node;
use crate::cdc::{CrossingKind, Rule, Severity};

pub(super) fn judge(design: &Design, verdicts: &mut Verdicts) {
    let mut known = FxHashMap::default();
    let mut exposed: Vec<(RegisterId, Vec<Node>)> = Vec::new();
    for (id, domain) in design.domains.iter().enumerate() {
        let reset = design.register(id).reset;
        if design.is_foreign(reset.node(), *domain) {
            let sources = known
                .entry((reset, *domain))
                .or_insert_with(|| design.foreign_leaves(reset, *domain));
            exposed.push((id, sources.clone()));
        }
    }
    // The stages of data synchronizers, each with the source of its data.
    let stages =
        verdicts.chains.iter().flat_map(|it| it.registers.iter().map(|id| (*id, it.sources[0])));
    let stages = FxHashMap::from_iter(stages);
    let mut safe = FxHashSet::default();
    for (id, sources) in &exposed {
        if let Some(data) = stages.get(id) {
            safe.extend(sources.contains(data).then_some(*id));
        } else if !safe.contains(id)
            && let Some(chain) = reset_synchronizer(design, *id, sources)
        {
            safe.extend(followers(design, *id).into_iter().chain(chain.registers.clone()));
            verdicts.enter_chain(CrossingKind::ResetSynchronizer, &chain, false);
            verdicts.crossings.push((
                CrossingKind::ResetSynchronizer,
                Link::of_chains(design, [&chain].into_iter()),
            ));
            synchronizers::report_taps(design, &chain, verdicts);
            verdicts.chains.push(chain);
        }
    }
    let mut links = ByBus::new();
    for (id, sources) in exposed.iter().filter(|(id, _)| !safe.contains(id)) {
        verdicts.enter(CrossingKind::Reset, sources[0], *id, false);
        sources.iter().for_each(|source| links.add(design, stages.contains_key(id), *source, *id));
    }
    for (is_synchronizer, link) in links.links() {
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
        let is_local = |reader: &RegisterId| {
            !design.clocks.crosses(design.domains[id], design.domains[*reader])
        };
        found.extend(readers.filter(|reader| is_local(reader) && seen.insert(*reader)));
    }
    found
}
