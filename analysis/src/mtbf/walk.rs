//! Follows a run, and the copies that stand for its slow data, from one upset to the next.

use netsim_cells::Ticks;
use netsim_run::Halt;
use netsim_sim::Upset;

use super::plan::Stratum;
use super::runner::{Runner, StopReason};
use super::slow::{Offshoot, Offshoots, SlowData};
use super::trajectory::Trajectory;

/// An upset whose horizon has not passed, so that its weight still applies to failures.
#[derive(Clone, Copy)]
pub(super) struct Pending {
    pub(super) stratum: Stratum,
    pub(super) depth: f64,
    pub(super) began: Ticks,
    pub(super) until: Ticks,
    pub(super) ln_weight: f64,
}

/// A plain run, or a copy.
pub(super) struct Branch {
    pub(super) run: Trajectory,
    pub(super) end: Ticks,
    pub(super) origin: Origin,
    /// The weight of the copy for slow data that it comes from, if any.
    pub(super) ln_base_weight: f64,
    pub(super) pending: Vec<Pending>,
    /// The product of the weights that apply until the branch ends. It leaves out those of upsets
    /// that expire sooner, as a plain run's do.
    pub(super) ln_branch_weight: f64,
    /// How many splits at upsets lie between it and a plain run or a copy for slow data.
    pub(super) nesting: u32,
    /// Its failures up to this time are not counted, since copies for slow data stand for them.
    pub(super) muted_until: Option<Ticks>,
}

/// What a branch is, or has been split off from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Plain,
    AddedEdge,
    /// A copy with an aimed edge or two added ones. No further copies stand for its upsets.
    Last,
}

impl Branch {
    fn new(run: Trajectory, end: Ticks, origin: Origin, ln_weight: f64) -> Branch {
        let (ln_base_weight, ln_branch_weight) = (ln_weight, ln_weight);
        let (pending, nesting, muted_until) = Default::default();
        Branch { run, end, origin, ln_base_weight, pending, ln_branch_weight, nesting, muted_until }
    }

    pub(super) fn is_plain(&self) -> bool {
        self.origin == Origin::Plain && self.nesting == 0
    }

    fn mute(&mut self, length: Ticks) {
        self.muted_until = self.muted_until.max(Some(self.run.now().saturating_add(length)));
    }

    fn is_muted(&self, time: Ticks) -> bool {
        self.muted_until >= Some(time)
    }
}

/// What is done at the upsets and failures of a walk.
pub(super) trait Walker<'a> {
    fn runner(&self) -> &'a Runner<'a>;
    fn slow(&self) -> &'a SlowData;
    fn horizon(&self) -> Ticks;
    /// `upsets` are those of the branch's current instant.
    fn upsets(&mut self, branch: &mut Branch, upsets: Vec<Upset>) -> Result<(), Halt>;
    fn failure(&mut self, branch: &Branch, time: Ticks);

    /// Starts the plain run with this name.
    fn start(&self, name: &str) -> Result<(Branch, Option<Offshoots<'a>>), Halt> {
        let (runner, slow) = (self.runner(), self.slow());
        let (mut run, stream) = (runner.start(name)?, runner.key(name).stream("slow data"));
        let offshoots = (!slow.is_empty())
            .then(|| Offshoots::new(runner, slow, self.horizon(), &mut run, stream));
        Ok((Branch::new(run, runner.end, Origin::Plain, 0.0), offshoots.transpose()?))
    }

    /// Runs a branch to its end or its first failure, and returns the time of that failure.
    fn walk(
        &mut self,
        branch: &mut Branch,
        mut offshoots: Option<&mut Offshoots<'a>>,
    ) -> Result<Option<Ticks>, Halt> {
        loop {
            let pause = offshoots.as_ref().map_or(branch.end, |it| it.next_pause().min(branch.end));
            let pause = pause.max(branch.run.now());
            match self.runner().advance(&mut branch.run, pause)? {
                StopReason::End if pause >= branch.end => return Ok(None),
                StopReason::End => {
                    let due = offshoots.as_mut().map(|it| it.at_pause(&branch.run)).transpose()?;
                    due.flatten()
                        .map_or(Ok(()), |copy| self.walk_offshoot(copy, branch.ln_base_weight))?;
                }
                StopReason::Failure(time) => {
                    if !branch.is_muted(time) {
                        self.failure(branch, time);
                    }
                    return Ok(Some(time));
                }
                StopReason::Events(upsets, nodes) => {
                    if let Some(offshoots) = &mut offshoots {
                        offshoots.own_edge(&nodes).into_iter().for_each(|reach| branch.mute(reach));
                        if !branch.is_muted(branch.run.now()) {
                            let ln_weight = branch.ln_base_weight;
                            offshoots.aim(&branch.run, &nodes, |copy| {
                                self.walk_offshoot(copy, ln_weight)
                            })?;
                        }
                    }
                    let is_aimed_at = |upset: &Upset| self.slow().is_aimed_at(upset);
                    if branch.origin != Origin::Last && upsets.iter().any(is_aimed_at) {
                        branch.mute(self.horizon());
                    }
                    if !upsets.is_empty() && !branch.is_muted(branch.run.now()) {
                        self.upsets(branch, upsets)?;
                    }
                }
            }
        }
    }

    /// `ln_weight` is that of the branch that the copy comes from.
    fn walk_offshoot(&mut self, copy: Offshoot<'a>, ln_weight: f64) -> Result<(), Halt> {
        let Offshoot { run, end, upsets, failure, mut offshoots, .. } = copy;
        let origin = if offshoots.as_ref().is_some_and(Offshoots::aims) {
            Origin::AddedEdge
        } else {
            Origin::Last
        };
        let mut branch = Branch::new(run, end, origin, ln_weight + copy.ln_weight);
        self.upsets(&mut branch, upsets)?;
        match failure {
            Some(time) => self.failure(&branch, time),
            None => _ = self.walk(&mut branch, offshoots.as_mut())?,
        }
        Ok(())
    }
}
