//! Random stimuli, faults and drift.

use netsim_cells::{Logic, Primitive};
use netsim_netlist::bench::Effect;

use super::kinds::time;
use super::{CLOCK, DATA, Dice, RESETS, Style};
use crate::circuit::{Drift, Fault, OUTER_SCOPES, Part};

/// The time in which inputs change and faults strike.
pub const BUSY: u64 = 400;

/// An uneven clock, with bursts of data changes and releases around its edges.
pub fn stimulus(dice: &mut Dice, style: &Style) -> Vec<(u64, usize, Logic)> {
    let (bursts, resets) = (dice.pick(&[0.1, 0.3, 0.6]), dice.pick(&[0.03, 0.1, 0.25]));
    let mut toggles = Vec::new();
    let mut edge = dice.within(1..20);
    while edge < BUSY - 40 {
        toggles.push((edge, CLOCK));
        let near = |dice: &mut Dice| {
            let reach = dice.pick(&[1, 3, 8]);
            (edge + dice.within(0..2 * reach + 1)).saturating_sub(reach)
        };
        for input in DATA {
            let count = if dice.chance(bursts) { dice.pick(&[1, 1, 1, 2, 2, 3, 5]) } else { 0 };
            toggles.extend((0..count).map(|_| (near(dice), input)));
            toggles.extend(dice.maybe(0.15, |dice| (dice.within(1..BUSY), input)));
        }
        for input in RESETS {
            if dice.chance(resets) {
                let release = near(dice).max(2);
                let start = release.saturating_sub(dice.within(1..14)).max(1);
                toggles.extend([(start, input), (release, input)]);
            }
        }
        edge += if dice.chance(0.15) { dice.within(1..6) } else { dice.within(6..30) };
    }
    toggles.sort_unstable();
    let mut levels = [false; RESETS.end];
    let mut stimulus = Vec::new();
    for (time, input) in toggles {
        levels[input] ^= true;
        let time = time.max(1);
        if !style.unknowns.is_empty() && dice.chance(0.06) {
            stimulus.push((
                time.saturating_sub(dice.within(1..9)).max(1),
                input,
                dice.pick(&style.unknowns),
            ));
        }
        stimulus.push((time, input, levels[input].into()));
    }
    stimulus.sort_by_key(|(time, _, _)| *time);
    stimulus
}

pub fn faults(dice: &mut Dice, style: &Style, parts: &[Part]) -> Vec<Fault> {
    let mut faults = Vec::new();
    for _ in 0..1 + dice.below(3 + parts.len() / 10) {
        let reader = dice.below(parts.len());
        let part = &parts[reader];
        let holds_a_bit = part.primitive.is_storage() && part.primitive != Primitive::Mutex;
        let on_state = holds_a_bit && dice.chance(0.6);
        let wires = Vec::from_iter(part.pins.iter().flatten());
        let (net, into) = match on_state || wires.is_empty() {
            true => ((reader, 0), None),
            false => (dice.pick(&wires).from, dice.maybe(0.5, |_| reader)),
        };
        // Several in one place, so that they overlap.
        for _ in 0..1 + dice.below(6) {
            let duration = dice.maybe(0.7, |dice| time(dice, 1..60));
            let value = dice.pick(&[&[Logic::Zero, Logic::One], &style.unknowns[..]].concat());
            let effect = match dice.below(7) {
                0 if on_state && style.is_small => Effect::Scramble,
                _ if on_state => Effect::Flip,
                0..2 => Effect::Force { value, duration },
                2..4 => Effect::Pulse { duration: time(dice, 1..20) },
                4..6 => Effect::Slow { by: time(dice, 1..20), duration },
                _ => Effect::Release,
            };
            let time = if dice.chance(0.04) { 0 } else { dice.within(1..BUSY) };
            // The manual gives no order to faults that strike one place together.
            if !faults.iter().any(|other: &Fault| (other.time, other.net) == (time, net)) {
                faults.push(Fault { time, effect, net, into });
            }
        }
    }
    faults
}

/// With odd hundredths for bounds, no delay lands half way between two ticks.
pub fn drifts(dice: &mut Dice) -> Vec<Drift> {
    let drift = |dice: &mut Dice, scope| {
        let bounds = [(0.71, 0.71), (1.31, 1.31), (0.71, 1.31), (0.93, 1.07), (1.07, 1.53)];
        let (slowest, fastest) = dice.pick(&bounds);
        Drift { scope, slowest, fastest, steps: dice.chance(0.6), extreme: dice.chance(0.3) }
    };
    (0..OUTER_SCOPES.len()).filter_map(|scope| dice.maybe(0.5, |dice| drift(dice, scope))).collect()
}
