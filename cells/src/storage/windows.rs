//! The windows around the capturing edge of a flip-flop or latch.

use std::sync::Arc;

use super::history::PackedPins;
use crate::{Edge, Logic, MetaMode, MetaParams, Resolution, Ticks, TimingCheck, TimingRule, pin};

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
    /// False if cells are ideal. Limits then give only the balance point.
    has_width: bool,
    /// For a pin and a direction that no check covers.
    default: Window,
    /// How many ticks before an edge the earliest window begins.
    pub(super) setup_span: Ticks,
    /// How many ticks after an edge the latest window ends.
    pub(super) hold_span: Ticks,
}

impl Windows {
    pub(super) fn new(
        capturing: Edge,
        params: &MetaParams,
        checks: Arc<[TimingCheck]>,
        resolution: Resolution,
    ) -> Windows {
        let default = Window { centre: 0.0, half: params.window / 2.0 };
        let (mut before, mut after) = (default.half, default.half);
        for check in checks.iter() {
            if let TimingRule::SetupHold { setup, hold, .. } = check.rule {
                // Limits that leave no window still have a balance point between them.
                before = before.max(resolution.fractional_ticks(setup.max(-hold) as f64));
                after = after.max(resolution.fractional_ticks(hold.max(-setup) as f64));
            }
        }
        let [setup_span, hold_span] = [before, after].map(|ticks| (ticks + 0.5) as Ticks);
        let has_width = params.mode != MetaMode::Off;
        Windows { checks, resolution, capturing, has_width, default, setup_span, hold_span }
    }

    /// Whether every pin is ideal, whatever the conditions.
    pub(super) fn are_ideal(&self) -> bool {
        self.default.is_ideal() && self.checks.is_empty()
    }

    /// The window for one direction of a pin, around an edge at which the pins are `at_edge`.
    pub(super) fn of(&self, pin: usize, edge: Edge, at_edge: PackedPins) -> Window {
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
            return if is_stated { Window::default() } else { self.default };
        };
        let [setup, hold] =
            [limits.0, limits.1].map(|fs| self.resolution.fractional_ticks(fs as f64));
        let width = if self.has_width { (setup + hold).max(0.0) } else { 0.0 };
        Window { centre: (hold - setup) / 2.0, half: width / 2.0 }
    }
}

/// The direction whose window a change falls under. One between X and M counts as falling.
#[inline]
pub(super) fn direction(from: Logic, to: Logic) -> Edge {
    if Edge::Rise.matches(from, to) { Edge::Rise } else { Edge::Fall }
}
