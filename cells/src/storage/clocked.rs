//! The flip-flop and the latch.
//!
//! In each delta step the cell acts as an ideal one would. Timing checks and metastability wait
//! until the instant has settled.

use std::sync::Arc;

use super::checker::Checks;
use super::history::{History, Instant, PackedPins};
use super::output::Output;
use super::proximity::Proximity;
use super::sampler::{Capture, ClockEdge, Moment, Release, Sampler};
use super::windows::Windows;
use super::{Port, Revisable};
use crate::function::{mux, x_or_m};
use crate::{
    Edge, Logic, MetaMode, MetaParams, Outcome, Register, Resolution, Ticks, TimingCheck,
    UpsetCause, pin,
};

use Logic::{M, One, X, Zero};

/// What kind of flip-flop or latch a cell is.
#[derive(Clone, Copy, Debug)]
pub struct ClockedKind {
    /// False for a flip-flop.
    pub is_latch: bool,
    /// Its logic.
    pub register: Register,
    /// The number of its data pins.
    pub data_pins: usize,
    /// Without a delay, it has no window whatever its timing checks say.
    pub has_delay: bool,
}

/// An edge of the clock or the data for which a simulator did not call the flip-flop. See
/// [`Clocked::guard_times`].
#[derive(Clone, Copy, Debug)]
pub struct SkippedEdge {
    /// When it happened.
    pub time: Ticks,
    /// The [`Port::nba_round`] then.
    pub nba_round: u64,
    /// The pins before it.
    pub before: PackedPins,
    /// The pins after it.
    pub after: PackedPins,
    /// What the cell stored before it.
    pub stored: Logic,
}

/// An M on set, reset or the clock has put the state in doubt, unless it proves to be a glitch.
#[derive(Clone, Copy, Debug)]
struct Doubt {
    /// The pin whose delay applies.
    cause: u32,
    /// The pins when the M came.
    pins: PackedPins,
    /// Whether the M was there all along, and counts though no pin has changed.
    is_stale: bool,
}

/// A flip-flop or a latch.
#[derive(Clone, Debug)]
pub struct Clocked {
    kind: ClockedKind,
    checks: Option<Checks>,
    windows: Windows,
    proximity: Proximity,
    output: Output,
    pins: PackedPins,
    history: History,
    /// The last NBA round with a change, and the pins as it began.
    round: (Moment, PackedPins),
    edge: ClockEdge,
    release: Option<Release>,
    /// A change before this time can still alter what the last edge captured.
    open_until: Ticks,
    /// The upset that the last edge has caused, if it still stands.
    upset: Option<Capture>,
    /// When set, reset and the clock last became active, and what the cell stored before.
    activations: [(Ticks, Logic); 3],
    /// The pins that last changed a latch's data, whose delay it takes.
    data_cause: u32,
    doubt: Option<Doubt>,
    /// Whether set, reset and an open latch must be applied though no pin has changed.
    stale: bool,
}

impl Clocked {
    /// A flip-flop, or a latch, that is yet to be started.
    pub fn new(
        kind: ClockedKind,
        params: MetaParams,
        checks: Option<Arc<[TimingCheck]>>,
        resolution: Resolution,
    ) -> Clocked {
        let capturing = if kind.is_latch { Edge::Fall } else { Edge::Rise };
        let shaping = checks.clone().filter(|_| kind.has_delay).unwrap_or_default();
        let windows = Windows::new(capturing, &params, shaping, resolution);
        let checks = checks.map(|checks| Checks::new(checks, resolution));
        let proximity = Proximity::new(&windows, checks.as_ref());
        let kept = proximity.longest_guard_time().max(windows.setup_span + windows.hold_span);
        Clocked {
            kind,
            proximity,
            checks,
            windows,
            output: Output::new(params),
            pins: PackedPins::default(),
            history: History::new(kept),
            round: Default::default(),
            edge: ClockEdge::default(),
            release: None,
            open_until: 0,
            upset: None,
            activations: [(0, X); 3],
            data_cause: pin::bits(pin::DATA),
            doubt: None,
            stale: true,
        }
    }

    /// What kind of cell it is.
    pub fn kind(&self) -> ClockedKind {
        self.kind
    }

    /// Sets the pins' initial values, so that these do not count as edges.
    pub fn start(&mut self, pins: PackedPins) {
        self.pins = pins;
    }

    /// Tells it that a fault has set its output.
    pub fn overwritten(&mut self) {
        self.output.clear();
        self.open_until = 0;
        self.stale = true;
    }

