//! The record that every check keeps: its violations, its measurements, and when it settled.

use netsim_cells::{Logic, Ticks};
use netsim_netlist::CellId;

/// What went wrong. Positions are those of the check's nets.
#[derive(Clone, Copy, Debug)]
pub(super) enum Violation {
    Value {
        position: usize,
        value: Logic,
    },
    Overlap {
        position: usize,
        other: usize,
        values: [Logic; 2],
    },
    /// It did not rise in time after the `leader`.
    Missing {
        position: usize,
        leader: usize,
    },
    RoseTwice {
        position: usize,
    },
    Period {
        position: usize,
        ticks: Ticks,
    },
    Stalled {
        position: usize,
    },
    Lead {
        position: usize,
        leader: usize,
        edges: u64,
    },
    Edges {
        position: usize,
        edges: u64,
    },
    Early {
        position: usize,
        ticks: Ticks,
    },
    Upset {
        cell: CellId,
    },
}

#[derive(Clone, Debug)]
pub(super) struct CheckState {
    /// Nothing before this time counts.
    pub(super) from: Ticks,
    /// The end of the settling time. A violation that is over by then is forgiven: it does not fail
    /// the check, but restarts its measurements.
    pub(super) deadline: Option<Ticks>,
    /// The end of the last forgiven violation, and what it was.
    pub(super) forgiven: Option<(Ticks, Violation)>,
    /// The first violation that was not forgiven, and its time.
    pub(super) failure: Option<(Ticks, Violation)>,
    /// How many violations were not forgiven. Each net or pair has its own, and one that lasts
    /// counts once.
    pub(super) violations: u64,
    /// How many edges or samples it has checked. A check that has checked none fails.
    pub(super) judged: u64,
    /// The least and the greatest value that it has measured.
    pub(super) measured: Option<(u64, u64)>,
}

impl CheckState {
    pub(super) fn new(from: Ticks, deadline: Option<Ticks>) -> CheckState {
        CheckState {
            from,
            deadline,
            forgiven: None,
            failure: None,
            violations: 0,
            judged: 0,
            measured: None,
        }
    }

    /// The end of the last forgiven violation, or else the start of the check.
    pub(super) fn settled(&self) -> Ticks {
        self.forgiven.map_or(self.from, |(time, _)| time)
    }

    pub(super) fn forgives(&self, now: Ticks) -> bool {
        self.deadline.is_some_and(|deadline| now <= deadline)
    }

    pub(super) fn count_judged(&mut self, now: Ticks) {
        self.judged += u64::from(now >= self.from);
    }

    pub(super) fn measure(&mut self, now: Ticks, value: u64) {
        if now >= self.from {
            let (least, most) = self.measured.unwrap_or((value, value));
            self.measured = Some((least.min(value), most.max(value)));
            self.judged += 1;
        }
    }

    /// Records and counts a violation that takes no time.
    pub(super) fn violate(&mut self, now: Ticks, violation: Violation) {
        self.record(now, now, violation);
        self.count(now);
    }

    /// Counts a violation that has lasted until `now`, unless it is forgiven. Says whether it did.
    pub(super) fn count(&mut self, now: Ticks) -> bool {
        let counts = now >= self.from && !self.forgives(now);
        self.violations += u64::from(counts);
        counts
    }

    /// Counts a violation that is seen again and again. Its monitor clears `is_counted` when it ends.
    pub(super) fn count_once(&mut self, now: Ticks, is_counted: &mut bool) {
        *is_counted = *is_counted || self.count(now);
    }

    /// Fails the check for a violation that began at `start` and has lasted until `end`, or forgives
    /// it. This does not count it, so it can be repeated while the violation goes on.
    pub(super) fn record(&mut self, start: Ticks, end: Ticks, violation: Violation) {
        if end < self.from {
            return;
        }
        if self.forgives(end) {
            self.forgiven = Some((end.max(self.settled()), violation));
            (self.judged, self.measured) = (0, None);
            return;
        }
        let time = start.max(self.deadline.unwrap_or(self.from));
        if self.failure.is_none_or(|(first, _)| time < first) {
            self.failure = Some((time, violation));
        }
    }
}
