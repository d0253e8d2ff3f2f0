//! Time zero: gates take the values that agree with the storage, the sources and the inputs.

use std::collections::VecDeque;
use std::sync::Arc;

use netsim_cells::Logic;

use super::Kernel;
use super::flop::Flop;
use super::model::{Role, unpack};
use super::node::{CALL_MODEL, NodeId, SLOW_PATH, logic};

impl Kernel {
    /// Gives a node its value before the run starts.
    pub(crate) fn preset(&mut self, id: NodeId, value: Logic) {
        let nodes = &mut self.core.nodes;
        let node = &mut nodes[id as usize];
        let flips = (node.value ^ value as u8) & 3;
        (node.value, node.next) = (value as u8, value as u8);
        node.index ^= u32::from(flips & node.own_bits);
        for tap in self.wiring.taps_of(id) {
            nodes[tap.node() as usize].index ^= tap.flipping(flips).bits();
        }
    }

    /// Settles the nodes that are `free` to, in no time, and then wakes every node.
    ///
    /// Free nodes start at X and only ever learn more, so this ends even if there are loops.
    pub(crate) fn start(&mut self, free: &[bool]) {
        let wiring = Arc::clone(&self.wiring);
        let mut listed = free.to_vec();
        let mut work: VecDeque<NodeId> =
            (0..).zip(free).filter_map(|(id, free)| free.then_some(id)).collect();
        while let Some(id) = work.pop_front() {
            listed[id as usize] = false;
            let node = &self.core.nodes[id as usize];
            let tabled = wiring.tables[node.index as usize];
            let behaviour = self.behaviours.get(wiring.behaviour_of[id as usize]);
            let computed =
                behaviour.and_then(|behaviour| behaviour.combinational(&self.core.nodes));
            let value = computed.unwrap_or(logic(tabled & !SLOW_PATH));
            if node.logic() == Logic::X && value != Logic::X {
                self.preset(id, value);
                for reader in wiring.taps_of(id).iter().map(|tap| tap.node()) {
                    if free[reader as usize]
                        && !std::mem::replace(&mut listed[reader as usize], true)
                    {
                        work.push_back(reader);
                    }
                }
            }
        }
        (0..self.core.nodes.len() as NodeId).for_each(|id| self.start_node(id));
    }

    fn start_node(&mut self, id: NodeId) {
        let (node, index) =
            (&mut self.core.nodes[id as usize], self.wiring.behaviour_of[id as usize]);
        let (pins, is_dormant) = (node.pins(), self.behaviours.is_dormant(index));
        let flop = Flop::of_node(node, &mut self.flops);
        let is_flop = flop.is_some();
        if is_dormant && flop.is_some_and(|flop| flop.start_calm(pins)) {
            node.seen = pins;
            return;
        }
        // A gate that starts at a stated value answers as if all its inputs had just left X.
        node.seen = 0xaaaa;
        if is_dormant && !is_flop {
            return self.wake(id);
        }
        if let Some(behaviour) = self.behaviours.awake(index, pins) {
            if let Some(state) = &mut behaviour.involution {
                state.input = node.logic();
            }
            if let Role::Clocked { cell, inverted } = &mut behaviour.role {
                cell.start(unpack(pins, *inverted));
            }
        } else if self.wiring.tables[node.index as usize] == CALL_MODEL {
            // An input or a constant.
            return;
        }
        self.wake(id);
    }
}
