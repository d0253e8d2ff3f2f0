//! A run together with all that was done to it, so that a failure can be run again for its waveform.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use netsim_cells::{StreamKey, Ticks};
use netsim_netlist::CellId;
use netsim_run::{Halt, Outputs, Replay, Scenario};
use netsim_sim::{Simulator, Unsettled, Upset};

use super::proposal::Draw;

/// A change that the sampling makes to a run, between two instants.
#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    /// Gives the storage cells new random numbers.
    Reseed(StreamKey),
    /// Gives an upset of this instant another resolution time, in ticks, and perhaps the other side.
    Revise(Upset, f64, bool),
    /// Makes a noise source toggle in the next tick.
    Toggle(CellId),
    /// Makes all further edges of a source or an input come this much later.
    Delay(CellId, Ticks),
}

impl Step {
    fn apply(self, simulator: &mut Simulator) -> Result<(), Unsettled> {
        match self {
            Step::Reseed(key) => simulator.reseed_storage(key),
            Step::Revise(upset, ticks, flips) => simulator.revise(&upset, ticks, flips)?,
            Step::Toggle(source) => simulator.toggle_source(source),
            Step::Delay(source, by) => simulator.delay_source(source, by),
        }
        Ok(())
    }
}

/// A run's seed and its steps. Copies of a run share the steps that they have in common.
#[derive(Clone, Debug)]
pub(super) struct Lineage {
    seed: u64,
    latest: Option<Arc<Link>>,
}

#[derive(Debug)]
struct Link {
    time: Ticks,
    step: Step,
    earlier: Option<Arc<Link>>,
}

impl Drop for Link {
    /// Frees a long list in a loop, where recursion would overflow the stack.
    fn drop(&mut self) {
        while let Some(mut link) = self.earlier.take().and_then(Arc::into_inner) {
            self.earlier = link.earlier.take();
        }
    }
}

impl Lineage {
    /// Runs it again up to `end`, and writes the outputs.
    pub(super) fn record(
        &self,
        scenario: &Scenario,
        end: Ticks,
        outputs: &Outputs,
    ) -> Result<(), Halt> {
        let mut run = scenario.replay(self.seed)?.into_run(end);
        run.record(outputs)?;
        let links = std::iter::successors(self.latest.as_deref(), |link| link.earlier.as_deref());
        for Link { time, step, .. } in Vec::from_iter(links).into_iter().rev() {
            step.apply(run.pause_after(*time)?)?;
        }
        Ok(run.finish().map(drop)?)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Trajectory {
    run: Replay,
    pub(super) lineage: Lineage,
}

impl Trajectory {
    pub(super) fn new(scenario: &Scenario, seed: u64) -> Result<Trajectory, Halt> {
        Ok(Trajectory { run: scenario.replay(seed)?, lineage: Lineage { seed, latest: None } })
    }

    pub(super) fn take_step(&mut self, step: Step) -> Result<(), Halt> {
        let link = Link { time: self.run.now(), step, earlier: self.lineage.latest.take() };
        self.lineage.latest = Some(Arc::new(link));
        Ok(step.apply(self.run.simulator_mut())?)
    }

    /// Gives an upset of the current instant another depth.
    pub(super) fn revise(
        &mut self,
        upset: &Upset,
        Draw { depth, flips }: Draw,
    ) -> Result<(), Halt> {
        self.take_step(Step::Revise(*upset, depth * upset.distribution.tau, flips))
    }

    /// Gives upsets of the current instant the shortest possible resolution time.
    pub(super) fn resolve_at_once(&mut self, upsets: &mut [Upset]) -> Result<(), Halt> {
        for upset in upsets {
            self.revise(upset, 0.0.into())?;
            upset.exact_ticks = 0.0;
        }
        Ok(())
    }
}

impl Deref for Trajectory {
    type Target = Replay;

    fn deref(&self) -> &Replay {
        &self.run
    }
}

impl DerefMut for Trajectory {
    fn deref_mut(&mut self) -> &mut Replay {
        &mut self.run
    }
}
