//! All that a design says about the timing of one cell.

use std::sync::Arc;

use crate::{Delay, DelayModel, Edge, MetaSpec, Time, TimingCheck, TruthTable};

/// The timing of a cell. Cells with the same timing can share one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Timing {
    /// The delay of any change that no entry of `paths` covers.
    pub delay: Delay,
    /// The delay model. Only a gate can have one that is not inertial.
    pub model: DelayModel,
    /// Delays from single pins.
    pub paths: Vec<PathDelay>,
    /// The delay of a tri-state or bus cell to X, but not to M; the lesser of rise and fall if
    /// absent.
    pub unknown: Option<Time>,
    /// The metastability constants of a storage cell: see [`Timing::spec`].
    pub meta: Option<Arc<MetaSpec>>,
    /// The timing checks. Setup and hold times also place a storage cell's windows.
    pub checks: Option<Arc<[TimingCheck]>>,
}

impl From<Delay> for Timing {
    fn from(delay: Delay) -> Timing {
        Timing { delay, ..Timing::default() }
    }
}

impl Timing {
    /// The metastability constants that are stated for it.
    pub fn spec(&self) -> &MetaSpec {
        self.meta.as_deref().unwrap_or(&MetaSpec::NONE)
    }

    /// Whether all its delays are zero.
    pub fn is_zero(&self) -> bool {
        let mut path_delays = self.paths.iter().flat_map(|path| [path.rise, path.fall, path.off]);
        self.delay.is_zero() && path_delays.all(|delay| delay.unwrap_or_default() == Time::ZERO)
    }
}

/// The delay from one input pin to the output.
///
/// An entry applies if its pin changed and its edge and condition hold. But if a pin has an entry
/// whose condition is 1, its entries without a condition are ignored. Of the entries that apply,
/// the one with the least delay is used.
/// Edges and conditions are about the nets, before any inversion at the pin.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct PathDelay {
    /// The index of the input pin.
    pub pin: u32,
    /// The edge at that pin; either if absent.
    pub edge: Option<Edge>,
    /// A function of all the cell's pins that must be 1.
    pub condition: Option<TruthTable>,
    /// The delay to 1, if this entry gives one.
    pub rise: Option<Time>,
    /// The delay to 0, if this entry gives one.
    pub fall: Option<Time>,
    /// The delay to Z; the lesser of rise and fall if absent.
    pub off: Option<Time>,
}
