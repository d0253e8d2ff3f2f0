//! A limit on work, which keeps the time of an analysis linear in the size of the design.

use std::cell::Cell;

/// A task of up to this many nodes is always done, so that one huge cone cannot spoil the rest.
const SMALL_TASK: usize = 256;

/// Work is counted in nodes and not in seconds, so that results can be repeated.
pub(in crate::cdc) struct Effort {
    left: Cell<usize>,
    was_refused: Cell<bool>,
}

impl Effort {
    pub(in crate::cdc) fn new(nodes: usize) -> Effort {
        Effort { left: nodes.into(), was_refused: false.into() }
    }

    pub(in crate::cdc) fn is_used_up(&self) -> bool {
        self.left.get() == 0
    }

    /// Whether any work has been left undone.
    pub(in crate::cdc) fn was_refused(&self) -> bool {
        self.was_refused.get()
    }

    pub(in crate::cdc) fn refuse(&self) {
        self.was_refused.set(true);
    }

    /// Counts work that has been done.
    pub(in crate::cdc) fn spend(&self, nodes: usize) {
        self.left.update(|left| left.saturating_sub(nodes));
    }

    /// Starts a task. The result is called for each node, and says whether to go on.
    pub(in crate::cdc) fn task(&self) -> impl FnMut() -> bool {
        let mut free = 0..SMALL_TASK;
        move || {
            let goes_on = free.next().is_some() || !self.is_used_up();
            if goes_on {
                self.spend(1)
            } else {
                self.refuse()
            }
            goes_on
        }
    }
}
