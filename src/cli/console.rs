//! Standard output and standard error. Unlike `println!`, nothing here panics on a closed pipe.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use netsim::{Diagnostic, Error, Netlist, Unsettled};
use netsim_netlist::wording::{counted, grouped};
use netsim_run::files::cannot_write;

use super::Result;

/// More warnings than this in one list are only counted, except by `netsim check`.
const SHOWN_WARNINGS: usize = 20;

/// Writes results to standard output, and ends the line.
pub(crate) fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    writeln!(out, "{}", text.trim_end_matches('\n')).and_then(|()| out.flush()).map_err(lost_output)
}

/// Prints a command's summary, to standard error if an output file has taken standard output.
pub(crate) fn print_summary(text: &str, is_stdout_taken: bool) -> Result<()> {
    if is_stdout_taken {
        eprint(text);
        Ok(())
    } else {
        print(text)
    }
}

pub(crate) fn lost_output(cause: io::Error) -> Error {
    cannot_write(Path::new("the standard output"), &cause)
}

/// Writes to standard error, and ends the line. There is nowhere to report a failure.
pub(crate) fn eprint(text: &str) {
    let _ = writeln!(io::stderr().lock(), "{}", text.trim_end_matches('\n'));
}

pub(crate) fn report_unsettled(unsettled: &Unsettled) {
    eprint(&unsettled.render(stderr_has_colour()));
}

/// Prints the first few of a design's warnings.
pub(crate) fn warn(warnings: &[Diagnostic], netlist: &Netlist) {
    warn_with(warnings, |warning, colour| warning.render(netlist.sources(), colour));
}

/// The same for warnings of any type, which `render` turns into text, with colour or without.
pub(crate) fn warn_with<T>(warnings: &[T], render: impl Fn(&T, bool) -> String) {
    let (shown, hidden) = warnings.split_at(warnings.len().min(SHOWN_WARNINGS));
    let colour = stderr_has_colour();
    shown.iter().for_each(|warning| eprint(&render(warning, colour)));
    if !hidden.is_empty() {
        let more = counted(grouped(hidden.len()), "more message");
        let note = Diagnostic::note(format!("{more}: `netsim check` prints them all"));
        eprint(&Error::from(note).render(colour));
    }
}

pub(crate) fn warn_all(warnings: &[Diagnostic], netlist: &Netlist) {
    let colour = stderr_has_colour();
    warnings.iter().for_each(|warning| eprint(&warning.render(netlist.sources(), colour)));
}

pub(crate) fn stderr_has_colour() -> bool {
    io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}