    /// Responds to its pins, or to a wake-up.
    pub fn react(&mut self, port: &mut impl Port, pins: PackedPins) {
        self.output.advance(port);
        let (before, now) = (std::mem::replace(&mut self.pins, pins), port.now());
        let (changed, stale) = (pins.changes_from(before), std::mem::take(&mut self.stale));
        let (mut is_edge, mut has_work) = (false, false);
        if changed != 0 || stale {
            let (at, stored) =
                (Moment { time: now, nba_round: port.nba_round() }, self.output.stored(port));
            if !self.kind.is_latch && (before.get(pin::CLOCK), pins.get(pin::CLOCK)) == (One, Zero)
            {
                self.output.pass_to_slave(port, now - self.edge.at.time);
            }
            (is_edge, has_work) = self.note(at, before, self.output.state(port));
            has_work |= self.act(port, before, stored, is_edge, stale);
        }
        let may_race = now < self.open_until && !(is_edge && now >= self.proximity.steady_from);
        if has_work || may_race && !self.windows.are_ideal {
            port.call_when_settled();
        }
    }

    /// See [`Port::call_when_settled`].
    pub fn settled(&mut self, port: &mut impl Port) {
        let now = port.now();
        let instant = self.history.close(now);
        let too_short = (self.checks.as_ref().zip(instant))
            .map(|(checks, instant)| checks.apply(port, &self.history, instant));
        if now == self.edge.at.time && instant.is_some_and(|at| !self.is_edge(at.before, at.after))
        {
            self.open_until = 0;
        }
        if now < self.open_until && self.pins.is_released() {
            self.decide(port);
        }
        if let Some((doubt, instant)) = self.doubt.take().zip(instant)
            && self.outlasts(doubt, instant, self.output.state(port))
        {
            self.open_until = 0;
            self.upset_at_random(port, UpsetCause::MetastableInput, doubt.cause, now);
        }
        for (pin, began) in too_short.into_iter().flatten().enumerate().take(pin::DATA) {
            if began <= self.activations[pin].0 {
                self.end_short_pulse(port, pin);
            }
        }
    }

    /// For how many ticks after an edge of the clock, and one of the data, another edge can
    /// interact with it. `None` for a latch.
    ///
    /// This lets a simulator treat a flip-flop as ideal, and not call it, for an edge of the clock
    /// alone or of one data pin alone. All pins must be 0 or 1, the guard time of the edge before
    /// must be over, and [`Clocked::idle_from`] must have been reached. The simulator must pass the
    /// last skipped edge to [`Clocked::catch_up`] before it calls the cell again.
    pub fn guard_times(&self) -> Option<[Ticks; 2]> {
        (!self.kind.is_latch).then(|| self.proximity.guard_times())
    }

    /// The time from which no past edge can interact with a new one; `Ticks::MAX` if not yet known.
    pub fn idle_from(&self) -> Ticks {
        if self.stale || !self.output.is_clean() { Ticks::MAX } else { self.proximity.quiet_from }
    }

    /// Records a skipped edge, whose effect on the output the simulator has already scheduled.
    pub fn catch_up(&mut self, skipped: SkippedEdge) {
        let SkippedEdge { time, nba_round, before, after, stored } = skipped;
        self.pins = after;
        self.note(Moment { time, nba_round }, before, stored);
    }

    /// Records a change of the pins, and says whether it is a capturing edge, and whether it may
    /// violate a timing check or be a glitch.
    #[inline]
    fn note(&mut self, at: Moment, before: PackedPins, stored: Logic) -> (bool, bool) {
        let (pins, changed) = (self.pins, self.pins.changes_from(before));
        let instant = self.history.record(at.time, before, pins);
        if self.round.0 != at {
            self.round = (at, before);
        }
        let may_violate = self.proximity.note(instant, changed);
        for pin in 0..pin::DATA {
            if changed & pin::bits(pin) != 0 && before.get(pin) == Zero {
                self.activations[pin] = (at.time, stored);
            }
        }
        if changed & PackedPins::ASYNC != 0 {
            self.upset = None;
            if pins.is_released() {
                self.note_release(at, before, stored, instant.before);
            }
        }
        let is_edge = self.is_edge(before, pins);
        if is_edge {
            self.edge =
                ClockEdge { at, ideal_pins: self.round.1, pins, stored, noise: None, dither: None };
            (self.open_until, self.upset) = (at.time + self.windows.hold_span + 1, None);
        } else if at.time == self.edge.at.time {
            self.edge.pins = pins;
        }
        (is_edge, may_violate || is_edge && !self.is_edge(instant.before, pins))
    }

