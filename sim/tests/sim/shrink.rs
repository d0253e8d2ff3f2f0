//! Makes a failing circuit small enough to read.

use std::sync::Arc;

use netsim_cells::{DelayModel, Logic, Primitive, Register, Timing, TimingCheck, TimingRule, pin};

use crate::circuit::{Circuit, Part, delay};
use crate::facts::What;
use crate::product::{self, Setup};

struct Shrinker<'a> {
    best: Circuit,
    fails: &'a dyn Fn(&Circuit) -> bool,
}

pub fn shrink(circuit: &Circuit, suspect: usize, fails: &dyn Fn(&Circuit) -> bool) -> Circuit {
    let mut shrinker = Shrinker { best: circuit.clone(), fails };
    shrinker.attempt(|circuit| isolate(circuit, suspect));
    loop {
        let before = shrinker.best.clone();
        shrinker.shorten();
        shrinker.drop_parts();
        shrinker.drop_each(|circuit| &mut circuit.faults);
        shrinker.drop_each(|circuit| &mut circuit.drifts);
        shrinker.drop_each(|circuit| &mut circuit.stimulus);
        (0..shrinker.best.parts.len()).for_each(|index| shrinker.simplify(index));
        if shrinker.best == before {
            return before;
        }
    }
}

impl Shrinker<'_> {
    fn attempt(&mut self, edit: impl FnOnce(&mut Circuit)) -> bool {
        let mut next = self.best.clone();
        edit(&mut next);
        let Circuit { parts, faults, .. } = &mut next;
        faults.retain(|fault| {
            let reads =
                |part: usize| parts[part].pins.iter().flatten().any(|w| w.from == fault.net);
            fault.into.is_none_or(reads)
        });
        let is_better = next != self.best && (self.fails)(&next);
        if is_better {
            self.best = next;
        }
        is_better
    }

    fn shorten(&mut self) {
        for cut in (0..12).rev().map(|power| 1 << power) {
            self.attempt(|circuit| {
                circuit.end = circuit.end.saturating_sub(cut).max(1);
                circuit.stimulus.retain(|(time, _, _)| *time < circuit.end);
            });
        }
    }

    fn drop_each<T>(&mut self, list: impl Fn(&mut Circuit) -> &mut Vec<T>) {
        for size in [256, 32, 4, 2, 1] {
            for start in (0..list(&mut self.best).len()).step_by(size).rev() {
                self.attempt(|circuit| {
                    let list = list(circuit);
                    list.drain(start..list.len().min(start + size));
                });
            }
        }
    }

    /// Removes each part, or else puts an input that plays its waveform in its place.
    fn drop_parts(&mut self) {
        for size in [128, 32, 8] {
            for start in (1..self.best.parts.len()).step_by(size).rev() {
                let end = self.best.parts.len().min(start + size);
                self.attempt(|circuit| (start..end).rev().for_each(|index| remove(circuit, index)));
            }
        }
        for index in (0..self.best.parts.len()).rev() {
            if self.best.parts.len() > 1 && !self.attempt(|circuit| remove(circuit, index)) {
                self.attempt(|circuit| replay(circuit, index));
            }
        }
    }

    fn simplify(&mut self, index: usize) {
        let mut edit = |edit: &dyn Fn(&mut Part)| self.attempt(|it| edit(&mut it.parts[index]));
        edit(&|part| part.scope = 0);
        edit(&|part| {
            if let Primitive::FlipFlop(register) | Primitive::Latch(register) = &mut part.primitive
            {
                *register = Register::PLAIN;
            }
        });
        for pin in 0..pin::MAX_CHECKED + 3 {
            edit(&|part| part.pins.iter_mut().skip(pin).take(1).for_each(|wire| *wire = None));
            edit(&|part| {
                part.pins.iter_mut().skip(pin).take(1).flatten().for_each(|w| w.delays = [0; 2])
            });
            edit(&|part| {
                part.pins.iter_mut().skip(pin).take(1).flatten().for_each(|w| w.inverted = false)
            });
        }
        let mut timing =
            |change: &dyn Fn(&mut Timing)| edit(&|part| change(Arc::make_mut(&mut part.timing)));
        timing(&|timing| timing.model = DelayModel::Inertial);
        timing(&|timing| (timing.unknown, timing.delay.off) = (None, None));
        timing(&|timing| timing.meta = None);
        timing(&|timing| timing.delay = delay([5; 2]));
        for entry in (0..12).rev() {
            timing(&|timing| _ = timing.paths.extract_if(.., nth(entry)).count());
            timing(&|timing| {
                timing.paths.iter_mut().skip(entry).take(1).for_each(|p| p.condition = None)
            });
            timing(&|timing| {
                edit_checks(timing, |checks| _ = checks.extract_if(.., nth(entry)).count())
            });
            timing(&|timing| {
                edit_checks(timing, |checks| checks.iter_mut().skip(entry).take(1).for_each(always))
            });
        }
    }
}

