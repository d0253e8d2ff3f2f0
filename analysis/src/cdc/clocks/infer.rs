//! Tells the clocks from the enables and selects, in the logic that drives clock pins.

use rustc_hash::FxHashSet;

use crate::cdc::circuit::{Circuit, Leaf};
use crate::cdc::logic::{Cone, Node, Solver, Ternary};
use crate::cdc::names::Names;

/// A clock is looked for among this many ANDs first, and behind them only if that fails.
const NEAR: usize = 256;
const MAX_CANDIDATES: usize = 64;
const RANDOM_ROUNDS: usize = 8;

/// For each node, to which values it can be forced by the variables that are not clocks.
pub(super) fn forcible(circuit: &Circuit, is_clock: &[bool]) -> Vec<Ternary> {
    let mut values = vec![Ternary::ZERO];
    for (node, is_clock) in is_clock.iter().enumerate().skip(1) {
        values.push(match circuit.aig.operands(node) {
            _ if *is_clock => Ternary::UNKNOWN,
            Some([a, b]) => a.read(&values) & b.read(&values),
            None => Ternary::EITHER,
        });
    }
    values
}

/// Whether each node is a clock: it is declared, it drives a clock pin directly, or the logic at
/// some clock pin would pass no clock without it. `data` are the inputs known to be no clocks.
pub(super) fn clock_nodes(
    circuit: &Circuit,
    names: &Names,
    solver: &Solver,
    data: &FxHashSet<Node>,
) -> Vec<bool> {
    let mut is_clock = vec![false; circuit.aig.len()];
    let mut roots = Vec::from_iter(circuit.registers.iter().map(|register| register.clock));
    roots.sort_unstable();
    roots.dedup_by_key(|root| root.node());
    for (node, leaf) in circuit.leaves() {
        is_clock[node] = leaf == Leaf::Clock;
    }
    for node in circuit.declared.keys() {
        is_clock[*node] = true;
        let behind = circuit.aig.operands(*node).map(|[behind, _]| behind.node());
        behind.filter(|it| circuit.register_at(*it).is_some()).inspect(|it| is_clock[*it] = true);
    }
    for root in roots.iter().filter(|root| circuit.leaf(root.node()).is_some()) {
        is_clock[root.node()] = true;
    }

    // Logic that its other inputs can force both ways has a clock that is not known yet.
    let known = forcible(circuit, &is_clock);
    let mut done = FxHashSet::default();
    for root in roots.into_iter().filter(|root| known[root.node()] == Ternary::EITHER) {
        for most in [NEAR, usize::MAX] {
            let mut left = 0..most;
            let carries = |node: Node| is_clock[node] || done.contains(&node);
            let cone = circuit.aig.cone(&[root], |node| !carries(node) && left.next().is_some());
            let clocks = cone.inputs.iter().map(|node| carries(*node)).collect();
            let mut search = Search { cone: &cone, clocks, solver };
            let rank = |node| Some(rank(circuit, names, circuit.leaf(node)?, node, data));
            search.extend(rank).into_iter().for_each(|node| is_clock[node] = true);
            if search.clocks.contains(&true)
                || !solver.accepts(cone.len())
                || solver.effort.is_used_up()
            {
                break;
            }
        }
        done.insert(root.node());
    }
    is_clock
}

/// How much a variable's name and kind suggest a clock. The likeliest sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_control: bool,
    is_plain_name: bool,
    kind: u8,
}

fn rank(circuit: &Circuit, names: &Names, leaf: Leaf, node: Node, data: &FxHashSet<Node>) -> Rank {
    let name = names.of(circuit, node).to_lowercase();
    let last = name.rsplit('.').next().unwrap_or_default();
    let words = || last.split(|letter: char| !letter.is_alphabetic());
    let controls = ["en", "ena", "enable", "ce", "gate", "sel", "select", "mode", "rst", "reset"];
    Rank {
        is_control: data.contains(&node) || words().any(|word| controls.contains(&word)),
        is_plain_name: !words().any(|word| word.contains("clk") || word.contains("clock")),
        kind: match leaf {
            Leaf::Input => 1,
            Leaf::Register(_) => 2,
            _ => 0,
        },
    }
}

/// The logic at one clock pin.
struct Search<'a> {
    cone: &'a Cone,
    /// Whether each input is a clock.
    clocks: Vec<bool>,
    solver: &'a Solver,
}

/// What random patterns show of an input.
#[derive(Default)]
struct Behaviour {
    /// Whether it can move the output the same way, and whether the opposite way.
    senses: [bool; 2],
    /// Whether it can pass while the known clocks do not, and they while it does not.
    alternates: [bool; 2],
}

impl Search<'_> {
    fn lacks_clock(&self) -> bool {
        let value =
            |input: usize| if self.clocks[input] { Ternary::UNKNOWN } else { Ternary::EITHER };
        self.cone.ternary(value)[0] == Ternary::EITHER
    }

    /// Takes inputs as clocks, the likeliest first, until none is missing. It returns those.
    fn extend(&mut self, rank: impl Fn(Node) -> Option<Rank>) -> Vec<Node> {
        let mut found = Vec::new();
        if !self.lacks_clock() {
            return found;
        }
        let open = (0..self.clocks.len()).filter(|input| !self.clocks[*input]);
        let ranked = open.filter_map(|input| Some((rank(self.cone.inputs[input])?, input)));
        let mut ranked = Vec::from_iter(ranked);
        ranked.sort_unstable();
        ranked.truncate(MAX_CANDIDATES);
        // A select moves the output both ways, where a clock moves it only one way.
        ranked.sort_by_cached_key(|(_, input)| self.behaviour(*input).senses == [true; 2]);
        for (_, input) in ranked {
            let is_first = !self.clocks.contains(&true);
            if is_first || self.lacks_clock() && self.behaviour(input).alternates == [true; 2] {
                self.clocks[input] = true;
                found.push(self.cone.inputs[input]);
            }
        }
        found
    }

    fn behaviour(&self, candidate: usize) -> Behaviour {
        let mut seen = Behaviour::default();
        for _ in 0..RANDOM_ROUNDS {
            let patterns = Vec::from_iter(self.clocks.iter().map(|_| self.solver.random()));
            let output = |clocks: u64, own: u64| {
                let other =
                    |input: usize| if self.clocks[input] { clocks } else { patterns[input] };
                self.cone.simulate(|input| if input == candidate { own } else { other(input) })[0]
            };
            let [[f00, f01], [f10, f11]] =
                [0, !0].map(|clocks| [0, !0].map(|own| output(clocks, own)));
            let (by_own, by_clocks) = (f00 ^ f01 | f10 ^ f11, f00 ^ f10 | f01 ^ f11);
            seen.senses[0] |= !f00 & f01 | !f10 & f11 != 0;
            seen.senses[1] |= f00 & !f01 | f10 & !f11 != 0;
            seen.alternates[0] |= by_own & !by_clocks != 0;
            seen.alternates[1] |= by_clocks & !by_own != 0;
        }
        seen
    }
}
