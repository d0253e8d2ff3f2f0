//! Ctrl-C and SIGTERM, which ask a run to stop in good order.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// Signals this close count as one: `timeout` sends each twice, and a key can repeat.
const ECHO: Duration = Duration::from_millis(500);

static REQUESTED: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// From now on the first signal only makes [`flow`] break. A later one ends the process.
pub(crate) fn catch() {
    REQUESTED.get_or_init(|| {
        let (first_came, next_is_fatal): (Arc<AtomicBool>, Arc<AtomicBool>) = Default::default();
        for signal in [SIGINT, SIGTERM] {
            // Where no handler can be set, the signal keeps its usual effect.
            let _ = flag::register_conditional_default(signal, Arc::clone(&next_is_fatal))
                .and_then(|_| flag::register(signal, Arc::clone(&first_came)));
        }
        let _ = thread::Builder::new().spawn(move || {
            while !requested() {
                thread::sleep(ECHO);
            }
            thread::sleep(ECHO);
            next_is_fatal.store(true, Ordering::Relaxed);
        });
        first_came
    });
}

/// `Break` once a signal has come, as the library's progress callbacks want it.
pub(crate) fn flow() -> ControlFlow<()> {
    if requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

fn requested() -> bool {
    REQUESTED.get().is_some_and(|requested| requested.load(Ordering::Relaxed))
}
