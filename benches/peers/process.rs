//! Runs a program and measures what it used.

use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};

use wait4::Wait4;

use crate::Result;

/// What one whole process used.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cost {
    /// User and system time.
    pub(crate) seconds: f64,
    /// The most memory that it held.
    pub(crate) megabytes: f64,
}

/// Runs a command in `folder`, with its standard output in the file `stdout` there.
pub(crate) fn run(command: &mut Command, folder: &Path) -> Result<Cost> {
    let stderr = folder.join("stderr");
    command.current_dir(folder).stdin(Stdio::null());
    command.stdout(File::create(folder.join("stdout"))?).stderr(File::create(&stderr)?);
    let used = command.spawn().map_err(|cause| format!("{command:?}: {cause}"))?.wait4()?;
    if !used.status.success() {
        let message = std::fs::read_to_string(stderr)?;
        return Err(format!("{command:?}: {}\n{message}", used.status).into());
    }
    Ok(Cost {
        seconds: (used.rusage.utime + used.rusage.stime).as_secs_f64(),
        megabytes: used.rusage.maxrss as f64 / 1e6,
    })
}

/// The run whose time is the median.
pub(crate) fn median(mut costs: Vec<Cost>) -> Cost {
    costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    costs[costs.len() / 2]
}

pub(crate) fn is_on_path(program: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&path).any(|folder| folder.join(program).is_file())
}
