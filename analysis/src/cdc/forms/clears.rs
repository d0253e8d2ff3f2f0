//! Tells the resets that excuse a jump of several synchronized bits from those that do not.
//!
//! Any signal that clears or loads a counter looks like its reset. The jump is harmless only if the
//! receiver is reset too, which is taken on trust for the design's own reset inputs.

use rustc_hash::FxHashSet;

use super::{Chain, Machine};
use crate::cdc::circuit::Leaf;
use crate::cdc::design::Design;
use crate::cdc::fanout::Sink;
use crate::cdc::logic::{Lit, Node};

/// A reset is followed back through this many gates and registers.
const MAX_STEPS: usize = 256;

/// What can force the sources of some synchronizers. Each is active while it is 1.
#[derive(Clone, Debug, Default)]
pub(in crate::cdc) struct Clears {
    /// The resets that come from reset inputs, or that reset the synchronizers too.
    pub(in crate::cdc) resets: Vec<Lit>,
    /// The others.
    pub(in crate::cdc) local: Vec<Lit>,
    /// What holds all the synchronizers in reset.
    pub(in crate::cdc) of_receiver: Vec<Lit>,
}

impl Clears {
    pub(in crate::cdc) fn new<'a>(
        design: &Design,
        chains: impl Iterator<Item = &'a Chain> + Clone,
    ) -> Clears {
        let sources = chains.clone().flat_map(|it| &it.sources);
        let sources = Vec::from_iter(sources.filter_map(|it| design.circuit.register_at(*it)));
        let of_each = Vec::from_iter(chains.map(|chain| resets_of_chain(design, chain)));
        let mut of_receiver = of_each[0].clone();
        of_receiver.retain(|reset| of_each.iter().all(|it| it.contains(reset)));
        let causes = causes(design, &of_receiver);
        let is_reset = |lit: &Lit| comes_from_resets(design, *lit, &causes);

        let pins = sources.iter().flat_map(|id| terms(design, design.register(*id).reset));
        let shared = if sources.is_empty() { Vec::new() } else { design.resets_of(&sources) };
        let (mut resets, mut local): (Vec<_>, Vec<_>) = pins.chain(shared).partition(is_reset);
        let own = sources.iter().flat_map(|id| design.resets_of(&[*id]));
        resets.extend(own.filter(|it| is_reset(it) && design.acts_as_reset(it.node())));
        for list in [&mut resets, &mut local] {
            list.sort_unstable();
            list.dedup();
        }
        Clears { resets, local, of_receiver }
    }

    /// Whether a machine that changes one bit at a time does so even when it is cleared.
    pub(in crate::cdc) fn are_harmless(&self, machine: &Machine) -> bool {
        let mut cleared = machine.clone();
        cleared.resets.retain(|reset| !self.local.contains(reset));
        self.local.is_empty()
            || self.local.iter().all(|it| machine.resets.contains(it)) && cleared.steps_by_one_bit()
    }
}

/// The operands of an OR, however deep, or else the function itself.
fn terms(design: &Design, lit: Lit) -> Vec<Lit> {
    let (mut open, mut terms, mut steps) = (vec![lit], Vec::new(), 0..MAX_STEPS);
    while let Some(lit) = open.pop() {
        match design.circuit.aig.operands(lit.node()) {
            Some([a, b]) if lit.is_inverted() && steps.next().is_some() => open.extend([!a, !b]),
            _ => terms.extend((!lit.is_constant()).then_some(lit)),
        }
    }
    terms
}

/// What resets any stage of a synchronizer, in either way.
fn resets_of_chain(design: &Design, chain: &Chain) -> Vec<Lit> {
    let mut resets = Vec::new();
    // Later stages may be the receiver's own pipeline.
    for id in &chain.registers[..2] {
        resets.extend(terms(design, design.register(*id).reset));
        resets.extend(design.forcing(&design.near(*id)));
    }
    let is_stage = |node: Node| chain.registers.iter().any(|id| design.register(*id).state == node);
    resets.retain(|it| !is_stage(it.node()) && !chain.sources.contains(&it.node()));
    resets
}

/// These resets, and whatever asserts one of them through ORs and reset synchronizers.
fn causes(design: &Design, resets: &[Lit]) -> FxHashSet<Lit> {
    let (mut open, mut causes) = (resets.to_vec(), FxHashSet::default());
    while let Some(lit) = open.pop().filter(|_| causes.len() < MAX_STEPS) {
        let id = design.circuit.register_at(lit.node()).filter(|id| !design.holds(*id));
        if causes.insert(lit)
            && let Some(register) = id.map(|id| design.register(id))
        {
            open.extend(terms(design, register.next.inverted_if(lit.is_inverted())));
            open.extend(terms(design, register.reset));
        }
    }
    causes
}

/// Whether nothing lies behind a signal but reset inputs and `causes`. Feedback, as in a timer,
/// uses up the steps.
fn comes_from_resets(design: &Design, lit: Lit, causes: &FxHashSet<Lit>) -> bool {
    let (circuit, mut open) = (&design.circuit, vec![lit]);
    for _ in 0..MAX_STEPS {
        let Some(lit) = open.pop() else { return true };
        let (node, as_lit) = (lit.node(), |it: Lit| it.inverted_if(lit.is_inverted()));
        match (circuit.aig.operands(node), circuit.leaf(node)) {
            _ if lit.is_constant() || causes.contains(&lit) => {}
            (Some(operands), _) => open.extend(operands.map(as_lit)),
            (_, Some(Leaf::Register(id))) => {
                open.extend([as_lit(design.register(id).next), design.register(id).reset]);
            }
            (_, Some(Leaf::Input)) if is_reset_input(design, node) => {}
            _ => return false,
        }
    }
    false
}

/// Only its name tells a synchronous reset from an input that loads a counter.
fn is_reset_input(design: &Design, input: Node) -> bool {
    let name = design.name(input).to_lowercase();
    let is_on_pins = design.fanout.sinks_at(input).iter().any(|it| matches!(it, Sink::Reset(_)));
    let says_reset = |word: &str| {
        let is_other = ["first", "burst", "worst"].iter().any(|it| word.contains(it));
        word.contains("reset") || word.contains("rst") && !is_other || matches!(word, "rn" | "por")
    };
    is_on_pins && !name.ends_with(']') || name.split(|it: char| !it.is_alphabetic()).any(says_reset)
}
