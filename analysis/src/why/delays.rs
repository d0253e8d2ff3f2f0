//! Relates the time at a node's output to the time at its inputs.
//!
//! No delay is worked out here. The history holds what the engine scheduled and when, so draws, path
//! delays and drift are all as they were in the run.

use netsim_cells::{DelayModel, Ticks};
use netsim_run::Halt;
use netsim_sim::NodeId;

use super::Tracer;
use super::history::{Scheduled, Step};

/// The output of a cell, of a delayed wire or of a saboteur, with its delay model.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    pub(super) node: NodeId,
    pub(super) model: DelayModel,
}

impl Stage {
    pub(super) fn transport(node: NodeId) -> Stage {
        Stage { node, model: DelayModel::Transport }
    }

    /// Whether several changes can be on their way at once.
    pub(super) fn is_queue(self) -> bool {
        self.model != DelayModel::Inertial
    }
}

impl Tracer<'_> {
    /// When a step was scheduled. There is no record of that if the stage scheduled a further change
    /// in the same instant, or if a storage cell scheduled it with no change at its pins.
    pub(super) fn scheduled_at(&mut self, stage: Stage, step: Step) -> Result<Option<Ticks>, Halt> {
        if !step.is_change {
            return Ok(Some(0));
        }
        let (mut found, mut next) = (None, self.history.scheduled(stage.node, step.time)?);
        while let Some(change) = next.filter(|change| change.due >= step.time) {
            if (change.due, change.value) == (step.time, step.to) {
                found = Some(change.at);
                // An involution channel's edge is recorded again when the one after it is cancelled.
                if !matches!(stage.model, DelayModel::Involution { .. }) {
                    break;
                }
            } else if !stage.is_queue() && change.at < step.time {
                break;
            }
            next = self.scheduled_before(stage, change)?;
        }
        Ok(found)
    }

    /// The next change of the output that is on its way at `time`.
    pub(super) fn in_flight(
        &mut self,
        stage: Stage,
        time: Ticks,
    ) -> Result<Option<Scheduled>, Halt> {
        let shown = self.history.step(stage.node, time)?.to;
        let (mut first, mut overruled_from) = (None, Ticks::MAX);
        let mut next = self.history.scheduled(stage.node, time)?;
        while let Some(change) = next.filter(|change| change.due > time) {
            if change.due < overruled_from && change.value != shown {
                first = Some(change);
            }
            overruled_from = overruled_from.min(change.due);
            next = if stage.is_queue() { self.scheduled_before(stage, change)? } else { None };
        }
        Ok(first)
    }

    /// The time whose inputs a gate or a wire shows at `time`.
    pub(super) fn input_time(&mut self, stage: Stage, time: Ticks) -> Result<Ticks, Halt> {
        let step = self.history.step(stage.node, time)?;
        let delay = match self.scheduled_at(stage, step)?.filter(|_| step.is_change) {
            Some(at) => step.time - at,
            None => self.compiled.least_delay(stage.node, step.to),
        };
        self.before_delay(stage, time, delay)
    }

    /// `time` less `delay`, but within the span from the cause of the output's last change to the
    /// cause of its next.
    pub(super) fn before_delay(
        &mut self,
        stage: Stage,
        time: Ticks,
        delay: Ticks,
    ) -> Result<Ticks, Halt> {
        let step = self.history.step(stage.node, time)?;
        let earliest = self.scheduled_at(stage, step)?.unwrap_or(0);
        let latest = self.in_flight(stage, time)?.map_or(time, |next| next.at.saturating_sub(1));
        Ok(time.saturating_sub(delay).min(latest).max(earliest))
    }

    fn scheduled_before(
        &mut self,
        stage: Stage,
        change: Scheduled,
    ) -> Result<Option<Scheduled>, Halt> {
        change.at.checked_sub(1).map_or(Ok(None), |time| self.history.scheduled(stage.node, time))
    }
}
