//! The output stage that flip-flops, latches and C-elements share: it plays out an upset.

use super::Port;
use crate::{Logic, MetaMode, MetaParams, Outcome, Ticks, UpsetCause};

#[derive(Clone, Copy, Debug)]
struct Resolving {
    starts: Ticks,
    ends: Ticks,
    side: bool,
    /// A clean change that was asked for meanwhile. It cuts the upset short if it comes first.
    then: Option<(Logic, Ticks)>,
}

#[derive(Clone, Copy, Debug)]
enum Phase {
    Clean,
    /// An M input is on its way through the cell, and upsets it if it arrives.
    MetastableInput,
    Upset(Resolving),
    /// An upset whose end has been moved, which the output is yet to be told of.
    Revised(Resolving),
}

#[derive(Clone, Debug)]
pub(super) struct Output {
    phase: Phase,
    pub(super) params: MetaParams,
}

impl Output {
    pub(super) fn new(params: MetaParams) -> Output {
        Output { phase: Phase::Clean, params }
    }

    #[inline]
    pub(super) fn is_clean(&self) -> bool {
        matches!(self.phase, Phase::Clean)
    }

    pub(super) fn is_upset(&self) -> bool {
        matches!(self.phase, Phase::Upset(_))
    }

    /// The value that the cell stores, which its output will show after its delay.
    #[inline]
    pub(super) fn stored(&self, port: &impl Port) -> Logic {
        match self.phase {
            Phase::Upset(upset) => upset.then.map_or(Logic::M, |(value, _)| value),
            _ => port.next(),
        }
    }

    /// Moves an upset along. The cell calls this first whenever it is evaluated.
    #[inline]
    pub(super) fn advance(&mut self, port: &mut impl Port) {
        match self.phase {
            Phase::MetastableInput if port.value() == Logic::M => {
                let outcome = self.params.fresh(UpsetCause::MetastableInput);
                let now = port.now();
                self.begin(port, outcome, now, now);
            }
            Phase::Upset(upset) if port.due() <= port.now() => self.schedule_step(port, upset),
            Phase::Revised(upset) => self.schedule_step(port, upset),
            _ => {}
        }
    }

    /// Stores 0, 1 or X because `pin` changed at time `since`.
    #[inline]
    pub(super) fn store(&mut self, port: &mut impl Port, value: Logic, pin: usize, since: Ticks) {
        if value == self.stored(port) {
            return;
        }
        let at = (since + port.delay(pin, value)).max(port.now());
        if let Phase::Upset(upset) = self.phase {
            self.schedule_step(
                port,
                Resolving { then: Some((value, at.max(port.now() + 1))), ..upset },
            );
        } else {
            self.phase = Phase::Clean;
            port.drive(value, at);
        }
    }

    /// Passes a value through, as a gate would. An M that lasts the delay upsets the cell.
    pub(super) fn follow(&mut self, port: &mut impl Port, value: Logic, pin: usize) {
        match (value, self.phase) {
            (Logic::M, Phase::Clean) => {
                let at = port.now() + port.delay(pin, value).max(1);
                self.phase = Phase::MetastableInput;
                port.drive(value, at);
                port.wake(at);
            }
            (Logic::M, Phase::MetastableInput) => {}
            (Logic::M, _) => self.keep(port),
            _ => self.store(port, value, pin, port.now()),
        }
    }

    /// Drops a change that has not reached the output. An upset runs its course.
    pub(super) fn keep(&mut self, port: &mut impl Port) {
        match self.phase {
            Phase::Upset(upset) if upset.then.is_some() => {
                self.schedule_step(port, Resolving { then: None, ..upset });
            }
            Phase::Upset(_) => {}
            _ if port.next() == port.value() => {}
            _ => {
                self.phase = Phase::Clean;
                port.drive(port.value(), port.due());
            }
        }
    }

    /// Upsets the cell by an event at `pin` at time `since`.
    pub(super) fn upset(
        &mut self,
        port: &mut impl Port,
        outcome: Outcome,
        pin: usize,
        since: Ticks,
    ) {
        if self.params.mode == MetaMode::Off {
            return self.store(port, outcome.side.into(), pin, since);
        }
        let starts = (since + port.delay(pin, Logic::M)).max(port.now() + 1);
        let normal = since + port.delay(pin, outcome.side.into());
        self.begin(port, outcome, starts, normal.max(starts));
    }

    /// Shows the upset from `starts`, and resolves it its resolution time after `normal`.
    pub(super) fn begin(
        &mut self,
        port: &mut impl Port,
        outcome: Outcome,
        starts: Ticks,
        normal: Ticks,
    ) {
        let ends = normal + outcome.resolution_ticks();
        port.upset(outcome, ends);
        self.schedule_step(port, Resolving { starts, ends, side: outcome.side, then: None });
    }

    pub(super) fn postpone(&mut self, by: i64) {
        if let Phase::Upset(upset) = self.phase {
            let ends = upset.ends.saturating_add_signed(by);
            self.phase = Phase::Revised(Resolving { ends, ..upset });
        }
    }

    /// Forgets any upset, because a fault has overwritten the state.
    pub(super) fn clear(&mut self) {
        self.phase = Phase::Clean;
    }

    /// Schedules the next step of an upset, or ends it.
    fn schedule_step(&mut self, port: &mut impl Port, upset: Resolving) {
        let now = port.now();
        let cut = upset.then.map_or(Ticks::MAX, |(_, at)| at);
        if now >= upset.ends.min(cut) {
            self.phase = Phase::Clean;
            if let Some((value, at)) = upset.then.filter(|(value, _)| *value != port.next()) {
                port.drive(value, at);
            }
            return;
        }
        let shows_m = self.params.mode == MetaMode::X && now < upset.starts;
        let own_step =
            if shows_m { (Logic::M, upset.starts) } else { (upset.side.into(), upset.ends) };
        let (value, at) = upset.then.filter(|_| cut <= own_step.1).unwrap_or(own_step);
        self.phase = Phase::Upset(upset);
        port.drive(value, at);
        port.wake(at);
    }
}
