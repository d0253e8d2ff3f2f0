//! What to run, and what to write.

use std::path::PathBuf;

use netsim_cells::Time;
use netsim_sim::Options;

/// How to run a design. Start from [`RunOptions::default`] and assign to its fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// The seed, and the other settings of the simulator.
    pub simulator: Options,
    /// Runs exactly this long. If absent, the run ends where the stimulus ends, or else as the
    /// design's `run` statement says.
    pub until: Option<Time>,
    /// Ends early, once every check has settled and held this long.
    pub until_settled: Option<Time>,
    /// A VCD or CSV file that drives the inputs.
    pub stimulus: Option<PathBuf>,
    /// The scope of a VCD stimulus to read, such as `tb.dut`; if absent, the best match.
    pub stimulus_scope: Option<String>,
}

/// The files that a run writes. Start from [`Outputs::default`] and assign to its fields.
///
/// The path `-` is the standard output, and a name that ends in `.gz` is gzipped.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outputs {
    /// The probes as VCD.
    pub vcd: Option<PathBuf>,
    /// The probes as FST.
    pub fst: Option<PathBuf>,
    /// A GTKWave save file that lays out `fst` or `vcd`.
    pub gtkw: Option<PathBuf>,
    /// The probes as a table, with a row for each `sample`.
    pub csv: Option<PathBuf>,
    /// When `csv` gets a row: just before each rising edge of the net with this name, or at the
    /// end of each period such as `10ns`.
    pub sample: Option<String>,
    /// Patterns for the signals to record; `**` is every net. If there are none, the design's
    /// probes are recorded, or else its ports. A pattern that matches no net can match the pins of
    /// library cells, as `u2.A` does.
    pub probes: Vec<String>,
    /// Whether to record every pin of every library cell as well.
    pub probe_pins: bool,
    /// Whether to add `NAME_meta` beside each probe, which is 1 while it is metastable.
    pub probe_meta: bool,
    /// Every timing violation outside the exempt cells, as CSV.
    pub violations: Option<PathBuf>,
    /// Every time that a cell goes metastable, as CSV.
    pub upsets: Option<PathBuf>,
    /// The report, as [`Outcome::to_json`](crate::Outcome::to_json) gives it.
    pub json: Option<PathBuf>,
    /// Files that no output may replace. Those that the run reads are protected anyway.
    pub protected: Vec<PathBuf>,
}
