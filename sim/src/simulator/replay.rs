//! What `mtbf` and `why` need of a run beyond its public interface.

use netsim_cells::{Logic, Primitive, StreamKey, Ticks};
use netsim_netlist::CellId;

use super::Simulator;
use crate::engine::{Engine, Layout, NodeId};
use crate::faults::Injection;
use crate::{Unsettled, Upset};

#[doc(hidden)]
impl Simulator {
    /// Changes the resolution time, in ticks, of a cell that went metastable in the last instant,
    /// and its side if it `flips`.
    pub fn revise(&mut self, upset: &Upset, resolution: f64, flips: bool) -> Result<(), Unsettled> {
        let whole = |ticks: f64| ticks.ceil().max(1.0) as i64;
        let later_by = whole(resolution) - whole(upset.exact_ticks);
        self.engine.revise_upset(upset.cell.index() as NodeId, later_by, flips);
        self.finish_instant()
    }

    /// Gives every storage cell new random numbers, so that clones of a run diverge.
    pub fn reseed_storage(&mut self, key: StreamKey) {
        let mut parent = key.stream("storage");
        self.engine.for_each_storage(|cell| cell.params_mut().stream = parent.fork());
    }

    /// Brings the next edge of a noise source forward to the next tick.
    pub fn toggle_source(&mut self, source: CellId) {
        let node = source.index() as NodeId;
        self.engine.drive_after(node, !self.engine.value(node), 1);
    }

    /// Makes all further changes of a source or an input come `by` ticks later. Only one input can be
    /// delayed.
    pub fn delay_source(&mut self, source: CellId, by: Ticks) {
        let node = source.index() as NodeId;
        match self.netlist().cell(source).primitive {
            Primitive::Input => self.delayed_input = Some((node, by, self.engine.value(node))),
            _ => self.engine.delay_source(node, by),
        }
    }

    /// When a check was first violated, if one has been.
    pub fn first_failure(&self) -> Option<Ticks> {
        self.checks.first_failure(self.engine.now())
    }

    /// The number of changes of nets so far.
    pub fn transitions(&self) -> u64 {
        self.engine.transitions()
    }

    /// The nodes that carry the nets and wires in this run.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Records the changes of these nodes, and all injections. Call it before the run starts. The
    /// run then stops after each instant that has changes for [`Simulator::take_trace`].
    pub fn trace(&mut self, nodes: impl IntoIterator<Item = NodeId>) {
        self.faults.is_traced = true;
        nodes.into_iter().for_each(|node| self.watches.add_for_trace(&mut self.engine, node));
    }

    /// Visits a node and those that read it, each with the last change that it has scheduled and
    /// the time at which that is, or was, due.
    pub fn scheduled_around(&self, node: NodeId, visit: impl FnMut(NodeId, Logic, Ticks)) {
        self.engine.scheduled_around(node, visit);
    }

    /// A node's least delay to `value`, as drawn for this run and at its present speed.
    pub fn least_delay(&self, node: NodeId, value: Logic) -> Ticks {
        self.engine.least_delay(node, value)
    }

    /// The changes and the injections since the last call, each in order of time. A node that
    /// glitched within an instant is among them too, with the value that it settled to.
    pub fn take_trace(&mut self) -> (Vec<(Ticks, NodeId, Logic)>, Vec<Injection>) {
        let changes = self.watches.trace.as_mut().map(std::mem::take).unwrap_or_default();
        (changes, std::mem::take(&mut self.faults.log))
    }
}
