//! How a command ends, and the exit code for it.

use std::process::ExitCode;

use netsim::Halt;

use super::{Result, console};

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

/// How a command ends whose analysis came to no result.
pub(crate) fn halted(halt: Halt) -> Result<Status> {
    match halt {
        Halt::Invalid(error) => Err(error),
        Halt::Unsettled(unsettled) => {
            console::report_unsettled(&unsettled);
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
        Err(error) => {
            console::eprint(&error.render(console::stderr_has_colour()));
            2
        }
    })
}