    /// `settled` is the pins before this instant.
    fn note_release(&mut self, at: Moment, before: PackedPins, stored: Logic, settled: PackedPins) {
        let mut forced = stored;
        if stored == M {
            // A set or reset that was M may have acted. That doubt outlives any edge before it.
            let asserted = before.unpack().map(|value| if value == M { One } else { value });
            forced = self.kind.register.overridden(&asserted, Zero, Zero);
            self.open_until = 0;
        }
        let set_won =
            before.get(pin::RESET) == Zero || before.get(pin::SET) != Zero && forced == One;
        let pin = if set_won { pin::SET } else { pin::RESET };
        self.release = Some(Release { at, pin, forced, is_glitch: settled.get(pin) == Zero });
    }

    #[inline]
    fn is_edge(&self, before: PackedPins, after: PackedPins) -> bool {
        let capturing = if self.kind.is_latch { (One, Zero) } else { (Zero, One) };
        (before.get(pin::CLOCK), after.get(pin::CLOCK)) == capturing
    }

    /// Does what an ideal cell would, and says whether an M is left to deal with.
    #[inline]
    fn act(
        &mut self,
        port: &mut impl Port,
        before: PackedPins,
        stored: Logic,
        is_edge: bool,
        stale: bool,
    ) -> bool {
        let (pins, is_latch) = (self.pins, self.kind.is_latch);
        let (changed, clock) = (pins.changes_from(before), pins.get(pin::CLOCK));
        let data_changed = is_latch
            && changed > PackedPins::CONTROLS
            && self.next(before, stored) != self.next(pins, stored);
        if data_changed {
            self.data_cause = changed & !PackedPins::CONTROLS;
        }
        if is_latch && clock != Zero {
            self.open_until = 0;
            if data_changed || stale || changed & PackedPins::CONTROLS != 0 {
                let by_data = data_changed && before.get(pin::CLOCK) == clock;
                let cause = if by_data { self.data_cause } else { pin::bits(pin::CLOCK) };
                let value = self.overridden(stored, mux(clock, stored, self.next(pins, stored)));
                self.doubt.take_if(|_| value != M);
                self.output.follow(port, value, self.delay_cause(before, stale, cause));
            }
            return false;
        }
        if pins.is_released() {
            let captured = is_edge.then(|| match port.now() >= self.proximity.steady_from {
                true => Capture::Value(self.next(pins, stored)),
                false => self.sample(false),
            });
            if let Some(Capture::Value(value @ (Zero | One | X))) = captured {
                self.doubt = None;
                self.output.store(port, value, self.capture_cause(), port.now());
                return false;
            }
            // An M on its way through a latch that has closed must not reach the output by itself.
            if is_latch && port.next() == M && !self.output.is_metastable() {
                self.output.keep(port);
            }
            if is_latch || is_edge {
                return is_edge;
            }
        }
        let may_capture = !is_latch && Edge::Rise.matches(before.get(pin::CLOCK), clock);
        if may_capture || !pins.is_released() && (changed & PackedPins::ASYNC != 0 || stale) {
            if may_capture && !is_edge {
                self.open_until = 0;
            }
            let kept = match self.doubt {
                Some(_) if !may_capture => M,
                _ => self.clocked(before, pins, stored),
            };
            let value = self.overridden(stored, kept);
            let cause = self.delay_cause(before, stale, pin::bits(pin::CLOCK));
            let doubt = self.doubt.unwrap_or(Doubt { cause, pins, is_stale: stale });
            self.doubt = (value == M && stored != M).then_some(doubt);
            if value != M {
                self.output.store(port, value, cause, port.now());
            }
        }
        self.doubt.is_some()
    }

    /// Whether the state is still in doubt by the values that the instant has settled to.
    fn outlasts(
        &self,
        doubt: Doubt,
        Instant { before, after, .. }: Instant,
        stored: Logic,
    ) -> bool {
        let is_news = doubt.is_stale || after.changes_from(before) & PackedPins::CONTROLS != 0;
        is_news
            && stored != M
            && self.overridden(stored, self.clocked(before, doubt.pins, stored)) == M
    }

    /// What an ideal flip-flop makes of its clock's change since `before`, but for set and reset.
    /// One that rises through X or M may take the data among `pins`.
    fn clocked(&self, before: PackedPins, pins: PackedPins, stored: Logic) -> Logic {
        let clock @ [from, to] = [before, self.pins].map(|pins| pins.get(pin::CLOCK));
        match clock {
            _ if self.kind.is_latch || !Edge::Rise.matches(from, to) => stored,
            [Zero, One] => self.next(self.edge.ideal_pins, stored),
            _ => mux(x_or_m(&clock), stored, self.next(pins, stored)),
        }
    }

    /// What set and reset make of `value`.
    #[inline]
    fn overridden(&self, stored: Logic, value: Logic) -> Logic {
        match self.pins.is_released() {
            true => value,
            false => self.kind.register.overridden(&self.pins.unpack(), stored, value),
        }
    }

