//! Gives a node its table, its model and the cheapest form of its delays.

use std::sync::Arc;

use netsim_cells::Ticks;
use smallvec::SmallVec;

use super::plan::Plan;
use super::storage::Templates;
use super::wiring::Fanins;
use crate::design::Design;
use crate::engine::{DriftGroup, NodeId};
use crate::event::EventEngine;
use crate::event::delays::Delays;
use crate::event::kernel::{MAX_HORIZON, SPARE_ARCS, level};
use crate::event::model::{Model, Role};
use crate::event::node::{Node, flag};
use crate::keys::Keys;

/// For each bit length, how many nodes have a longest delay of that length.
#[derive(Clone, Debug)]
pub(super) struct DelayHistogram([usize; 65]);

impl DelayHistogram {
    pub(super) fn new() -> DelayHistogram {
        DelayHistogram([0; 65])
    }

    pub(super) fn add(&mut self, delay: Ticks) {
        self.0[(Ticks::BITS - delay.leading_zeros()) as usize] += 1;
    }

    /// How far the wheel should reach; longer delays go through the heap. A large wheel is slow to
    /// search and to copy, and crowds the cache, so it is made only if many nodes need it.
    pub(super) fn horizon(&self, nodes: NodeId) -> Ticks {
        const CHEAP: Ticks = 1023;
        let spanning_all_but = |one_in: usize| -> Ticks {
            let may_miss = self.0.iter().sum::<usize>() / one_in;
            let misses = |bits: usize| self.0[bits + 1..].iter().sum::<usize>();
            (1 << (0..63).find(|bits| misses(*bits) <= may_miss).unwrap_or(63)) - 1
        };
        let affordable = spanning_all_but(20).min(16 * Ticks::from(nodes));
        spanning_all_but(1000).min(affordable.max(CHEAP))
    }
}

pub(super) struct NodeBuilder<'a> {
    pub(super) design: &'a Design,
    pub(super) plan: &'a Plan,
    fanins: &'a Fanins,
    /// Absent while the nodes that draw nothing are built.
    keys: Option<&'a Keys<'a>>,
    pub(super) engine: &'a mut EventEngine,
    pub(super) histogram: &'a mut DelayHistogram,
    pub(super) templates: Templates,
}

impl<'a> NodeBuilder<'a> {
    pub(super) fn new(
        design: &'a Design,
        plan: &'a Plan,
        fanins: &'a Fanins,
        keys: Option<&'a Keys<'a>>,
        engine: &'a mut EventEngine,
        histogram: &'a mut DelayHistogram,
    ) -> NodeBuilder<'a> {
        let templates = Templates::default();
        NodeBuilder { design, plan, fanins, keys, engine, histogram, templates }
    }

    pub(super) fn keys(&self) -> &'a Keys<'a> {
        self.keys.expect("a node that draws is built only once there is a seed")
    }

    pub(super) fn node(&mut self, id: NodeId) -> &mut Node {
        self.engine.scheduler.kernel.node_mut(id)
    }

    /// Adds the start of a table, or the mark of a flip-flop, to a node's index.
    pub(super) fn add_to_index(&mut self, id: NodeId, bits: u32) {
        let kernel = &mut self.engine.scheduler.kernel;
        kernel.set_index(id, kernel.index(id) | bits);
    }

    /// Has the fast loop support at least this [`level`].
    pub(super) fn require(&mut self, level: u8) {
        self.engine.fast.level = self.engine.fast.level.max(level);
    }

    pub(super) fn set_transport(&mut self, id: NodeId) {
        self.node(id).flags |= flag::TRANSPORT;
        self.require(level::TRANSPORT);
    }

    /// Records what the wheel and the search for zero-delay loops need to know of a node's delays.
    pub(super) fn note_delays(&mut self, id: NodeId, delays: &Delays) {
        if delays.can_be_zero() {
            self.node(id).flags |= flag::ZERO_DELAY;
        }
        self.histogram.add(delays.longest());
    }

    /// Lets the fast loop schedule the node, if a rise and a fall delay are all that it has.
    pub(super) fn try_plain_delays(&mut self, id: NodeId, delays: &Delays) -> bool {
        let is_plain = delays.paths.is_empty() && delays.spread.is_none();
        is_plain && self.try_two_delays(id, [delays.base[0], delays.base[1]], delays.group)
    }

    /// Lets the fast loop schedule the node with these delays to 0 and 1, if they fit at any speed.
    pub(super) fn try_two_delays(
        &mut self,
        id: NodeId,
        nominal: [Ticks; 2],
        group: DriftGroup,
    ) -> bool {
        let longest = nominal[0].max(nominal[1]) as f64;
        let fits = longest.max(longest / self.design.drift.slowest(group)) < MAX_HORIZON as f64;
        if fits {
            let node = self.node(id);
            node.slow_path = 0;
            node.set_delays(nominal);
            if group != 0 {
                Arc::make_mut(&mut self.engine.drifting)[group as usize].push((id, nominal));
            }
        }
        fits
    }

    /// Lets the fast loop schedule a node with path delays, if those of each pin are fixed and fit.
    fn try_arcs(&mut self, id: NodeId, pins: usize, delays: &Delays) {
        let arc = |pin: usize| {
            let nominal = delays.fixed_from(pin).filter(|_| delays.group == 0)?;
            let [fall, rise, unknown] = nominal.map(|ticks| u16::try_from(ticks).ok());
            Some([fall?, rise?, unknown?, unknown?])
        };
        let Some(own) = (0..pins).map(arc).collect::<Option<SmallVec<[_; 8]>>>() else { return };
        let arcs = Arc::make_mut(&mut self.engine.fast.arcs);
        let first = arcs.len() - SPARE_ARCS;
        arcs.splice(first..first, own);
        let node = self.node(id);
        node.slow_path = 0;
        node.set_first_arc(first as u32);
    }

    /// Finishes a gate or a wire that has a table over so many pins.
    pub(super) fn set_table(&mut self, id: NodeId, table: u32, pins: usize, delays: Delays) {
        self.add_to_index(id, table);
        if self.try_plain_delays(id, &delays) {
            self.note_delays(id, &delays);
        } else {
            self.keep_delays(id, pins, delays);
        }
    }

    /// Finishes a tri-state driver that has a table. Only the slow path knows its delay to Z.
    pub(super) fn set_tristate_table(&mut self, id: NodeId, table: u32, delays: Delays) {
        self.add_to_index(id, table);
        self.try_plain_delays(id, &delays);
        self.keep_delays(id, 2, delays);
    }

    /// Keeps the full delays of a node with a table, for the changes that take the slow path.
    fn keep_delays(&mut self, id: NodeId, pins: usize, delays: Delays) {
        if !delays.paths.is_empty() {
            self.require(level::BY_PIN);
            self.try_arcs(id, pins, &delays);
        }
        if delays.spread.is_some() {
            return self.set_model(id, Model::new(Role::Tabled, delays, None));
        }
        self.note_delays(id, &delays);
        self.engine.models.add_gate_delays(id, delays);
    }

    pub(super) fn set_model(&mut self, id: NodeId, model: Model) {
        self.note_delays(id, &model.delays);
        self.engine.models.add(id, model);
    }

    /// A model that reads its inputs from their drivers.
    pub(super) fn untabled_model(&self, id: NodeId, role: Role, delays: Delays) -> Model {
        Model::new(role, delays, Some(Arc::clone(&self.fanins[&id])))
    }

    pub(super) fn set_untabled(&mut self, id: NodeId, role: Role, delays: Delays) {
        self.set_model(id, self.untabled_model(id, role, delays));
    }
}