fn nth<T>(wanted: usize) -> impl FnMut(&mut T) -> bool {
    let mut indices = 0..;
    move |_| indices.next() == Some(wanted)
}

fn edit_checks(timing: &mut Timing, edit: impl FnOnce(&mut Vec<TimingCheck>)) {
    let mut checks = timing.checks.as_deref().unwrap_or_default().to_vec();
    edit(&mut checks);
    timing.checks = (!checks.is_empty()).then(|| checks.into());
}

fn always(check: &mut TimingCheck) {
    (check.event.condition, check.conditions) = Default::default();
    if let TimingRule::SetupHold { clock, .. } = &mut check.rule {
        clock.condition = None;
    }
}

fn remove(circuit: &mut Circuit, index: usize) {
    let renumber = |part: &mut usize| *part -= usize::from(*part > index);
    circuit.parts.remove(index);
    for pin in circuit.parts.iter_mut().flat_map(|part| &mut part.pins) {
        pin.take_if(|wire| wire.from.0 == index);
        pin.iter_mut().for_each(|wire| renumber(&mut wire.from.0));
    }
    circuit.stimulus.retain(|(_, part, _)| *part != index);
    circuit.stimulus.iter_mut().for_each(|(_, part, _)| renumber(part));
    circuit.faults.retain(|fault| fault.net.0 != index && fault.into != Some(index));
    for fault in &mut circuit.faults {
        fault.into.iter_mut().chain([&mut fault.net.0]).for_each(renumber);
    }
}

/// Leaves only one part, and inputs that play what it read.
fn isolate(circuit: &mut Circuit, index: usize) {
    let drivers = Vec::from_iter(circuit.parts[index].pins.iter().flatten().map(|it| it.from.0));
    drivers.iter().filter(|it| **it != index).for_each(|driver| replay(circuit, *driver));
    let others = (0..circuit.parts.len()).rev().filter(|it| *it != index && !drivers.contains(it));
    others.for_each(|other| remove(circuit, other));
}

fn replay(circuit: &mut Circuit, index: usize) {
    if matches!(circuit.parts[index].primitive, Primitive::Input | Primitive::Mutex) {
        return;
    }
    let mut init = Logic::X;
    for fact in product::run(circuit, &Setup::of(circuit)).iter().filter(|fact| fact.part == index)
    {
        match (fact.time, &fact.what) {
            (0, What::Value(_, value)) => init = *value,
            (time, What::Value(_, value)) => circuit.stimulus.push((time, index, *value)),
            _ => {}
        }
    }
    circuit.stimulus.sort_by_key(|(time, _, _)| *time);
    circuit.faults.retain(|fault| fault.net.0 != index || fault.into.is_some());
    let part = &mut circuit.parts[index];
    (part.primitive, part.init) = (Primitive::Input, Some(init));
    (part.pins, part.timing) = Default::default();
}
