//! The timing checks that a cell can state. Levels and edges are those after any inversion at a pin.

use std::fmt;
use std::sync::Arc;

use crate::{Edge, Logic, Time, TruthTable};

/// A limit on the time between two edges at a cell's pins.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TimingCheck {
    /// The edges of the data, or the edge that begins a pulse or a period.
    pub event: PinEvent,
    /// The limits.
    pub rule: TimingRule,
    /// Further conditions on the earlier edge and on the later one, whichever pins those are at.
    pub conditions: [Option<Arc<Condition>>; 2],
    /// What reports call the pin of `event`. A check with no name is not reported, because another
    /// part of the same library cell reads its pins; it only shapes how this part goes metastable.
    pub name: Option<Arc<str>>,
}

/// What a [`TimingCheck`] measures.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TimingRule {
    /// The event must not come within a window around an edge of the clock.
    SetupHold {
        /// That edge.
        clock: PinEvent,
        /// Where the window begins, in fs before that edge. It can be negative.
        setup: i64,
        /// Where it ends, in fs after that edge. It can be negative.
        hold: i64,
        /// Whether the two limits are called recovery and removal.
        is_release: bool,
    },
    /// The least time from the event, which must have an edge, to the opposite edge.
    Width(Time),
    /// The least time from the event, which must have an edge, to the next like it.
    Period(Time),
}

/// The edges at one pin that a [`TimingCheck`] looks at.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PinEvent {
    /// The index of the pin.
    pub pin: u8,
    /// Their direction; both if absent.
    pub edge: Option<Edge>,
    /// What must hold for an edge to count. For a width or a period, it must hold at both ends.
    pub condition: Option<Arc<Condition>>,
}

/// A function of a cell's pins that enables a timing check.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Condition {
    /// Its inputs are the cell's first pins, in order.
    pub table: TruthTable,
    /// Whether it holds if it is X or M.
    pub holds_if_unknown: bool,
}

impl Condition {
    pub(crate) fn holds(&self, pins: &[Logic]) -> bool {
        self.table.eval(&pins[..self.table.inputs()]).to_bool().unwrap_or(self.holds_if_unknown)
    }
}

/// The kind of timing check that was violated. It prints as its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ViolationKind {
    /// Data changed too shortly before the clock.
    Setup,
    /// Data changed too soon after the clock.
    Hold,
    /// Set or reset was released too shortly before the clock.
    Recovery,
    /// Set or reset was released too soon after the clock.
    Removal,
    /// A pulse was too short.
    Width,
    /// A period was too short.
    Period,
}

impl fmt::Display for ViolationKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            ViolationKind::Setup => "setup",
            ViolationKind::Hold => "hold",
            ViolationKind::Recovery => "recovery",
            ViolationKind::Removal => "removal",
            ViolationKind::Width => "width",
            ViolationKind::Period => "period",
        })
    }
}
