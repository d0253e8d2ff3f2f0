//! The output of a flip-flop, latch or C-element: one change, and what is left of an upset.

use netsim_cells::Logic::{self, M};
use netsim_cells::MetaMode;

use super::cell::{Cell, Outcome};
use super::gates::level;

#[derive(Default)]
pub struct Stored {
    /// The changes that the latest upset makes, unless it is overruled.
    upset: Vec<(u64, Logic)>,
    /// The latest clean change.
    change: Option<(u64, Logic)>,
}

impl Stored {
    fn is_on_its_way(&self, cell: &Cell) -> bool {
        self.change.is_some_and(|change| cell.outputs[0].pending.contains(&change))
    }

    fn is_overruled(&self, cell: &Cell) -> bool {
        self.change.is_some() && !self.is_on_its_way(cell)
    }

    fn resolves_at(&self) -> Option<u64> {
        self.upset.last().map(|(time, _)| *time)
    }

    /// The output, or M from the moment of an upset until it is over.
    pub fn present(&self, cell: &Cell) -> Logic {
        let is_unresolved = self.resolves_at().is_some_and(|time| cell.now() < time);
        if is_unresolved && !self.is_overruled(cell) { M } else { cell.outputs[0].value }
    }

    /// The value on its way to the output.
    pub fn coming(&self, cell: &Cell) -> Logic {
        if self.is_on_its_way(cell) { cell.outputs[0].next() } else { self.present(cell) }
    }

    /// Overruling an upset takes at least a tick.
    pub fn soonest(&self, cell: &Cell) -> u64 {
        cell.now() + u64::from(self.present(cell) == M)
    }

    /// Replaces the pending change. An upset runs its course until the new one arrives.
    pub fn replace(&mut self, cell: &mut Cell, change: Option<(u64, Logic)>) {
        if self.is_overruled(cell) {
            self.upset.clear();
        }
        cell.oracle.count_if(change.is_some() && self.present(cell) == M, "upset: overruled");
        let span = cell.now() + 1..change.map_or(u64::MAX, |(time, _)| time);
        let left = self.upset.iter().copied().filter(|(time, _)| span.contains(time));
        cell.outputs[0].pending = left.chain(change).collect();
        self.change = change;
    }

    /// `due` is when the output would have reached its side, had it resolved at once.
    pub fn upset(&mut self, cell: &mut Cell, outcome: Outcome, starts: u64, due: u64) {
        let resolves_at = due + outcome.resolution();
        let shown = (cell.circuit.meta == MetaMode::X).then_some((starts, M));
        let upset = shown.into_iter().chain([(resolves_at, level(outcome.side))]).collect();
        *self = Stored { upset, change: None };
        self.replace(cell, None);
        cell.report(outcome, resolves_at);
    }
}
