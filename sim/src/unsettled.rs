//! The error for a zero-delay loop that never settles.

use std::fmt;

use netsim_cells::Time;
use netsim_netlist::{Diagnostic, Error, NetId, Netlist};

const NAMED_NETS: usize = 8;

/// A loop of zero-delay cells that does not settle. The run cannot go on.
#[derive(Clone, Debug)]
pub struct Unsettled {
    time: Time,
    nets: Vec<NetId>,
    error: Error,
}

impl Unsettled {
    pub(crate) fn new(netlist: &Netlist, nets: Vec<NetId>, time: Time) -> Unsettled {
        let error = Error::about(netlist, describe(netlist, &nets, time));
        Unsettled { time, nets, error }
    }

    /// The instant that never ends.
    pub fn time(&self) -> Time {
        self.time
    }

    /// The nets that keep changing.
    pub fn nets(&self) -> &[NetId] {
        &self.nets
    }

    /// The message, with the source lines of those nets' cells.
    pub fn render(&self, colour: bool) -> String {
        self.error.render(colour)
    }
}

impl fmt::Display for Unsettled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error.fmt(f)
    }
}

impl std::error::Error for Unsettled {}

fn describe(netlist: &Netlist, nets: &[NetId], time: Time) -> Diagnostic {
    let named = &nets[..nets.len().min(NAMED_NETS)];
    let mut names: Vec<String> =
        named.iter().map(|net| format!("`{}`", netlist.net_label(*net))).collect();
    if nets.len() > named.len() {
        names.push(format!("and {} more", nets.len() - named.len()));
    }
    let message = format!("a zero-delay loop does not settle at {time}: {}", names.join(", "));
    let labelled =
        named.iter().zip(&names).fold(Diagnostic::error(message), |error, (net, name)| {
            error.label(
                netlist.cell(netlist.driver(*net).cell).span,
                format!("{name} keeps changing"),
            )
        });
    labelled.help("give a cell or a wire in the loop a delay")
}
