//! From the names in a request to nets, and from nets to the names in a report.
//!
//! Requests hold names, not ids, since an id from another netlist would silently mean another net.

use netsim_netlist::wording::some_of;
use netsim_netlist::{Error, NetId, Netlist, Pattern, Span};

/// The net that netsim prints by this name, or else those that it matches as a pattern.
pub(crate) fn nets(netlist: &Netlist, name: &str) -> Result<Vec<NetId>, Error> {
    if let Some(net) = netlist.net_printed_as(name) {
        return Ok(vec![net]);
    }
    netlist
        .select_nets(&Pattern::new(name, Span::NONE))
        .map_err(|error| Error::about(netlist, error))
}

/// The names of the first few nets, and how many more there are.
pub(crate) fn some_nets(netlist: &Netlist, nets: &[NetId]) -> String {
    some_of(nets.iter().map(|net| netlist.net_label(*net)), nets.len())
}
