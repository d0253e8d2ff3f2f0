//! Recognises the safe forms of crossing, by the Boolean functions of their logic.

mod block;
mod chain;
mod clears;
mod handshake;
mod invariant;
mod machine;
mod memory;
mod qualifier;
mod resets;
mod spread;

pub(super) use block::Block;
pub(super) use chain::{Chain, Stage};
pub(super) use clears::Clears;
pub(super) use handshake::is_handshake;
pub(super) use machine::{MAX_PULSE, Machine, Steps};
pub(super) use memory::{Array, Reads};
pub(super) use qualifier::{Capture, Qualifiers, Role};
pub(super) use spread::Spread;
