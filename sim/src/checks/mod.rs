//! Checks, judged as the simulation runs and in constant memory.

mod counting;
mod ledger;
mod levels;
mod running;
mod timing;
mod verdict;

use netsim_cells::{Logic, Resolution, Ticks};
use netsim_netlist::bench::Check;
use netsim_netlist::{CellId, Diagnostic, NetId, Netlist, Pattern};

use crate::CheckReport;
use crate::watch::CheckPin;
use ledger::Ledger;
use running::Running;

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
        self.running.iter_mut().for_each(|check| check.note_upset(cell, now));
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
