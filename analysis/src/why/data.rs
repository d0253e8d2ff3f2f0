//! The data of a flip-flop or latch, which in a scan or enable cell is a function of several pins.

use netsim_cells::{Logic, Register, Ticks, pin};
use netsim_run::Halt;

use super::Tracer;
use super::cells::{CellView, PinChange, values};
use super::history::Step;

const LEVELS: [Logic; 2] = [Logic::Zero, Logic::One];

impl CellView<'_> {
    /// What a flip-flop or latch that stores `held` would take from these pins.
    pub(super) fn next_state(&self, pins: &[Logic], held: Logic) -> Logic {
        let register = self.cell.primitive.register();
        register.map_or(held, |register| register.next(held, &pins[pin::DATA..]))
    }

    /// The data pins that the next state rests on, of which there is at least one. Selects and enables
    /// come last, so they are first only if they keep the old state or are themselves unknown.
    pub(super) fn deciding_data(&self, pins: &[Logic], held: Logic) -> Vec<usize> {
        let mut pins = pins.to_vec();
        let is_known = |state: &Logic| self.next_state(&pins, *state).is_definite();
        // Where the pins settle the result for either state, they must go on doing so. An enable that
        // is off then counts even if the data equals the state, or the state is X.
        let states = match LEVELS.iter().find(|state| !is_known(state)) {
            None => LEVELS,
            Some(state) => [if held.is_definite() { held } else { *state }; 2],
        };
        let results = |pins: &[Logic]| states.map(|state| self.next_state(pins, state));
        let wanted = results(&pins);
        let mut kept = Vec::from_iter((pin::DATA..pins.len()).rev());
        kept.sort_by_cached_key(|pin| self.is_select(*pin));
        kept.retain(|pin| {
            let level = pins[*pin];
            // A definite value must stand without the pin. An X or M must stand if the pin is definite.
            let trials: &[Logic] = match (wanted[0].is_definite(), level.is_definite()) {
                (true, _) => &[Logic::X],
                (false, true) => return false,
                (false, false) => &LEVELS,
            };
            let is_needless = trials.iter().any(|trial| {
                pins[*pin] = *trial;
                results(&pins) == wanted
            });
            if !is_needless {
                pins[*pin] = level;
            }
            !is_needless
        });
        kept.sort_by_cached_key(|pin| (self.is_select(*pin), *pin));
        if kept.is_empty() { vec![pin::DATA] } else { kept }
    }

    /// Whether a rise of a data pin can make the next state either rise or fall.
    fn is_select(&self, pin: usize) -> bool {
        let Some(register) = self.cell.primitive.register() else { return false };
        let (bit, next) = (2 << (pin - pin::DATA), |row: u32| register.next_state >> row & 1);
        let rows = 0..2 << (self.routes.len() - pin::DATA);
        let can_give = |pair| rows.clone().any(|row| (next(row & !bit), next(row | bit)) == pair);
        can_give((0, 1)) && can_give((1, 0))
    }
}

impl Tracer<'_> {
    /// The last step of a cell's data at or before `time`, if the cell stores `held`, and the pin that
    /// it came from.
    pub(super) fn data_step(
        &mut self,
        view: &CellView,
        held: Logic,
        time: Ticks,
    ) -> Result<(usize, Step), Halt> {
        if view.cell.primitive.register().is_some_and(Register::is_plain) {
            let step = self.pin_step(view, pin::DATA, time)?;
            return Ok((
                pin::DATA,
                Step { from: step.from.as_input(), to: step.to.as_input(), ..step },
            ));
        }
        let next = |pins: &[Logic]| view.next_state(pins, held);
        let matters = |change: &PinChange| next(&change.before) != next(&change.after);
        let Some(change) = self.last_pin_change(view, (0, time), matters)? else {
            let pins = values(&self.pin_steps(view, time)?);
            return Ok((
                view.deciding_data(&pins, held)[0],
                Step { to: next(&pins), ..Step::default() },
            ));
        };
        let (from, to) = (next(&change.before), next(&change.after));
        let deciding = view.deciding_data(&change.after, held);
        // An X or M that has been let through comes from its own pin, and not from the select.
        let is_source = |pin: &usize| change.has_changed(*pin) || !to.is_definite();
        let pin = deciding.iter().copied().find(is_source).unwrap_or(deciding[0]);
        Ok((pin, Step { time: change.time, from, to, is_change: true }))
    }
}
