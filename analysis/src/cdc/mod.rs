//! Checks a design's clock-domain crossings, and gives each synchronizer an MTBF.

mod output;
mod report;
mod request;
mod rule;
mod waivers;

use std::sync::Arc;

use netsim_netlist::{Error, Netlist};
use netsim_run::Halt;

pub use report::{
    ClockOrigin, Crossing, CrossingKind, Domain, End, Finding, Report, Synchronizer, Total,
};
pub use request::Request;
pub use rule::{Rule, Severity};

/// Finds the crossings of a design, judges them, and simulates it if the request allows.
pub fn analyse(_netlist: Arc<Netlist>, _request: &Request) -> Result<Report, Halt> {
    Err(Error::plain("crossings cannot be analysed yet").into())
}
