//! Why an analysis has no result.

use std::fmt;

use netsim_netlist::Error;
use netsim_sim::Unsettled;

/// Why an analysis of a [`Scenario`](crate::Scenario) has no result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Halt {
    /// The design or the request is invalid.
    Invalid(Error),
    /// A zero-delay loop oscillated.
    Unsettled(Unsettled),
    /// The caller asked to stop.
    Interrupted,
}

impl From<Error> for Halt {
    fn from(error: Error) -> Halt {
        Halt::Invalid(error)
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
