//! Lays the delays between a cell's pins onto the primitives that stand for it.

use netsim_cells::{Delay, Edge, PathDelay, Primitive, Time, Timing, TruthTable, pin};

use super::plan::{Part, Plan, Route, Sense};
use crate::common::formula::Formula;
use crate::common::model::Arc;
use crate::common::module::{Literal, Net};
use crate::common::truth_table::{Operator, Rows, tabulate};

const TRISTATE_ENABLE: usize = 0;
const TRISTATE_DATA: usize = 1;

/// A gate that stands between a register and an output pin.
struct Follower {
    register: usize,
    gate: usize,
    route: Route,
    /// The whole delays to the output pin, by the register's pins and the way that its state turns.
    paths: Vec<PathDelay>,
}

pub(super) fn timings(plan: &Plan, arcs: &[Arc]) -> Vec<Timing> {
    let mut paths: Vec<Vec<PathDelay>> = vec![Vec::new(); plan.parts.len()];
    let mut followers: Vec<Follower> = Vec::new();
    for arc in arcs {
        let Some(gate) = plan.driver(arc.to) else { continue };
        let part = &plan.parts[gate];
        let is_swayed = |route: &Route| part.primitive.is_storage() || sways(part, route.pin);
        let routes: Vec<Route> =
            plan.routes(part, arc.from).into_iter().filter(is_swayed).collect();
        routes.iter().for_each(|route| add_arc(&mut paths[gate], part, *route, arc));
        let registers =
            plan.parts.iter().enumerate().filter(|(_, part)| part.primitive.is_storage());
        for (register, storage) in
            registers.filter(|(register, _)| routes.is_empty() && *register != gate)
        {
            let Some(&route) = plan.routes(part, storage.output).first() else { continue };
            let known =
                followers.iter().position(|each| (each.register, each.gate) == (register, gate));
            let index = known.unwrap_or_else(|| {
                followers.push(Follower { register, gate, route, paths: Vec::new() });
                followers.len() - 1
            });
            let mut inner = Arc { condition: None, ..arc.clone() };
            if route.sense.then(part.senses[route.pin]) == Sense::Negative {
                inner.delays.swap(0, 1);
            }
            for route in plan.routes(storage, arc.from) {
                add_arc(&mut followers[index].paths, storage, route, &inner);
            }
        }
    }
    // A register takes the least delay of its outputs, and each follower makes up the rest.
    for follower in &followers {
        follower
            .paths
            .iter()
            .for_each(|path| add_path(&mut paths[follower.register], path.clone(), Ord::min));
    }
    for follower in &followers {
        let rest = remainders(plan, follower, &paths[follower.register]);
        paths[follower.gate].extend(rest);
    }
    plan.parts.iter().zip(paths).map(|(part, paths)| timing(part, paths)).collect()
}

/// Whether a pin of a gate can change its output.
fn sways(part: &Part, pin: usize) -> bool {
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
    } else if part.primitive.is_storage() && route.pin == pin::CLOCK {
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

/// Adds a path, or merges it by `pick` into one for the same case.
pub(super) fn add_path(paths: &mut Vec<PathDelay>, path: PathDelay, pick: fn(Time, Time) -> Time) {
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

/// A condition as a table over the pins of a part: 1 wherever the nets that the part does not see
/// could make it hold. There is none if that is everywhere.
fn table_over_pins(part: &Part, condition: &Formula) -> Option<TruthTable> {
    let pin_of =
        |net: Net| part.pins.iter().position(|pin| pin.is_some_and(|pin| pin.net() == net));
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

/// What a follower adds to the delays of its register.
fn remainders(plan: &Plan, follower: &Follower, taken: &[PathDelay]) -> Vec<PathDelay> {
    let (storage, gate) = (&plan.parts[follower.register], &plan.parts[follower.gate]);
    let is_negative = follower.route.sense.then(gate.senses[follower.route.pin]) == Sense::Negative;
    let remainder = |whole: &PathDelay| {
        let first = taken.iter().find(|path| (path.pin, path.edge) == (whole.pin, whole.edge))?;
        let condition = match whole.pin as usize {
            pin::CLOCK => None,
            pin::DATA => return None,
            asynchronous => Some(when(gate, storage.pins[asynchronous]?)?),
        };
        let less = |whole: Option<Time>, first: Option<Time>| Some(whole?.saturating_sub(first?));
        let (up, down) = (less(whole.rise, first.rise), less(whole.fall, first.fall));
        let (rise, fall) = if is_negative { (down, up) } else { (up, down) };
        Some(PathDelay {
            pin: follower.route.pin as u32,
            condition,
            rise,
            fall,
            ..PathDelay::default()
        })
    };
    follower.paths.iter().filter_map(remainder).collect()
}

/// A change that no path covers takes the longest delay. Paths that add nothing to that are dropped.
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
