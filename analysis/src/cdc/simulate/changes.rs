//! Observes when the sources of synchronizers change together.

use netsim_cells::Time;
use netsim_netlist::wording::{counted, grouped};
use rustc_hash::{FxHashMap, FxHashSet};

use super::trace::{Cycles, Instant, Resets};
use super::{Observer, Outcome};
use crate::cdc::design::Design;
use crate::cdc::forms::Clears;
use crate::cdc::logic::Node;

/// Independent signals can change together once or twice before they have shown all their states.
const MIN_JUMPS: u64 = 3;

/// Watches for sources of different groups that change in the same cycle.
pub(super) struct Together {
    groups: FxHashMap<Node, usize>,
    pairs: Vec<Pair>,
    resets: Resets,
    /// The clears that are no resets. Until one has acted, the run has not put them to the test.
    untested: Option<Resets>,
    /// Whether any such change is a bug.
    is_word: bool,
    latest: Option<(Time, Node)>,
    moved: FxHashSet<usize>,
    steps: u64,
    first: Option<(Time, [Node; 2])>,
}

/// The states that two sources have had, and the jumps in which both changed.
struct Pair {
    nodes: [Node; 2],
    /// When it last changed, and the state before that cycle.
    latest: Option<(Time, usize)>,
    has_had: [bool; 4],
    /// For 00 ↔ 11, and for 01 ↔ 10: how often, and when first.
    jumps: [(u64, Time); 2],
}

impl Together {
    pub(super) fn new(
        design: &Design,
        groups: &[Vec<Node>],
        pairs: &[[Node; 2]],
        clears: &Clears,
        is_word: bool,
    ) -> Together {
        let groups =
            groups.iter().zip(0..).flat_map(|(nodes, id)| nodes.iter().map(move |it| (*it, id)));
        let pair = |nodes: &[Node; 2]| Pair {
            nodes: *nodes,
            latest: None,
            has_had: [false; 4],
            jumps: Default::default(),
        };
        let (latest, moved, steps, first) = Default::default();
        Together {
            groups: groups.collect(),
            pairs: pairs.iter().map(pair).collect(),
            resets: Resets::new(design, &[], [&clears.resets[..], &clears.of_receiver].concat()),
            untested: (!clears.local.is_empty())
                .then(|| Resets::new(design, &[], clears.local.clone())),
            is_word,
            latest,
            moved,
            steps,
            first,
        }
    }
}

impl Pair {
    fn observe(&mut self, instant: &Instant) -> Option<()> {
        let state = |values: &[Option<bool>]| {
            Some(usize::from(values[self.nodes[0]]?) + 2 * usize::from(values[self.nodes[1]]?))
        };
        let (before, after) = (state(instant.before)?, state(instant.after)?);
        if before != after {
            let start = self
                .latest
                .filter(|(time, _)| instant.is_same_cycle(*time))
                .map_or(before, |(_, start)| start);
            self.latest = Some((instant.time, start));
            self.has_had[start] = true;
            if start ^ after == 3 {
                let (count, first) = &mut self.jumps[usize::from(start == 1 || start == 2)];
                *first = if *count == 0 { instant.time } else { *first };
                *count += 1;
            }
        }
        Some(())
    }

    /// The first jump that can pass through a state that the pair never had.
    fn false_state(&self) -> Option<Time> {
        let jumps = self.jumps.iter().zip([[1, 2], [0, 3]]);
        let mut jumps = jumps.filter(|((count, _), between)| {
            *count >= MIN_JUMPS && between.iter().any(|it| !self.has_had[*it])
        });
        jumps.next().map(|((_, first), _)| *first)
    }
}

impl Observer for Together {
    fn nodes(&self) -> Vec<Node> {
        let clears = self.untested.iter().flat_map(Resets::nodes);
        self.groups.keys().chain(self.resets.nodes()).chain(clears).copied().collect()
    }

    fn observe(&mut self, instant: &Instant) {
        self.untested.take_if(|clears| clears.excuse(instant) && self.moved.len() > 1);
        if self.resets.excuse(instant) {
            return;
        }
        self.pairs.iter_mut().for_each(|pair| _ = pair.observe(instant));
        for node in instant.changed.iter().filter(|node| instant.toggled(**node)) {
            let Some(group) = self.groups.get(node) else { continue };
            self.moved.insert(*group);
            match self.latest.replace((instant.time, *node)) {
                Some((time, other)) if instant.is_same_cycle(time) => {
                    self.first =
                        self.first.or((self.groups[&other] != *group)
                            .then_some((instant.time, [other, *node])));
                }
                _ => self.steps += 1,
            }
        }
    }

    fn outcome(&self, design: &Design, _: Cycles) -> Outcome {
        let both = |nodes: [Node; 2]| {
            format!(
                "`{}` and `{}` changed in the same cycle",
                design.name(nodes[0]),
                design.name(nodes[1])
            )
        };
        if let Some((time, nodes)) =
            self.pairs.iter().find_map(|pair| Some((pair.false_state()?, pair.nodes)))
        {
            let what =
                both(nodes) + ", so the receiver can see them in a state that they never had";
            return Outcome::Failed { time, what, is_bug: true };
        }
        match self.first {
            Some((time, nodes)) => {
                Outcome::Failed { time, what: both(nodes), is_bug: self.is_word }
            }
            None if self.moved.len() < 2 || self.untested.is_some() => Outcome::Idle,
            None => Outcome::Held(format!(
                "{} of {} moved, one at a time, in {}",
                self.moved.len(),
                self.groups.values().max().map_or(0, |last| last + 1),
                counted(grouped(self.steps), "step")
            )),
        }
    }
}
