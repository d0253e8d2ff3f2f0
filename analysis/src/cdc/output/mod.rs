//! The files that a report can be written as.

mod json;
mod junit;
mod page;

use netsim_netlist::wording::{counted, grouped};

use super::{Report, Severity};

impl Report {
    /// The warnings and notes about the netlist, and then those about the other files.
    fn messages(&self) -> Vec<String> {
        let about_netlist = self.netlist.warnings().iter().map(|each| self.netlist.render(each));
        about_netlist.chain(self.warnings.iter().cloned()).collect()
    }

    /// As in `2 errors, 0 warnings, 1 waived`.
    fn tally(&self) -> String {
        let count =
            |severity: Severity| counted(grouped(self.count(severity)), &severity.to_string());
        let waived = self.findings.iter().filter(|finding| finding.waived.is_some()).count();
        format!(
            "{}, {}, {} waived",
            count(Severity::Error),
            count(Severity::Warning),
            grouped(waived)
        )
    }
}
