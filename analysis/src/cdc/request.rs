//! What to check a design's crossings against.

use std::path::PathBuf;

use netsim_cells::Time;
use netsim_run::RunOptions;

/// The clocks and settings for [`analyse`](super::analyse). Start from [`Request::default`] and
/// assign to its fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// The name of a port or net that is a clock, and its period. It overrules SDC.
    pub clocks: Vec<(String, Time)>,
    /// SDC files, which are read in order.
    pub sdc: Vec<PathBuf>,
    /// Patterns for the inputs that are synchronous to no clock. They overrule SDC.
    pub asynchronous: Vec<String>,
    /// The share of its own clock's cycles in which a signal changes; if absent,
    /// [`Request::DEFAULT_TOGGLE_RATE`].
    pub toggle_rate: Option<f64>,
    /// Files of waivers.
    pub waivers: Vec<PathBuf>,
    /// τ and W, and how to simulate. The design is simulated if this has a stimulus or an end, or if
    /// the design says how long to run.
    pub run: RunOptions,
}

impl Request {
    /// The toggle rate where none is given: one change in eight cycles.
    pub const DEFAULT_TOGGLE_RATE: f64 = 0.125;
}
