//! Ports whose clocks do not match those of the registers at them.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::resets::{followers, reset_synchronizer};
use super::synchronizers::is_clock_switch;
use super::{ByBus, Link, Verdicts};
use crate::cdc::circuit::{Leaf, RegisterId};
use crate::cdc::clocks::ASSUMED;
use crate::cdc::design::{Design, Target};
use crate::cdc::fanout::Sink;
use crate::cdc::logic::{Lit, Node};
use crate::cdc::names::bus_of;
use crate::cdc::{CrossingKind, Rule, Severity};

/// Up to two registers that read a node, each with whether it does so at its reset. If there are
/// two, their clocks are asynchronous.
type Readers = [Option<(RegisterId, bool)>; 2];

/// An input with no declared clock cannot be synchronous to two unrelated ones.
pub(super) fn judge_inputs(design: &Design, verdicts: &mut Verdicts) {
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
    let heads = Vec::from_iter(heads.map(|(id, _)| id));
    let released = FxHashSet::from_iter(heads.iter().flat_map(|id| followers(design, *id)));
    judge_bypasses(design, &heads, &released, verdicts);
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
    for ((is_reset, other), link) in links.links(design) {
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

/// An input that needs a reset synchronizer is asynchronous to its clock, so it must not also reset
/// registers on that clock directly. `heads` start such synchronizers, and `released` are their stages.
fn judge_bypasses(
    design: &Design,
    heads: &[RegisterId],
    released: &FxHashSet<RegisterId>,
    verdicts: &mut Verdicts,
) {
    let inputs_of =
        |reset: Lit| design.leaves_behind(reset, |node| design.origins.of(node).contains(&ASSUMED));
    let mut synchronized = BTreeMap::new();
    for id in heads {
        let output = reset_synchronizer(design, *id, &[]).map(|chain| chain.output(design));
        if let Some(output) = output.filter(|it| design.acts_as_reset(*it)) {
            let root = design.clocks.root(design.domains[*id]);
            synchronized.extend(
                inputs_of(design.register(*id).reset)
                    .into_iter()
                    .map(|input| ((input, root), output)),
            );
        }
    }
    let mut by_reset = BTreeMap::<_, Vec<RegisterId>>::new();
    for (id, register) in design.circuit.registers.iter().enumerate() {
        if !synchronized.is_empty() && !released.contains(&id) {
            by_reset
                .entry((register.reset, design.clocks.root(design.domains[id])))
                .or_default()
                .push(id);
        }
    }
    let mut links = ByBus::new();
    for ((reset, root), registers) in by_reset {
        for input in inputs_of(reset) {
            // Where the synchronizer's output joins the input, it is the later to let go.
            let is_bypassed =
                |output: &&Node| !design.leaves_behind(reset, |_| true).contains(output);
            if let Some(output) = synchronized.get(&(input, root)).filter(is_bypassed) {
                registers.iter().for_each(|id| links.add(design, *output, input, *id));
            }
        }
    }
    for (output, link) in links.links(design) {
        let message = format!(
            "this input is synchronized to give `{}`, so it seems to be asynchronous, but it resets these directly",
            design.name(output)
        );
        verdicts.report(Rule::UnsynchronizedReset, Severity::Warning, link, message);
    }
}

/// What samples an output is out of sight, and may have a synchronizer. So these are only warnings.
pub(super) fn judge_outputs(design: &Design, verdicts: &mut Verdicts) {
    let memories = verdicts.crossings.iter().filter(|(kind, _)| *kind == CrossingKind::Memory);
    let reads = FxHashSet::from_iter(memories.flat_map(|(_, link)| link.to.iter().copied()));
    let mut links = BTreeMap::new();
    for (id, (net, lit)) in design.circuit.outputs.iter().enumerate() {
        let Some(domains) = design.output_clocks.get(net) else { continue };
        let is_foreign = |node| domains.iter().all(|domain| design.is_foreign(node, *domain));
        if reads.contains(&Target::Output(id)) || design.tree.domain(lit.node()).is_some() {
            continue;
        }
        let (bus, domain) = (bus_of(&design.sink_name(Sink::Output(id))).to_owned(), domains[0]);
        for source in design.leaves_behind(*lit, |node| design.is_foreign(node, domain)) {
            if is_foreign(source) {
                let key = (bus.clone(), design.domain_of(source), domain);
                let link =
                    links.entry(key).or_insert(Link { from: Vec::new(), to: Vec::new(), domain });
                link.from.push(source);
                link.to.push(Target::Output(id));
            }
        }
    }
    for link in links.into_values() {
        let message = "the output's set_output_delay names another clock, which is safe only with a synchronizer outside";
        verdicts.report(Rule::NoSynchronizer, Severity::Warning, link.sorted(), message);
    }
}
