//! Classifies upsets by cell and by cause, so that each class is searched and sampled separately.

use netsim_cells::Resolution;
use netsim_netlist::CellId;
use netsim_sim::Upset;

/// One cell's upsets of one kind. The kinds can differ in rate by any factor, so each needs its own
/// share of the samples. For example, M often passes through an open latch, but is seldom still
/// there when the latch closes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Site {
    pub(super) cell: CellId,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    /// An edge came near the balance point. Only this kind has a δ.
    Race,
    /// The cell captured M at a clock edge, or a pulse was shorter than its minimum width.
    Capture,
    /// M on an input has propagated to the output, as through an open latch.
    Propagation,
}

impl Site {
    pub(super) fn of(upset: &Upset, resolution: Resolution) -> Site {
        let own_time = upset.resolution.saturating_add(resolution.tick());
        let kind = match upset.offset_ps {
            Some(_) => Kind::Race,
            None if upset.resolves_at > upset.time.saturating_add(own_time) => Kind::Capture,
            None => Kind::Propagation,
        };
        Site { cell: upset.cell, kind }
    }

    pub(super) fn race(cell: CellId) -> Site {
        Site { cell, kind: Kind::Race }
    }
}
