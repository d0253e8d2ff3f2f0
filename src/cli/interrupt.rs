//! Ctrl-C and SIGTERM, which ask a run to stop in good order.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

static REQUESTED: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// From now on the first signal only sets [`requested`]. A second one ends the process.
pub(crate) fn catch() {
    REQUESTED.get_or_init(|| {
        let requested = Arc::default();
        for signal in [SIGINT, SIGTERM] {
            // Where no handler can be set, the signal keeps its usual effect.
            let _ = flag::register_conditional_default(signal, Arc::clone(&requested))
                .and_then(|_| flag::register(signal, Arc::clone(&requested)));
        }
        requested
    });
}

pub(crate) fn requested() -> bool {
    REQUESTED.get().is_some_and(|requested| requested.load(Ordering::Relaxed))
}
