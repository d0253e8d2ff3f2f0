//! What a run tells its consumers.

use std::ops::ControlFlow;
use std::sync::Arc;

use netsim_cells::{Logic, ResolutionDist, Time, UpsetCause, ViolationKind};
use netsim_netlist::{CellId, NetId};

/// The new value of a watched net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// The net.
    pub net: NetId,
    /// Its value once the instant has settled.
    pub value: Logic,
}

/// A storage cell going metastable.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Upset {
    /// The cell.
    pub cell: CellId,
    /// The time of the event that made it go metastable.
    pub time: Time,
    /// What that event was.
    pub cause: UpsetCause,
    /// δ, the event's distance from the balance point in ps, where there is one.
    pub offset_ps: Option<f64>,
    /// How much longer than its normal delay the cell takes.
    pub resolution: Time,
    /// When its output is definite again, unless a later input overrules it first, or the clock
    /// falls and a slave latch with a τ of its own takes over.
    pub resolves_at: Time,
    /// The value that it resolves to; for a mutex, whether the second request wins.
    pub side: bool,
    /// For a data edge or a release, the index of the pin that it came at.
    #[doc(hidden)]
    pub pin: Option<usize>,
    /// The resolution time in ticks, unrounded.
    #[doc(hidden)]
    pub exact_ticks: f64,
    /// The distribution that it was drawn from.
    #[doc(hidden)]
    pub distribution: ResolutionDist,
}

/// A violation of a timing check.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The cell.
    pub cell: CellId,
    /// The time of the later of the two edges.
    pub time: Time,
    /// Which check it was.
    pub kind: ViolationKind,
    /// The name of the pin whose edge came too near the clock's, or whose pulse was too short.
    pub pin: Arc<str>,
    /// The time between the two edges.
    pub actual: Time,
    /// The least that is allowed.
    pub limit: Time,
    /// If the cell went metastable in the same instant, its [`Upset::resolution`].
    pub resolution: Option<Time>,
}

impl Violation {
    /// By how much it missed its limit: its negative slack.
    pub fn shortfall(&self) -> Time {
        self.limit.saturating_sub(self.actual)
    }
}

/// A consumer of results. `()` is one that ignores them all.
pub trait Sink {
    /// The watched nets that changed at `time`, each once. A net's first report, at the first
    /// instant after it was watched, gives its value whether or not that changed.
    ///
    /// Return `Break` to stop the run after this instant.
    fn changes(&mut self, time: Time, changes: &[Change]) -> ControlFlow<()> {
        let _ = (time, changes);
        ControlFlow::Continue(())
    }

    /// The changes at the watched ends of wires, each with its tag. A call of `changes` for the
    /// same instant follows, even if no net has changed.
    #[doc(hidden)]
    fn wire_changes(&mut self, changes: &[(u32, Logic)]) {
        let _ = changes;
    }

    /// A cell has gone metastable. This comes before the changes of the same instant.
    ///
    /// Return `Break` to stop the run after this instant.
    fn upset(&mut self, upset: &Upset) -> ControlFlow<()> {
        let _ = upset;
        ControlFlow::Continue(())
    }

    /// A timing check has been violated, in a cell that is not exempt. This comes after the upsets
    /// of the same instant, and before its changes.
    ///
    /// Return `Break` to stop the run after this instant.
    fn violation(&mut self, violation: &Violation) -> ControlFlow<()> {
        let _ = violation;
        ControlFlow::Continue(())
    }
}

impl Sink for () {}
