//! What can be wrong with one synchronizer: logic before it, and taps on its first stage.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::receivers::Receiver;
use super::{Link, Verdicts, quoted};
use crate::cdc::clocks::DomainId;
use crate::cdc::design::Design;
use crate::cdc::fanout::Sink;
use crate::cdc::forms::{Chain, Stage};
use crate::cdc::logic::{Aig, Node};
use crate::cdc::{CrossingKind, Rule, Severity};

/// Logic that has more sources than this is not tested for being a multiplexer.
const MAX_SELECTED: usize = 8;
const SAMPLED_READERS: usize = 64;

pub(super) fn judge<'a>(
    design: &Design,
    all: impl Iterator<Item = (&'a Chain, &'a Receiver)> + Clone,
    verdicts: &mut Verdicts,
) {
    let mut by_bus = BTreeMap::<_, Vec<&Chain>>::new();
    for (chain, receiver) in all.clone() {
        let logic = logic_before(design, chain, receiver);
        verdicts.enter_chain(CrossingKind::Synchronizer, chain, logic.is_some());
        logic.inspect(|logic| by_bus.entry((*logic, bus(design, chain))).or_default().push(chain));
    }
    for (((severity, message), _), chains) in by_bus {
        let link = Link::of_chains(design, chains.into_iter());
        verdicts.report(Rule::LogicBeforeSynchronizer, severity, link, message);
    }
    report_taps(design, all.map(|(chain, _)| chain), verdicts);
}

/// What the synchronizers of one bus have in common.
fn bus(design: &Design, chain: &Chain) -> (Rc<str>, [DomainId; 2]) {
    let first = design.register(chain.first()).state;
    (design.bus(first), [chain.sources[0], first].map(|it| design.domain_of(it)))
}

pub(super) fn report_taps<'a>(
    design: &Design,
    all: impl Iterator<Item = &'a Chain>,
    verdicts: &mut Verdicts,
) {
    let mut by_bus = BTreeMap::<_, Vec<&Chain>>::new();
    for chain in all.filter(|chain| !chain.taps.is_empty()) {
        by_bus.entry(bus(design, chain)).or_default().push(chain);
    }
    for chains in by_bus.into_values() {
        let taps = || chains.iter().flat_map(|chain| &chain.taps);
        let message = format!(
            "the first stage also drives {}{}, which can see it metastable",
            if taps().all(|tap| matches!(tap, Sink::Output(_))) { "the output " } else { "" },
            quoted(taps().map(|tap| design.sink_name(*tap))),
        );
        let link = Link::of_chains(design, chains.into_iter());
        verdicts.report(Rule::FirstStageFanout, Severity::Error, link, message);
    }
}

/// Whether nothing but resets and enables lies between its one source and its first stage.
pub(super) fn is_clean(design: &Design, chain: &Chain, receiver: &Receiver) -> bool {
    let [source] = chain.sources[..] else { return false };
    let stage = Stage::new(design, &receiver.cone, chain.first(), source);
    stage.is_clean(chain.registers[1], |reset| design.is_shared_reset(reset, chain.first()))
}

fn logic_before(
    design: &Design,
    chain: &Chain,
    receiver: &Receiver,
) -> Option<(Severity, &'static str)> {
    if is_clean(design, chain, receiver) || is_clock_switch(design, chain) {
        None
    } else if chain.sources.len() == 1 {
        let message = "it passes logic with signals that are taken to be local, and that are no reset or enable";
        Some((Severity::Warning, message))
    } else if is_selection(design, chain, receiver) {
        Some((
            Severity::Warning,
            "a multiplexer picks one of these, and can glitch when another changes",
        ))
    } else {
        Some((
            Severity::Error,
            "gates combine these before the synchronizer, which can capture a glitch",
        ))
    }
}

/// Whether no two sources ever matter at once.
fn is_selection(design: &Design, chain: &Chain, Receiver { cone, .. }: &Receiver) -> bool {
    let are_exclusive = |a: Node, b: Node| {
        let (mut aig, pair) = (Aig::default(), [a, b].map(|it| cone.position(it)));
        let others = aig.variables(cone.inputs.len());
        let cofactors = cone.cofactors(&mut aig, &others, pair);
        let both = aig.both_matter(cofactors);
        !pair.contains(&None) && design.solver.never(&aig, both)
    };
    let sources = &chain.sources;
    sources.len() <= MAX_SELECTED
        && (0..sources.len())
            .all(|at| sources[..at].iter().all(|it| are_exclusive(*it, sources[at])))
}

/// Whether it is one side of a glitch-free clock switch: it enables its own clock into a
/// multiplexer once the other side, which is among its sources, has let go.
pub(super) fn is_clock_switch(design: &Design, chain: &Chain) -> bool {
    // The clock nodes that a register gates, and those that they lead to.
    let gated = |leaf: Node| {
        let mut nodes = vec![leaf];
        for position in 0..SAMPLED_READERS {
            let Some(node) = nodes.get(position) else { break };
            nodes.extend(design.fanout.readers(*node).iter().take(SAMPLED_READERS));
        }
        nodes.retain(|node| design.tree.domain(*node).is_some());
        nodes
    };
    // A flip-flop on the falling edge often comes between the synchronizer and the gate.
    let gated_after = |leaf: Node| {
        let later = design.fanout.sinks(leaf).take(4).filter_map(|sink| match sink {
            Sink::Data(id) if design.domains[id] == design.domain_of(leaf) => {
                Some(design.register(id).state)
            }
            _ => None,
        });
        Vec::from_iter(later.chain([leaf]).flat_map(gated))
    };
    let own = gated_after(chain.output(design));
    let is_other_side = |source: &Node| {
        design.tree.domain(*source).is_none()
            && gated_after(*source).iter().any(|node| own.contains(node))
    };
    !own.is_empty() && chain.sources.iter().take(MAX_SELECTED).any(is_other_side)
}

/// Whether what it brings across is a reset.
pub(super) fn carries_reset(design: &Design, chain: &Chain) -> bool {
    let source = design.circuit.register_at(chain.sources[0]).map(|id| design.register(id));
    source.is_some_and(|it| it.next.is_constant()) || design.acts_as_reset(chain.output(design))
}
