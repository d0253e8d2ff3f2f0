//! The ways in which one pin, moving near the clock edge, can leave a cell undecided.

use netsim_formats::storage_cells::{Next, StorageCell};

/// One pin changes near the clock edge, while the others are held so that the change matters.
/// Levels are sets of bits, with bit 0 for the first of the cell's inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Experiment {
    /// The pin, among the cell's inputs.
    pub(super) pin: usize,
    /// The bit that the cell holds beforehand.
    pub(super) old: bool,
    /// The levels during the first clock pulse, which stores that bit.
    pub(super) priming: usize,
    /// The levels from then until the pin changes.
    pub(super) before: usize,
    /// Whether the state changes if the pin is early. Otherwise it changes if the pin is late, as
    /// when an enable goes away.
    pub(super) moves_if_early: bool,
}

impl Experiment {
    pub(super) fn is_rising(&self) -> bool {
        self.before >> self.pin & 1 == 0
    }
}

/// The experiments for each edge of each pin. An enable or a select has one for each stored bit.
pub(super) fn experiments(cell: &StorageCell) -> Vec<Experiment> {
    let mut all = Vec::new();
    for (pin, is_rising) in (0..cell.inputs.len()).flat_map(|pin| [(pin, true), (pin, false)]) {
        let of_kind = |moves_if_early| -> Vec<Experiment> {
            let starts = || (0..cell.next.len()).filter(|row| (row >> pin & 1 == 0) == is_rising);
            let with =
                |old| starts().find_map(|row| experiment(cell, pin, row, old, moves_if_early));
            [false, true].into_iter().filter_map(with).collect()
        };
        let usual = of_kind(true);
        all.extend(if usual.is_empty() && !cell.is_latch { of_kind(false) } else { usual });
    }
    all
}

fn experiment(
    cell: &StorageCell,
    pin: usize,
    before: usize,
    old: bool,
    moves_if_early: bool,
) -> Option<Experiment> {
    let next = |levels: usize| cell.next[levels][usize::from(old)];
    let matters = match (next(before), next(before ^ 1 << pin)) {
        (Next::Clocked(late), Next::Clocked(early)) => {
            late != early && (early != old) == moves_if_early
        }
        // The release of set or reset. Its assertion decides the state whenever it comes.
        (Next::Forced(held), Next::Clocked(early)) => held == old && early != old && moves_if_early,
        _ => false,
    };
    if !matters {
        return None;
    }
    let stores_old = |levels: &usize| {
        cell.next[*levels] == [Next::Clocked(old); 2]
            || *levels == before && cell.next[before] == [Next::Forced(old); 2]
    };
    let priming = (0..cell.next.len()).filter(stores_old);
    let priming = priming.min_by_key(|levels| (levels ^ before).count_ones())?;
    Some(Experiment { pin, old, priming, before, moves_if_early })
}
