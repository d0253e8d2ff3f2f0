//! Time zero: gates take the values that follow from the storage, the sources and the inputs.

use std::collections::VecDeque;

use netsim_cells::Logic;

use super::EventEngine;
use super::flop::Flop;
use super::node::{CALL_MODEL, SLOW_PATH, flag, logic};
use super::pins::ALL_X;
use crate::engine::NodeId;

impl EventEngine {
    /// Gives every node its initial value, and has it evaluated in the first delta step.
    pub(crate) fn start(&mut self) {
        self.derive_initial_values();
        (0..self.scheduler.kernel.node_count()).for_each(|id| self.start_node(id));
    }

    /// A node changes at most once here, from X to another value, so this ends even with loops.
    fn derive_initial_values(&mut self) {
        let kernel = &mut self.scheduler.kernel;
        let ids = 0..kernel.node_count();
        let is_derived: Vec<bool> =
            ids.clone().map(|id| kernel.node(id).has(flag::DERIVED_START)).collect();
        let mut is_listed = is_derived.clone();
        let mut work: VecDeque<NodeId> = ids.filter(|id| is_derived[*id as usize]).collect();
        while let Some(id) = work.pop_front() {
            is_listed[id as usize] = false;
            let computed = self.models.get(id).and_then(|model| model.combinational(kernel));
            let value = computed.unwrap_or(logic(kernel.table_entry(id) & !SLOW_PATH));
            if kernel.node(id).logic() == Logic::X && value != Logic::X {
                kernel.preset(id, value);
                for reader in kernel.fanout_of(id).iter().map(|fanout| fanout.node()) {
                    if is_derived[reader as usize]
                        && !std::mem::replace(&mut is_listed[reader as usize], true)
                    {
                        work.push_back(reader);
                    }
                }
            }
        }
    }

    fn start_node(&mut self, id: NodeId) {
        let kernel = &mut self.scheduler.kernel;
        let (pins, is_dormant) = (kernel.pins(id), self.models.is_dormant(id));
        let flop = Flop::of(kernel.node(id), &mut self.fast.flops);
        let is_flop = flop.is_some();
        if is_dormant && flop.is_some_and(|flop| flop.start_idle(pins)) {
            kernel.node_mut(id).seen = pins;
            return;
        }
        // A gate with a stated initial value responds as if all its inputs had just left X.
        kernel.node_mut(id).seen = ALL_X as u16;
        if is_dormant && !is_flop {
            return kernel.wake(id);
        }
        if let Some(model) = self.models.get_mut(id, pins) {
            if let Some(state) = &mut model.involution {
                state.input = kernel.node(id).logic();
            }
            model.start(pins);
        } else if kernel.table_entry(id) == CALL_MODEL {
            // With neither a table nor a model, it is an input or a constant.
            return;
        }
        kernel.wake(id);
    }
}
