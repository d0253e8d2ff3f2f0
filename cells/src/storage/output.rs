//! The output stage that flip-flops, latches and C-elements share. It schedules the output's
//! changes, to M and back, while the cell is metastable.

use super::Port;
use crate::{Logic, MetaMode, MetaParams, Outcome, Ticks, UpsetCause, with_slave};

/// A period of metastability.
#[derive(Clone, Copy, Debug)]
struct Resolving {
    /// When the output goes to M.
    starts: Ticks,
    /// When it goes to `side`.
    ends: Ticks,
    side: bool,
    /// When it would have done so with no time to resolve.
    normal: Ticks,
    /// The pins whose delay `normal` is, and when they changed; absent if it is the same to either side.
    trigger: Option<(u32, Ticks)>,
    /// τ of a flip-flop's slave latch over that of its master, until the slave has taken over.
    slave_ratio: f64,
    /// A normal change that was scheduled meanwhile. If it comes first, it ends the metastability.
    then: Option<(Logic, Ticks)>,
}

impl Resolving {
    /// The same, to the other side.
    #[cold]
    fn flipped(self, port: &mut impl Port) -> Resolving {
        let side = !self.side;
        let normal = self.trigger.map(|(cause, since)| since + port.delay(cause, side.into()));
        let normal = normal.map_or(self.normal, |normal| normal.max(self.starts));
        Resolving { side, normal, ends: self.ends - self.normal + normal, ..self }
    }
}

#[derive(Clone, Copy, Debug)]
enum Phase {
    Clean,
    /// An M at an input is on its way to the output. The cell goes metastable if it gets there.
    MetastableInput,
    Metastable(Resolving),
    /// Metastable, with a new end for which the output has yet to be rescheduled, and whether it is
    /// to go to the other side.
    Revised(Resolving, bool),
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

    pub(super) fn is_metastable(&self) -> bool {
        matches!(self.phase, Phase::Metastable(_))
    }

    /// The value that the cell stores, which its output will show after its delay.
    #[inline]
    pub(super) fn stored(&self, port: &impl Port) -> Logic {
        match self.phase {
            Phase::Metastable(resolving) => resolving.then.map_or(Logic::M, |(value, _)| value),
            _ => port.next(),
        }
    }

    /// As [`Output::stored`], but an M that is still on its way through a latch is not its state yet.
    #[inline]
    pub(super) fn state(&self, port: &impl Port) -> Logic {
        match self.stored(port) {
            Logic::M if !self.is_metastable() => port.value(),
            stored => stored,
        }
    }

    /// Takes the next step of any metastability. The cell calls this first in each evaluation.
    #[inline]
    pub(super) fn advance(&mut self, port: &mut impl Port) {
        match self.phase {
            Phase::MetastableInput if port.value() == Logic::M => {
                let outcome = self.params.random_outcome(UpsetCause::MetastableInput);
                let now = port.now();
                self.begin(port, outcome, now, now, None);
            }
            Phase::Metastable(resolving) if port.due() <= port.now() => {
                self.schedule_step(port, resolving)
            }
            Phase::Revised(resolving, flips) => {
                let resolving = if flips { resolving.flipped(port) } else { resolving };
                self.schedule_step(port, resolving)
            }
            _ => {}
        }
    }

    /// Stores 0, 1 or X because the pins in `cause` changed at time `since`.
    #[inline]
    pub(super) fn store(&mut self, port: &mut impl Port, value: Logic, cause: u32, since: Ticks) {
        if value == self.stored(port) {
            return;
        }
        let at = (since + port.delay(cause, value)).max(port.now());
        if let Phase::Metastable(resolving) = self.phase {
            self.schedule_step(
                port,
                Resolving { then: Some((value, at.max(port.now() + 1))), ..resolving },
            );
        } else {
            self.head_for(port, value, at);
        }
    }

    /// Schedules a change of a cell that is not metastable.
    #[inline]
    pub(super) fn head_for(&mut self, port: &mut impl Port, value: Logic, at: Ticks) {
        self.phase = if value == Logic::M { Phase::MetastableInput } else { Phase::Clean };
        port.drive(value, at);
        if value == Logic::M {
            port.wake(at);
        }
    }

