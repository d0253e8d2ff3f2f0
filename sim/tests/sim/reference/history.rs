//! All the values that a cell's pins have had.

use netsim_cells::Logic;
use netsim_cells::{Condition, Edge, PinEvent};

use super::gates::{direction, is_known, look_up};

/// An instant, and how many times zero-delay storage had switched within it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment {
    pub time: u64,
    pub round: u64,
}

/// The pins before an instant and after it.
#[derive(Clone, Copy)]
pub struct Instant<'a> {
    pub time: u64,
    pub before: &'a [Logic],
    pub after: &'a [Logic],
}

impl Instant<'_> {
    pub fn edge(&self, pin: usize) -> Option<Edge> {
        direction(self.before[pin], self.after[pin])
    }

    pub fn has(&self, event: &PinEvent) -> bool {
        let edge = self.edge(event.pin.into());
        edge.is_some()
            && (event.edge.is_none() || event.edge == edge)
            && holds(&event.condition, self.after)
    }
}

pub fn holds(condition: &Option<std::sync::Arc<Condition>>, pins: &[Logic]) -> bool {
    condition.as_ref().is_none_or(|condition| match look_up(&condition.table, pins) {
        value if is_known(value) => value == Logic::One,
        _ => condition.holds_if_unknown,
    })
}

pub struct History {
    /// The start, and then every delta step in which a pin changed.
    pub steps: Vec<(Moment, Vec<Logic>)>,
    /// The start, and then the last step of each instant.
    settled: Vec<(u64, Vec<Logic>)>,
}

impl History {
    pub fn new(pins: Vec<Logic>) -> History {
        History { steps: vec![(Moment::default(), pins.clone())], settled: vec![(0, pins)] }
    }

    pub fn push(&mut self, moment: Moment, pins: Vec<Logic>) {
        if self.changed_at(moment.time) {
            self.settled.pop();
        }
        self.settled.push((moment.time, pins.clone()));
        self.steps.push((moment, pins));
    }

    pub fn pins(&self) -> &[Logic] {
        &self.steps.last().unwrap().1
    }

    fn changed_at(&self, time: u64) -> bool {
        self.settled.len() > 1 && self.settled.last().unwrap().0 == time
    }

    pub fn start(&self) -> &[Logic] {
        &self.steps[0].1
    }

    /// The instants in which a pin changed, if only in a glitch, the latest first.
    pub fn instants(&self) -> impl Iterator<Item = Instant<'_>> + Clone {
        let pairs = self.settled.windows(2).rev();
        pairs.map(|pair| Instant { time: pair[1].0, before: &pair[0].1, after: &pair[1].1 })
    }

    pub fn instant(&self, time: u64) -> Option<Instant<'_>> {
        self.instants().find(|instant| instant.time <= time).filter(|instant| instant.time == time)
    }

    /// The pins that changed in the latest instant, and changed back.
    pub fn glitches(&self, time: u64) -> impl Iterator<Item = usize> {
        let steps = self.steps.iter().rev().take_while(move |(at, _)| at.time == time);
        self.instant(time).into_iter().flat_map(move |Instant { before, after, .. }| {
            let steps = steps.clone();
            (0..after.len()).filter(move |pin| {
                before[*pin] == after[*pin]
                    && steps.clone().any(|(_, pins)| pins[*pin] != after[*pin])
            })
        })
    }

    /// The pins at the end of the round before `moment`.
    pub fn before(&self, moment: Moment) -> &[Logic] {
        self.steps.iter().rfind(|(at, _)| *at < moment).map_or(self.start(), |(_, pins)| pins)
    }
}
