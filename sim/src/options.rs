//! The settings of one run.

use netsim_cells::{MetaMode, Resolution, Time};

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
    /// τ for cells that state none; if absent, [`Options::DEFAULT_TAU`].
    pub tau: Option<Time>,
    /// W for cells that state none; if absent, [`Options::DEFAULT_WINDOW`] or, if that is less, the
    /// cell's shortest delay.
    pub window: Option<Time>,
    /// Patterns for the cells whose timing violations are expected, such as the first stages of
    /// synchronizers. Those are only counted, in [`Report::exempt`](crate::Report::exempt).
    pub exempt: Vec<String>,
    /// What makes [`Report::passed`](crate::Report::passed) false, beside a failed check.
    pub fail_on: Vec<FailOn>,
}

impl Options {
    /// τ where neither the design nor the options give one.
    pub const DEFAULT_TAU: Time = Time::from_ps(10);
    /// W where neither the design nor the options give one.
    pub const DEFAULT_WINDOW: Time = Time::from_ps(10);
}

impl Default for Options {
    fn default() -> Options {
        let (init, meta, exempt, fail_on) = Default::default();
        Options { seed: 1, resolution: None, init, meta, tau: None, window: None, exempt, fail_on }
    }
}
