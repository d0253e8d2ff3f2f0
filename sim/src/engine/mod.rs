//! The interface between an engine, which computes values, and what observes or disturbs them.
//!
//! Checks, probes, faults and drift are written against [`Engine`] alone.

mod layout;
mod saboteur;
mod speed;

use netsim_cells::{Logic, Outcome, Ticks};

pub use layout::Layout;
pub(crate) use saboteur::Saboteur;
pub(crate) use speed::{DriftGroup, SpeedFactor};

/// One output: of a cell, of a delayed wire, or of a saboteur. The first output of a cell has the
/// cell's own index, and a [`Layout`] gives the others.
pub type NodeId = u32;

/// A reason to stop before an instant begins. Alarms for one instant are handled in sorted order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Alarm {
    /// This group's speed is due to take a step.
    Drift(DriftGroup),
    /// The design's fault with this index is due.
    Fault(u32),
}

/// A storage cell going metastable, in ticks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RawUpset {
    pub(crate) node: NodeId,
    pub(crate) outcome: Outcome,
    pub(crate) resolves_at: Ticks,
}

/// A running design, between two instants. Changes take effect at the current time.
pub(crate) trait Engine {
    fn now(&self) -> Ticks;

    fn value(&self, node: NodeId) -> Logic;

    /// Includes a node in [`Engine::drain_changes`] from now on.
    fn watch(&mut self, node: NodeId);

    /// Visits the watched nodes that have changed since the last call, with their values now. A
    /// node that glitched may be visited more than once.
    fn drain_changes(&mut self, visit: impl FnMut(NodeId, Logic));

    /// Before time zero is run, gives an input or a storage cell its initial value.
    fn preset(&mut self, node: NodeId, value: Logic);

    /// Changes an input or a source after a delay, in place of its pending change.
    fn drive_after(&mut self, node: NodeId, value: Logic, delay: Ticks);

    /// Replaces the state of a storage cell, and cancels its pending change or metastability.
    fn overwrite(&mut self, node: NodeId, value: Logic);

    /// Changes a saboteur. Its output is updated now, and again at `until`.
    fn sabotage(&mut self, node: NodeId, until: Option<Ticks>, change: impl FnOnce(&mut Saboteur));

    /// Scales the delays of a group, for the changes that are scheduled from now on.
    fn set_speed(&mut self, group: DriftGroup, speed: SpeedFactor);

    /// Has the engine hand back `alarm` before it runs the instant `at`.
    fn set_alarm(&mut self, at: Ticks, alarm: Alarm);
}
