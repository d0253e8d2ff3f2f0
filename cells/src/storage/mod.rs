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

/// What a simulator offers a storage cell: its output, which holds at most one pending change.
pub trait Port {
    /// The current time.
    fn now(&self) -> Ticks;
    /// Counts up with time, and within an instant whenever zero-delay storage has switched.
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
    /// Reports an upset that resolves at `resolves_at`.
    fn upset(&mut self, outcome: Outcome, resolves_at: Ticks);
    /// Makes the other methods speak of another output of the cell.
    fn select(&mut self, output: usize);
}

/// What rare-event simulation changes in a copy of a storage cell.
pub trait Revisable {
    /// Makes the upset that began in this instant resolve `by` ticks later, or sooner. The cell
    /// must then be called again within the instant.
    fn postpone(&mut self, by: i64);
    /// Its constants and its source of chance.
    fn params_mut(&mut self) -> &mut MetaParams;
}
