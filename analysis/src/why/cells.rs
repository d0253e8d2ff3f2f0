//! Queries about one cell in a replayed run: the past values of its pins, and the output that they
//! imply.

use netsim_cells::storage::SetReset;
use netsim_cells::{DelayModel, Edge, Function, Logic, Primitive, Ticks, pin};
use netsim_netlist::{Cell, CellId, NetId};
use netsim_run::Halt;

use super::Tracer;
use super::delays::Stage;
use super::history::Step;
use super::wires::Route;

/// How many changes of a cell's pins are searched for the one that switched its output.
const MAX_LOOKBACK: usize = 100_000;

/// The cell that drives a net, with the wiring of its pins.
pub(super) struct CellView<'a> {
    pub(super) id: CellId,
    pub(super) cell: &'a Cell,
    /// The index of the output that drives the net.
    pub(super) output: usize,
    /// That output, before any saboteur in the net.
    pub(super) stage: Stage,
    pub(super) routes: Vec<Option<Route>>,
}

/// The values of a cell's pins before and after an instant at which some of them changed.
pub(super) struct PinChange {
    pub(super) time: Ticks,
    pub(super) before: Vec<Logic>,
    pub(super) after: Vec<Logic>,
}

impl CellView<'_> {
    pub(super) fn is_clocked(&self) -> bool {
        self.cell.primitive.register().is_some()
    }

    /// The output that these pin values give, if it is `held` beforehand. A flip-flop's clock is
    /// ignored.
    pub(super) fn output_for(&self, pins: &[Logic], held: Logic) -> Logic {
        match &self.cell.primitive {
            Primitive::Gate(function) => function.eval(pins),
            Primitive::Tristate => netsim_cells::tristate(pins[0], pins[1]),
            Primitive::Bus => netsim_cells::resolve_bus(pins.iter().copied()),
            Primitive::FlipFlop(register) => register.overridden(pins, held, held),
            Primitive::Latch(register) => register.overridden(
                pins,
                held,
                Function::Mux.eval(&[pins[pin::CLOCK], held, self.next_state(pins, held)]),
            ),
            Primitive::CElement | Primitive::SrLatch => {
                SetReset::of(pins).target(held).unwrap_or(held)
            }
            _ => held,
        }
    }
}

impl PinChange {
    pub(super) fn has_changed(&self, pin: usize) -> bool {
        self.before[pin] != self.after[pin]
    }

    /// Whether the clock rose, or may have.
    pub(super) fn is_edge(&self) -> bool {
        Edge::Rise.matches(self.before[pin::CLOCK], self.after[pin::CLOCK])
    }
}

/// The values that some steps lead to.
pub(super) fn values(steps: &[Step]) -> Vec<Logic> {
    steps.iter().map(|step| step.to).collect()
}

/// Whether neither set nor reset is active.
pub(super) fn no_set_or_reset(pins: &[Logic]) -> bool {
    pins[..pin::CLOCK] == [Logic::Zero; 2]
}

/// The one of set and reset that is active, if either is.
pub(super) fn overriding_pin(pins: &[Logic]) -> Option<usize> {
    [pin::RESET, pin::SET].into_iter().find(|pin| pins[*pin] != Logic::Zero)
}

impl<'a> Tracer<'a> {
    /// The driver of a net.
    pub(super) fn view(&self, net: NetId) -> CellView<'a> {
        let driver = self.netlist.driver(net);
        let (id, output) = (driver.cell, usize::from(driver.output));
        let (cell, node) = (self.netlist.cell(id), self.node(net));
        let node = self.compiled.layout().saboteur_input(node).unwrap_or(node);
        let is_gate = matches!(cell.primitive, Primitive::Gate(_));
        let model = if is_gate { cell.timing.model } else { DelayModel::Inertial };
        CellView { id, cell, output, stage: Stage { node, model }, routes: self.routes(id) }
    }

    /// The last step of one pin at or before `time`, after any inversion.
    pub(super) fn pin_step(
        &mut self,
        view: &CellView,
        pin: usize,
        time: Ticks,
    ) -> Result<Step, Halt> {
        let Some(route) = view.routes[pin] else {
            return Ok(Step { to: Logic::Zero, ..Step::default() });
        };
        let step = self.history.step(route.end, time)?;
        Ok(if route.inverted { Step { from: !step.from, to: !step.to, ..step } } else { step })
    }

    pub(super) fn pin_steps(&mut self, view: &CellView, time: Ticks) -> Result<Vec<Step>, Halt> {
        (0..view.routes.len()).map(|pin| self.pin_step(view, pin, time)).collect()
    }

    /// The last change of a cell's pins in `since..=time` for which `accepts` is true.
    pub(super) fn last_pin_change(
        &mut self,
        view: &CellView,
        (since, mut time): (Ticks, Ticks),
        mut accepts: impl FnMut(&PinChange) -> bool,
    ) -> Result<Option<PinChange>, Halt> {
        for _ in 0..MAX_LOOKBACK {
            let steps = self.pin_steps(view, time)?;
            time = steps.iter().map(|step| step.time).max().unwrap_or(0);
            if time < since.max(1) {
                break;
            }
            let before =
                steps.iter().map(|step| if step.time == time { step.from } else { step.to });
            let after = values(&steps);
            let change = PinChange { time, before: before.collect(), after };
            if accepts(&change) {
                return Ok(Some(change));
            }
            time -= 1;
        }
        Ok(None)
    }

    /// The last time, at or before `time`, that the clock changed to `level`.
    pub(super) fn last_edge(
        &mut self,
        view: &CellView,
        level: Logic,
        time: Ticks,
    ) -> Result<Option<Ticks>, Halt> {
        let mut step = self.pin_step(view, pin::CLOCK, time)?;
        while step.is_change && step.to != level {
            step = self.pin_step(view, pin::CLOCK, step.time - 1)?;
        }
        Ok(step.is_change.then_some(step.time))
    }

    /// The time whose pins a cell shows at `time`.
    pub(super) fn pin_time(&mut self, view: &CellView, time: Ticks) -> Result<Ticks, Halt> {
        if !view.cell.primitive.is_storage() {
            return self.input_time(view.stage, time);
        }
        // The time that its last change took is no guide: it can include a resolution time.
        let value = self.history.step(view.stage.node, time)?.to;
        self.before_delay(view.stage, time, self.compiled.least_delay(view.stage.node, value))
    }

    /// The last time, at or before `time`, that a cell's pins gave `value`.
    pub(super) fn last_giving(
        &mut self,
        view: &CellView,
        value: Logic,
        time: Ticks,
    ) -> Result<Option<Ticks>, Halt> {
        let gives = |pins: &[Logic]| view.output_for(pins, value) == value;
        if gives(&values(&self.pin_steps(view, time)?)) {
            return Ok(Some(time));
        }
        let change = self.last_pin_change(view, (0, time), |change| gives(&change.before))?;
        Ok(change.map(|change| change.time - 1))
    }
}
