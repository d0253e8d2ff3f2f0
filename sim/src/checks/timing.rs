//! Checks on the times between edges.

use std::ops::RangeInclusive;

use netsim_cells::Ticks;

use super::Step;
use super::state::{CheckState, Violation};

/// Checks that the nets rise together. The first to rise opens a round, and each of the others must
/// rise within `max`. A round that opens before the check starts is not checked. It is still
/// tracked, so that its late edges are not taken for the start of another.
#[derive(Clone, Debug)]
pub(super) struct Skew {
    max: Ticks,
    /// When the open round began, and with which net.
    round: Option<(Ticks, usize)>,
    risen: Vec<bool>,
}

impl Skew {
    pub(super) fn new(nets: usize, max: Ticks) -> Skew {
        Skew { max, round: None, risen: vec![false; nets] }
    }

    pub(super) fn catch_up(&mut self, state: &mut CheckState, now: Ticks) {
        if let Some((start, leader)) = self.round.filter(|(start, _)| now - start > self.max) {
            let position = self.risen.iter().position(|risen| !risen).unwrap_or(leader);
            if self.is_judged(state) {
                state.violate(start + self.max, Violation::Missing { position, leader });
            }
            self.close();
        }
    }

    pub(super) fn observe(&mut self, state: &mut CheckState, step: Step<'_>) {
        for position in (0..self.risen.len()).filter(|position| step.rose(*position)) {
            if self.risen[position] {
                if self.is_judged(state) {
                    state.violate(step.now, Violation::RoseTwice { position });
                }
                self.close();
            }
            self.round.get_or_insert((step.now, position));
            self.risen[position] = true;
        }
        if let Some((start, _)) = self.round.filter(|_| !self.risen.contains(&false)) {
            if self.is_judged(state) {
                state.measure(step.now, step.now - start);
            }
            self.close();
        }
    }

    fn is_judged(&self, state: &CheckState) -> bool {
        self.round.is_some_and(|(start, _)| start >= state.from)
    }

    fn close(&mut self) {
        self.round = None;
        self.risen.fill(false);
    }
}

/// Checks the time between the rising edges of each net.
#[derive(Clone, Debug)]
pub(super) struct Period {
    within: RangeInclusive<Ticks>,
    /// Each net's last rise since the check began.
    rose: Vec<Option<Ticks>>,
    /// Whether each net has been counted as stalled since then.
    is_counted: Vec<bool>,
}

impl Period {
    pub(super) fn new(nets: usize, within: RangeInclusive<Ticks>) -> Period {
        Period { within, rose: vec![None; nets], is_counted: vec![false; nets] }
    }

    pub(super) fn catch_up(&mut self, state: &mut CheckState, now: Ticks) {
        let from = state.from;
        let due = |position: &usize| self.rose[*position].unwrap_or(from) + self.within.end();
        let stalled = (0..self.rose.len()).filter(|position| now > due(position));
        let Some(position) = stalled.clone().min_by_key(due) else { return };
        state.record(due(&position), now, Violation::Stalled { position });
        stalled.for_each(|position| state.count_once(now, &mut self.is_counted[position]));
    }

    pub(super) fn observe(&mut self, state: &mut CheckState, step: Step<'_>) {
        let from = state.from;
        for position in
            (0..self.rose.len()).filter(|position| step.rose(*position) && step.now >= from)
        {
            self.is_counted[position] = false;
            let Some(last) = self.rose[position].replace(step.now) else { continue };
            let ticks = step.now - last;
            // `catch_up` has already recorded a long period as a stall. If that was forgiven, the
            // period is left out of the measurements.
            if self.within.contains(&ticks) || !state.forgives(step.now) {
                state.measure(step.now, ticks);
            }
            if ticks < *self.within.start() {
                state.violate(step.now, Violation::Period { position, ticks });
            }
        }
    }
}

/// Checks the time from the rise of a cause to the rise of its effect. The first half of its nets
/// are the causes, and the second half their effects.
#[derive(Clone, Debug)]
pub(super) struct Latency {
    within: RangeInclusive<Ticks>,
    /// When each cause rose, if it is still waiting for its effect.
    asked: Vec<Option<Ticks>>,
    /// Whether each effect has been counted as missing since then.
    is_counted: Vec<bool>,
}

impl Latency {
    pub(super) fn new(pairs: usize, within: RangeInclusive<Ticks>) -> Latency {
        Latency { within, asked: vec![None; pairs], is_counted: vec![false; pairs] }
    }

    pub(super) fn catch_up(&mut self, state: &mut CheckState, now: Ticks) {
        for (leader, asked) in self.asked.iter().enumerate() {
            if let Some(overdue) =
                asked.map(|asked| asked + self.within.end()).filter(|overdue| now > *overdue)
            {
                let position = leader + self.asked.len();
                state.record(overdue, now, Violation::Missing { position, leader });
                state.count_once(now, &mut self.is_counted[leader]);
            }
        }
    }

    pub(super) fn observe(&mut self, state: &mut CheckState, step: Step<'_>) {
        let pairs = self.asked.len();
        for (cause, asked) in self.asked.iter_mut().enumerate() {
            let mut asks = (step.rose(cause) && step.now >= state.from).then_some(step.now);
            let position = cause + pairs;
            if step.rose(position)
                && let Some(since) = asked.take().or_else(|| asks.take())
            {
                let ticks = step.now - since;
                if self.within.contains(&ticks) || !state.forgives(step.now) {
                    state.measure(step.now, ticks);
                }
                if ticks < *self.within.start() {
                    state.violate(step.now, Violation::Early { position, ticks });
                }
            }
            if asks.is_some() {
                (*asked, self.is_counted[cause]) = (asks, false);
            }
        }
    }
}
