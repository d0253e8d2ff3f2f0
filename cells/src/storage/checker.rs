//! Finds the violations of a cell's timing checks. It looks at edges alone, never at a state.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::Port;
use super::history::{History, Instant, PackedPins};
use crate::{
    Condition, Edge, PinEvent, Resolution, Ticks, Time, TimingCheck, TimingRule, ViolationKind, pin,
};

/// A timing check that has been violated in the current instant.
#[derive(Clone, Debug)]
pub struct RawViolation {
    /// Which limit it was.
    pub kind: ViolationKind,
    /// The name of the pin.
    pub pin: Arc<str>,
    /// The time between the two edges.
    pub actual: Ticks,
    /// The least that is allowed.
    pub limit: Ticks,
}

/// One limit of a check: the time from an edge of `first` to one of `second` must not be in `gaps`.
struct Limit {
    kind: ViolationKind,
    first: End,
    second: End,
    gaps: Range<Ticks>,
}

/// Which of a check's edges begins or ends a [`Limit`].
#[derive(Clone, Copy)]
enum End {
    Event,
    OppositeEvent,
    Clock,
}

impl End {
    fn of(self, check: &TimingCheck) -> (&PinEvent, Option<Edge>) {
        match (self, &check.rule) {
            (End::Clock, TimingRule::SetupHold { clock, .. }) => (clock, clock.edge),
            (End::OppositeEvent, _) => (&check.event, check.event.edge.map(|edge| !edge)),
            _ => (&check.event, check.event.edge),
        }
    }

    /// Whether an instant has this edge, with its own condition and `also` holding.
    #[inline]
    fn is_in(self, instant: Instant, check: &TimingCheck, also: &Option<Arc<Condition>>) -> bool {
        let (event, edge) = self.of(check);
        let Some((from, to)) = instant.change(event.pin.into()) else { return false };
        let is_edge = |edge: Edge| edge.matches(from, to);
        let mut conditions = event.condition.iter().chain(also);
        edge.map_or(from.is_definite() || to.is_definite(), is_edge)
            && conditions.all(|condition| condition.holds(&instant.after.unpack()))
    }
}

/// The timing checks of one cell.
#[derive(Clone, Debug)]
pub(super) struct Checks {
    list: Arc<[TimingCheck]>,
    resolution: Resolution,
}

impl Checks {
    pub(super) fn new(list: Arc<[TimingCheck]>, resolution: Resolution) -> Checks {
        Checks { list, resolution }
    }

    /// Each limit as two pins, and for how long after an edge at the first one at the second can
    /// violate it.
    pub(super) fn reaches(&self) -> impl Iterator<Item = ([usize; 2], Ticks)> {
        self.list.iter().flat_map(|check| {
            let pins =
                |limit: &Limit| [limit.first, limit.second].map(|end| end.of(check).0.pin.into());
            self.limits(check)
                .into_iter()
                .flatten()
                .map(move |limit| (pins(&limit), limit.gaps.end))
        })
    }

    #[inline]
    fn limits(&self, check: &TimingCheck) -> [Option<Limit>; 2] {
        use ViolationKind::{Hold, Period, Recovery, Removal, Setup, Width};
        let ticks = |fs: i64| self.resolution.ticks(Time::from_fs(fs.max(0) as u64));
        let limit = |kind, [first, second]: [End; 2], gaps: Range<Ticks>| {
            (!gaps.is_empty()).then_some(Limit { kind, first, second, gaps })
        };
        match check.rule {
            TimingRule::SetupHold { setup, hold, is_release, .. } => {
                let least = |partner: i64, takes_tie: bool| match ticks(-partner) {
                    0 if takes_tie => 0,
                    blind => blind + 1,
                };
                let [before, after] = if is_release { [Recovery, Removal] } else { [Setup, Hold] };
                [
                    limit(before, [End::Event, End::Clock], least(hold, is_release)..ticks(setup)),
                    limit(after, [End::Clock, End::Event], least(setup, !is_release)..ticks(hold)),
                ]
            }
            TimingRule::Width(least) => {
                let gaps = 1..self.resolution.ticks(least);
                [limit(Width, [End::Event, End::OppositeEvent], gaps), None]
            }
            TimingRule::Period(least) => {
                [limit(Period, [End::Event; 2], 1..self.resolution.ticks(least)), None]
            }
        }
    }

    /// Reports the violations of the latest instant. Returns, for each pin, the start of the
    /// longest pulse or period there that was too short, whether or not that is reported.
    pub(super) fn apply(
        &self,
        port: &mut impl Port,
        history: &History,
        now: Instant,
    ) -> [Ticks; pin::MAX_CHECKED] {
        let mut found: SmallVec<[(u8, RawViolation); 2]> = SmallVec::new();
        let mut too_short = [Ticks::MAX; pin::MAX_CHECKED];
        for check in self.list.iter() {
            let has_changed = |end: End| now.change(end.of(check).0.pin.into()).is_some();
            if !has_changed(End::Event) && !has_changed(End::Clock) {
                continue;
            }
            let [earlier, later] = &check.conditions;
            for Limit { kind, first, second, gaps } in self.limits(check).into_iter().flatten() {
                if !second.is_in(now, check, later) {
                    continue;
                }
                let mut recent = history.since((now.time + 1).saturating_sub(gaps.end));
                let is_first = |then: &Instant| {
                    now.time - then.time >= gaps.start && first.is_in(*then, check, earlier)
                };
                let Some(then) = recent.find(is_first) else { continue };
                let at = check.event.pin;
                if matches!(kind, ViolationKind::Width | ViolationKind::Period) {
                    too_short[usize::from(at)] = then.time.min(too_short[usize::from(at)]);
                }
                let (actual, limit) = (now.time - then.time, gaps.end);
                found.extend(
                    check.name.clone().map(|pin| (at, RawViolation { kind, pin, actual, limit })),
                );
            }
        }
        found.sort_by_key(|(pin, each)| {
            (each.kind, *pin, std::cmp::Reverse((each.limit - each.actual, each.limit)))
        });
        found.dedup_by_key(|(pin, each)| (each.kind, *pin));
        found.into_iter().for_each(|(_, violation)| port.violation(violation));
        too_short
    }
}

/// A cell that has timing checks and nothing else.
#[derive(Clone, Debug)]
pub struct Checker {
    checks: Checks,
    history: History,
    pins: PackedPins,
}

impl Checker {
    /// A checker that is yet to be started.
    pub fn new(checks: Arc<[TimingCheck]>, resolution: Resolution) -> Checker {
        let checks = Checks::new(checks, resolution);
        let history = History::new(checks.reaches().map(|(_, ticks)| ticks).max().unwrap_or(0));
        Checker { checks, history, pins: PackedPins::default() }
    }

    /// Sets the pins' initial values, so that these do not count as edges.
    pub fn start(&mut self, pins: PackedPins) {
        self.pins = pins;
    }

    /// Responds to its pins.
    pub fn react(&mut self, port: &mut impl Port, pins: PackedPins) {
        self.history.record(port.now(), std::mem::replace(&mut self.pins, pins), pins);
        port.call_when_settled();
    }

    /// See [`Port::call_when_settled`].
    pub fn settled(&mut self, port: &mut impl Port) {
        if let Some(now) = self.history.close(port.now()) {
            self.checks.apply(port, &self.history, now);
        }
    }
}
