//! Checks, judged as the simulation runs and in constant memory.

mod counting;
mod ledger;
mod levels;
mod timing;
mod verdict;

use std::ops::RangeInclusive;
use std::sync::Arc;

use netsim_cells::{Logic, Resolution, Ticks, Time};
use netsim_netlist::bench::{Check, Property};
use netsim_netlist::{CellId, Diagnostic, NetId, Netlist, Pattern};

use crate::CheckReport;
use crate::watch::CheckPin;
use counting::{Edges, Lead};
use ledger::{Breach, Ledger};
use levels::{Rule, Vigil};
use timing::{Latency, Period, Skew};

/// The values of a check's nets just before an instant, and after it.
#[derive(Clone, Copy)]
struct Step<'a> {
    now: Ticks,
    before: &'a [Logic],
    after: &'a [Logic],
}

impl Step<'_> {
    fn rose(&self, position: usize) -> bool {
        self.before[position] == Logic::Zero && self.after[position] == Logic::One
    }

    fn toggled(&self, position: usize) -> bool {
        self.before[position].is_definite() && self.after[position] == !self.before[position]
    }
}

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
struct Running {
    nets: Arc<[NetId]>,
    before: Vec<Logic>,
    after: Vec<Logic>,
    is_listed: bool,
    vigil: Option<Vigil>,
    judge: Judge,
    ledger: Ledger,
}

#[derive(Clone, Debug)]
pub(crate) struct Checks {
    running: Vec<Running>,
    /// The checks with a net that changed in this instant.
    listed: Vec<u32>,
    resolution: Resolution,
}

impl Checks {
    /// Sets up a design's checks, and calls `watch` for each net that one reads.
    pub(crate) fn new(
        netlist: &Netlist,
        resolution: Resolution,
        mut watch: impl FnMut(NetId, CheckPin),
    ) -> Result<Checks, Diagnostic> {
        let mut running = Vec::new();
        for (check, stated) in (0..).zip(&netlist.bench().checks) {
            let started = Running::new(netlist, stated, resolution)?;
            (0..)
                .zip(started.nets.iter())
                .for_each(|(position, net)| watch(*net, CheckPin { check, position }));
            running.push(started);
        }
        Ok(Checks { running, listed: Vec::new(), resolution })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.running.is_empty()
    }

    pub(crate) fn note(&mut self, pin: CheckPin, value: Logic) {
        let check = &mut self.running[pin.check as usize];
        check.after[pin.position as usize] = value;
        if !std::mem::replace(&mut check.is_listed, true) {
            self.listed.push(pin.check);
        }
    }

    pub(crate) fn note_upset(&mut self, cell: CellId, now: Ticks) {
        for check in &mut self.running {
            if matches!(&check.judge, Judge::NoUpsets(cells) if cells.binary_search(&cell).is_ok())
            {
                check.ledger.violate(now, Breach::Upset { cell });
            }
        }
    }

    /// Judges the changes that were noted for the instant `now`.
    pub(crate) fn judge(&mut self, now: Ticks) {
        self.listed.drain(..).for_each(|check| self.running[check as usize].observe(now));
    }

    /// The earliest time, as far as is known at `now`, when every check has failed or has held for
    /// `hold`.
    pub(crate) fn held_at(&self, now: Ticks, hold: Ticks) -> Ticks {
        let held_at = |check: &Running| match check.closed(now) {
            Ledger { failure: Some(_), .. } => 0,
            // One that is not being violated may judge something at any moment.
            ledger @ Ledger { judged: 0, .. } => {
                (ledger.settled() + hold).max(now + hold.div_ceil(8))
            }
            ledger => ledger.settled() + hold,
        };
        self.running.iter().map(held_at).max().unwrap_or(0)
    }

    /// The first violation up to `now` that is not forgiven.
    pub(crate) fn first_failure(&self, now: Ticks) -> Option<Ticks> {
        self.running.iter().filter_map(|check| Some(check.closed(now).failure?.0)).min()
    }

    pub(crate) fn report(&self, netlist: &Netlist, now: Ticks) -> Vec<CheckReport> {
        let report = |(check, stated): (&Running, &Check)| {
            let context = verdict::Context {
                netlist,
                stated,
                nets: &check.nets,
                resolution: self.resolution,
            };
            context.report(&check.closed(now), now)
        };
        self.running.iter().zip(&netlist.bench().checks).map(report).collect()
    }
}

/// The storage cells that some patterns match, sorted.
pub(crate) fn cells_of(netlist: &Netlist, patterns: &[Pattern]) -> Result<Vec<CellId>, Diagnostic> {
    let mut cells = Vec::new();
    for pattern in patterns {
        cells.extend(netlist.select_cells(pattern)?);
    }
    cells.retain(|cell| netlist.cell(*cell).primitive.is_storage());
    cells.sort_unstable();
    cells.dedup();
    Ok(cells)
}

impl Running {
    fn new(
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

    fn observe(&mut self, now: Ticks) {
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

    /// The ledger as it would be if the run ended at `now`.
    fn closed(&self, now: Ticks) -> Ledger {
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
