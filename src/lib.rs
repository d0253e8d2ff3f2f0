//! A timed gate-level simulator that takes metastability seriously.
//!
//! Get a [`Netlist`] from files with [`load`], from text with [`load_text`] or from code with
//! [`Circuit`]. Then:
//!
//! | to | use |
//! |---|---|
//! | Make one run, with a stimulus file and waveforms | [`Run`] |
//! | Compile once, and run many seeds | [`Scenario`] |
//! | Drive the inputs and advance time yourself | [`Simulator`] |
//! | Estimate the mean time between failures | [`mtbf`] |
//! | Check the clock-domain crossings | [`cdc`] |
//! | Measure the τ and W of a library's cells | [`characterize`] |
//! | Trace a value back to its cause | [`why`] |
//! | Run sweeps on every core or on Slurm, with a report | [`campaign`] |
//! | Find loops and clock-domain crossings, or draw the design | [`check`], [`to_dot`] |
//!
//! The library prints nothing. Its messages name an option by its flag on the command line.
//!
//! # A whole run
//!
//! ```
//! use std::sync::Arc;
//!
//! use netsim::{LoadOptions, Outputs, Run, RunOptions, Time};
//!
//! let netlist = Arc::new(netsim::load(&["handshake"], &LoadOptions::default())?);
//! let mut options = RunOptions::default();
//! options.simulator.seed = 7;
//! options.until = Some(Time::from_ns(500));
//! let mut outputs = Outputs::default();
//! outputs.vcd = Some("handshake.vcd".into());
//! # let folder = tempfile::tempdir()?;
//! # outputs.vcd = Some(folder.path().join("handshake.vcd"));
//!
//! let mut run = Run::new(Arc::clone(&netlist), &options)?;
//! run.record(&outputs)?;
//! let outcome = run.finish()?;
//!
//! for warning in netlist.warnings().iter().chain(&outcome.warnings) {
//!     eprintln!("{}", netlist.render(warning));
//! }
//! println!("{outcome}");
//! assert!(outcome.passed());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Step by step
//!
//! A [`Simulator`] tells a [`Sink`] when a watched net changes, when a cell goes metastable, and
//! when a timing check is violated.
//!
//! ```
//! use std::ops::ControlFlow;
//! use std::sync::Arc;
//!
//! use netsim::{Change, LoadOptions, Logic, Options, Simulator, Sink, Time};
//!
//! /// Notes each value of the watched net.
//! struct History(Vec<(Time, Logic)>);
//!
//! impl Sink for History {
//!     fn changes(&mut self, time: Time, changes: &[Change]) -> ControlFlow<()> {
//!         self.0.extend(changes.iter().map(|change| (time, change.value)));
//!         ControlFlow::Continue(())
//!     }
//! }
//!
//! let text = "design(in a, out y) { y = not(a, delay = 30ps) }";
//! let netlist = Arc::new(netsim::load_text("inverter.net", text, &LoadOptions::default())?);
//! let (a, y) = (netlist.net("a")?, netlist.net("y")?);
//!
//! let mut simulator = Simulator::new(netlist, &Options::default())?;
//! let mut history = History(Vec::new());
//! simulator.watch(y);
//! simulator.drive(a, Logic::Zero)?;
//! simulator.run_until(Time::from_ps(100), &mut history)?;
//! simulator.drive(a, Logic::One)?;
//! while simulator.step(&mut history)?.is_some() {}
//!
//! assert_eq!(simulator.value(y), Logic::Zero);
//! assert_eq!(history.0, [(Time::ZERO, Logic::One), (Time::from_ps(130), Logic::Zero)]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod circuit;
pub mod designs;

pub use circuit::Circuit;
pub use netsim_analysis::{DotOptions, to_dot};
pub use netsim_cells::{
    Function, Logic, MetaMode, ParseTimeError, Resolution, Time, TruthTable, UpsetCause,
    ViolationKind,
};
pub use netsim_formats::{Corner, LoadOptions, PRIMITIVES, PrimitiveInfo};
pub use netsim_netlist::{CellId, Diagnostic, Error, NetId, Netlist, SdfReport, UnappliedEntry};
pub use netsim_run::{Ending, Halt, Outcome, Outputs, Run, RunOptions, Scenario, load, load_text};
pub use netsim_sim::{
    Bound, CellViolations, Change, CheckReport, Constants, ConstantsGroup, FailOn, Failure,
    InitMode, NotAnInput, Options, Quantity, Report, Simulator, Sink, Source, Stop, Unsettled,
    Upset, Violation,
};

/// A design's clock-domain crossings, their faults and their MTBF, as `netsim cdc` reports them.
pub mod cdc {
    pub use netsim_analysis::cdc::{
        ClockOrigin, Crossing, CrossingKind, Domain, End, Finding, Report, Request, Rule, Severity,
        Synchronizer, Total, analyse, analyse_with,
    };
}

/// A design's loops and clock-domain crossings, as `netsim check` finds them.
pub mod check {
    pub use netsim_analysis::check::{Crossing, GateLoop, Inspection, inspect};
}

/// The mean time between failures, however rare, as `netsim mtbf` estimates it.
pub mod mtbf {
    pub use netsim_analysis::mtbf::{Caveats, Finding, Mtbf, Request, estimate, estimate_with};
}

/// The τ and W of flip-flops and latches, as `netsim characterize` measures them with ngspice.
pub mod characterize {
    pub use netsim_analysis::characterize::{
        Cell, Characterization, Fit, Measurement, Plan, Progress, Refusal, Request, characterize,
    };
}

/// The chain of causes behind a net's value, as `netsim why` traces it.
pub mod why {
    pub use netsim_analysis::why::{
        Cause, Chain, Explanation, Link, Request, Unanswered, explain, failures,
    };
}

/// Many seeds of a design at each point of a sweep, as `netsim campaign` and `netsim merge` make
/// them.
pub mod campaign {
    pub use netsim_analysis::campaign::{
        ByCell, Campaign, CellCount, CheckSummary, Distribution, FailedRun, JobArray, Merged,
        Observer, PointSummary, Progress, Rate, Request, Settling, Shard, Slurm, Summary, Sweep,
        Upsets, Warning, WorstViolation, merge,
    };
}
