//! The windows around the capturing edge of a flip-flop or latch.

use std::sync::Arc;

use super::history::PackedPins;
use crate::{Edge, Logic, MetaParams, Resolution, Ticks, TimingCheck, TimingRule, pin};

/// The times within `half` ticks of the balance point `centre`, which is counted from the edge.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Window {
    pub(super) centre: f64,
    pub(super) half: f64,
}

impl Window {
    /// Whether it has no width, and its balance point is the edge itself.
    pub(super) fn is_ideal(self) -> bool {
        self == Window::default()
    }
}

#[derive(Clone, Debug)]
pub(super) struct Windows {
    checks: Arc<[TimingCheck]>,
    resolution: Resolution,
    capturing: Edge,
    /// Whether every pin is ideal, whatever the conditions.
    pub(super) are_ideal: bool,
    /// How many ticks before an edge a change can first fall into a window.
    pub(super) setup_span: Ticks,
    /// How many ticks after an edge a change can last do so.
    pub(super) hold_span: Ticks,
}

impl Windows {
    pub(super) fn new(
        capturing: Edge,
        params: &MetaParams,
        checks: Arc<[TimingCheck]>,
        resolution: Resolution,
    ) -> Windows {
        let half = half_of(params, params.fit.window);
        let (mut before, mut after) = (half, half);
        for check in checks.iter() {
            if let TimingRule::SetupHold { setup, hold, .. } = check.rule {
                // Limits that leave no window still have a balance point between them.
                let [early, late] = [setup.max(-hold), hold.max(-setup)]
                    .map(|fs| resolution.fractional_ticks(fs as f64));
                let beyond = if params.spans_limits { 0.0 } else { half };
                (before, after) = (before.max(early + beyond), after.max(late.max(0.0) + beyond));
            }
        }
        let are_ideal = half == 0.0 && checks.is_empty();
        let reach = if are_ideal { 0.0 } else { params.reach() };
        let [setup_span, hold_span] = [before, after].map(|ticks| (ticks + reach) as Ticks);
        Windows { checks, resolution, capturing, are_ideal, setup_span, hold_span }
    }

    /// The window for one direction of a pin, around an edge at which the pins are `at_edge`.
    pub(super) fn of(
        &self,
        params: &MetaParams,
        pin: usize,
        edge: Edge,
        at_edge: PackedPins,
    ) -> Window {
        let half = half_of(params, params.fit(pin, edge).window);
        let (mut is_stated, mut widest) = (false, None);
        for check in self.checks.iter().filter(|check| usize::from(check.event.pin) == pin) {
            let TimingRule::SetupHold { clock, setup, hold, .. } = &check.rule else { continue };
            if check.event.edge == Some(!edge)
                || usize::from(clock.pin) != pin::CLOCK
                || clock.edge == Some(!self.capturing)
            {
                continue;
            }
            is_stated = true;
            let conditions = [&check.event.condition, &clock.condition].into_iter();
            let mut conditions = conditions.chain(&check.conditions).flatten();
            if conditions.all(|condition| condition.holds(&at_edge.unpack())) {
                let (most_setup, most_hold) = widest.unwrap_or((*setup, *hold));
                widest = Some((most_setup.max(*setup), most_hold.max(*hold)));
            }
        }
        let Some(limits) = widest else {
            return if is_stated { Window::default() } else { Window { centre: 0.0, half } };
        };
        let [setup, hold] =
            [limits.0, limits.1].map(|fs| self.resolution.fractional_ticks(fs as f64));
        let half = if params.spans_limits { (setup + hold).max(0.0) / 2.0 } else { half };
        Window { centre: (hold - setup) / 2.0, half }
    }
}

/// How far a window of this W reaches from its middle.
fn half_of(params: &MetaParams, window: f64) -> f64 {
    if params.is_one_sided { window } else { window / 2.0 }
}

/// The direction whose window a change falls under. One between X and M counts as falling.
#[inline]
pub(super) fn direction(from: Logic, to: Logic) -> Edge {
    if Edge::Rise.matches(from, to) { Edge::Rise } else { Edge::Fall }
}
