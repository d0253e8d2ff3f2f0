//! What `mtbf` and `why` need of a run beyond its public interface.

use netsim_cells::{Logic, StreamKey, Ticks};

use super::Simulator;
use crate::compile::Layout;
use crate::faults::Injection;
use crate::kernel::model::Model;
use crate::kernel::node::NodeId;
use crate::{Unsettled, Upset};

#[doc(hidden)]
impl Simulator {
    /// Gives an upset of the instant that has just been run another resolution time, in ticks.
    pub fn revise(&mut self, upset: &Upset, resolution: f64) -> Result<(), Unsettled> {
        let whole = |ticks: f64| ticks.ceil().max(1.0) as i64;
        let node = upset.cell.index() as NodeId;
        if let Some(cell) = self.kernel.behaviour_mut(node).and_then(Model::storage) {
            cell.postpone(whole(resolution) - whole(upset.exact_ticks));
        }
        self.kernel.wake(node);
        self.finish_instant()
    }

    /// Gives every storage cell new random numbers, so that copies of a run part ways.
    pub fn reseed_storage(&mut self, key: StreamKey) {
        let mut parent = key.stream("storage");
        self.kernel.for_each_storage(|cell| cell.params_mut().stream = parent.fork());
    }

    /// When a check was first violated, if one has been.
    pub fn first_failure(&self) -> Option<Ticks> {
        self.checks.first_failure(self.kernel.core.now)
    }

    pub fn transitions(&self) -> u64 {
        self.kernel.transitions
    }

    pub fn layout(&self) -> &Layout {
        &self.shared.layout
    }

    /// Before the start, has the run keep the changes of these nodes, and all strikes. It then
    /// stops every so often, for [`Simulator::take_trace`].
    pub fn trace(&mut self, nodes: impl IntoIterator<Item = NodeId>) {
        self.faults.is_traced = true;
        nodes.into_iter().for_each(|node| self.watches.add_to_trace(&mut self.kernel, node));
    }

    /// The changes and the strikes since the last call, each in order of time.
    pub fn take_trace(&mut self) -> (Vec<(Ticks, NodeId, Logic)>, Vec<Injection>) {
        let changes = self.watches.trace.as_mut().map(std::mem::take).unwrap_or_default();
        (changes, std::mem::take(&mut self.faults.log))
    }
}
