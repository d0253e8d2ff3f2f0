//! Measures the τ and W of flip-flops and latches, by running their transistors in ngspice.
//!
//! `plan` reads the files and lists the experiments, each of which moves one pin against the clock.
//! `measure` carries one out on a `bench`, which turns each trial into a run of `ngspice`.

mod bench;
mod blame;
mod experiment;
mod fit;
mod measure;
mod ngspice;
mod plan;
mod report;
mod response;
mod results;
mod search;
mod workers;

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Duration;

use netsim_netlist::{Diagnostic, Sources};
use netsim_run::Halt;

pub use plan::Plan;

/// What to measure, and at which corner.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request {
    /// SPICE files with a subcircuit for each cell.
    pub netlists: Vec<PathBuf>,
    /// The SPICE file with the transistor models.
    pub models: PathBuf,
    /// The `.lib` section of that file to use.
    pub section: Option<String>,
    /// The Liberty library, which gives the roles of the pins.
    pub library: PathBuf,
    /// The cells to measure; if empty, every flip-flop and latch in the netlists.
    pub cells: Vec<String>,
    /// The supply in volts; by default the library's nominal one.
    pub vdd: Option<f64>,
    /// The temperature in °C; by default the library's nominal one.
    pub temperature: Option<f64>,
    /// Volts for supply pins or global nodes, in place of what the library says.
    pub supplies: Vec<(String, f64)>,
    /// The ngspice program.
    pub ngspice: PathBuf,
    /// How long ngspice may take over one run, or to load the files, before it is killed.
    pub timeout: Duration,
    /// How many copies of ngspice run at once; by default one for each core.
    pub jobs: Option<NonZeroUsize>,
}

impl Request {
    /// A request for every flip-flop and latch in the netlists, at the library's nominal corner.
    pub fn new(
        netlists: impl IntoIterator<Item = impl Into<PathBuf>>,
        models: impl Into<PathBuf>,
        library: impl Into<PathBuf>,
    ) -> Request {
        Request {
            netlists: netlists.into_iter().map(Into::into).collect(),
            models: models.into(),
            section: None,
            library: library.into(),
            cells: Vec::new(),
            vdd: None,
            temperature: None,
            supplies: Vec::new(),
            ngspice: "ngspice".into(),
            timeout: Duration::from_secs(600),
            jobs: None,
        }
    }
}

/// Measures the cells. [`Plan`] does the same in two steps, with progress.
pub fn characterize(request: &Request) -> Result<Characterization, Halt> {
    Plan::new(request)?.run(|_| ControlFlow::Continue(()))
}

/// How far the work has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// How many experiments there are. Each moves one pin of one cell in one direction.
    pub experiments: usize,
    /// How many of them have ended.
    pub done: usize,
    /// How many transient runs ngspice has made.
    pub runs: usize,
}

/// What was measured. It prints as a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Characterization {
    /// The name of the Liberty library.
    pub library: String,
    /// The models, the supply and the temperature, in words.
    pub corner: String,
    /// The supply, in volts.
    pub vdd: f64,
    /// The temperature, in °C.
    pub temperature: f64,
    /// The cells of which every fit was good.
    pub cells: Vec<Cell>,
    /// The fits that were refused. Their cells are not among `cells`.
    pub refused: Vec<Refusal>,
    /// Reasons to doubt the results; [`Characterization::render`] shows their places.
    pub warnings: Vec<Diagnostic>,
    sources: Sources,
}

/// The results for one cell.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cell {
    /// Its name in the library.
    pub name: String,
    /// Whether its netlist has capacitors, as one extracted from a layout does.
    pub has_parasitics: bool,
    /// One for each edge of each pin that can make it metastable.
    pub edges: Vec<Measurement>,
}

impl Cell {
    /// The largest τ that was measured, in master or slave.
    pub fn tau_ps(&self) -> f64 {
        let fits = self.edges.iter().flat_map(|edge| edge.slave.iter().chain([&edge.master]));
        fits.map(|fit| fit.tau_ps).fold(0.0, f64::max)
    }

    /// Whether its outputs only switched late, once and cleanly, while the master held the state.
    pub fn is_late(&self) -> bool {
        self.edges.iter().all(|edge| edge.is_late)
    }
}

/// The results for one edge of one pin.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measurement {
    /// The pin.
    pub pin: String,
    /// Whether it rises.
    pub is_rising: bool,
    /// The fit while the clock stays at its new level: of the master latch, or of a plain latch.
    pub master: Fit,
    /// The fit of a flip-flop's slave latch.
    pub slave: Option<Fit>,
    /// W: the span of offsets for which the output is more than t late is W·e^(−t/τ).
    pub window_ps: f64,
    /// The offset of the pin's edge from the clock's at which the cell is balanced.
    pub balance_ps: f64,
    /// The normal delay from the clock to the output, from which lateness counts.
    pub clock_to_q_ps: f64,
    /// The same delay in the Liberty library.
    pub liberty_clock_to_q_ps: Option<f64>,
    /// Whether the outputs only switched late, once and cleanly.
    pub is_late: bool,
}

/// A straight line through the output's delay against the logarithm of the distance from balance.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// The time constant.
    pub tau_ps: f64,
    /// The root mean square of the distances of the points from the line.
    pub rms_ps: f64,
    /// How many decades of distance the points cover.
    pub decades: f64,
    /// The longest time step that ngspice was allowed.
    pub step_ps: f64,
}

/// A measurement that cannot be trusted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Refusal {
    /// The cell.
    pub cell: String,
    /// The pin.
    pub pin: String,
    /// Whether it rises.
    pub is_rising: bool,
    /// What went wrong.
    pub reason: String,
}

/// Why an experiment ended without a result.
#[derive(Debug)]
enum Stop {
    Refused(String),
    Interrupted,
}
