//! Values, primitives, and the delay and metastability models of netsim. Nothing here does I/O.
//!
//! This crate is a part of the `netsim` crate, which re-exports what is meant for users.

mod delay;
mod function;
mod involution;
mod logic;
mod metastability;
mod primitive;
mod random;
mod register;
mod source;
mod spec;
pub mod storage;
mod time;
mod timing;
mod timing_check;
mod tristate;

pub use delay::{Delay, DelayModel, DelayRange, Draw};
pub use function::{Function, TruthTable};
pub use involution::Involution;
pub use logic::{Edge, Logic};
pub use metastability::{
    MetaMode, MetaParams, Mismatch, Outcome, ResolutionDist, UpsetCause, with_slave,
};
pub use primitive::{Clock, Init, Noise, Primitive, pin};
pub use random::{Quantile, Stream, StreamKey};
pub use register::Register;
pub use source::EdgeTimes;
pub use spec::{Fit, LibraryCell, Measurement, MetaSpec};
pub use time::{ParseTimeError, Resolution, Ticks, Time};
pub use timing::{PathDelay, Timing};
pub use timing_check::{Condition, PinEvent, TimingCheck, TimingRule, ViolationKind};
pub use tristate::{resolve_bus, tristate};
