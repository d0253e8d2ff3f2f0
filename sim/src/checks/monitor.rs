//! One check during a run: the monitors for its property, which see each change of its nets.

use std::ops::RangeInclusive;
use std::sync::Arc;

use netsim_cells::{Logic, Resolution, Ticks, Time};
use netsim_netlist::bench::{Check, Property};
use netsim_netlist::{CellId, Diagnostic, NetId, Netlist};

use super::counting::{Edges, Lead};
use super::levels::{LevelMonitor, Rule};
use super::state::{CheckState, Violation};
use super::timing::{Latency, Period, Skew};
use super::{Step, cells_of};

/// The part of a check that looks at edges and events.
#[derive(Clone, Debug)]
enum Monitor {
    /// Nothing: the check is only its level monitor.
    Continuous,
    /// Applies the rule just before each rising edge of the last net.
    Sampled(Rule),
    Skew(Skew),
    Period(Period),
    Latency(Latency),
    Lead(Lead),
    Edges(Edges),
    NoUpsets(Arc<[CellId]>),
}

#[derive(Clone, Debug)]
pub(super) struct ActiveCheck {
    pub(super) nets: Arc<[NetId]>,
    before: Vec<Logic>,
    pub(super) after: Vec<Logic>,
    /// Whether it is among the checks to evaluate in this instant.
    pub(super) is_listed: bool,
    /// Checks on edges have one too, which requires their nets to be 0 or 1.
    level: Option<LevelMonitor>,
    monitor: Monitor,
    state: CheckState,
}

impl ActiveCheck {
    pub(super) fn new(
        netlist: &Netlist,
        check: &Check,
        resolution: Resolution,
    ) -> Result<ActiveCheck, Diagnostic> {
        // Bounds are rounded inward, so that no time outside them passes.
        let tick = resolution.tick().as_fs();
        let at_most = |time: &Time| time.as_fs() / tick;
        let bounds = |within: &RangeInclusive<Time>| {
            within.start().as_fs().div_ceil(tick)..=at_most(within.end())
        };
        let level = |rule, on: &Option<NetId>| match on {
            Some(_) => (None, Monitor::Sampled(rule)),
            None => (Some(rule), Monitor::Continuous),
        };
        let on_edges = |monitor| (Some(Rule::Known), monitor);
        let paired = |nets: &[NetId], partners: &[NetId]| {
            let unequal =
                || Diagnostic::error("the two buses of this check differ in width").at(check.span);
            (nets.len() == partners.len()).then_some(nets.len()).ok_or_else(unequal)
        };
        let (rule, monitor) = match &check.property {
            Property::Never { on, .. } => level(Rule::Never, on),
            Property::Known { on, .. } => level(Rule::Known, on),
            Property::Exclusive { on, .. } => level(Rule::Exclusive, on),
            Property::Skew { nets, max } => {
                on_edges(Monitor::Skew(Skew::new(nets.len(), at_most(max))))
            }
            Property::Period { nets, within } => {
                on_edges(Monitor::Period(Period::new(nets.len(), bounds(within))))
            }
            Property::Latency { from, to, within } => {
                on_edges(Monitor::Latency(Latency::new(paired(from, to)?, bounds(within))))
            }
            Property::Lead { nets, max, align } if align.is_empty() => {
                on_edges(Monitor::Lead(Lead::new(nets.len(), *max, false)))
            }
            Property::Lead { nets, max, align } => {
                on_edges(Monitor::Lead(Lead::new(paired(nets, align)?, *max, true)))
            }
            Property::Edges { nets, between, within } => {
                on_edges(Monitor::Edges(Edges::new(paired(nets, between)?, within.clone())))
            }
            Property::NoUpsets { cells } => {
                (None, Monitor::NoUpsets(cells_of(netlist, cells)?.into()))
            }
            other => {
                return Err(Diagnostic::error(format!("`{}` cannot be checked", other.name()))
                    .at(check.span));
            }
        };
        let nets: Arc<[NetId]> = check.property.clone().nets_mut().map(|net| *net).collect();
        let deadline =
            check.settle.map(|settle| resolution.ticks(check.from.saturating_add(settle)));
        Ok(ActiveCheck {
            before: vec![Logic::X; nets.len()],
            after: vec![Logic::X; nets.len()],
            nets,
            is_listed: false,
            level: rule.map(LevelMonitor::new),
            monitor,
            state: CheckState::new(resolution.ticks(check.from), deadline),
        })
    }

    pub(super) fn observe(&mut self, now: Ticks) {
        self.monitor.catch_up(&mut self.state, now);
        let (state, step) =
            (&mut self.state, Step { now, before: &self.before, after: &self.after });
        if let Some(level) = &mut self.level {
            level.observe(state, step);
        }
        match &mut self.monitor {
            Monitor::Continuous | Monitor::NoUpsets(_) => {}
            Monitor::Sampled(rule) => {
                let clock = step.after.len() - 1;
                if step.after[clock] == Logic::One && step.before[clock] != Logic::One && now > 0 {
                    state.count_judged(now);
                    for (index, violation) in rule.violations(&step.before[..clock]).enumerate() {
                        // The report names the first net.
                        if index == 0 {
                            state.record(now, now, violation);
                        }
                        state.count(now);
                    }
                }
            }
            Monitor::Skew(skew) => skew.observe(state, step),
            Monitor::Period(period) => period.observe(state, step),
            Monitor::Latency(latency) => latency.observe(state, step),
            Monitor::Lead(lead) => lead.observe(state, step),
            Monitor::Edges(edges) => edges.observe(state, step),
        }
        self.before.copy_from_slice(&self.after);
        self.is_listed = false;
    }

    pub(super) fn note_upset(&mut self, cell: CellId, now: Ticks) {
        if matches!(&self.monitor, Monitor::NoUpsets(cells) if cells.binary_search(&cell).is_ok()) {
            self.state.violate(now, Violation::Upset { cell });
        }
    }

    /// Its state as it would be if the run ended at `now`.
    pub(super) fn state_at_end(&self, now: Ticks) -> CheckState {
        let mut state = self.state.clone();
        self.monitor.clone().catch_up(&mut state, now);
        self.level.iter().for_each(|level| level.finish(&mut state, now, &self.before));
        let has_subject = match &self.monitor {
            Monitor::Continuous => {
                !self.nets.is_empty() && !self.level.as_ref().is_some_and(LevelMonitor::is_broken)
            }
            Monitor::NoUpsets(cells) => !cells.is_empty(),
            _ => false,
        };
        if has_subject && now > state.settled() {
            state.count_judged(now);
        }
        state
    }
}

impl Monitor {
    /// Records the edges that were due before `now` and have not come.
    fn catch_up(&mut self, state: &mut CheckState, now: Ticks) {
        match self {
            Monitor::Skew(skew) => skew.catch_up(state, now),
            Monitor::Period(period) => period.catch_up(state, now),
            Monitor::Latency(latency) => latency.catch_up(state, now),
            _ => {}
        }
    }
}
