//! Finds synchronous resets by what they do: one value of one signal fixes registers' next states.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::cdc::circuit::RegisterId;
use crate::cdc::design::Design;
use crate::cdc::fanout::Sink;
use crate::cdc::logic::{Cone, Lit, Node, Ternary};

/// Whether a signal is mainly a reset is judged from this many of its readers.
const SAMPLED_READERS: usize = 64;

impl Design<'_> {
    /// The registers whose next state is fixed while `lit` is 1.
    pub(in crate::cdc) fn forced_by(&self, lit: Lit) -> Rc<FxHashSet<RegisterId>> {
        let mut known = self.forced.borrow_mut();
        let forced = known.entry(lit).or_insert_with(|| {
            let mut values = FxHashMap::from_iter([(0, false), (lit.node(), !lit.is_inverted())]);
            let (mut open, mut forced) = (vec![lit.node()], FxHashSet::default());
            let mut goes_on = self.walks.task();
            while let Some(node) = open.pop() {
                forced.extend(self.fanout.sinks_at(node).iter().filter_map(|sink| match sink {
                    Sink::Data(id) => Some(*id),
                    _ => None,
                }));
                for reader in self.fanout.readers(node).iter().take_while(|_| goes_on()) {
                    let value = |lit: Lit| Some(*values.get(&lit.node())? != lit.is_inverted());
                    let output = match self.circuit.aig.operands(*reader).map(|it| it.map(value)) {
                        Some([Some(false), _] | [_, Some(false)]) => false,
                        Some([Some(true), Some(true)]) => true,
                        _ => continue,
                    };
                    open.extend(values.insert(*reader, output).is_none().then_some(*reader));
                }
            }

            forced.into()
        });
        Rc::clone(forced)
    }

    /// The variables that fix the first root of a cone with one of their values, but not with both.
    pub(in crate::cdc) fn forcing(&self, cone: &Cone) -> Vec<Lit> {
        let mut found = Vec::new();
        for (batch, inputs) in cone.inputs.chunks(32).enumerate() {
            // Each input is 0 in one lane and 1 in the next.
            let root = cone.ternary(|input| match input.checked_sub(32 * batch) {
                Some(at @ 0..32) => Ternary { zero: 1 << (2 * at), one: 2 << (2 * at) },
                _ => Ternary::UNKNOWN,
            })[0];
            for (at, node) in inputs.iter().enumerate() {
                if let fixed @ (1 | 2) = (root.zero | root.one) >> (2 * at) & 3 {
                    found.push(Lit::of(*node).inverted_if(fixed == 1));
                }
            }
        }
        found.retain(|lit| self.circuit.leaf(lit.node()).is_some());
        found
    }

    /// The synchronous resets that these registers share. A reset overrides some register that has
    /// feedback, and is not decoded from what it resets, as the wrap-around of a counter is.
    pub(in crate::cdc) fn resets_of(&self, registers: &[RegisterId]) -> Vec<Lit> {
        let mut resets = self.forcing(&self.near(registers[0]));
        resets.retain(|reset| {
            let forced = self.forced_by(*reset);
            let is_forced = |node: &Node| {
                self.circuit.register_at(*node).is_some_and(|id| forced.contains(&id))
            };
            let is_decoded =
                |id| self.near(id).inputs.iter().any(|it| *it != reset.node() && is_forced(it));
            let overrides =
                |id: &RegisterId| self.register(*id).state != reset.node() && self.holds(*id);
            registers
                .iter()
                .all(|id| forced.contains(id) && self.register(*id).state != reset.node())
                && registers.iter().chain(forced.iter().take(SAMPLED_READERS)).any(overrides)
                && !self.circuit.register_at(reset.node()).is_some_and(is_decoded)
        });
        resets
    }

    /// Whether a variable mainly serves to reset registers, in either way.
    pub(in crate::cdc) fn acts_as_reset(&self, leaf: Node) -> bool {
        let sinks = Vec::from_iter(self.fanout.sinks(leaf).take(SAMPLED_READERS));
        let resets_most = |lit: Lit| {
            let forced = self.forced_by(lit);
            let is_reset = |sink: &&Sink| matches!(sink, Sink::Data(id) if forced.contains(id) && self.holds(*id));
            let count = sinks.iter().filter(is_reset).count();
            count >= 2 && 3 * count >= sinks.len()
        };
        sinks.iter().any(|sink| matches!(sink, Sink::Reset(_)))
            || resets_most(Lit::of(leaf))
            || resets_most(!Lit::of(leaf))
    }
}
