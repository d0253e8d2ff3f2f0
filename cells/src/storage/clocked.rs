//! The flip-flop and the latch.

use super::output::Output;
use super::sampler::{Capture, Moment, Sampler};
use super::{Port, Revisable};
use crate::{Edge, Function, Law, Limits, Logic, MetaMode, Resolution, Ticks, UpsetCause, pin};

use Logic::{M, One, X, Zero};

/// The pins of a flip-flop or latch, in the order of [`pin`].
pub type ClockedPins = [Logic; 4];

/// The least widths, in ticks, and when the pulses that they are about began.
#[derive(Clone, Debug)]
struct Widths {
    /// For set, reset and the clock being high.
    min_high: [Ticks; 3],
    min_low: Ticks,
    min_period: Ticks,
    /// For those pins, the last rise and what the cell stored before it.
    rose: [Option<(Ticks, Logic)>; 3],
    clock_fell: Option<Ticks>,
}

/// A flip-flop or a latch.
#[derive(Clone, Debug)]
pub struct Clocked {
    pins: ClockedPins,
    is_latch: bool,
    /// Whether set, reset and an open latch must be applied though no pin has changed.
    stale: bool,
    /// The last capturing edge. Up to, but not at, `open_until`, a change can alter what it took.
    edge: Moment,
    open_until: Ticks,
    widths: Option<Box<Widths>>,
    sampler: Sampler,
    output: Output,
}

impl Clocked {
    /// A flip-flop, or a latch, that is yet to be started.
    pub fn new(is_latch: bool, law: Law, limits: &Limits, resolution: Resolution) -> Clocked {
        let ticks = |time| resolution.ticks(time);
        let widths = Widths {
            min_high: [limits.min_set, limits.min_reset, limits.min_high].map(ticks),
            min_low: ticks(limits.min_low),
            min_period: ticks(limits.min_period),
            rose: [None; 3],
            clock_fell: None,
        };
        let has_widths = widths.min_high != [0; 3] || widths.min_low.max(widths.min_period) > 0;
        Clocked {
            pins: [Zero; 4],
            is_latch,
            stale: true,
            edge: Moment::default(),
            open_until: 0,
            widths: (has_widths && law.mode != MetaMode::Off).then(|| Box::new(widths)),
            sampler: Sampler::new(&law, limits, resolution),
            output: Output::new(law),
        }
    }

    /// Takes the pins as they stand at time zero, so that they make no edge.
    pub fn start(&mut self, pins: ClockedPins) {
        self.pins = pins;
    }

    /// Takes note that a fault has set the output.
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
        let now = Moment { time: port.now(), wave: port.wave() };
        let stored = self.output.stored(port);
        let [set, reset, clock, data] = pins;
        let is_free = set == Zero && reset == Zero;
        let async_changed = before[..pin::CLOCK] != pins[..pin::CLOCK];
        let data_changed = before[pin::DATA] != data;
        if data_changed {
            self.sampler.data_changed(now, before[pin::DATA]);
        }
        if async_changed && is_free {
            let forced = if stored == X { X } else { (before[pin::RESET] == Zero).into() };
            self.sampler.released(now, forced);
        }
        let capturing = if self.is_latch { (One, Zero) } else { (Zero, One) };
        let is_edge = (before[pin::CLOCK], clock) == capturing;
        if is_edge {
            self.edge = now;
            self.open_until = now.time + self.sampler.reach_after + 1;
            self.sampler.new_edge();
        }

