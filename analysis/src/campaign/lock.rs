//! Keeps other processes from writing to a folder.

use std::fs::{self, File, TryLockError};
use std::path::Path;
use std::time::{Duration, Instant};

use netsim_netlist::Diagnostic;

use super::{Result, cannot};

const LOCK: &str = ".lock";
/// A process that has just been killed can hold its lock a little longer.
const LOCK_TIMEOUT: Duration = Duration::from_secs(5);

/// The operating system releases the lock when the process ends, even if it is killed.
pub(super) fn lock(path: &Path, warnings: &mut Vec<Diagnostic>) -> Result<File> {
    let file = fs::create_dir_all(path)
        .and_then(|()| File::options().append(true).create(true).open(path.join(LOCK)))
        .map_err(|cause| cannot("write to", path, cause))?;
    let (mut locked, started) = (file.try_lock(), Instant::now());
    while matches!(locked, Err(TryLockError::WouldBlock)) && started.elapsed() < LOCK_TIMEOUT {
        std::thread::sleep(Duration::from_millis(20));
        locked = file.try_lock();
    }
    match locked {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => {
            return Err(cannot("use", path, "it is in use by another process"));
        }
        Err(TryLockError::Error(cause)) => warnings.push(
            Diagnostic::warning(format!("cannot lock {}: {cause}", path.display()))
                .help("see that only one netsim writes to it at a time"),
        ),
    }
    Ok(file)
}