    /// Passes a value through, as a gate would. An M that outlasts the delay makes the cell
    /// go metastable.
    pub(super) fn follow(&mut self, port: &mut impl Port, value: Logic, cause: u32) {
        match (value, self.phase) {
            (Logic::M, Phase::Clean) => {
                let at = port.now() + port.delay(cause, value).max(1);
                self.head_for(port, value, at);
            }
            (Logic::M, Phase::MetastableInput) => {}
            (Logic::M, _) => self.keep(port),
            _ => self.store(port, value, cause, port.now()),
        }
    }

    /// Cancels a change that has not reached the output. Metastability still runs its course.
    pub(super) fn keep(&mut self, port: &mut impl Port) {
        match self.phase {
            Phase::Metastable(resolving) if resolving.then.is_some() => {
                self.schedule_step(port, Resolving { then: None, ..resolving });
            }
            Phase::Metastable(_) => {}
            _ if port.next() == port.value() => {}
            _ => {
                self.phase = Phase::Clean;
                port.drive(port.value(), port.due());
            }
        }
    }

    /// Goes metastable because of an event at the pins in `cause` at time `since`.
    pub(super) fn go_metastable(
        &mut self,
        port: &mut impl Port,
        outcome: Outcome,
        cause: u32,
        since: Ticks,
    ) {
        if self.params.mode == MetaMode::Off {
            return self.store(port, outcome.side.into(), cause, since);
        }
        let starts = (since + port.delay(cause, Logic::M)).max(port.now() + 1);
        let normal = since + port.delay(cause, outcome.side.into());
        self.begin(port, outcome, starts, normal.max(starts), Some((cause, since)));
    }

    /// Goes metastable from `starts` on. The resolution time counts from `normal`, the time at
    /// which a normal change would have reached the output.
    pub(super) fn begin(
        &mut self,
        port: &mut impl Port,
        outcome: Outcome,
        starts: Ticks,
        normal: Ticks,
        trigger: Option<(u32, Ticks)>,
    ) {
        let ends = normal + outcome.resolution_ticks();
        port.upset(outcome, ends);
        let (side, slave_ratio) = (outcome.side, outcome.distribution.slave_ratio());
        self.schedule_step(
            port,
            Resolving { starts, ends, side, normal, trigger, slave_ratio, then: None },
        );
    }

    /// Switches cleanly at `at`, even if the inputs no longer ask for that.
    pub(super) fn commit(&mut self, port: &mut impl Port, side: bool, at: Ticks) {
        let change = Resolving {
            starts: 0,
            ends: at,
            side,
            normal: at,
            trigger: None,
            slave_ratio: 1.0,
            then: None,
        };
        self.schedule_step(port, change);
    }

    /// A flip-flop's clock has fallen after `high` ticks. What its master latch has not resolved by
    /// now, the slave resolves at its own pace.
    #[inline]
    pub(super) fn pass_to_slave(&mut self, port: &mut impl Port, high: Ticks) {
        if let Phase::Metastable(resolving) = self.phase
            && resolving.slave_ratio != 1.0
            && resolving.ends > resolving.normal + high
        {
            let Resolving { ends, normal, slave_ratio, .. } = resolving;
            let ends = normal + with_slave(ends - normal, high, slave_ratio);
            self.schedule_step(port, Resolving { ends, slave_ratio: 1.0, ..resolving });
        }
    }

    pub(super) fn revise(&mut self, by: i64, flips: bool) {
        if let Phase::Metastable(resolving) = self.phase {
            let ends = resolving.ends.saturating_add_signed(by);
            self.phase = Phase::Revised(Resolving { ends, ..resolving }, flips);
        }
    }

    /// Ends any metastability, because a fault has overwritten the state.
    pub(super) fn clear(&mut self) {
        self.phase = Phase::Clean;
    }

    /// Schedules the next change of a metastable output, or returns to normal if it has resolved.
    fn schedule_step(&mut self, port: &mut impl Port, resolving: Resolving) {
        let now = port.now();
        let cut = resolving.then.map_or(Ticks::MAX, |(_, at)| at);
        if now >= resolving.ends.min(cut) {
            self.phase = Phase::Clean;
            if let Some((value, at)) = resolving.then.filter(|(value, _)| *value != port.next()) {
                port.drive(value, at);
            }
            return;
        }
        let shows_m = self.params.mode == MetaMode::X && now < resolving.starts;
        let own_step = if shows_m {
            (Logic::M, resolving.starts)
        } else {
            (resolving.side.into(), resolving.ends)
        };
        let (value, at) = resolving.then.filter(|_| cut <= own_step.1).unwrap_or(own_step);
        self.phase = Phase::Metastable(resolving);
        port.drive(value, at);
        port.wake(at);
    }
}