    /// The next state, for the data pins among `pins`.
    #[inline]
    fn next(&self, pins: PackedPins, stored: Logic) -> Logic {
        let ClockedKind { register, data_pins, .. } = self.kind;
        match register.is_plain() {
            true => pins.get(pin::DATA),
            false => register.next(stored, &pins.unpack()[pin::DATA..][..data_pins]),
        }
    }

    /// The pin whose delay applies: set or reset if one has changed, or is asserted in a cell that
    /// was `stale`; else `otherwise`.
    #[inline]
    fn delay_cause(&self, before: PackedPins, stale: bool, otherwise: u32) -> u32 {
        if before.is_released() && self.pins.is_released() {
            return otherwise;
        }
        let set_wins = self.kind.register.when_both == Some(One);
        let rank = |pin: usize| {
            let value = self.pins.get(pin);
            (before.get(pin) != value, value != Zero, set_wins == (pin == pin::SET), pin)
        };
        let (has_changed, is_asserted, _, pin) = rank(pin::SET).max(rank(pin::RESET));
        if has_changed || is_asserted && stale { pin::bits(pin) } else { otherwise }
    }

    fn capture_cause(&self) -> u32 {
        if self.kind.is_latch { self.data_cause } else { pin::bits(pin::CLOCK) }
    }

    /// What the last edge captures, given the changes so far.
    fn sample(&mut self, with_windows: bool) -> Capture {
        let Clocked { windows, history, edge, output, kind, .. } = self;
        let (params, is_nominal) = (&mut output.params, !with_windows);
        let sampler = Sampler { windows, history, edge, params, is_nominal };
        sampler.capture((kind.register, kind.data_pins), self.pins, self.release)
    }

    /// Acts on what the last edge captures, unless that is what it has acted on before.
    fn decide(&mut self, port: &mut impl Port) {
        let (capture, cause, since) = (self.sample(true), self.capture_cause(), self.edge.at.time);
        match capture {
            _ if self.upset == Some(capture) => return,
            Capture::Value(M) if port.now() < self.data_windows_begin() => {
                return port.wake(self.data_windows_begin());
            }
            Capture::Value(M) => {
                self.upset_at_random(port, UpsetCause::MetastableInput, cause, since)
            }
            Capture::Value(value) => {
                self.upset = None;
                return self.output.store(port, value, cause, since);
            }
            Capture::Metastable(_, side)
                if self.output.params.is_one_sided && port.value() == side.into() =>
            {
                self.output.store(port, side.into(), cause, since)
            }
            Capture::Metastable(race, side) => {
                let (params, noise) = (&self.output.params, self.edge.noise.unwrap_or_default());
                let (fit, place) = (params.fit(race.pin, race.edge), (race.distance, noise));
                let outcome = params.near_balance(race.cause(), fit, place, race.half, side);
                self.output.go_metastable(
                    port,
                    Outcome { pin: Some(race.pin), ..outcome },
                    cause,
                    since,
                );
            }
        }
        self.upset = Some(capture);
    }

    /// The last tick before the first data window of the last edge, or that edge's own.
    fn data_windows_begin(&self) -> Ticks {
        let pins = pin::DATA..pin::DATA + self.kind.data_pins;
        let windows = pins.flat_map(|pin| {
            [Edge::Rise, Edge::Fall]
                .map(|edge| self.windows.of(&self.output.params, pin, edge, self.edge.pins))
        });
        let starts = windows.map(|window| (window.centre - window.half) as Ticks);
        self.edge.at.time + starts.min().unwrap_or(0)
    }

    /// Goes metastable if the pulse or period on `pin`, which was too short, changed the state.
    fn end_short_pulse(&mut self, port: &mut impl Port, pin: usize) {
        let stored = self.output.stored(port);
        let is_open = self.kind.is_latch && self.pins.get(pin::CLOCK) != Zero;
        let has_switched = stored.is_definite() && self.activations[pin].1 == !stored;
        let can_be_upset = self.kind.has_delay && self.output.params.mode != MetaMode::Off;
        if can_be_upset && has_switched && self.pins.is_released() && !is_open {
            self.open_until = 0;
            self.upset_at_random(port, UpsetCause::WidthLimit, pin::bits(pin), port.now());
        }
    }

    fn upset_at_random(&mut self, port: &mut impl Port, why: UpsetCause, cause: u32, since: Ticks) {
        let outcome = self.output.params.random_outcome(why);
        self.output.go_metastable(port, outcome, cause, since);
    }
}

impl Revisable for Clocked {
    fn revise(&mut self, by: i64, flips: bool) {
        self.output.revise(by, flips);
    }

    fn params_mut(&mut self) -> &mut MetaParams {
        &mut self.output.params
    }
}
