//! A stack that is deep enough for the recursive parsers and the elaborator.

use netsim_netlist::Diagnostic;

/// Room for the deepest nesting that the limits allow, in a debug build too.
const STACK_BYTES: usize = 64 << 20;

/// Runs `work` on a thread of its own, so that the limits hold whatever stack the caller has.
pub fn on_a_deep_stack<T: Send>(
    work: impl FnOnce() -> Result<T, Diagnostic> + Send,
) -> Result<T, Diagnostic> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        let thread = thread.map_err(|cause| {
            Diagnostic::error(format!("cannot start a thread to read the design: {cause}"))
        })?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
