//! Makes nodes, connects them, and gives each the cheapest form that its delays allow.

use netsim_cells::{Logic, Ticks};

use super::Compiler;
use crate::kernel::Wheel;
use crate::kernel::behaviour::{Behaviour, Role, Source};
use crate::kernel::delays::Delays;
use crate::kernel::node::{Node, NodeId, Tap};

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
        self.taps.push((from, Tap::to_pin(to, pin)));
        self.nodes[to as usize].index |= (Logic::X as u32) << (2 * pin);
    }

    /// Has `to` evaluated when `from` changes.
    pub(super) fn connect_waking(&mut self, from: NodeId, to: NodeId) {
        self.taps.push((from, Tap::waking(to)));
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
            node.wary = 0;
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
            node.wary = 0;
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
            self.try_arcs(id, pins, &delays);
            self.set_behaviour(id, Role::Tabled, delays, &[]);
        }
    }

    pub(super) fn set_behaviour(
        &mut self,
        id: NodeId,
        role: Role,
        delays: Delays,
        sources: &[Source],
    ) -> &mut Behaviour {
        self.note_delays(id, &delays);
        let index = self.behaviours.len();
        self.behaviour_of[id as usize] = index as u32;
        self.behaviours.push(Behaviour {
            role,
            delays,
            sources: sources.into(),
            seen: 0,
            involution: None,
        });
        &mut self.behaviours[index]
    }

    /// Finishes a node that reads its sources by itself whenever one changes.
    pub(super) fn set_reader(
        &mut self,
        id: NodeId,
        role: Role,
        delays: Delays,
        sources: &[Source],
    ) -> &mut Behaviour {
        sources.iter().for_each(|source| self.connect_waking(source.node, id));
        self.set_behaviour(id, role, delays, sources)
    }
}
