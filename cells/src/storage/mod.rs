//! The behaviour of storage cells, as state machines that a simulator calls when a pin changes.

mod balance;
mod c_element;
mod checker;
mod clocked;
mod history;
mod mutex;
mod output;
mod proximity;
mod sampler;
mod windows;

pub use balance::BalancePoints;
pub use c_element::{CElement, SetReset};
pub use checker::{Checker, RawViolation};
pub use clocked::{Clocked, ClockedKind, SkippedEdge};
pub use history::PackedPins;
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
    /// The delay until the output becomes `value`. `cause` has some of the
    /// [`bits`](crate::pin::bits) of each pin whose change led to that.
    fn delay(&mut self, cause: u32, value: Logic) -> Ticks;
    /// The delay to `value`, if it is neither drawn for each change nor dependent on the cause.
    fn fixed_delay(&self, value: Logic) -> Option<Ticks>;
    /// Replaces the pending change.
    fn drive(&mut self, value: Logic, at: Ticks);
    /// Asks to be called at a later time, after the changes due then.
    fn wake(&mut self, at: Ticks);
    /// Asks for the cell's method `settled` to be called when nothing more happens in this instant.
    /// No change that it then schedules comes before the next tick.
    fn call_when_settled(&mut self);
    /// Reports a violation of one of the cell's timing checks.
    fn violation(&mut self, violation: RawViolation);
    /// Reports that the cell has gone metastable, and will resolve at `resolves_at`.
    fn upset(&mut self, outcome: Outcome, resolves_at: Ticks);
    /// Chooses the output that the other methods refer to.
    fn select(&mut self, output: usize);
}

/// What rare-event simulation changes in a copy of a storage cell.
pub trait Revisable {
    /// Makes a cell that went metastable in this instant resolve `by` ticks later, or sooner if
    /// that is negative, and to the other side if it `flips`. The cell must then be called again
    /// within the instant.
    fn revise(&mut self, by: i64, flips: bool);
    /// Its metastability constants and its random numbers.
    fn params_mut(&mut self) -> &mut MetaParams;
}
