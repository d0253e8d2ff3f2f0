//! Checks, judged as the simulation runs and in constant memory.

mod counting;
mod levels;
mod monitor;
mod report;
mod state;
mod timing;

use netsim_cells::{Logic, Resolution, Ticks};
use netsim_netlist::bench::Check;
use netsim_netlist::{CellId, Diagnostic, NetId, Netlist, Pattern};

use crate::CheckReport;
use crate::watch::CheckPin;
use monitor::ActiveCheck;
use state::CheckState;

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

#[derive(Clone, Debug)]
pub(crate) struct Checks {
    active: Vec<ActiveCheck>,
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
        let mut active = Vec::new();
        for (check, stated) in (0..).zip(&netlist.bench().checks) {
            let started = ActiveCheck::new(netlist, stated, resolution)?;
            (0..)
                .zip(started.nets.iter())
                .for_each(|(position, net)| watch(*net, CheckPin { check, position }));
            active.push(started);
        }
        Ok(Checks { active, listed: Vec::new(), resolution })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.active.is_empty()
    }

    pub(crate) fn note(&mut self, pin: CheckPin, value: Logic) {
        let check = &mut self.active[pin.check as usize];
        check.after[pin.position as usize] = value;
        if !std::mem::replace(&mut check.is_listed, true) {
            self.listed.push(pin.check);
        }
    }

    pub(crate) fn note_upset(&mut self, cell: CellId, now: Ticks) {
        self.active.iter_mut().for_each(|check| check.note_upset(cell, now));
    }

    /// Judges the changes that were noted for the instant `now`.
    pub(crate) fn judge(&mut self, now: Ticks) {
        self.listed.drain(..).for_each(|check| self.active[check as usize].observe(now));
    }

    /// The earliest time, as far as is known at `now`, when every check has failed or has held for
    /// `hold`.
    pub(crate) fn held_at(&self, now: Ticks, hold: Ticks) -> Ticks {
        let held_at = |check: &ActiveCheck| match check.state_at_end(now) {
            CheckState { failure: Some(_), .. } => 0,
            // One that is not being violated may judge something at any moment.
            state @ CheckState { judged: 0, .. } => {
                (state.settled() + hold).max(now + hold.div_ceil(8))
            }
            state => state.settled() + hold,
        };
        self.active.iter().map(held_at).max().unwrap_or(0)
    }

    /// The first violation up to `now` that is not forgiven.
    pub(crate) fn first_failure(&self, now: Ticks) -> Option<Ticks> {
        self.active.iter().filter_map(|check| Some(check.state_at_end(now).failure?.0)).min()
    }

    pub(crate) fn report(&self, netlist: &Netlist, now: Ticks) -> Vec<CheckReport> {
        let report = |(check, stated): (&ActiveCheck, &Check)| {
            let context =
                report::Context { netlist, stated, nets: &check.nets, resolution: self.resolution };
            context.report(&check.state_at_end(now), now)
        };
        self.active.iter().zip(&netlist.bench().checks).map(report).collect()
    }
}

/// The storage cells that some patterns match, sorted.
pub fn cells_of(netlist: &Netlist, patterns: &[Pattern]) -> Result<Vec<CellId>, Diagnostic> {
    let mut cells = Vec::new();
    for pattern in patterns {
        cells.extend(netlist.select_cells(pattern)?);
    }
    cells.retain(|cell| netlist.cell(*cell).primitive.is_storage());
    cells.sort_unstable();
    cells.dedup();
    Ok(cells)
}
