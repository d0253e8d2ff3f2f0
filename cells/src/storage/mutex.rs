//! The mutual-exclusion element.

use super::{Port, Revisable};
use crate::{Logic, MetaParams, Ticks, UpsetCause, pin};

use Logic::{M, One, X, Zero};

/// Grants one of two requests at a time. As in a real one, a filter keeps metastability from the
/// outputs, so that the grant only comes late.
#[derive(Clone, Debug)]
pub struct Mutex {
    params: MetaParams,
    /// The last value of each request that was not M. An M is ignored until it resolves.
    requests: [Logic; 2],
    /// When each request rose.
    rose: [Ticks; 2],
    owner: Option<usize>,
    /// By how much to move the pending grant at the next call, and whether to the other side.
    revision: Option<(i64, bool)>,
    /// Whether it waits for each instant to settle, so that no glitch can race with a request.
    waits: bool,
}

impl Mutex {
    /// A free mutex. `is_instant` says that one of its delays can be zero.
    pub fn new(params: MetaParams, is_instant: bool) -> Mutex {
        let waits = params.fit.window > 0.0 && !is_instant;
        Mutex { params, requests: [Zero; 2], rose: [0; 2], owner: None, revision: None, waits }
    }

    /// Responds to its requests.
    pub fn react(&mut self, port: &mut impl Port, pins: [Logic; 2]) {
        if let Some((revision, owner)) = self.revision.take().zip(self.owner) {
            self.move_grant(port, owner, revision);
        }
        if self.waits { port.call_when_settled() } else { self.settled(port, pins) }
    }

    /// See [`Port::call_when_settled`].
    pub fn settled(&mut self, port: &mut impl Port, pins: [Logic; 2]) {
        let before = self.requests;
        self.requests = [0, 1].map(|side| if pins[side] == M { before[side] } else { pins[side] });
        if self.requests == before {
            return;
        }
        let arrived = [0, 1].map(|side| self.requests[side] == One && before[side] != One);
        for side in (0..2).filter(|side| arrived[*side]) {
            self.rose[side] = port.now();
        }
        self.owner = self.owner.filter(|owner| self.requests[*owner] == One);
        let granted = self.owner.is_some_and(|owner| {
            port.select(owner);
            port.value() == One
        });
        match (self.requests, self.owner) {
            ([One, One], _) if !granted && arrived != [false; 2] => self.arbitrate(port),
            (_, Some(_)) => {}
            ([One, Zero], None) => self.grant(port, 0, 0),
            ([Zero, One], None) => self.grant(port, 1, 0),
            (requests, None) => {
                for (side, request) in requests.into_iter().enumerate() {
                    steer(port, side, if request == Zero { Zero } else { X });
                }
            }
        }
    }

    fn move_grant(&mut self, port: &mut impl Port, owner: usize, (by, flips): (i64, bool)) {
        port.select(owner);
        let at = port.due().saturating_add_signed(by).max(port.now() + 1);
        if flips {
            self.grant(port, 1 - owner, 0);
        }
        // The new winner may still have to wait for the other grant to fall.
        port.drive(One, if flips { at.max(port.due()) } else { at });
    }

    /// Picks the winner when both requests are high and neither grant has risen yet.
    fn arbitrate(&mut self, port: &mut impl Port) {
        let MetaParams { fit, mismatch, .. } = self.params;
        let half = fit.window / 2.0;
        let lag = (self.rose[1] as i64 - self.rose[0] as i64) as f64 - mismatch.shift();
        let is_near = lag.abs() < half + self.params.noise / 2.0;
        let noise = if is_near { self.params.draw_noise() } else { 0.0 };
        let offset = mismatch.offset(lag + noise, half);
        let winner = usize::from(offset < 0.0);
        // Requests that are high from time zero have no edges, and so do not race.
        if offset.abs() < half && port.now() > 0 {
            let outcome = self.params.near_balance(
                UpsetCause::RequestRace,
                fit,
                (lag, noise),
                half,
                winner == 1,
            );
            self.grant(port, winner, outcome.resolution_ticks());
            port.upset(outcome, port.due());
        } else if self.owner.is_none() {
            self.grant(port, winner, 0);
        }
    }

    /// Raises the winner's grant, `late` ticks late and only once the other has fallen.
    fn grant(&mut self, port: &mut impl Port, winner: usize, late: Ticks) {
        self.owner = Some(winner);
        steer(port, 1 - winner, Zero);
        let free_at = if port.value() == Zero { port.now() } else { port.due() };
        port.select(winner);
        let at = free_at + port.delay(pin::bits(winner), One) + late;
        port.drive(One, at);
    }
}

impl Revisable for Mutex {
    fn revise(&mut self, by: i64, flips: bool) {
        self.revision = Some((by, flips));
    }

    fn params_mut(&mut self) -> &mut MetaParams {
        &mut self.params
    }
}

/// Selects one grant, and sends it toward `value` after its delay.
fn steer(port: &mut impl Port, side: usize, value: Logic) {
    port.select(side);
    if port.next() != value {
        let at = port.now() + port.delay(pin::bits(side), value);
        port.drive(value, at);
    }
}
