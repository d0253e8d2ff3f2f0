//! The result of checking a design's crossings, as plain data.

use std::fmt;
use std::sync::Arc;

use netsim_cells::Time;
use netsim_netlist::Netlist;
use netsim_sim::{ConstantsGroup, Source};

use super::{Rule, Severity};

/// The result of [`analyse`](super::analyse). It prints as the report of `netsim cdc`.
#[derive(Clone)]
#[non_exhaustive]
pub struct Report {
    /// The name of the top module.
    pub design: String,
    /// The clock domains, whose names differ.
    pub domains: Vec<Domain>,
    /// Every crossing, safe or not, with its bits grouped into buses.
    pub crossings: Vec<Crossing>,
    /// Errors, then warnings, then notes.
    pub findings: Vec<Finding>,
    /// One for each synchronized bit, the lowest MTBF first.
    pub synchronizers: Vec<Synchronizer>,
    /// The MTBF of all the synchronizers together.
    pub total: Total,
    /// τ and W of the synchronizers' cells, and where they come from.
    pub constants: Vec<ConstantsGroup>,
    /// How long the design was simulated, if it was.
    pub simulated: Option<Time>,
    /// What was assumed or ignored, and where a limit cut the analysis short. Each is a sentence.
    pub assumptions: Vec<String>,
    /// Warnings about the constraints, the waivers and the stimulus, ready to print.
    pub warnings: Vec<String>,
    pub(super) netlist: Arc<Netlist>,
}

impl Report {
    /// The event that every MTBF here counts as a failure.
    pub const FAILURE: &str = "the last stage's input has not resolved by its setup time";

    /// Whether every error is waived.
    pub fn passed(&self) -> bool {
        self.count(Severity::Error) == 0
    }

    /// The number of findings of this severity that are not waived.
    pub fn count(&self, severity: Severity) -> usize {
        let counts = |each: &&Finding| each.severity == severity && each.waived.is_none();
        self.findings.iter().filter(counts).count()
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Report")
            .field("design", &self.design)
            .field("findings", &self.findings)
            .field("total", &self.total)
            .finish_non_exhaustive()
    }
}

/// The flip-flops and latches on one clock.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Domain {
    /// The name of its clock.
    pub name: String,
    /// Where the clock comes from.
    pub origin: ClockOrigin,
    /// Its period, if known. If that can vary, it is the shortest.
    pub period: Option<Time>,
    /// The domains that its clock is divided or selected from.
    pub parents: Vec<String>,
    /// How many flip-flops and latches it clocks.
    pub registers: usize,
}

/// Where a clock comes from. It prints in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClockOrigin {
    /// `--clock`, `create_clock`, or a `clock()` source.
    Declared,
    /// Nothing declares it, but it reaches clock pins.
    Inferred,
    /// A divider, or `create_generated_clock`.
    Generated,
    /// A multiplexer selects it from several.
    Multiplexed,
}

impl fmt::Display for ClockOrigin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            ClockOrigin::Declared => "declared",
            ClockOrigin::Inferred => "inferred",
            ClockOrigin::Generated => "generated",
            ClockOrigin::Multiplexed => "multiplexed",
        })
    }
}

/// The signals at one end of a crossing, by the names of their nets.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct End {
    /// All of them in short, such as `ptr[3:0]` or `req, mode`. It prints as this.
    pub name: String,
    /// Each bit, such as `ptr[0]`.
    pub bits: Vec<String>,
    /// The [`Domain::name`] of their clock; none if they have no clock.
    pub clock: Option<String>,
}

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name)
    }
}

/// A signal or a bus that passes from one domain to another.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Crossing {
    /// The registers or inputs that launch it.
    pub from: End,
    /// The first registers that it reaches, or the outputs.
    pub to: End,
    /// How it crosses.
    pub kind: CrossingKind,
    /// The worst severity among the findings about it, waived or not.
    pub severity: Option<Severity>,
    /// How often the simulation exercised it; none if there was no simulation.
    pub exercised: Option<u64>,
    /// The file and line of the receiver, as in `chip.v:12`.
    pub place: Option<String>,
}

/// How a signal crosses. It prints in lower case with hyphens, as in `held-data`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum CrossingKind {
    /// Each bit passes a chain of flip-flops.
    Synchronizer,
    /// A reset takes hold at once, and is released through a chain of flip-flops.
    ResetSynchronizer,
    /// Data is captured only when a synchronized signal says so.
    HeldData,
    /// An array of registers is written in one domain and read in the other, as in a FIFO.
    Memory,
    /// Nothing protects it.
    Unsynchronized,
    /// It goes straight to asynchronous set or reset pins.
    Reset,
    /// It gates or selects a clock.
    ClockControl,
}

impl fmt::Display for CrossingKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            CrossingKind::Synchronizer => "synchronizer",
            CrossingKind::ResetSynchronizer => "reset-synchronizer",
            CrossingKind::HeldData => "held-data",
            CrossingKind::Memory => "memory",
            CrossingKind::Unsynchronized => "unsynchronized",
            CrossingKind::Reset => "reset",
            CrossingKind::ClockControl => "clock-control",
        })
    }
}

/// What one rule says about a crossing.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// The rule. [`Rule::help`] says what to do.
    pub rule: Rule,
    /// How sure it is that this is a bug.
    pub severity: Severity,
    /// The sources.
    pub from: End,
    /// The receivers.
    pub to: End,
    /// What was found, as a sentence with no capital or full stop.
    pub message: String,
    /// The file and line of the receiver, as in `chip.v:12`.
    pub place: Option<String>,
    /// When the simulation first showed it.
    pub time: Option<Time>,
    /// The reason of the waiver that covers it.
    pub waived: Option<String>,
}

/// The chain of flip-flops that one bit crosses through.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Synchronizer {
    /// What it samples.
    pub from: End,
    /// Its first stage.
    pub to: End,
    /// The net of its last stage.
    pub output: String,
    /// The number of stages, at least two. Two latches make one.
    pub stages: usize,
    /// The time that all its stages together leave to resolve in, in ps. It can be negative. There
    /// is none if the clock's period is not known.
    pub slack_ps: Option<f64>,
    /// τ of its first stage.
    pub tau: Time,
    /// Where that comes from.
    pub tau_source: Source,
    /// W of its first stage.
    pub window: Time,
    /// Where that comes from.
    pub window_source: Source,
    /// How often its input changes, in edges a second, if that is known.
    pub data_rate_hz: Option<f64>,
    /// log₁₀ of the mean time in seconds until [`Report::FAILURE`]. It needs a slack and a rate.
    pub log10_mtbf_s: Option<f64>,
    /// If a τ is a guess, the same with each guess doubled.
    pub log10_mtbf_s_at_twice_tau: Option<f64>,
    /// The file and line of its first stage.
    pub place: Option<String>,
}

/// The MTBF of the whole design. It covers only the synchronizers that have one.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Total {
    /// log₁₀ of the mean time in seconds until any of them fails.
    pub log10_mtbf_s: Option<f64>,
    /// If a τ is a guess, the same with each guess doubled.
    pub log10_mtbf_s_at_twice_tau: Option<f64>,
    /// How many synchronizers it covers.
    pub synchronizers: usize,
    /// What it leaves out or rests on, each as a sentence with no capital or full stop. Show these
    /// wherever the total is shown.
    pub caveats: Vec<String>,
}
