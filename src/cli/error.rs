//! How a command ends, and the exit code for it.

use std::fmt::Display;
use std::io;
use std::path::Path;
use std::process::ExitCode;

use netsim_analysis::Halt;
use netsim_netlist::{Diagnostic, Netlist, Sources};

use super::console;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// How a command that could do its work ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Passed,
    Failed,
    Interrupted,
}

impl Status {
    pub(crate) fn passed_if(passed: bool) -> Status {
        if passed { Status::Passed } else { Status::Failed }
    }
}

/// Bad input or usage, or an output that cannot be written.
#[derive(Debug)]
pub(crate) struct Error(netsim_netlist::Error);

impl Error {
    pub(crate) fn new(message: impl Display) -> Error {
        Diagnostic::error(message.to_string()).into()
    }

    /// A message that may point into the design.
    pub(crate) fn about(netlist: &Netlist, diagnostic: Diagnostic) -> Error {
        Error(netsim_netlist::Error::new(vec![diagnostic], netlist.sources()))
    }

    pub(crate) fn writing(path: &Path, cause: &io::Error) -> Error {
        Error::new(format_args!("cannot write {}: {cause}", path.display()))
    }
}

impl From<netsim_netlist::Error> for Error {
    fn from(error: netsim_netlist::Error) -> Error {
        Error(error)
    }
}

/// For a message that points at no source text; [`Error::about`] takes any.
impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Error {
        Error(netsim_netlist::Error::new(vec![diagnostic], &Sources::default()))
    }
}

/// How a command ends whose analysis came to no result.
pub(crate) fn halted(halt: Halt) -> Result<Status> {
    match halt {
        Halt::Invalid(error) => Err(error.into()),
        Halt::Unsettled(unsettled) => {
            console::eprint(&unsettled.render(console::stderr_has_colour()));
            Ok(Status::Failed)
        }
        _ => {
            console::eprint("interrupted before there was a result");
            Ok(Status::Interrupted)
        }
    }
}

/// Prints the error, if there is one.
pub(crate) fn exit_code(result: Result<Status>) -> ExitCode {
    ExitCode::from(match result {
        Ok(Status::Passed) => 0,
        Ok(Status::Failed) => 1,
        Ok(Status::Interrupted) => 130,
        Err(Error(error)) => {
            console::eprint(&error.render(console::stderr_has_colour()));
            2
        }
    })
}
