//! A cell seen from outside: the history of its pins, and what they call for.

use netsim_cells::storage::{SetReset, overridden};
use netsim_cells::{DelayModel, Edge, Function, Logic, Primitive, Ticks, Time, pin};
use netsim_netlist::{Cell, CellId, NetId};

use super::Tracer;
use super::history::Step;
use super::wires::Route;
use netsim_run::Halt;

/// How many changes of its pins are searched for the one that moved a cell.
const MOST_LOOKS: usize = 100_000;

pub(super) struct View<'a> {
    pub(super) id: CellId,
    pub(super) cell: &'a Cell,
    /// Which of its outputs is in question.
    pub(super) output: usize,
    pub(super) routes: Vec<Option<Route<'a>>>,
}

/// A cell's pins around an instant at which some of them changed.
pub(super) struct Moment {
    pub(super) time: Ticks,
    pub(super) before: Vec<Logic>,
    pub(super) after: Vec<Logic>,
}

impl View<'_> {
    pub(super) fn is_clocked(&self) -> bool {
        matches!(self.cell.primitive, Primitive::FlipFlop | Primitive::Latch)
    }

    /// The output that these pins call for, if it is now `held`. A flip-flop's clock is ignored.
    pub(super) fn answer(&self, pins: &[Logic], held: Logic) -> Logic {
        match &self.cell.primitive {
            Primitive::Gate(function) => function.eval(pins),
            Primitive::Tristate => netsim_cells::tristate(pins[0], pins[1]),
            Primitive::Bus => netsim_cells::resolve_bus(pins.iter().copied()),
            Primitive::FlipFlop => overridden(pins, held),
            Primitive::Latch => {
                overridden(pins, Function::Mux.eval(&[pins[pin::CLOCK], held, pins[pin::DATA]]))
            }
            Primitive::CElement | Primitive::SrLatch => {
                SetReset::of(pins).target(held).unwrap_or(held)
            }
            _ => held,
        }
    }
}

impl Moment {
    pub(super) fn has_changed(&self, pin: usize) -> bool {
        self.before[pin] != self.after[pin]
    }

    /// Whether the clock rose, or may have.
    pub(super) fn is_edge(&self) -> bool {
        Edge::Rise.matches(self.before[pin::CLOCK], self.after[pin::CLOCK])
    }
}

/// Whether neither set nor reset is active.
pub(super) fn is_free(pins: &[Logic]) -> bool {
    pins[..pin::CLOCK] == [Logic::Zero; 2]
}

impl<'a> Tracer<'a> {
    /// The driver of a net.
    pub(super) fn view(&self, net: NetId) -> View<'a> {
        let driver = self.netlist.driver(net);
        let (id, output) = (driver.cell, usize::from(driver.output));
        View { id, cell: self.netlist.cell(id), output, routes: self.routes(id) }
    }

    /// The last step of one pin by `time`, after any inversion.
    pub(super) fn pin_step(&mut self, view: &View, pin: usize, time: Ticks) -> Result<Step, Halt> {
        let Some(route) = view.routes[pin] else {
            return Ok(Step { to: Logic::Zero, ..Step::default() });
        };
        let step = self.history.step(route.end, time)?;
        Ok(if route.inverted { Step { from: !step.from, to: !step.to, ..step } } else { step })
    }

    pub(super) fn pin_steps(&mut self, view: &View, time: Ticks) -> Result<Vec<Step>, Halt> {
        (0..view.routes.len()).map(|pin| self.pin_step(view, pin, time)).collect()
    }

    /// The last moment in `since..=time` that `accepts` takes.
    pub(super) fn last_moment(
        &mut self,
        view: &View,
        (since, mut time): (Ticks, Ticks),
        mut accepts: impl FnMut(&Moment) -> bool,
    ) -> Result<Option<Moment>, Halt> {
        for _ in 0..MOST_LOOKS {
            let steps = self.pin_steps(view, time)?;
            time = steps.iter().map(|step| step.time).max().unwrap_or(0);
            if time < since.max(1) {
                break;
            }
            let before =
                steps.iter().map(|step| if step.time == time { step.from } else { step.to });
            let after = steps.iter().map(|step| step.to).collect();
            let moment = Moment { time, before: before.collect(), after };
            if accepts(&moment) {
                return Ok(Some(moment));
            }
            time -= 1;
        }
        Ok(None)
    }

    /// When the clock last changed to `level` by `time`.
    pub(super) fn last_edge(
        &mut self,
        view: &View,
        level: Logic,
        time: Ticks,
    ) -> Result<Option<Ticks>, Halt> {
        let Some(route) = view.routes[pin::CLOCK] else { return Ok(None) };
        let step = self.step_to(route.end, if route.inverted { !level } else { level }, time)?;
        Ok(step.is_change().then_some(step.time))
    }

    /// The latest that a cell's pins can have led to its output being `value` at `time`.
    pub(super) fn before_delay(&self, view: &View, value: Logic, time: Ticks) -> Ticks {
        let Cell { timing, scope, .. } = view.cell;
        let paths = timing.paths.iter().flat_map(|path| [path.rise, path.fall, path.off]).flatten();
        let least = match timing.model {
            DelayModel::Involution { .. } => 0,
            _ => *self.bounds(&timing.delay, *scope, value).start(),
        };
        let by_path = paths.min().map(|least| *self.drifted(least, Time::MAX, *scope).start());
        // A cell whose paths hold all its delays has none of its own.
        let least = by_path
            .map_or(least, |path| if timing.delay.is_zero() { path } else { path.min(least) });
        let to_unknown = timing.unknown.filter(|_| value == Logic::X);
        let least = to_unknown.map_or(least, |delay| *self.drifted(delay, delay, *scope).start());
        time.saturating_sub(least)
    }
}
