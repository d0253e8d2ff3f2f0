//! Spreads the pin-to-pin delays of a library cell over the primitives that it is made of.

use netsim_cells::{Delay, Edge, Logic, PathDelay, Primitive, Time, Timing, TruthTable, pin};

use super::plan::{Part, Plan, Route, Sense};
use crate::common::formula::Formula;
use crate::common::model::Arc;
use crate::common::module::{Literal, Net};
use crate::common::truth_table::{Operator, Rows, tabulate};

const TRISTATE_ENABLE: usize = 0;
const TRISTATE_DATA: usize = 1;

/// A gate that stands between a register and an output pin.
struct OutputGate {
    register: usize,
    gate: usize,
    route: Route,
    /// The full delays from the register's pins to the output pin. Rise and fall are those of the
    /// register's state.
    paths: Vec<PathDelay>,
}

/// The delays of each part of a plan.
pub(super) fn timings(plan: &Plan, arcs: &[Arc]) -> Vec<Timing> {
    let mut paths: Vec<Vec<PathDelay>> = vec![Vec::new(); plan.parts.len()];
    let mut output_gates: Vec<OutputGate> = Vec::new();
    for arc in arcs {
        let Some(gate) = plan.driver(arc.to) else { continue };
        let part = &plan.parts[gate];
        let is_relevant =
            |route: &Route| part.primitive.is_storage() || depends_on(part, route.pin);
        let routes: Vec<Route> =
            plan.routes(part, arc.from).into_iter().filter(is_relevant).collect();
        routes.iter().for_each(|route| add_arc(&mut paths[gate], part, *route, arc));
        let registers =
            plan.parts.iter().enumerate().filter(|(_, part)| part.primitive.is_storage());
        for (register, storage) in
            registers.filter(|(register, _)| routes.is_empty() && *register != gate)
        {
            let Some(&route) = plan.routes(part, storage.output).first() else { continue };
            let known =
                output_gates.iter().position(|each| (each.register, each.gate) == (register, gate));
            let index = known.unwrap_or_else(|| {
                output_gates.push(OutputGate { register, gate, route, paths: Vec::new() });
                output_gates.len() - 1
            });
            let mut inner = Arc { condition: None, ..arc.clone() };
            if route.sense.then(part.senses[route.pin]) == Sense::Negative {
                inner.delays.swap(0, 1);
            }
            for route in plan.routes(storage, arc.from) {
                add_arc(&mut output_gates[index].paths, storage, route, &inner);
            }
        }
    }
    // A register takes the least delay to any of its outputs, and each output gate adds the rest.
    for output_gate in &output_gates {
        output_gate
            .paths
            .iter()
            .for_each(|path| add_path(&mut paths[output_gate.register], path.clone(), Ord::min));
    }
    for output_gate in &output_gates {
        let rest = remainders(plan, output_gate, &paths[output_gate.register]);
        paths[output_gate.gate].extend(rest);
    }
    for (register, part) in plan.parts.iter().enumerate() {
        // An echo outlasts any change of the state that set or reset causes.
        let own = paths[register].iter().filter(|path| (path.pin as usize) < pin::CLOCK);
        let longest = own.flat_map(|path| [path.rise, path.fall]).flatten().max();
        let fall = longest.map(|delay| delay.saturating_add(Time::from_ps(1)));
        for echo in part.echoes.into_iter().flatten() {
            paths[echo].push(PathDelay { rise: Some(Time::ZERO), fall, ..PathDelay::default() });
        }
    }
    plan.parts.iter().zip(paths).map(|(part, paths)| timing(part, paths)).collect()
}

/// Whether a pin of a gate can change its output.
fn depends_on(part: &Part, pin: usize) -> bool {
    let Primitive::Gate(netsim_cells::Function::Table(table)) = &part.primitive else {
        return true;
    };
    (0..1 << table.inputs()).any(|row| table.row(row) != table.row(row ^ 1 << pin))
}

pub(super) fn time(fs: i64) -> Time {
    Time::from_fs(fs.max(0) as u64)
}

fn add_arc(paths: &mut Vec<PathDelay>, part: &Part, route: Route, arc: &Arc) {
    let [rise, fall, off_from_low, on_to_high, off_from_high, on_to_low] =
        arc.delays.map(|fs| fs.map(time));
    let condition = arc.condition.as_deref().and_then(|condition| table_over_pins(part, condition));
    let mut path = PathDelay { pin: route.pin as u32, condition, ..PathDelay::default() };
    let can = |effect| route.sense.allows(arc.edge, effect);
    if part.primitive == Primitive::Tristate && route.pin == TRISTATE_ENABLE {
        if can(Edge::Rise) {
            (path.rise, path.fall) = (on_to_high, on_to_low);
        }
        if can(Edge::Fall) {
            path.off = off_from_low.into_iter().chain(off_from_high).min();
            let levels = [off_from_low, off_from_high].into_iter().zip([false, true]);
            for (off, level) in
                levels.filter(|_| off_from_low != off_from_high && path.condition.is_none())
            {
                let condition =
                    part.pins[TRISTATE_DATA].and_then(|data| when(part, data.inverted_if(!level)));
                add_path(
                    paths,
                    PathDelay { pin: path.pin, condition, off, ..PathDelay::default() },
                    Ord::max,
                );
            }
        }
    } else if part.primitive.register().is_some() && route.pin == pin::CLOCK {
        if can(Edge::Rise) {
            (path.rise, path.fall) = (rise, fall);
        }
    } else {
        let sense = route.sense.then(part.senses[route.pin]);
        path.edge = arc.edge.filter(|_| sense == Sense::Either && route.is_straight);
        path.rise = rise.filter(|_| sense.allows(arc.edge, Edge::Rise));
        path.fall = fall.filter(|_| sense.allows(arc.edge, Edge::Fall));
    }
    add_path(paths, path, Ord::max);
}