        if self.is_latch && clock != Zero {
            let opened = before[pin::CLOCK] != clock;
            let cause = if opened || !data_changed { pin::CLOCK } else { pin::DATA };
            let passed = Function::Mux.eval(&[clock, stored, data]);
            self.output.follow(port, self.overridden(passed), self.ruling_pin(before, cause));
        } else if is_free
            && (is_edge || now.time < self.open_until && (data_changed || async_changed))
        {
            self.capture(port);
        } else if self.is_latch && is_free {
            // A doubtful enable has closed before its M came through.
            if port.next() == M && !self.output.is_upset() {
                self.output.keep(port);
            }
        } else {
            let may_capture = !self.is_latch && Edge::Rise.matches(before[pin::CLOCK], clock);
            if may_capture || !is_free && (async_changed || stale) {
                let (taken, data) = if is_edge {
                    (One, self.sampler.data_at(now, data))
                } else {
                    (crate::function::doubt(&[before[pin::CLOCK], clock]), data)
                };
                let kept =
                    if may_capture { Function::Mux.eval(&[taken, stored, data]) } else { stored };
                self.take(port, self.overridden(kept), self.ruling_pin(before, pin::CLOCK));
            }
        }
        if self.widths.is_some() {
            self.judge_widths(port, before, stored);
        }
    }

    /// `value`, unless set or reset overrides it.
    fn overridden(&self, value: Logic) -> Logic {
        let unless_set = Function::Mux.eval(&[self.pins[pin::SET], value, One]);
        Function::Mux.eval(&[self.pins[pin::RESET], unless_set, Zero])
    }

    /// The pin whose delay applies: reset or set if it is involved, else `otherwise`.
    fn ruling_pin(&self, before: ClockedPins, otherwise: usize) -> usize {
        let asserted = [pin::RESET, pin::SET].into_iter().find(|pin| self.pins[*pin] != Zero);
        let released = || [pin::RESET, pin::SET].into_iter().find(|pin| before[*pin] != Zero);
        asserted.or_else(released).unwrap_or(otherwise)
    }

    fn take(&mut self, port: &mut impl Port, value: Logic, pin: usize) {
        if value != M {
            self.output.store(port, value, pin, port.now());
        } else if self.output.stored(port) != M {
            let outcome = self.output.law.fresh(UpsetCause::MetastableInput);
            self.output.upset(port, outcome, pin, port.now());
        }
    }

    /// Judges the last edge, for the first time or after a change that followed it closely.
    #[inline]
    fn capture(&mut self, port: &mut impl Port) {
        let (data, since) = (self.pins[pin::DATA], self.edge.time);
        let pin = if self.is_latch { pin::DATA } else { pin::CLOCK };
        if since >= self.sampler.quiet_from && data != M {
            return self.output.store(port, data, pin, since);
        }
        match self.sampler.capture(&mut self.output.law, self.edge, data) {
            Capture::Clean(value) => self.output.store(port, value, pin, since),
            Capture::Upset(outcome) => {
                self.open_until = 0;
                self.output.upset(port, outcome, pin, since);
            }
        }
    }

    /// Upsets the cell if a pulse or period that changed its state was too short.
    fn judge_widths(&mut self, port: &mut impl Port, before: ClockedPins, stored_before: Logic) {
        let Some(widths) = &mut self.widths else { return };
        let now = port.now();
        let mut undone: Option<(usize, Logic)> = None;
        for pin in [pin::SET, pin::RESET, pin::CLOCK] {
            let short =
                |since: Option<Ticks>, least| since.is_some_and(|since| now - since < least);
            let rose = widths.rose[pin].map(|(time, _)| time);
            match (before[pin], self.pins[pin]) {
                (Zero, One) => {
                    let early =
                        short(widths.clock_fell, widths.min_low) || short(rose, widths.min_period);
                    if pin == pin::CLOCK && early {
                        undone = Some((pin, stored_before));
                    }
                    widths.rose[pin] = Some((now, stored_before));
                }
                (One, Zero) => {
                    if short(rose, widths.min_high[pin]) {
                        undone = widths.rose[pin].map(|(_, stored)| (pin, stored));
                    }
                    if pin == pin::CLOCK {
                        widths.clock_fell = Some(now);
                    }
                }
                _ => {}
            }
        }
        let stored = self.output.stored(port);
        let is_free = self.pins[..pin::CLOCK] == [Zero; 2];
        let is_open = self.is_latch && self.pins[pin::CLOCK] != Zero;
        if let Some((pin, old)) = undone.filter(|_| is_free && !is_open && stored.is_definite())
            && old == !stored
        {
            let outcome = self.output.law.fresh(UpsetCause::WidthLimit);
            self.open_until = 0;
            self.output.upset(port, outcome, pin, now);
        }
    }
}

impl Revisable for Clocked {
    fn postpone(&mut self, by: i64) {
        self.output.postpone(by);
    }

    fn law_mut(&mut self) -> &mut Law {
        &mut self.output.law
    }
}
