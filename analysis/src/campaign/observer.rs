//! Warnings and progress reports from a campaign to its caller.

use std::fmt;
use std::ops::ControlFlow;

use netsim_netlist::{Diagnostic, Error, Sources};

/// Receives a campaign's warnings and progress, on the calling thread. `()` ignores them all.
pub trait Observer {
    /// Some warnings about the design, its stimulus or the folder. The list is never empty.
    fn warn(&mut self, warnings: &[Warning]);

    /// Called before the first run, after each run, and several times a second.
    ///
    /// Return `Break` to stop the campaign. It can be resumed later.
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        let _ = progress;
        ControlFlow::Continue(())
    }
}

impl Observer for () {
    fn warn(&mut self, _: &[Warning]) {}
}

/// How far a campaign has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The number of runs that the folder is to hold.
    pub planned: u64,
    /// The number that the folder already held at the start.
    pub resumed: u64,
    /// The number that have been made since.
    pub made: u64,
    /// How many of those failed.
    pub failed: u64,
}

/// A warning, with the source text that it points into. It prints with file, line and caret.
#[derive(Clone, Debug)]
pub struct Warning(Error);

impl Warning {
    /// The message alone.
    pub fn message(&self) -> &str {
        self.0.diagnostics()[0].message()
    }

    /// The message with its source lines and carets.
    pub fn render(&self, colour: bool) -> String {
        self.0.render(colour)
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

pub(super) fn warn(observer: &mut dyn Observer, warnings: &[Diagnostic], sources: &Sources) {
    let bind = |warning: &Diagnostic| Warning(Error::new(vec![warning.clone()], sources));
    if !warnings.is_empty() {
        observer.warn(&Vec::from_iter(warnings.iter().map(bind)));
    }
}
