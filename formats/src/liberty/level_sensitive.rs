//! Finds the latch, C-element or set/reset latch that a table of levels describes.
//!
//! A latch can stand for any such table, but it would be wrong near its edges: the input that
//! closes it could also move its data.

use netsim_cells::Logic;

use crate::common::formula::Formula;
use crate::common::model::{Register, Storage};
use crate::common::module::Net;

/// The most inputs that a table can have.
pub(super) const MAX_INPUTS: usize = 8;

/// An input, and its active level.
type Literal = (usize, bool);

/// What a `latch` group really is, if its data depends on its enable or its state, or if its set and
/// reset alone make a C-element.
pub(super) fn disguised(latch: &Register) -> Option<Register> {
    let Register { state, set, reset, when_both, storage } = latch;
    let Storage::Clocked { is_latch: true, clock, data } = storage else { return None };
    let (held, enables) = (Formula::Net(*state), clock.support());
    let both = match when_both {
        None => held.clone(),
        Some(value) if value.is_definite() => Formula::Constant(*value == Logic::One),
        Some(_) if (set.clone() & reset.clone()).support().is_empty() => Formula::FALSE,
        Some(_) => return None,
    };
    let passed = clock.clone().select(held, data.clone());
    let next = reset.clone().select(set.clone() | passed, set.clone() & both);
    let is_entangled = data.support().iter().any(|net| net == state || enables.contains(net));
    from_next_state(&next, *state).filter(|found| {
        is_entangled || matches!(&found.storage, Storage::CElement(inputs) if !inputs.is_empty())
    })
}

/// The storage whose state follows `next`, unless that has too many inputs or can oscillate.
pub(super) fn from_next_state(next: &Formula, state: Net) -> Option<Register> {
    let inputs: Vec<Net> = next.support().into_iter().filter(|net| *net != state).collect();
    let table =
        next.table(&[&[state], &inputs[..]].concat()).filter(|_| inputs.len() <= MAX_INPUTS)?;
    let forced = (0..1 << inputs.len()).map(|levels: usize| {
        let [from_low, from_high] = [0, 1].map(|state| table.row(levels << 1 | state));
        (from_low <= from_high).then_some((from_low == from_high).then_some(from_low))
    });
    let forced: Vec<Option<bool>> = forced.collect::<Option<_>>()?;
    let inputs: Vec<Formula> = inputs.into_iter().map(Formula::Net).collect();
    Some(register(&inputs, &forced, state))
}

/// `forced` gives, for each combination of levels, the state that it forces, if any. Bit i of its
/// index is input i.
pub(super) fn register(inputs: &[Formula], forced: &[Option<bool>], state: Net) -> Register {
    let formula = |(input, level): &Literal| inputs[*input].clone().inverted_if(!level);
    let any = |literals: &[Literal]| {
        literals.iter().fold(Formula::FALSE, |any, each| any | formula(each))
    };
    let overrides = Overrides::find(inputs.len(), forced);
    let [reset, set] = [&overrides.resets, &overrides.sets].map(|literals| any(literals));
    // The table with set and reset out of the way, so that neither looks like an edge elsewhere.
    let free = |levels: usize| forced[overrides.released(levels)];
    let rows = 0..forced.len();
    let matters = |input: &usize, of: &dyn Fn(usize) -> Option<bool>| {
        rows.clone().any(|levels| of(levels) != of(levels ^ 1 << input))
    };
    let enables =
        (0..inputs.len()).filter(|input| matters(input, &|levels| free(levels).map(|_| true)));
    let enables = enables.fold(0, |mask, input| mask | 1 << input);
    if let Some(open) = rows.clone().find(|levels| free(*levels).is_some()) {
        let data = |levels: usize| free(levels & !enables | open & enables);
        if rows.clone().all(|levels| free(levels).is_none_or(|value| data(levels) == Some(value))) {
            let clock = Formula::from_rows(inputs, |levels| free(levels).is_some());
            let data = Formula::from_rows(inputs, |levels| data(levels) == Some(true));
            let storage = Storage::Clocked { is_latch: true, clock, data };
            return Register { state, set, reset, when_both: Some(overrides.when_both), storage };
        }
    }
    let reset = if overrides.when_both == Logic::One { reset & !set.clone() } else { reset };
    let used: Vec<usize> = (0..inputs.len()).filter(|input| matters(input, &free)).collect();
    let mask = used.iter().fold(0, |mask, input| mask | 1 << input);
    let agreed = |high: usize, levels: usize| match (levels ^ high) & mask {
        0 => Some(true),
        differing => (differing == mask).then_some(false),
    };
    let high = rows.clone().find(|levels| free(*levels) == Some(true));
    match high.filter(|high| rows.clone().all(|levels| free(levels) == agreed(*high, levels))) {
        Some(high) => {
            let literals = used.iter().map(|input| formula(&(*input, high >> input & 1 == 1)));
            Register::new(state, set, reset, Storage::CElement(literals.collect()))
        }
        None => {
            let [down, up] = [false, true]
                .map(|to| Formula::from_rows(inputs, |levels| free(levels) == Some(to)));
            let reset = reset | down & !set.clone();
            Register::new(state, set | up, reset, Storage::CElement(Vec::new()))
        }
    }
}

/// The inputs that set or reset the state by themselves.
struct Overrides {
    resets: Vec<Literal>,
    sets: Vec<Literal>,
    when_both: Logic,
}

impl Overrides {
    fn find(inputs: usize, forced: &[Option<bool>]) -> Overrides {
        let mut found = Overrides { resets: Vec::new(), sets: Vec::new(), when_both: Logic::Zero };
        found.resets = found.forcing(false, inputs, forced);
        found.sets = found.forcing(true, inputs, forced);
        if found.resets.is_empty() && !found.sets.is_empty() {
            found.resets = found.forcing(false, inputs, forced);
            found.when_both = Logic::One;
        }
        found
    }

    /// The further inputs that force `value` whenever none of those found so far is active.
    fn forcing(&self, value: bool, inputs: usize, forced: &[Option<bool>]) -> Vec<Literal> {
        let forces = |(input, level): &Literal| {
            let rows = (0..forced.len()).filter(|levels| (levels >> input & 1 == 1) == *level);
            let mut rows = rows.filter(|levels| self.released(*levels) == *levels).peekable();
            rows.peek().is_some() && rows.all(|levels| forced[levels] == Some(value))
        };
        (0..inputs).flat_map(|input| [(input, false), (input, true)]).filter(forces).collect()
    }

    /// These levels, with every set and reset inactive.
    fn released(&self, levels: usize) -> usize {
        let literals = self.resets.iter().chain(&self.sets);
        literals.fold(levels, |levels, (input, level)| {
            levels & !(1 << input) | usize::from(!level) << input
        })
    }
}