/// Adds a path. If one with the same pin, edge and condition exists, `pick` chooses between their
/// delays.
fn add_path(paths: &mut Vec<PathDelay>, path: PathDelay, pick: fn(Time, Time) -> Time) {
    let merged = |a: Option<Time>, b: Option<Time>| a.into_iter().chain(b).reduce(pick);
    let is_same_case = |known: &&mut PathDelay| {
        (known.pin, known.edge, &known.condition) == (path.pin, path.edge, &path.condition)
    };
    match paths.iter_mut().find(is_same_case) {
        Some(known) => {
            (known.rise, known.fall) =
                (merged(known.rise, path.rise), merged(known.fall, path.fall));
            known.off = merged(known.off, path.off);
        }
        None if path.rise.or(path.fall).or(path.off).is_some() => paths.push(path),
        None => {}
    }
}

/// A condition as a table over the pins of a part. A row is 1 if some levels of the other nets make
/// the condition true. It is `None` if every row is 1, or if the nets are too many.
pub(super) fn table_over_pins(part: &Part, condition: &Formula) -> Option<TruthTable> {
    let pin_of = |net: Net| part.pin_of(net);
    let unseen: Vec<Net> =
        condition.nets().into_iter().filter(|net| pin_of(*net).is_none()).collect();
    if unseen.len() + part.pins.len() > TruthTable::MAX_INPUTS {
        return None;
    }
    let table = tabulate(part.pins.len(), |block| {
        let with_guess = |guess: usize| {
            condition.rows(&|net| match pin_of(net) {
                Some(pin) => block.input(pin),
                None => {
                    Rows::constant(unseen.binary_search(&net).is_ok_and(|i| guess >> i & 1 == 1))
                }
            })
        };
        Operator::Or.apply((0..1 << unseen.len()).map(with_guess))
    });
    table.filter(|table| (0..1 << table.inputs()).any(|row| !table.row(row)))
}

fn when(part: &Part, literal: Literal) -> Option<TruthTable> {
    table_over_pins(part, &Formula::Net(literal.net()).inverted_if(literal.is_inverted()))
}

/// What holds while a register's state goes to `level` because of its set or reset pin: either the pin
/// was asserted, or it was released while the other was asserted too.
fn is_cause(plan: &Plan, register: &Part, pin: usize, level: bool) -> Option<Formula> {
    let echo = |pin: usize| register.echoes[pin].map(|echo| Formula::Net(plan.parts[echo].output));
    let (own, other) = (echo(pin)?, echo(1 - pin).unwrap_or(Formula::FALSE));
    let when_both = register.primitive.register().map_or(Some(Logic::Zero), |it| it.when_both);
    Some(match (level == (pin == pin::SET), when_both == Some(level.into())) {
        (true, true) => own,
        (true, false) => own & !other,
        (false, is_other_winning) => own & other & Formula::Constant(!is_other_winning),
    })
}

/// The delays that an output gate adds to those of its register, to make up the full ones.
fn remainders(plan: &Plan, output_gate: &OutputGate, taken: &[PathDelay]) -> Vec<PathDelay> {
    let (storage, gate) = (&plan.parts[output_gate.register], &plan.parts[output_gate.gate]);
    let is_negative =
        output_gate.route.sense.then(gate.senses[output_gate.route.pin]) == Sense::Negative;
    let remainder = |whole: &PathDelay, level: bool| {
        let first = taken.iter().find(|path| (path.pin, path.edge) == (whole.pin, whole.edge))?;
        let condition = match whole.pin as usize {
            pin::CLOCK => None,
            pin::DATA.. => return None,
            // The only output of a register adds nothing.
            _ if storage.echoes == [None; 2] => None,
            pin => Some(table_over_pins(gate, &is_cause(plan, storage, pin, level)?)?),
        };
        let to_level = |path: &PathDelay| if level { path.rise } else { path.fall };
        let rest = Some(to_level(whole)?.saturating_sub(to_level(first)?));
        let (rise, fall) = if level == is_negative { (None, rest) } else { (rest, None) };
        let pin = output_gate.route.pin as u32;
        Some(PathDelay { pin, condition, rise, fall, ..PathDelay::default() })
    };
    let both = |whole| [false, true].map(|level| remainder(whole, level));
    output_gate.paths.iter().flat_map(both).flatten().collect()
}

/// The timing of a part. Its default delay is the longest of its paths, and if they all equal that,
/// they are dropped.
fn timing(part: &Part, mut paths: Vec<PathDelay>) -> Timing {
    let longest = |of: fn(&PathDelay) -> Option<Time>| paths.iter().filter_map(of).max();
    let (rise, fall, off) =
        (longest(|path| path.rise), longest(|path| path.fall), longest(|path| path.off));
    let delay = Delay {
        rise: rise.or(fall).unwrap_or_default().into(),
        fall: fall.or(rise).unwrap_or_default().into(),
        off,
    };
    let agrees = |own: Option<Time>, all: Option<Time>| own.is_none() || own == all;
    if paths
        .iter()
        .all(|path| agrees(path.rise, rise) && agrees(path.fall, fall) && agrees(path.off, off))
    {
        paths.clear();
    }
    paths.retain(|path| part.pins[path.pin as usize].is_some());
    paths.shrink_to_fit();
    Timing { paths, ..delay.into() }
}
