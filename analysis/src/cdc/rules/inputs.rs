//! Inputs that have no declared clock, and cannot be synchronous to all that sample them.

use rustc_hash::FxHashSet;

use super::resets::{followers, reset_synchronizer};
use super::synchronizers::is_clock_switch;
use super::{ByBus, Verdicts};
use crate::cdc::circuit::{Leaf, RegisterId};
use crate::cdc::clocks::ASSUMED;
use crate::cdc::design::Design;
use crate::cdc::fanout::Sink;
use crate::cdc::logic::Lit;
use crate::cdc::{Rule, Severity};

/// Up to two registers that read a node, each with whether it does so at its reset. If there are
/// two, their clocks are asynchronous.
type Readers = [Option<(RegisterId, bool)>; 2];

pub(super) fn judge(design: &Design, verdicts: &mut Verdicts) {
    let add = |readers: &mut Readers, new: (RegisterId, bool)| match *readers {
        [None, _] => readers[0] = Some(new),
        [Some((first, _)), None]
            if design.clocks.crosses(design.domains[first], design.domains[new.0]) =>
        {
            readers[1] = Some(new);
        }
        _ => {}
    };
    let has_input = |lit: Lit| design.origins.of(lit.node()).contains(&ASSUMED);
    let registers = || design.circuit.registers.iter().enumerate();
    // Synchronizers may sample whatever they like.
    let heads = registers().filter(|(id, it)| {
        it.next.is_constant()
            && has_input(it.reset)
            && reset_synchronizer(design, *id, &[]).is_some()
    });
    let released = FxHashSet::from_iter(heads.flat_map(|(id, _)| followers(design, id)));
    let known = FxHashSet::from_iter(
        verdicts.chains.iter().filter(|it| is_clock_switch(design, it)).map(|it| it.first()),
    );
    let mut readers: Vec<Readers> = vec![[None; 2]; design.circuit.aig.len()];
    for (id, register) in registers() {
        let is_first_stage = design.circuit.leaf(register.next.node()).is_some()
            && design.fanout.readers(register.state).is_empty()
            && matches!(design.fanout.sinks_at(register.state), [Sink::Data(_)]);
        if !is_first_stage && !known.contains(&id) {
            add(&mut readers[register.next.node()], (id, false));
        }
        if !released.contains(&id) {
            add(&mut readers[register.reset.node()], (id, true));
        }
    }
    for node in (0..readers.len()).rev() {
        for operand in
            design.circuit.aig.operands(node).into_iter().flatten().filter(|it| has_input(*it))
        {
            readers[node]
                .into_iter()
                .flatten()
                .for_each(|it| add(&mut readers[operand.node()], it));
        }
    }

    let mut links = ByBus::new();
    for (node, leaf) in design.circuit.leaves() {
        if let (Leaf::Input, ASSUMED, [Some(first), Some(second)]) =
            (leaf, design.domain_of(node), readers[node])
        {
            links.add(design, (first.1 && second.1, design.domains[first.0]), node, second.0);
        }
    }
    for ((is_reset, other), link) in links.links() {
        let [a, b] =
            [other, link.domain].map(|domain| design.clocks.name(domain).unwrap_or_default());
        let (rule, verb) = if is_reset {
            (Rule::UnsynchronizedReset, "resets")
        } else {
            (Rule::SharedInput, "reaches")
        };
        let message = format!(
            "this input {verb} registers on both `{a}` and `{b}`, and can be synchronous to only one"
        );
        verdicts.report(rule, Severity::Warning, link, message);
    }
}
