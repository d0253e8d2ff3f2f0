//! When a run ends, and why it did.

use netsim_cells::Time;
use netsim_netlist::{Diagnostic, Netlist};
use netsim_sim::Unsettled;

use crate::RunOptions;

/// Why a run ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Ending {
    /// It came to its end time.
    Reached,
    /// Its checks had settled and held for the time that was asked for.
    Settled,
    /// The caller asked to stop.
    Interrupted,
    /// A zero-delay loop oscillated.
    Unsettled(Unsettled),
}

/// The rules for ending a run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct End {
    /// When it ends at the latest.
    pub(crate) time: Time,
    /// Whether the run ends with the stimulus, whose length is not known yet. `time` is set once
    /// the last instant has been read.
    pub(crate) follows_stimulus: bool,
    /// It ends early once every check has held this long.
    pub(crate) hold: Option<Time>,
}

impl End {
    /// The options overrule the stimulus, and the stimulus overrules the design.
    pub(crate) fn new(netlist: &Netlist, options: &RunOptions) -> Result<End, Diagnostic> {
        let bench = netlist.bench();
        let (time, hold) = match (options.until, &options.stimulus, bench.run) {
            (Some(until), ..) => (until, None),
            (None, Some(_), _) => (Time::MAX, None),
            (None, None, Some(run)) => (run, bench.hold),
            (None, None, None) => Err(Diagnostic::error("nothing says how long to run")
                .help("give --until TIME or --stimulus FILE, or put `run TIME` in the design"))?,
        };
        if options.until_settled.is_some() && bench.checks.is_empty() {
            Err(Diagnostic::error("--until-settled waits for checks, and the design has none"))?;
        }
        let follows_stimulus = options.until.is_none() && options.stimulus.is_some();
        Ok(End { time, follows_stimulus, hold: options.until_settled.or(hold) })
    }

    /// A warning for each `--inject` fault that is due after the end.
    pub(crate) fn missed_faults(&self, netlist: &Netlist) -> Vec<Diagnostic> {
        let missed = netlist.bench().faults.iter().filter(|fault| {
            netlist.sources().name(fault.span.file) == "--inject" && fault.earliest() > self.time
        });
        let message = format!("this fault never strikes: the run ends at {}", self.time);
        missed.map(|fault| Diagnostic::warning(&message).at(fault.span)).collect()
    }
}
