//! Makes a folder's missing runs, on several threads.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use netsim_netlist::{Diagnostic, Error};

use super::journal::Journal;
use super::{Folder, Record, RunId};

/// The longest wait between two calls of `progress`, and so before a request to stop is noticed.
const POLL_INTERVAL: Duration = Duration::from_millis(50);
const SYNC_EVERY: Duration = Duration::from_secs(2);
/// The usual stack of a main thread, so that a design that runs alone also runs in a campaign.
const STACK_BYTES: usize = 8 << 20;

/// Calls `run` for each missing run, until it returns an error or `None`, which means that it was
/// interrupted. `progress` is called with each record, and with `None` while none arrives.
///
/// The workers share only a counter and, for one `write` after each run, the journal.
pub(super) fn run_all(
    folder: &mut Folder,
    jobs: NonZeroUsize,
    run: impl Fn(RunId) -> Result<Option<Record>, Error> + Sync,
    mut progress: impl FnMut(Option<&Record>),
) -> Result<(), Error> {
    let missing = folder.missing();
    let Folder { results, path, .. } = folder;
    let journal = Journal::open(path)?;
    let next = AtomicUsize::new(0);
    let stop = || next.store(missing.len(), Ordering::Relaxed);
    let can_append = Mutex::new(true);
    let append = |record: &Record| {
        let line = journal.encode(record)?;
        let mut can_append = can_append.lock().unwrap_or_else(PoisonError::into_inner);
        // After a failed write, the next line would be joined to the partial one.
        if *can_append {
            journal.append(&line).inspect_err(|_| *can_append = false)
        } else {
            Ok(())
        }
    };
    let work = |sender: mpsc::Sender<Record>| -> Result<(), Error> {
        while let Some(id) = missing.get(next.fetch_add(1, Ordering::Relaxed)) {
            let Some(record) = run(*id)? else { break };
            append(&record)?;
            let _ = sender.send(record);
        }
        Ok(())
    };
    thread::scope(|scope| {
        // The scope waits for the workers, also after an error or a panic on this thread.
        let _stop_the_workers = OnDrop(&stop);
        let (sender, receiver) = mpsc::channel();
        let spawn = |sender| {
            thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || {
                let _stop_the_others = OnDrop(&stop);
                work(sender)
            })
        };
        let workers = std::iter::repeat_n(sender, jobs.get().min(missing.len())).map(spawn);
        let workers: Vec<_> = workers
            .collect::<Result<_, _>>()
            .map_err(|cause| Diagnostic::error(format!("cannot start {jobs} jobs: {cause}")))?;
        let mut synced = Instant::now();
        loop {
            match receiver.recv_timeout(POLL_INTERVAL) {
                Ok(record) => {
                    progress(Some(&record));
                    results.insert(record).map_err(|conflict| conflict.error("use", path))?;
                }
                Err(RecvTimeoutError::Timeout) => progress(None),
                Err(RecvTimeoutError::Disconnected) => break,
            }
            if synced.elapsed() >= SYNC_EVERY {
                journal.sync()?;
                synced = Instant::now();
            }
        }
        for worker in workers {
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        }
        Ok(journal.sync()?)
    })
}

struct OnDrop<F: Fn()>(F);

impl<F: Fn()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}
