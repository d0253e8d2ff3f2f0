//! Slow data: crossings that a run would upset too seldom to sample.
//!
//! Two things make such an upset rare, and each has its cure.
//!
//! - The data seldom changes. Where it comes from a noise source, copies of the run get an edge at
//!   random times, each weighted by the chance of an edge there.
//! - An edge seldom falls into the window. When one reaches the cell, copies go back a little and
//!   delay the edge's source, so that it lands there. Each is weighted by the window's share of the
//!   clock period. This assumes that the edge is as likely at one phase of the clock as at another.
//!
//! The run itself goes on at its true pace, so that its state is true. What its own edges and upsets
//! of those kinds lead to is not counted, since the copies stand for that.

mod find;
mod offshoots;

use netsim_cells::Ticks;
use netsim_netlist::CellId;
use netsim_sim::{NodeId, Upset};

use super::runner::Runner;
use super::trajectory::Trajectory;
pub(super) use offshoots::{Offshoot, Offshoots};

/// A noise source whose edges are added to copies.
#[derive(Clone, Copy, Debug)]
pub(super) struct RareSource {
    pub(super) cell: CellId,
    /// The mean and the least time between its edges.
    mean: f64,
    min: Ticks,
}

/// A pin of a flip-flop or latch, at whose window the edges of one source are aimed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Target {
    pub(super) cell: CellId,
    pin: u32,
    /// The clock source, noise source or input where those edges begin.
    source: CellId,
    /// How long before an edge at the pin its source must be delayed.
    lead: Ticks,
    /// How long before and after the clock's edge one at the pin can upset the cell.
    spans: (Ticks, Ticks),
    /// The share of those spans that is a window.
    hit_rate: f64,
}

impl Target {
    pub(super) fn is_from_input(&self, runner: &Runner) -> bool {
        runner.criterion.async_inputs.contains(&self.source)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct SlowData {
    pub(super) sources: Vec<RareSource>,
    pub(super) targets: Vec<Target>,
}

impl SlowData {
    pub(super) fn is_empty(&self) -> bool {
        self.sources.is_empty() && self.targets.is_empty()
    }

    /// Whether this is one of the upsets that aimed copies stand for.
    pub(super) fn is_aimed_at(&self, upset: &Upset) -> bool {
        let is_at =
            |target: &Target| (target.cell, Some(target.pin as usize)) == (upset.cell, upset.pin);
        self.targets.iter().any(is_at)
    }
}

/// The node whose changes reach a pin.
fn node_at(runner: &Runner, run: &Trajectory, cell: CellId, pin: u32) -> Option<NodeId> {
    let (netlist, simulator) = (runner.netlist(), run.simulator());
    let net = netlist.net_of(netlist.inputs(cell)[pin as usize]?.driver);
    Some(simulator.wire_end(&[(cell, pin)]).unwrap_or(simulator.layout().node_of_net(netlist, net)))
}
