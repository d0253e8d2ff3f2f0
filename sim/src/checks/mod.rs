//! A design's checks. They are evaluated as the run goes, in constant memory.
//!
//! A check sees only the settled values of its nets, and the cells that go metastable.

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
use monitor::ActiveCheck;
use state::CheckState;

/// One of the nets of one of the checks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CheckPin {
    check: u32,
    position: u32,
}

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
    /// A design's checks, as they stand before time zero.
    pub(crate) fn new(netlist: &Netlist, resolution: Resolution) -> Result<Checks, Diagnostic> {
        let stated = netlist.bench().checks.iter();
        let active = stated.map(|check| ActiveCheck::new(netlist, check, resolution));
        Ok(Checks { active: active.collect::<Result<_, _>>()?, listed: Vec::new(), resolution })
    }

    /// The nets whose changes must be passed to [`Checks::note`].
    pub(crate) fn pins(&self) -> impl Iterator<Item = (NetId, CheckPin)> {
        (0..).zip(&self.active).flat_map(|(check, active)| {
            let nets = (0..).zip(active.nets.iter());
            nets.map(move |(position, net)| (*net, CheckPin { check, position }))
        })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.active.is_empty()
    }

    /// Records the new value of a net, for the next call of [`Checks::evaluate`].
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

    /// Evaluates the checks whose nets changed in the instant `now`.
    pub(crate) fn evaluate(&mut self, now: Ticks) {
        self.listed.drain(..).for_each(|check| self.active[check as usize].observe(now));
    }

    /// The earliest time, as far as is known at `now`, when every check has failed or has held for
    /// `hold`.
    pub(crate) fn held_at(&self, now: Ticks, hold: Ticks) -> Ticks {
        let held_at = |check: &ActiveCheck| match check.state_at_end(now) {
            CheckState { failure: Some(_), .. } => 0,
            // It has seen nothing yet, and so has not held. That can change at any moment, so it is
            // looked at again soon.
            state @ CheckState { judged: 0, .. } => {
                (state.settled() + hold).max(now + hold.div_ceil(8))
            }
            state => state.settled() + hold,
        };
        self.active.iter().map(held_at).max().unwrap_or(0)
    }

    /// The time of the first violation up to `now` that fails a check.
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
