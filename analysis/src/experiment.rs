//! A run that can be played again from its start, or copied part-way, with its stimulus.

use std::fmt;
use std::sync::Arc;

use netsim_cells::{Logic, Ticks, Time};
use netsim_netlist::{Diagnostic, Error, NetId, Netlist};

use crate::recording::{Block, Recording};
use crate::{Options, Simulator, Sink, Stop, Unsettled};

/// All that decides how a design runs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Experiment {
    /// The design.
    pub netlist: Arc<Netlist>,
    /// The seed and the other settings.
    pub options: Options,
    /// The changes of the inputs.
    pub stimulus: Arc<Recording>,
}

/// Why an analysis of an [`Experiment`] has no result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Halt {
    /// The design, or what was asked of it, cannot be used.
    Invalid(Error),
    /// The circuit would not settle.
    Unsettled(Unsettled),
    /// The caller asked to stop.
    Interrupted,
}

impl Experiment {
    /// An experiment with no stimulus.
    pub fn new(netlist: Arc<Netlist>, options: Options) -> Experiment {
        Experiment { netlist, options, stimulus: Arc::default() }
    }

    /// Whether any input changes after time zero.
    pub fn has_stimulus(&self) -> bool {
        self.stimulus.end() > Time::ZERO
    }

    pub(crate) fn start(&self, seed: u64) -> Result<Playback, Halt> {
        let mut options = self.options.clone();
        options.seed = seed;
        let simulator =
            Simulator::new(Arc::clone(&self.netlist), &options).map_err(Halt::Invalid)?;
        let stimulus = Arc::clone(&self.stimulus);
        Ok(Playback { simulator, stimulus, block: Block::default(), blocks_read: 0, played: 0 })
    }

    pub(crate) fn invalid(&self, diagnostic: Diagnostic) -> Halt {
        invalid(&self.netlist, diagnostic)
    }
}

fn invalid(netlist: &Netlist, diagnostic: Diagnostic) -> Halt {
    Halt::Invalid(Error::new(vec![diagnostic], netlist.sources()))
}

/// A simulator, and its place in the stimulus.
#[derive(Clone, Debug)]
pub(crate) struct Playback {
    pub(crate) simulator: Simulator,
    stimulus: Arc<Recording>,
    block: Block,
    /// How many blocks have been read, and how many changes of the last have been made.
    blocks_read: usize,
    played: usize,
}

impl Playback {
    pub(crate) fn now(&self) -> Ticks {
        self.simulator.resolution().ticks(self.simulator.now())
    }

    fn next_change(&mut self) -> Result<Option<(Time, NetId, Logic)>, Halt> {
        if self.played == self.block.len() && (self.played > 0 || self.blocks_read == 0) {
            self.block = self.stimulus.block(self.blocks_read).map_err(|cause| {
                let message = format!("cannot read the stimulus back: {cause}");
                invalid(self.simulator.netlist(), Diagnostic::error(message))
            })?;
            (self.blocks_read, self.played) = (self.blocks_read + 1, 0);
        }
        Ok(self.block.get(self.played).copied())
    }

    /// Runs everything up to and at `end`, and says whether it got there before being stopped.
    pub(crate) fn run_through(&mut self, end: Ticks, sink: &mut dyn Sink) -> Result<bool, Halt> {
        let resolution = self.simulator.resolution();
        while let Some((time, net, value)) = self.next_change()? {
            if resolution.ticks(time) > end {
                break;
            }
            if self.simulator.run_until(time, sink)? != Stop::Reached {
                return Ok(false);
            }
            self.simulator.drive(net, value).map_err(|error| {
                invalid(self.simulator.netlist(), Diagnostic::error(error.to_string()))
            })?;
            self.played += 1;
        }
        Ok(self.simulator.run_through(resolution.time(end), sink)? == Stop::Reached)
    }
}

impl From<Unsettled> for Halt {
    fn from(unsettled: Unsettled) -> Halt {
        Halt::Unsettled(unsettled)
    }
}

impl fmt::Display for Halt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Halt::Invalid(error) => error.fmt(f),
            Halt::Unsettled(unsettled) => unsettled.fmt(f),
            Halt::Interrupted => f.write_str("interrupted"),
        }
    }
}

impl std::error::Error for Halt {}
