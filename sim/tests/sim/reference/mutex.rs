//! The section "Mutexes".

use netsim_cells::Logic::{self, M, One, X, Zero};
use netsim_cells::UpsetCause;

use super::cell::{Cell, Storage};
use super::delays::{self, Trigger};
use super::timing_checks::Miss;

pub struct Mutex {
    requests: [Logic; 2],
    /// When each request last rose.
    asked: [u64; 2],
    owner: Option<usize>,
}

impl Mutex {
    pub fn new() -> Mutex {
        Mutex { requests: [Zero; 2], asked: [0; 2], owner: None }
    }

    fn delay(cell: &Cell, to: Logic) -> u64 {
        cell.speed.scale(delays::of_wire([Zero, One].map(|it| cell.shortest_delay(0.., it)), to))
    }

    fn window(cell: &Cell) -> f64 {
        cell.window(cell.shortest_delay(0.., One))
    }

    /// When a grant that is given now can rise.
    fn due(cell: &Cell, side: usize, from: u64) -> u64 {
        let other = &cell.outputs[1 - side];
        let fallen =
            other.pending.last().filter(|_| other.value != Zero).map_or(0, |(time, _)| *time);
        from.max(fallen) + Mutex::delay(cell, One)
    }

    fn update(&mut self, cell: &mut Cell) {
        let (now, before, pins) = (cell.now(), self.requests, cell.history.pins());
        self.requests = [0, 1].map(|side| if pins[side] == M { before[side] } else { pins[side] });
        if self.requests == before {
            return;
        }
        let rose = [0, 1].map(|side| self.requests[side] == One && before[side] != One);
        (0..2).filter(|side| rose[*side]).for_each(|side| self.asked[side] = now);
        self.owner.take_if(|owner| self.requests[*owner] != One);
        for side in (0..2).filter(|side| self.owner != Some(*side)) {
            let to = if self.requests[side] == Zero || self.owner.is_some() {
                Zero
            } else if self.requests.contains(&X) {
                X
            } else {
                continue;
            };
            let at = now + Mutex::delay(cell, to);
            cell.outputs[side].inertial(to, at);
        }
        let is_race = now > 0
            && self.requests == [One; 2]
            && self.owner.is_none_or(|owner| cell.outputs[owner].value != One);
        if is_race {
            let window = Mutex::window(cell);
            let distance = self.asked[1] as f64 - self.asked[0] as f64;
            let delta = cell.reported().and_then(|upset| upset.delta);
            let is_allowed =
                |delta: &f64| (delta - distance).abs() <= 0.5 && delta.abs() < window / 2.0;
            if let Some(delta) = delta.filter(is_allowed) {
                let winner = usize::from(delta < 0.0);
                let outcome = cell.by_law(UpsetCause::RequestRace, delta, window, winner == 1);
                let falls = now + Mutex::delay(cell, Zero);
                cell.outputs[1 - winner].inertial(Zero, falls);
                let at = (Mutex::due(cell, winner, now) + outcome.resolution()).max(now + 1);
                cell.outputs[winner].pending = vec![(at, One)];
                cell.report(outcome, at);
                self.owner = Some(winner);
            } else if distance.abs() + 0.5 <= window / 2.0 {
                cell.object(format!("requests {distance} apart must upset a window of {window}"));
            }
        }
        if self.owner.is_none() && !self.requests.contains(&X) {
            self.owner = match self.requests {
                [One, One] => Some(cell.choose("choice: tie at a mutex", 2)),
                requests => requests.iter().position(|request| *request == One),
            };
            if let Some(owner) = self.owner {
                let at = now + Mutex::delay(cell, Zero);
                cell.outputs[1 - owner].inertial(Zero, at);
                let at = Mutex::due(cell, owner, now);
                cell.outputs[owner].inertial(One, at);
            }
        }
    }
}

impl Storage for Mutex {
    fn react(&mut self, cell: &mut Cell, _: &Trigger) {
        if Mutex::delay(cell, X) == 0 || Mutex::window(cell) == 0.0 {
            self.update(cell);
        }
    }

    fn settle(&mut self, cell: &mut Cell, _: &[Miss]) {
        self.update(cell);
    }

    fn overwritten(&mut self) {
        unreachable!("faults leave a mutex alone");
    }
}
