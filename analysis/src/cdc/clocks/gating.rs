//! What gates and selects the clocks. A sound gate becomes an enable of the registers behind it.

use rustc_hash::FxHashMap;

use super::trace::Via;
use super::{ASSUMED, ClockTree, Clocks, DomainId};
use crate::cdc::circuit::Circuit;
use crate::cdc::logic::{Lit, Node};
use crate::cdc::origins::Origins;

/// A register behind more suspect controls than this is reported for the first few.
const MAX_CONTROLS: usize = 8;

/// A signal that gates a clock, and is not known to be synchronous to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::cdc) struct Control {
    pub(in crate::cdc) lit: Lit,
    /// The clock that it gates.
    pub(in crate::cdc) domain: DomainId,
    /// Whether the gate is a part of a multiplexer.
    pub(in crate::cdc) selects: bool,
    /// Whether it is only suspect for coming from an input that has no declared clock.
    pub(in crate::cdc) is_assumed: bool,
}

/// Adds the enables of gated clocks to the registers' next states, so that the rules see no
/// difference between the two styles. It returns the suspect controls behind each clock node.
pub(in crate::cdc) fn apply_gating(
    circuit: &mut Circuit,
    tree: &ClockTree,
    clocks: &Clocks,
    origins: &mut Origins,
) -> FxHashMap<Node, Vec<Control>> {
    let mut nodes = Vec::from_iter(tree.branches.keys().copied());
    nodes.sort_unstable();
    let mut enables = FxHashMap::<Node, Lit>::default();
    let mut suspects = FxHashMap::<Node, Vec<Control>>::default();
    for node in nodes {
        let behind = |clock: Lit| suspects.get(&clock.node()).cloned().unwrap_or_default();
        let mut controls = match tree.branches[&node].via {
            Via::Source => continue,
            Via::Gate { clock, control } => {
                let (domain, mut controls) = (tree.branches[&clock.node()].domain, behind(clock));
                let is_foreign = |lit: Lit| origins.is_foreign(clocks, lit.node(), domain);
                let is_assumed = !is_foreign(control);
                if !is_assumed || origins.of(control.node()).contains(&ASSUMED) {
                    controls.push(Control { lit: control, domain, selects: false, is_assumed });
                }
                // The latch of a clock-gating cell passes its enable within the same cycle.
                let latch = circuit.register_at(control.node()).map(|id| &circuit.registers[id]);
                let latched = latch.filter(|it| it.is_latch).map(|it| it.next);
                let enable =
                    latched.map_or(control, |next| next.inverted_if(control.is_inverted()));
                let enable = if is_assumed && !is_foreign(enable) { enable } else { Lit::TRUE };
                let earlier = enables.get(&clock.node()).copied().unwrap_or(Lit::TRUE);
                enables.insert(node, circuit.aig.and(earlier, enable));
                controls
            }
            Via::Merge(operands) => {
                let [a, b] = operands.map(|operand| tree.branches[&operand.node()].domain);
                let mut controls = operands.map(behind).concat();
                // An input can be synchronous to two related clocks, and then select either safely.
                let differ =
                    a != b || tree.is_inverted(operands[0]) != tree.is_inverted(operands[1]);
                for control in &mut controls {
                    control.selects |= clocks.crosses(a, b) || differ && !control.is_assumed;
                }
                controls
            }
        };
        controls.sort_unstable_by_key(|control| (control.is_assumed, *control));
        controls.dedup();
        controls.truncate(MAX_CONTROLS);
        suspects.extend((!controls.is_empty()).then_some((node, controls)));
    }
    for register in &mut circuit.registers {
        if let Some(enable) = enables.get(&register.clock.node()) {
            register.next = circuit.aig.mux(*enable, Lit::of(register.state), register.next);
        }
    }
    origins.extend(circuit);
    suspects
}
