//! Where the changes of a run's inputs come from.

mod file;
mod recording;

use std::path::Path;

use netsim_cells::Time;
use netsim_netlist::{Diagnostic, Error, Netlist};
use netsim_sim::Simulator;

use crate::{Result, RunOptions};
use file::StimulusFile;
pub(crate) use recording::Cursor;

pub(crate) enum Stimulus {
    /// Read as the run goes, so that it can be a pipe and of any length.
    File(Box<StimulusFile>),
    /// Read in advance, so that runs can share it. A run with no stimulus has an empty recording.
    Recorded(Cursor),
}

impl Stimulus {
    pub(crate) fn open(options: &RunOptions, simulator: &Simulator) -> Result<Stimulus> {
        match (&options.stimulus, options.stimulus_scope.as_deref()) {
            (Some(path), scope) => {
                Ok(Stimulus::File(Box::new(StimulusFile::open(path, scope, simulator)?)))
            }
            (None, None) => Ok(Stimulus::Recorded(Cursor::default())),
            (None, Some(_)) => Err(Error::plain("--stimulus-scope needs --stimulus")),
        }
    }

    /// The file that it comes from.
    pub(crate) fn path(&self) -> Option<&Path> {
        match self {
            Stimulus::File(file) => Some(file.absolute_path()),
            Stimulus::Recorded(cursor) => cursor.path(),
        }
    }

    /// When the inputs next change, unless the stimulus has ended.
    pub(crate) fn next_time(&self) -> Option<Time> {
        match self {
            Stimulus::File(file) => file.next_time(),
            Stimulus::Recorded(cursor) => cursor.next_time(),
        }
    }

    /// Makes the changes that are due at [`Stimulus::next_time`].
    pub(crate) fn drive(&mut self, simulator: &mut Simulator) -> Result<()> {
        match self {
            Stimulus::File(file) => file.drive(simulator),
            Stimulus::Recorded(cursor) => cursor.drive(simulator),
        }
    }

    /// Reads the changes up to and at `end`. Also gives the time of the last instant that it read.
    pub(crate) fn record(&mut self, end: Time) -> Result<(Cursor, Time)> {
        match self {
            Stimulus::File(file) => file.record(end),
            Stimulus::Recorded(cursor) => Ok((cursor.clone(), cursor.last_change())),
        }
    }

    /// The warnings that are known once it has been opened.
    pub(crate) fn warnings(&self, netlist: &Netlist) -> Vec<Diagnostic> {
        match self {
            Stimulus::File(file) => file.warnings(),
            Stimulus::Recorded(_) => Vec::from_iter(file::missing(netlist)),
        }
    }

    /// The warnings that reading it so far has added.
    pub(crate) fn late_warnings(&self, netlist: &Netlist) -> Vec<Diagnostic> {
        match self {
            Stimulus::File(file) => file.late_warnings(netlist).collect(),
            Stimulus::Recorded(_) => Vec::new(),
        }
    }
}
