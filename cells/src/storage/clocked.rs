//! The flip-flop and the latch.

use super::output::Output;
use super::sampler::{Capture, Moment, Sampler};
use super::widths::Widths;
use super::{Port, Revisable};
use crate::{
    Edge, Function, Limits, Logic, MetaMode, MetaParams, Resolution, Ticks, UpsetCause, pin,
};

use Logic::{M, One, X, Zero};

/// The pins of a flip-flop or latch, in the order of [`pin`].
pub type ClockedPins = [Logic; 4];

/// An edge of the clock or the data for which a simulator did not call the flip-flop. See
/// [`Clocked::guard_times`].
#[derive(Clone, Copy, Debug)]
pub struct SkippedEdge {
    /// When it happened.
    pub time: Ticks,
    /// The [`Port::nba_round`] then.
    pub nba_round: u64,
    /// The pins before it.
    pub before: ClockedPins,
    /// The pins after it.
    pub after: ClockedPins,
    /// What the cell stored before it.
    pub stored: Logic,
}

/// A flip-flop or a latch.
#[derive(Clone, Debug)]
pub struct Clocked {
    pins: ClockedPins,
    is_latch: bool,
    /// Whether set, reset and an open latch must be applied though no pin has changed.
    stale: bool,
    /// The last capturing edge.
    edge: Moment,
    /// A change before this time can still alter what that edge captured.
    open_until: Ticks,
    widths: Option<Box<Widths>>,
    sampler: Sampler,
    output: Output,
}

impl Clocked {
    /// A flip-flop, or a latch, that is yet to be started.
    pub fn new(
        is_latch: bool,
        params: MetaParams,
        limits: &Limits,
        resolution: Resolution,
    ) -> Clocked {
        let widths = Widths::new(limits, resolution).filter(|_| params.mode != MetaMode::Off);
        Clocked {
            pins: [Zero; 4],
            is_latch,
            stale: true,
            edge: Moment::default(),
            open_until: 0,
            widths: widths.map(Box::new),
            sampler: Sampler::new(&params, limits, resolution),
            output: Output::new(params),
        }
    }

    /// Sets the pins' initial values, so that these do not count as edges.
    pub fn start(&mut self, pins: ClockedPins) {
        self.pins = pins;
    }

    /// Tells it that a fault has set its output.
    pub fn overwritten(&mut self) {
        self.output.clear();
        self.open_until = 0;
        self.stale = true;
    }

    /// Responds to its pins, or to a wake-up.
    pub fn react(&mut self, port: &mut impl Port, pins: ClockedPins) {
        self.output.advance(port);
        let before = std::mem::replace(&mut self.pins, pins);
        let stale = std::mem::take(&mut self.stale);
        if before == pins && !stale {
            return;
        }
        let now = Moment { time: port.now(), nba_round: port.nba_round() };
        let stored = self.output.stored(port);
        let [set, reset, clock, data] = pins;
        let is_released = set == Zero && reset == Zero;
        let async_changed = before[..pin::CLOCK] != pins[..pin::CLOCK];
        let data_changed = before[pin::DATA] != data;
        let is_edge = self.note_edges(now, before);
        if async_changed && is_released {
            let forced = if stored == X { X } else { (before[pin::RESET] == Zero).into() };
            self.sampler.released(now, forced);
        }
        let in_hold_time = data_changed
            && !self.sampler.is_ideal
            && now.time <= self.edge.time + self.sampler.data_hold_span;

        if self.is_latch && clock != Zero {
            let opened = before[pin::CLOCK] != clock;
            let cause = if opened || !data_changed { pin::CLOCK } else { pin::DATA };
            let passed = Function::Mux.eval(&[clock, stored, data]);
            self.output.follow(port, overridden(&pins, passed), self.delay_pin(before, cause));
        } else if is_released
            && (is_edge || now.time < self.open_until && (in_hold_time || async_changed))
        {
            self.capture(port);
        } else if self.is_latch && is_released {
            // The enable was X or M, and has closed before the M that it caused reached the output.
            if port.next() == M && !self.output.is_metastable() {
                self.output.keep(port);
            }
        } else {
            let may_capture = !self.is_latch && Edge::Rise.matches(before[pin::CLOCK], clock);
            if may_capture || !is_released && (async_changed || stale) {
                let (taken, data) = if is_edge {
                    (One, self.sampler.data_at(now, data))
                } else {
                    (crate::function::x_or_m(&[before[pin::CLOCK], clock]), data)
                };
                let kept =
                    if may_capture { Function::Mux.eval(&[taken, stored, data]) } else { stored };
                self.take(port, overridden(&pins, kept), self.delay_pin(before, pin::CLOCK));
            }
        }
        if self.widths.is_some() {
            self.check_widths(port, before, stored);
        }
    }

