//! The kernel: the nodes, their wiring, the timing wheel and the fast loop that runs on them.
//!
//! This is the only module with `unsafe` code. The fast loop indexes without bounds checks
//! (docs/speed.md gives the gain), which is sound because of three invariants:
//!
//! - **Nodes exist.** Every [`Fanout`] in the wiring or the work list, and every [`Event`] in the
//!   wheel, names a node. [`Kernel::new`] checks the wiring; [`Kernel::wake`], [`Kernel::schedule`]
//!   and [`Kernel::schedule_first`] check what comes in later. The set of nodes never changes.
//! - **Fan-out reads stay in the list.** [`Kernel::new`] checks each node's `fanout_start`, and
//!   pads the list by the most that a `u8` can count, so any `fanout_len` is harmless.
//! - **Table reads stay in the tables.** A node's `index` has [`IS_FLOP`] set, and is then never
//!   used as an address, or else is within the tables. [`Kernel::set_index`] checks that. All other
//!   changes flip only its low 16 bits, and the tables are padded to a multiple of 2^16 bytes.
//!
//! The fields that the invariants rest on are private to this module. Whatever other code writes to
//! a [`Node`] or a [`FastData`] can make a result wrong, but cannot make an access unsound.

#![expect(unsafe_code, reason = "the fast loop; see the invariants above")]

mod apply;
mod evaluate;
mod fast_loop;
mod handles;
mod list;
mod unchecked;
mod wheel;

use std::sync::Arc;

use netsim_cells::{Logic, Ticks};

use super::node::{IS_FLOP, Node};
use crate::engine::NodeId;
use apply::{FANOUT_CHUNK, PIN_CHUNK};
pub(super) use evaluate::SlowEval;
pub(super) use fast_loop::{FastData, SPARE_ARCS, level};
pub(super) use handles::{Event, Fanout};
use list::List;
use wheel::Wheel;

/// The length of the tables is a multiple of this, which is more than any change of pins can span.
pub(super) const TABLE_PAGE: usize = 1 << u16::BITS;
/// The spare entries that [`Kernel::new`] adds to the fan-out list.
pub(super) const FANOUT_PADDING: usize = u8::MAX as usize;
/// The most nodes that can be given to [`Kernel::new`], which adds a few idle ones.
pub(super) const MAX_NODES: usize = (1 << 26) - PIN_CHUNK;
/// The longest delay that a wheel can span.
pub(super) const MAX_HORIZON: Ticks = u16::MAX as Ticks;

const _: () = assert!(FANOUT_CHUNK <= FANOUT_PADDING);

/// A node, with the two fields that are used as unchecked addresses.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(32))]
struct Record {
    /// The start of its truth table plus the values at its pins, two bits each. Evaluating a gate
    /// is thus one look-up.
    index: u32,
    fanout_start: u32,
    node: Node,
}

const _: () = assert!(size_of::<Record>() == 32);

/// What never changes in a kernel, and is shared by its clones.
#[derive(Debug)]
struct Wiring {
    tables: Arc<Vec<u8>>,
    /// The fan-out of each node in turn, and then the padding.
    fanouts: Vec<Fanout>,
    /// Where each node's fan-out starts, and then where the last one's ends.
    starts: Vec<u32>,
    /// Entries that change nothing, to pad the work list. Each has an idle node of its own, so that
    /// the processor need not wait for one store before it makes the next.
    idle: [Fanout; PIN_CHUNK],
}

impl Wiring {
    fn fanout_of(&self, id: NodeId) -> &[Fanout] {
        &self.fanouts[self.starts[id as usize] as usize..self.starts[id as usize + 1] as usize]
    }
}

#[derive(Clone, Debug)]
pub(super) struct Kernel {
    pub(super) now: Ticks,
    /// See [`netsim_cells::storage::Port::nba_round`].
    pub(super) nba_round: u64,
    pub(super) transitions: u64,
    records: Vec<Record>,
    wiring: Arc<Wiring>,
    wheel: Wheel,
    /// The nodes to evaluate in the next delta step, besides those that its events reach.
    work: List<Fanout>,
    /// The watched nodes that have changed.
    changed: List<NodeId>,
}

