//! The kinds of upset that are searched and sampled apart.

use netsim_cells::Resolution;
use netsim_netlist::CellId;

use netsim_sim::Upset;

/// One cell's upsets of one kind. The kinds can differ in rate by any factor, so each needs its own
/// share of the work: M often passes an open latch, and is seldom there still when it closes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Site {
    pub(super) cell: CellId,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    /// By an event near the balance point, so that there is a δ.
    Race,
    /// By M at a clock edge, or by a pulse below a limit.
    Capture,
    /// By M that has come through to the output.
    Passage,
}

impl Site {
    pub(super) fn of(upset: &Upset, resolution: Resolution) -> Site {
        let own_time = upset.resolution.saturating_add(resolution.tick());
        let kind = match upset.offset_ps {
            Some(_) => Kind::Race,
            None if upset.resolves_at > upset.time.saturating_add(own_time) => Kind::Capture,
            None => Kind::Passage,
        };
        Site { cell: upset.cell, kind }
    }

    pub(super) fn race(cell: CellId) -> Site {
        Site { cell, kind: Kind::Race }
    }
}
