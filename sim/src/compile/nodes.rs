//! Makes nodes, connects them, and gives each the cheapest form that its delays allow.

use std::sync::Arc;

use netsim_cells::{Logic, StreamKey, Ticks, Timing};

use super::Compiler;
use crate::kernel::Wheel;
use crate::kernel::delays::Delays;
use crate::kernel::model::{Model, Role};
use crate::kernel::node::{Fanout, Node, NodeId};

/// Past this many, storage cells are so unlike that templates would only add to them.
const MAX_TEMPLATES: usize = 1 << 12;

/// Storage cells that agree in this differ only in their random numbers.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct TemplateKey {
    timing: *const Timing,
    /// The table of a C-element, or the inverted pins of a flip-flop.
    wiring: (u32, u16),
    delays: ([Ticks; 4], u32),
}

impl Compiler<'_> {
    pub(super) fn add_node(&mut self) -> NodeId {
        self.nodes.push(Node::IDLE);
        self.behaviour_of.push(u32::MAX);
        self.layout.free.push(false);
        self.layout.instantaneous.push(false);
        self.nodes.len() as NodeId - 1
    }

    /// Leads `from` to a packed pin of `to`. A node's pins are connected one after another.
    pub(super) fn connect(&mut self, from: NodeId, to: NodeId, pin: usize) {
        if from != self.zero {
            self.taps.push((from, Fanout::to_pin(to, pin)));
            self.nodes[to as usize].index |= (Logic::X as u32) << (2 * pin);
        }
    }

    /// Has `to` evaluated when `from` changes.
    pub(super) fn connect_waking(&mut self, from: NodeId, to: NodeId) {
        self.taps.push((from, Fanout::waking(to)));
    }

    fn note_delays(&mut self, id: NodeId, delays: &Delays) {
        self.layout.instantaneous[id as usize] = delays.can_be_zero();
        self.note_size(delays.longest());
    }

    pub(super) fn note_size(&mut self, delay: Ticks) {
        self.delay_sizes[(Ticks::BITS - delay.leading_zeros()) as usize] += 1;
    }

    /// Lets the hot loop schedule the node by itself, if two numbers can stand for its delays.
    pub(super) fn try_plain_delays(&mut self, id: NodeId, delays: &Delays) -> bool {
        let is_plain = delays.paths.is_empty() && delays.spread.is_none();
        is_plain && self.try_two_delays(id, [delays.base[0], delays.base[1]], delays.pace)
    }

    pub(super) fn try_two_delays(&mut self, id: NodeId, nominal: [Ticks; 2], pace: u32) -> bool {
        let longest = nominal[0].max(nominal[1]) as f64;
        let fits = longest.max(longest / self.drifts.slowest(pace)) < Wheel::MAX_HORIZON as f64;
        if fits {
            let node = &mut self.nodes[id as usize];
            node.slow_path = 0;
            node.set_delays(nominal, Wheel::MAX_HORIZON);
            self.drifts.enlist(pace, id, nominal);
        }
        fits
    }

    /// The same, if a few numbers for each pin can.
    fn try_arcs(&mut self, id: NodeId, pins: usize, delays: &Delays) {
        let arc = |pin: usize| {
            let nominal = delays.fixed_from(pin).filter(|_| delays.pace == 0)?;
            let [fall, rise, doubt] = nominal.map(|ticks| u16::try_from(ticks).ok());
            Some([fall?, rise?, doubt?, doubt?])
        };
        if !delays.paths.is_empty() && (0..pins).all(|pin| arc(pin).is_some()) {
            let node = &mut self.nodes[id as usize];
            node.slow_path = 0;
            node.set_first_arc(self.arcs.len() as u32);
            self.arcs.extend((0..pins).filter_map(arc));
        }
    }

    /// Finishes a node that has a table over so many pins.
    pub(super) fn set_table(&mut self, id: NodeId, table: u32, pins: usize, delays: Delays) {
        self.nodes[id as usize].index |= table;
        if self.try_plain_delays(id, &delays) {
            self.note_delays(id, &delays);
        } else {
            self.set_tabled_behaviour(id, pins, delays);
        }
    }

    /// The same, of a table that can call for Z, whose delay only a behaviour knows.
    pub(super) fn set_floating_table(&mut self, id: NodeId, table: u32, delays: Delays) {
        self.nodes[id as usize].index |= table;
        self.try_plain_delays(id, &delays);
        self.set_tabled_behaviour(id, 2, delays);
    }

    fn set_tabled_behaviour(&mut self, id: NodeId, pins: usize, delays: Delays) {
        self.try_arcs(id, pins, &delays);
        self.has_paths |= !delays.paths.is_empty();
        self.set_behaviour(id, Model::new(Role::Tabled, delays, &[]));
    }

    pub(super) fn set_behaviour(&mut self, id: NodeId, behaviour: Model) {
        self.note_delays(id, &behaviour.delays);
        self.behaviour_of[id as usize] = self.behaviours.add(behaviour);
    }

    /// The same, for a storage cell that the hot loop can run without its behaviour.
    pub(super) fn set_dormant(
        &mut self,
        id: NodeId,
        behaviour: Model,
        timing: &Timing,
        key: StreamKey,
    ) {
        let Model { role, delays, .. } = &behaviour;
        let wiring = match role {
            Role::CElement { table, .. } => (*table, 0),
            Role::Clocked { inverted, .. } => (0, *inverted),
            _ => return self.set_behaviour(id, behaviour),
        };
        let likeness = TemplateKey { timing, wiring, delays: (delays.base, delays.pace) };
        let fits = self.templates.len() < MAX_TEMPLATES || self.templates.contains_key(&likeness);
        if delays.spread.is_some() || !fits {
            return self.set_behaviour(id, behaviour);
        }
        self.note_delays(id, delays);
        let template = self.templates.entry(likeness).or_insert_with(|| Arc::new(behaviour));
        self.behaviour_of[id as usize] = self.behaviours.add_dormant(Arc::clone(template), key);
    }

    /// Finishes a node that reads its sources by itself whenever one changes.
    pub(super) fn set_reader(&mut self, id: NodeId, behaviour: Model) {
        behaviour.sources.iter().for_each(|source| self.connect_waking(source.node, id));
        self.set_behaviour(id, behaviour);
    }
}