    /// For how many ticks after an edge of the clock, and one of the data, another edge can
    /// interact with it. `None` for a latch.
    ///
    /// This lets a simulator treat a flip-flop as ideal, and not call it, for an edge of the clock
    /// alone or the data alone. All pins must be 0 or 1, the guard time of the edge before must be
    /// over, and [`Clocked::idle_from`] must have been reached. The simulator must pass the last
    /// skipped edge to [`Clocked::catch_up`] before it calls the cell again.
    pub fn guard_times(&self) -> Option<[Ticks; 2]> {
        let widths = self.widths.as_ref().map_or(0, |widths| widths.clock_guard_time());
        let Sampler { setup_span, hold_span, .. } = self.sampler;
        (!self.is_latch).then_some([widths.max(hold_span + 1), setup_span + 1])
    }

    /// The time from which no past edge can interact with a new one; `Ticks::MAX` if not yet known.
    pub fn idle_from(&self) -> Ticks {
        if self.stale || !self.output.is_clean() {
            return Ticks::MAX;
        }
        let widths = self.widths.as_ref().map_or(0, |widths| widths.idle_from());
        widths.max(self.open_until).max(self.sampler.quiet_from)
    }

    /// Records a skipped edge, whose effect on the output the simulator has already scheduled.
    pub fn catch_up(&mut self, skipped: SkippedEdge) {
        self.pins = skipped.after;
        self.note_edges(
            Moment { time: skipped.time, nba_round: skipped.nba_round },
            skipped.before,
        );
        if let Some(widths) = &mut self.widths {
            widths.note(skipped.time, skipped.before, skipped.after, skipped.stored);
        }
    }

    /// Records a change of the data and a capturing edge, and says whether there was such an edge.
    #[inline]
    fn note_edges(&mut self, now: Moment, before: ClockedPins) -> bool {
        if before[pin::DATA] != self.pins[pin::DATA] {
            self.sampler.data_changed(now, before[pin::DATA]);
        }
        let capturing = if self.is_latch { (One, Zero) } else { (Zero, One) };
        let is_edge = (before[pin::CLOCK], self.pins[pin::CLOCK]) == capturing;
        if is_edge {
            self.edge = now;
            self.open_until = now.time + self.sampler.hold_span + 1;
            self.sampler.new_edge();
        }
        is_edge
    }

    /// The pin whose delay applies: reset or set if it is involved, else `otherwise`.
    fn delay_pin(&self, before: ClockedPins, otherwise: usize) -> usize {
        let asserted = [pin::RESET, pin::SET].into_iter().find(|pin| self.pins[*pin] != Zero);
        let released = || [pin::RESET, pin::SET].into_iter().find(|pin| before[*pin] != Zero);
        asserted.or_else(released).unwrap_or(otherwise)
    }

    /// Stores a value. An M makes the cell go metastable, unless it is so already.
    fn take(&mut self, port: &mut impl Port, value: Logic, pin: usize) {
        if value != M {
            self.output.store(port, value, pin, port.now());
        } else if self.output.stored(port) != M {
            let outcome = self.output.params.random_outcome(UpsetCause::MetastableInput);
            self.output.go_metastable(port, outcome, pin, port.now());
        }
    }

    /// Decides what the last edge captures. It is called again for a change within the hold time.
    #[inline]
    fn capture(&mut self, port: &mut impl Port) {
        let (data, since) = (self.pins[pin::DATA], self.edge.time);
        let pin = if self.is_latch { pin::DATA } else { pin::CLOCK };
        if since >= self.sampler.quiet_from && data != M {
            return self.output.store(port, data, pin, since);
        }
        match self.sampler.capture(&mut self.output.params, self.edge, data) {
            Capture::Clean(value) => self.output.store(port, value, pin, since),
            Capture::Metastable(outcome) => {
                self.open_until = 0;
                self.output.go_metastable(port, outcome, pin, since);
            }
        }
    }

    /// Goes metastable if a pulse or period that changed the state was too short.
    fn check_widths(&mut self, port: &mut impl Port, before: ClockedPins, stored_before: Logic) {
        let Some(widths) = &mut self.widths else { return };
        let now = port.now();
        let violated = widths.note(now, before, self.pins, stored_before);
        let stored = self.output.stored(port);
        let is_released = self.pins[..pin::CLOCK] == [Zero; 2];
        let is_open = self.is_latch && self.pins[pin::CLOCK] != Zero;
        if let Some((pin, old)) =
            violated.filter(|_| is_released && !is_open && stored.is_definite())
            && old == !stored
        {
            let outcome = self.output.params.random_outcome(UpsetCause::WidthLimit);
            self.open_until = 0;
            self.output.go_metastable(port, outcome, pin, now);
        }
    }
}

/// `value`, unless the set or reset among these pins overrides it.
pub fn overridden(pins: &[Logic], value: Logic) -> Logic {
    let unless_set = Function::Mux.eval(&[pins[pin::SET], value, One]);
    Function::Mux.eval(&[pins[pin::RESET], unless_set, Zero])
}

impl Revisable for Clocked {
    fn postpone(&mut self, by: i64) {
        self.output.postpone(by);
    }

    fn params_mut(&mut self) -> &mut MetaParams {
        &mut self.output.params
    }
}
