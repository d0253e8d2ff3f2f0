//! Values, primitives, and the delay and metastability laws of netsim. Nothing here does I/O.
//!
//! This crate is a part of the `netsim` crate, which re-exports what is meant for users.

mod delay;
mod function;
mod logic;
mod primitive;
mod time;
mod timing;

pub use delay::{Delay, DelayModel, DelayRange, Draw};
pub use function::{Function, TruthTable};
pub use logic::{Edge, Logic};
pub use primitive::{Clock, Init, Noise, Primitive, pin};
pub use time::{ParseTimeError, Resolution, Ticks, Time};
pub use timing::{Limits, PathDelay, SetupHold, Timing};
