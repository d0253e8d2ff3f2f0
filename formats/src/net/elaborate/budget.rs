//! Counts the time, memory and stack that elaboration takes, and stops it at the limits.

use netsim_netlist::limits::at_most;
use netsim_netlist::{Diagnostic, Span};

use crate::limits::{
    BASE_STEPS, FORECAST_CELLS, MAX_BYTES, MAX_ELABORATED_CELLS, MAX_LOCALS, MAX_RECURSION,
    MAX_SIGNALS, MAX_STEPS, STEPS_PER_CELL,
};
use crate::net::value::Meter;
use crate::net::{Outcome, error};

/// The most expressions and blocks that can be open at once, over all instances and calls.
const MAX_DEPTH: usize = 8 * MAX_RECURSION;

/// How many of those levels a primitive, an instance or a port counts as, for its larger stack
/// frames.
const CALL_LEVELS: usize = 4;

/// Estimates of the memory that each thing takes by the time the netlist is finished.
pub mod bytes {
    pub const TOKEN: usize = 64;
    pub const CELL: usize = 176;
    pub const PIN: usize = 56;
    pub const NET: usize = 36;
    pub const SIGNAL: usize = 88;
    pub const SIGNAL_BIT: usize = 8;
    pub const SCOPE: usize = 80;
    pub const TIMING: usize = 192;
    pub const RECORD: usize = 256;
}

#[derive(Default)]
pub struct Budget {
    steps: usize,
    cells: usize,
    signals: usize,
    depth: usize,
    recursion: usize,
    pub meter: Meter,
}

impl Budget {
    #[inline]
    pub fn spend(&mut self, steps: usize, span: Span) -> Outcome<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > self.allowed_steps() || self.meter.get() > MAX_BYTES {
            return Err(self.exhausted(span));
        }
        Ok(())
    }

    /// The allowance grows with the cells made. So a runaway loop that makes none is stopped early,
    /// while a large design gets the time that it needs.
    #[inline]
    fn allowed_steps(&self) -> usize {
        (BASE_STEPS + STEPS_PER_CELL * self.cells).min(MAX_STEPS)
    }

    #[cold]
    fn exhausted(&self, span: Span) -> Diagnostic {
        let message = match self.steps > self.allowed_steps() {
            true => format!("elaboration takes more than {} steps", self.allowed_steps()),
            false => format!("the design needs more than {} MB to elaborate", MAX_BYTES >> 20),
        };
        error(span, message).help("is a loop, a width or a recursion larger than was meant?")
    }

    /// Charges for memory that is kept to the end, and for the time that it takes to fill.
    pub fn keep(&mut self, bytes: usize, span: Span) -> Outcome<()> {
        self.meter.set(self.meter.get().saturating_add(bytes));
        self.spend(bytes / 64, span)
    }

    /// Gives back memory that `keep` counted.
    pub fn release(&mut self, bytes: usize) {
        self.meter.update(|held| held - bytes);
    }

    pub fn add_cells(&mut self, count: usize, span: Span) -> Outcome<()> {
        self.cells += count;
        at_most(self.cells as u64, MAX_ELABORATED_CELLS, "cells", span)?;
        self.keep(count * bytes::CELL, span)
    }

    pub fn add_signal(&mut self, bits: usize, span: Span) -> Outcome<()> {
        self.signals += 1;
        at_most(self.signals as u64, MAX_SIGNALS, "named nets and buses", span)?;
        self.keep(bytes::SIGNAL + if bits > 2 { bits * bytes::SIGNAL_BIT } else { 0 }, span)
    }

    /// Charges for as many more cells as bring the count up to `total`.
    pub fn expect_cells(&mut self, total: usize, span: Span) -> Outcome<()> {
        self.add_cells(total.saturating_sub(self.cells), span)
    }

    #[inline]
    pub fn descend(&mut self, span: Span) -> Outcome<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(too_deep(span));
        }
        self.spend(1, span)
    }

    #[inline]
    pub fn ascend(&mut self) {
        self.depth -= 1;
    }

    /// Like `descend`, for a primitive, an instance or a port.
    pub fn descend_call(&mut self, span: Span) -> Outcome<()> {
        self.depth += CALL_LEVELS - 1;
        self.descend(span)
    }

    pub fn ascend_call(&mut self) {
        self.depth -= CALL_LEVELS;
    }

    pub fn call(&mut self, name: &str, span: Span) -> Outcome<()> {
        self.recursion += 1;
        if self.recursion > MAX_RECURSION {
            let message = format!("`{name}` is nested more than {MAX_RECURSION} calls deep");
            return Err(error(span, message).help("does the recursion have a case that ends it?"));
        }
        self.spend(4, span)
    }

    pub fn leave_call(&mut self) {
        self.recursion -= 1;
    }
}

/// Estimates a loop's cells from its iterations so far. A loop that will exceed the limit is then
/// refused early, which saves seconds.
pub struct Forecast {
    cells_at_start: usize,
    cells_at_iteration: usize,
    iterations: usize,
    least: usize,
    most: usize,
}

impl Forecast {
    const TRIAL_ITERATIONS: usize = 4;
    /// If iterations differ in size, later ones may be smaller, as in a triangular array. The
    /// estimate must then exceed the limit by this factor.
    const SAFETY_FACTOR: usize = 4;

    pub fn new(budget: &Budget) -> Forecast {
        let cells = budget.cells;
        Forecast {
            cells_at_start: cells,
            cells_at_iteration: cells,
            iterations: 0,
            least: usize::MAX,
            most: 0,
        }
    }

    #[inline]
    pub fn end_iteration(
        &mut self,
        budget: &Budget,
        iterations_left: usize,
        span: Span,
    ) -> Outcome<()> {
        let made = budget.cells - std::mem::replace(&mut self.cells_at_iteration, budget.cells);
        // The first iteration is left out, since it may also make cells that all of them share.
        if self.iterations > 0 {
            (self.least, self.most) = (self.least.min(made), self.most.max(made));
        }
        self.iterations += 1;
        if self.iterations < Forecast::TRIAL_ITERATIONS
            || budget.cells - self.cells_at_start < FORECAST_CELLS
        {
            return Ok(());
        }
        let total = budget.cells.saturating_add(self.least.saturating_mul(iterations_left));
        let margin = if self.least == self.most { 1 } else { Forecast::SAFETY_FACTOR };
        at_most((total / margin) as u64, MAX_ELABORATED_CELLS, "cells", span).map_err(|problem| {
            problem.help(format!("at the pace of this loop's turns so far, it comes to {total}"))
        })
    }
}

#[cold]
fn too_deep(span: Span) -> Diagnostic {
    error(
        span,
        format!("expressions, blocks and calls are nested more than {MAX_DEPTH} levels deep"),
    )
    .help("does a recursion lack a case that ends it?")
}

pub fn check_locals(count: usize, span: Span) -> Outcome<()> {
    at_most(count as u64, MAX_LOCALS, "names in use at once", span)
}
