//! The section "C-elements and set/reset latches".

use netsim_cells::Logic::{self, M};
use netsim_cells::UpsetCause;

use super::cell::{Cell, Storage};
use super::delays::Trigger;
use super::gates::{bits, inverse, is_known, over_readings};
use super::stored::Stored;
use super::timing_checks::Miss;

/// A change that the inputs are asking for.
#[derive(Clone, Copy, PartialEq)]
struct Attempt {
    to: Logic,
    since: u64,
    due: u64,
}

#[derive(Default)]
pub struct CElement {
    attempt: Option<Attempt>,
    /// The attempt when the last instant had settled.
    earlier: Option<Attempt>,
    /// Whether that would have been a clean change, had the inputs gone on asking for it.
    is_cut_short: bool,
    stored: Stored,
    /// The latest change at the pins.
    latest: Option<Trigger>,
    /// The pins that changed in this instant while the cell was metastable.
    unread: Vec<usize>,
    is_struck: bool,
}

fn wanted(pins: &[Logic], state: Logic) -> Logic {
    let all = (1 << (pins.len() - 2)) - 1;
    over_readings(&[&[state], pins].concat(), |reading| {
        let ([state, set, reset], inputs) = (bits(reading), reading >> 3);
        let agree = all != 0 && (inputs == 0 || inputs == all);
        !reset && (set || if agree { inputs == all } else { state })
    })
}

impl CElement {
    /// Ends an attempt that has lasted its delay.
    fn complete(&mut self, cell: &mut Cell) {
        let now = cell.now();
        let has_arrived = |it: &mut Attempt| it.due <= now && !cell.outputs[0].is_due(now);
        if self.attempt.take_if(has_arrived).is_some_and(|attempt| attempt.to == M) {
            let outcome = cell.by_chance(UpsetCause::MetastableInput);
            self.stored.upset(cell, outcome, now, now);
        }
    }

    fn read(&mut self, cell: &mut Cell, change: &Trigger) {
        let asks = |pins: &[Logic]| [Logic::Zero, Logic::One].map(|state| wanted(pins, state));
        let is_news = self.latest.as_ref().is_none_or(|it| asks(&it.after) != asks(&change.after));
        // After a fault, the delay is from the pins that changed last.
        if self.latest.is_none() || !change.causes.is_empty() {
            self.latest = Some(change.clone());
        }
        if std::mem::take(&mut self.is_struck) || is_news {
            self.follow(cell);
        }
    }

    /// Begins, keeps or drops an attempt, as the pins ask.
    fn follow(&mut self, cell: &mut Cell) {
        let change = self.latest.clone().unwrap();
        let (now, state) = (cell.now(), self.stored.present(cell));
        let to = match wanted(&change.after, state) {
            M if state == Logic::X => state,
            to => to,
        };
        if to == self.attempt.map_or(state, |attempt| attempt.to) {
            return;
        }
        if let Some(attempt) = self.attempt.filter(|it| self.earlier == Some(*it)) {
            self.is_cut_short = is_known(state) && attempt.to == inverse(state);
        }
        let fresh = Attempt {
            to,
            since: now,
            due: (now + cell.delay(&change, to).max((to == M).into()))
                .max(self.stored.soonest(cell)),
        };
        let resumed = self.earlier.filter(|it| it.to == to && it.due > now);
        self.attempt = (to != state).then_some(resumed.unwrap_or(fresh));
        self.stored.replace(cell, self.attempt.map(|attempt| (attempt.due, attempt.to)));
    }

    fn judge_pulse(&mut self, cell: &mut Cell, Attempt { to, since, due }: Attempt) {
        let window = cell.window(cell.shortest_delay(0.., to));
        let step = cell.circuit.drift_step;
        cell.excuse_if(
            !cell.circuit.drifts.is_empty() && since / step != cell.now() / step,
            "a step of drift hides a short pulse",
        );
        let least = (cell.now() - since) as f64 - ((due - since) as f64 - window / 2.0);
        let is_allowed =
            |delta: &f64| (least..=least + 1.0).contains(delta) && delta.abs() < window / 2.0;
        if let Some(delta) = cell.reported().and_then(|upset| upset.delta).filter(is_allowed) {
            let side = (delta > 0.0) == (to == Logic::One);
            let outcome = cell.by_law(UpsetCause::NarrowPulse, delta, window, side);
            self.stored.upset(cell, outcome, due, due);
            self.attempt = None;
            self.latest.iter_mut().for_each(|change| change.before = change.after.clone());
            self.follow(cell);
        } else if least >= -window / 2.0 {
            cell.object(format!("a pulse with δ from {least} must upset a window of {window}"));
        }
    }
}

impl Storage for CElement {
    fn react(&mut self, cell: &mut Cell, change: &Trigger) {
        self.complete(cell);
        if self.stored.present(cell) == M {
            // A metastable cell reads its pins only once the instant has settled.
            self.unread.extend(&change.causes);
        } else {
            self.read(cell, change);
        }
    }

    fn settle(&mut self, cell: &mut Cell, _: &[Miss]) {
        self.complete(cell);
        if !self.unread.is_empty() {
            let (after, causes) = (cell.history.pins().to_vec(), std::mem::take(&mut self.unread));
            self.read(cell, &Trigger { before: after.clone(), after, causes });
        }
        if std::mem::take(&mut self.is_cut_short)
            && let (Some(attempt), None) = (self.earlier.take(), self.attempt)
            && self.stored.present(cell) == inverse(attempt.to)
        {
            self.judge_pulse(cell, attempt);
        }
        self.earlier = self.attempt;
    }

    fn overwritten(&mut self) {
        self.latest.iter_mut().for_each(|change| change.before = change.after.clone());
        *self = CElement { latest: self.latest.take(), is_struck: true, ..CElement::default() };
    }
}
