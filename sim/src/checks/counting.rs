//! Checks on the numbers of edges.
//!
//! Each counted net can have a partner, whose rising edges are its *marks*: the points to count
//! from. The partners are the second half of a check's nets.

use std::ops::RangeInclusive;

use netsim_cells::Ticks;

use super::Step;
use super::state::{CheckState, Violation};

#[derive(Clone, Copy, Debug, Default)]
struct Counter {
    /// The edges since the last mark that all nets have passed.
    edges: u64,
    /// The count at a mark that this net has passed, and some other has not.
    marked_at: Option<u64>,
    has_marked: bool,
    /// Whether it is too far behind, and has been counted for that.
    is_counted: bool,
}

/// Checks that no net gets more than `max` edges ahead of another.
#[derive(Clone, Debug)]
pub(super) struct Lead {
    max: u64,
    is_aligned: bool,
    counters: Vec<Counter>,
}

impl Lead {
    pub(super) fn new(nets: usize, max: u64, is_aligned: bool) -> Lead {
        Lead { max, is_aligned, counters: vec![Counter::default(); nets] }
    }

    pub(super) fn observe(&mut self, state: &mut CheckState, step: Step<'_>) {
        let nets = self.counters.len();
        for (position, counter) in self.counters.iter_mut().enumerate() {
            counter.edges += u64::from(step.toggled(position));
            if self.is_aligned && step.rose(position + nets) {
                counter.marked_at = Some(counter.edges);
                counter.has_marked = true;
            }
        }
        if self.is_aligned && self.counters.iter().all(|counter| counter.marked_at.is_some()) {
            self.count_from_marks();
        }
        if self.is_aligned && !self.counters.iter().all(|counter| counter.has_marked) {
            return;
        }
        let Some((edges, position, leader)) = self.widest_gap().max(self.gap_to_missing_mark())
        else {
            return;
        };
        if (0..nets).any(|position| step.toggled(position)) {
            state.measure(step.now, edges);
        }
        self.count_laggards(state, step.now);
        if edges > self.max {
            state.record(step.now, step.now, Violation::Lead { position, leader, edges });
            // The counts may belong to different rounds, or have no common origin: start afresh.
            if self.is_aligned {
                self.count_from_marks();
            } else if state.forgives(step.now) {
                self.counters.fill(Counter::default());
            }
        }
    }

    /// Counts a violation for each net that has newly fallen too far behind.
    fn count_laggards(&mut self, state: &mut CheckState, now: Ticks) {
        let most = self.counters.iter().map(|counter| counter.edges).max().unwrap_or(0);
        let past_mark = self.gap_to_missing_mark().map_or(0, |(edges, ..)| edges);
        for counter in &mut self.counters {
            let lacks_mark = counter.marked_at.is_none() && past_mark > self.max;
            if lacks_mark || most - counter.edges > self.max {
                state.count_once(now, &mut counter.is_counted);
            } else {
                counter.is_counted = false;
            }
        }
    }

    /// How many edges the last net is behind the first, and their positions.
    fn widest_gap(&self) -> Option<(u64, usize, usize)> {
        let edges = |position: &usize| self.counters[*position].edges;
        let last = (0..self.counters.len()).min_by_key(edges)?;
        let first = (0..self.counters.len()).max_by_key(edges)?;
        Some((edges(&first) - edges(&last), last, first))
    }

    /// A net that has yet to reach a mark is behind by all the edges that another has made since.
    fn gap_to_missing_mark(&self) -> Option<(u64, usize, usize)> {
        let last = self.counters.iter().position(|counter| counter.marked_at.is_none())?;
        let gaps =
            self.counters.iter().enumerate().filter_map(|(first, counter)| {
                Some((counter.edges - counter.marked_at?, last, first))
            });
        gaps.max()
    }

    fn count_from_marks(&mut self) {
        for counter in &mut self.counters {
            counter.edges -= counter.marked_at.take().unwrap_or(0);
        }
    }
}

/// Checks the number of edges that each net makes from one mark to the next.
#[derive(Clone, Debug)]
pub(super) struct Edges {
    within: RangeInclusive<u64>,
    /// Each net's edges since its last mark, once it has had one.
    counts: Vec<Option<u64>>,
    /// Whether each net has been counted for a violation since that mark.
    is_counted: Vec<bool>,
}

impl Edges {
    pub(super) fn new(nets: usize, within: RangeInclusive<u64>) -> Edges {
        Edges { within, counts: vec![None; nets], is_counted: vec![false; nets] }
    }

    pub(super) fn observe(&mut self, state: &mut CheckState, step: Step<'_>) {
        let nets = self.counts.len();
        for (position, count) in self.counts.iter_mut().enumerate() {
            let (toggled, marked) = (step.toggled(position), step.rose(position + nets));
            if let Some(edges) = count.map(|count| count + u64::from(toggled)) {
                *count = Some(edges);
                if marked {
                    state.measure(step.now, edges);
                }
                if marked && edges < *self.within.start()
                    || (marked || toggled) && edges > *self.within.end()
                {
                    state.record(step.now, step.now, Violation::Edges { position, edges });
                    state.count_once(step.now, &mut self.is_counted[position]);
                }
            }
            if marked && step.now >= state.from {
                (*count, self.is_counted[position]) = (Some(0), false);
            }
        }
    }
}
