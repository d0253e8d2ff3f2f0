//! One check during a run: its property, set up in ticks, and shown each change of its nets.

use std::ops::RangeInclusive;
use std::sync::Arc;

use netsim_cells::{Logic, Resolution, Ticks, Time};
use netsim_netlist::bench::{Check, Property};
use netsim_netlist::{CellId, Diagnostic, NetId, Netlist};

use super::counting::{Edges, Lead};
use super::ledger::{Breach, Ledger};
use super::levels::{Rule, Vigil};
use super::timing::{Latency, Period, Skew};
use super::{Step, cells_of};

/// What a check does besides its vigil.
#[derive(Clone, Debug)]
enum Judge {
    /// The vigil is all of it.
    Continuous,
    /// The last net is the clock.
    Sampled(Rule),
    Skew(Skew),
    Period(Period),
    Latency(Latency),
    Lead(Lead),
    Edges(Edges),
    NoUpsets(Arc<[CellId]>),
}

#[derive(Clone, Debug)]
pub(super) struct Running {
    pub(super) nets: Arc<[NetId]>,
    before: Vec<Logic>,
    pub(super) after: Vec<Logic>,
    pub(super) is_listed: bool,
    vigil: Option<Vigil>,
    judge: Judge,
    ledger: Ledger,
}

impl Running {
    pub(super) fn new(
        netlist: &Netlist,
        check: &Check,
        resolution: Resolution,
    ) -> Result<Running, Diagnostic> {
        // Bounds round inward, so that no tick outside them passes.
        let tick = resolution.tick().as_fs();
        let at_most = |time: &Time| time.as_fs() / tick;
        let bounds = |within: &RangeInclusive<Time>| {
            within.start().as_fs().div_ceil(tick)..=at_most(within.end())
        };
        let level = |rule, on: &Option<NetId>| match on {
            Some(_) => (None, Judge::Sampled(rule)),
            None => (Some(rule), Judge::Continuous),
        };
        let on_edges = |judge| (Some(Rule::Known), judge);
        let paired = |nets: &[NetId], partners: &[NetId]| {
            let unequal =
                || Diagnostic::error("the two buses of this check differ in width").at(check.span);
            (nets.len() == partners.len()).then_some(nets.len()).ok_or_else(unequal)
        };
        let (rule, judge) = match &check.property {
            Property::Never { on, .. } => level(Rule::Never, on),
            Property::Known { on, .. } => level(Rule::Known, on),
            Property::Exclusive { on, .. } => level(Rule::Exclusive, on),
            Property::Skew { nets, max } => {
                on_edges(Judge::Skew(Skew::new(nets.len(), at_most(max))))
            }
            Property::Period { nets, within } => {
                on_edges(Judge::Period(Period::new(nets.len(), bounds(within))))
            }
            Property::Latency { from, to, within } => {
                on_edges(Judge::Latency(Latency::new(paired(from, to)?, bounds(within))))
            }
            Property::Lead { nets, max, align } if align.is_empty() => {
                on_edges(Judge::Lead(Lead::new(nets.len(), *max, false)))
            }
            Property::Lead { nets, max, align } => {
                on_edges(Judge::Lead(Lead::new(paired(nets, align)?, *max, true)))
            }
            Property::Edges { nets, between, within } => {
                on_edges(Judge::Edges(Edges::new(paired(nets, between)?, within.clone())))
            }
            Property::NoUpsets { cells } => {
                (None, Judge::NoUpsets(cells_of(netlist, cells)?.into()))
            }
            other => {
                return Err(Diagnostic::error(format!("`{}` cannot be checked", other.name()))
                    .at(check.span));
            }
        };
        let nets: Arc<[NetId]> = check.property.clone().nets_mut().map(|net| *net).collect();
        let deadline =
            check.settle.map(|settle| resolution.ticks(check.from.saturating_add(settle)));
        Ok(Running {
            before: vec![Logic::X; nets.len()],
            after: vec![Logic::X; nets.len()],
            nets,
            is_listed: false,
            vigil: rule.map(Vigil::new),
            judge,
            ledger: Ledger::new(resolution.ticks(check.from), deadline),
        })
    }

    pub(super) fn observe(&mut self, now: Ticks) {
        self.judge.catch_up(&mut self.ledger, now);
        let (ledger, step) =
            (&mut self.ledger, Step { now, before: &self.before, after: &self.after });
        if let Some(vigil) = &mut self.vigil {
            vigil.observe(ledger, now, step.after);
        }
        match &mut self.judge {
            Judge::Continuous | Judge::NoUpsets(_) => {}
            Judge::Sampled(rule) => {
                let clock = step.after.len() - 1;
                if step.after[clock] == Logic::One && step.before[clock] != Logic::One && now > 0 {
                    ledger.judge(now);
                    rule.breach(&step.before[..clock])
                        .into_iter()
                        .for_each(|breach| ledger.violate(now, breach));
                }
            }
            Judge::Skew(skew) => skew.observe(ledger, step),
            Judge::Period(period) => period.observe(ledger, step),
            Judge::Latency(latency) => latency.observe(ledger, step),
            Judge::Lead(lead) => lead.observe(ledger, step),
            Judge::Edges(edges) => edges.observe(ledger, step),
        }
        self.before.copy_from_slice(&self.after);
        self.is_listed = false;
    }

    pub(super) fn note_upset(&mut self, cell: CellId, now: Ticks) {
        if matches!(&self.judge, Judge::NoUpsets(cells) if cells.binary_search(&cell).is_ok()) {
            self.ledger.violate(now, Breach::Upset { cell });
        }
    }

    /// The ledger as it would be if the run ended at `now`.
    pub(super) fn closed(&self, now: Ticks) -> Ledger {
        let mut ledger = self.ledger.clone();
        self.judge.clone().catch_up(&mut ledger, now);
        self.vigil.iter().for_each(|vigil| vigil.catch_up(&mut ledger, now));
        let has_subject = match &self.judge {
            Judge::Continuous => {
                !self.nets.is_empty() && !self.vigil.as_ref().is_some_and(Vigil::is_broken)
            }
            Judge::NoUpsets(cells) => !cells.is_empty(),
            _ => false,
        };
        if has_subject && now > ledger.settled() {
            ledger.judge(now);
        }
        ledger
    }
}

impl Judge {
    /// Records what became overdue before `now`.
    fn catch_up(&mut self, ledger: &mut Ledger, now: Ticks) {
        match self {
            Judge::Skew(skew) => skew.catch_up(ledger, now),
            Judge::Period(period) => period.catch_up(ledger, now),
            Judge::Latency(latency) => latency.catch_up(ledger, now),
            _ => {}
        }
    }
}
