//! The behaviour of storage cells, as state machines that a simulator calls when a pin changes.

mod c_element;
mod clocked;
mod mutex;
mod output;
mod sampler;
mod widths;

pub use c_element::{CElement, SetReset};
pub use clocked::{Clocked, ClockedPins, SkippedEdge, overridden};
pub use mutex::Mutex;

use crate::{Logic, MetaParams, Outcome, Ticks};

/// A storage cell's view of the simulator. Its output has at most one pending change.
pub trait Port {
    /// The current time.
    fn now(&self) -> Ticks;
    /// Orders the events of one instant. It goes up each time that zero-delay flip-flops and
    /// latches switch, which, like Verilog's non-blocking assignments (NBAs), they do once the
    /// gates have settled. It never goes down.
    fn nba_round(&self) -> u64;
    /// The output now.
    fn value(&self) -> Logic;
    /// The output once the pending change, if any, is made.
    fn next(&self) -> Logic;
    /// The time of the pending change.
    fn due(&self) -> Ticks;
    /// The delay from `pin` to the output becoming `value`.
    fn delay(&mut self, pin: usize, value: Logic) -> Ticks;
    /// Replaces the pending change.
    fn drive(&mut self, value: Logic, at: Ticks);
    /// Asks to be called at a later time, after the changes due then.
    fn wake(&mut self, at: Ticks);
    /// Reports that the cell has gone metastable, and will resolve at `resolves_at`.
    fn upset(&mut self, outcome: Outcome, resolves_at: Ticks);
    /// Chooses the output that the other methods refer to.
    fn select(&mut self, output: usize);
}

/// What rare-event simulation changes in a copy of a storage cell.
pub trait Revisable {
    /// Makes a cell that went metastable in this instant resolve `by` ticks later, or sooner if
    /// that is negative. The cell must then be called again within the instant.
    fn postpone(&mut self, by: i64);
    /// Its metastability constants and its random numbers.
    fn params_mut(&mut self) -> &mut MetaParams;
}
