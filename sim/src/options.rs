//! The settings of one run.

use netsim_cells::{MetaMode, Resolution, Time};
use netsim_netlist::CellId;

/// How storage starts where the design does not say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum InitMode {
    /// Unknown, so that a missing reset stays visible.
    #[default]
    X,
    /// 0.
    Zero,
    /// 0 or 1, by the seed.
    Random,
}

/// What can fail a run, beside the design's own checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum FailOn {
    /// A timing violation in a cell that is not exempt.
    Violations,
}

/// The settings of one run. Start from [`Options::default`] and assign to its fields.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Determines every random draw. The default is 1.
    pub seed: u64,
    /// The tick; if absent, the design's, or else 1 ps.
    pub resolution: Option<Resolution>,
    /// How storage starts where the design does not say.
    pub init: InitMode,
    /// What the output of a metastable cell does.
    pub meta: MetaMode,
    /// τ for the cells that state none, and are in none of the user's τ files. If absent, a library
    /// cell has netsim's measurement or a guess from its delay, and any other cell has
    /// [`Options::DEFAULT_TAU`].
    pub tau: Option<Time>,
    /// W for the same cells. If absent, a library cell has netsim's measurement or the span of its
    /// limits, and any other has [`Options::DEFAULT_WINDOW`] or, if that is less, its shortest delay.
    pub window: Option<Time>,
    /// τ for the cells that a pattern matches, by their paths or the names of their library cells.
    /// It overrides whatever they state, and a later entry overrides an earlier one.
    pub tau_for: Vec<(String, Time)>,
    /// W in the same way.
    pub window_for: Vec<(String, Time)>,
    /// How far either way the balance point of a cell that states no mismatch is moved, once for
    /// each run; 0.5 ps if absent.
    pub mismatch: Option<Time>,
    /// How far either way each edge seems to move, at a cell that states no noise; 0.5 ps if absent.
    pub noise: Option<Time>,
    /// Patterns for the cells whose timing violations are expected, such as the first stages of
    /// synchronizers. Those are only counted, in [`Report::exempt`](crate::Report::exempt).
    pub exempt: Vec<String>,
    /// What makes [`Report::passed`](crate::Report::passed) false, beside a failed check.
    pub fail_on: Vec<FailOn>,
    /// Multiplies each τ that is a guess, to see how much depends on it.
    #[doc(hidden)]
    pub guess_factor: u32,
    /// Cells that drive M in [`MetaMode::Auto`] even if they were measured to be only late, so that
    /// it shows when they have yet to resolve.
    #[doc(hidden)]
    pub shows_m: Vec<CellId>,
}

impl Options {
    /// τ where neither the design nor the options give one, outside library cells.
    pub const DEFAULT_TAU: Time = Time::from_ps(10);
    /// W where neither the design nor the options give one.
    pub const DEFAULT_WINDOW: Time = Time::from_ps(10);
}

impl Default for Options {
    fn default() -> Options {
        Options {
            seed: 1,
            resolution: None,
            init: InitMode::default(),
            meta: MetaMode::default(),
            tau: None,
            window: None,
            tau_for: Vec::new(),
            window_for: Vec::new(),
            mismatch: None,
            noise: None,
            exempt: Vec::new(),
            fail_on: Vec::new(),
            guess_factor: 1,
            shows_m: Vec::new(),
        }
    }
}
