//! A value and the changes that are on their way to it.

use netsim_cells::Logic;

#[derive(Clone)]
pub struct Line {
    pub value: Logic,
    /// In order of time.
    pub pending: Vec<(u64, Logic)>,
}

impl Line {
    pub fn new(value: Logic) -> Line {
        Line { value, pending: Vec::new() }
    }

    /// Its value once all that is pending has arrived.
    pub fn next(&self) -> Logic {
        self.pending.last().map_or(self.value, |(_, value)| *value)
    }

    pub fn inertial(&mut self, value: Logic, at: u64) {
        if value != self.next() {
            self.pending = vec![(at, value)];
        }
    }

    pub fn transport(&mut self, value: Logic, at: u64) {
        if value != self.next() {
            let earlier = self.pending.last().map_or(0, |(time, _)| *time);
            self.pending.push((at.max(earlier), value));
        }
    }

    pub fn is_due(&self, now: u64) -> bool {
        self.pending.first().is_some_and(|(time, _)| *time <= now)
    }

    pub fn apply(&mut self, now: u64) {
        while self.is_due(now) {
            self.value = self.pending.remove(0).1;
        }
    }
}