impl Kernel {
    /// A kernel in which node i drives `fanouts[starts[i]..starts[i + 1]]`. Every output and every
    /// connected pin is X, and every node uses the first table.
    ///
    /// # Panics
    /// If the arguments would break an invariant of this module.
    pub(super) fn new(
        tables: Arc<Vec<u8>>,
        mut fanouts: Vec<Fanout>,
        mut starts: Vec<u32>,
    ) -> Kernel {
        assert!(!tables.is_empty() && tables.len().is_multiple_of(TABLE_PAGE));
        assert!(
            starts.is_sorted() && starts.last().map(|end| *end as usize) == Some(fanouts.len())
        );
        let count = starts.len() - 1;
        assert!(count <= MAX_NODES);
        let idle = std::array::from_fn(|offset| Fanout::waking((count + offset) as NodeId));
        starts.reserve_exact(PIN_CHUNK);
        starts.extend([starts[count]; PIN_CHUNK]);
        let record = |range: &[u32]| {
            let fanout_len = u8::try_from(range[1] - range[0]).unwrap_or(u8::MAX);
            Record { index: 0, fanout_start: range[0], node: Node { fanout_len, ..Node::IDLE } }
        };
        let mut records: Vec<Record> = starts.windows(2).map(record).collect();
        for fanout in &fanouts {
            // This indexing is also the check that the node exists.
            records[fanout.node() as usize].index |= fanout.flipping(Logic::X as u8).bits();
        }
        fanouts.extend([idle[0]; FANOUT_PADDING]);
        Kernel {
            now: 0,
            nba_round: 0,
            transitions: 0,
            records,
            wiring: Arc::new(Wiring { tables, fanouts, starts, idle }),
            wheel: Wheel::new(0),
            work: List::default(),
            changed: List::default(),
        }
    }

    pub(super) fn node_count(&self) -> NodeId {
        self.records.len() as NodeId
    }

    #[inline(always)]
    pub(super) fn node(&self, id: NodeId) -> &Node {
        &self.records[id as usize].node
    }

    #[inline(always)]
    pub(super) fn node_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.records[id as usize].node
    }

    pub(super) fn fanout_of(&self, id: NodeId) -> &[Fanout] {
        self.wiring.fanout_of(id)
    }

    /// A node's table, or [`IS_FLOP`], together with its packed pins.
    #[inline(always)]
    pub(super) fn index(&self, id: NodeId) -> u32 {
        self.records[id as usize].index
    }

    /// # Panics
    /// If `index` is neither a flip-flop's nor within the tables.
    #[inline]
    pub(super) fn set_index(&mut self, id: NodeId, index: u32) {
        assert!(index & IS_FLOP != 0 || (index as usize) < self.wiring.tables.len());
        self.records[id as usize].index = index;
    }

    /// A node's packed pins. The bits above its last pin mean nothing.
    #[inline(always)]
    pub(super) fn pins(&self, id: NodeId) -> u16 {
        self.index(id) as u16
    }

    /// What a node's table holds for its pins as they stand.
    pub(super) fn table_entry(&self, id: NodeId) -> u8 {
        self.wiring.tables[self.index(id) as usize]
    }

    /// Sets a node's output and the pins that it drives, without an event or an evaluation.
    pub(super) fn preset(&mut self, id: NodeId, value: Logic) {
        let Record { index, node, .. } = &mut self.records[id as usize];
        let difference = (node.value ^ value as u8) & 3;
        (node.value, node.next) = (value as u8, value as u8);
        *index ^= u32::from(difference & node.own_bits);
        for fanout in self.wiring.fanout_of(id) {
            self.records[fanout.node() as usize].index ^= fanout.flipping(difference).bits();
        }
    }

    /// The longest delay that the wheel spans.
    #[inline(always)]
    pub(super) fn horizon(&self) -> Ticks {
        self.wheel.horizon()
    }

    /// Replaces the wheel by an empty one that spans `horizon`, or else [`MAX_HORIZON`].
    pub(super) fn reset_wheel(&mut self, horizon: Ticks) {
        self.wheel = Wheel::new(horizon);
    }

    /// Queues an event, which must be due within the horizon.
    #[inline(always)]
    pub(super) fn schedule(&mut self, due: Ticks, event: Event) {
        self.check_exists(event.node());
        self.wheel.push(due, event);
    }

    /// Queues events for now, ahead of those that are there.
    pub(super) fn schedule_first(&mut self, events: &[Event]) {
        events.iter().for_each(|event| self.check_exists(event.node()));
        self.wheel.prepend(self.now, events);
    }

    /// Has a node evaluated in the next delta step.
    pub(super) fn wake(&mut self, id: NodeId) {
        let fanout = Fanout::waking(id);
        self.check_exists(fanout.node());
        self.work.push(fanout);
    }

    #[inline(always)]
    fn check_exists(&self, id: NodeId) {
        assert!((id as usize) < self.records.len());
    }

    /// The time of the wheel's first event from now on, or `Ticks::MAX`.
    #[inline(always)]
    pub(super) fn next_event(&self) -> Ticks {
        self.wheel.first_from(self.now)
    }

    #[inline(always)]
    pub(super) fn has_events_now(&self) -> bool {
        self.wheel.has_events(self.now)
    }

    #[inline(always)]
    pub(super) fn has_changes(&self) -> bool {
        self.changed.len != 0
    }

    /// Visits the watched nodes that have changed since the last call, some perhaps more than once.
    #[inline(always)]
    pub(super) fn drain_changes(&mut self, mut visit: impl FnMut(NodeId, Logic)) {
        let count = std::mem::take(&mut self.changed.len);
        self.changed.room[..count].iter().for_each(|id| visit(*id, self.node(*id).logic()));
    }
}

#[cfg(test)]
mod tests;
