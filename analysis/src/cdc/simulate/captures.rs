//! Observes data that crosses with no synchronizer: held words, and memories.

use netsim_cells::Time;
use netsim_netlist::wording::{counted, grouped};
use rustc_hash::FxHashSet;

use super::trace::{Cycles, Instant, Resets};
use super::{Observer, Outcome};
use crate::cdc::design::{Design, Target};
use crate::cdc::logic::{Cone, Node, Ternary};
use crate::cdc::rules::Link;

/// The logic from some sources to their receivers.
pub(super) struct Paths {
    pub(super) cone: Cone,
    /// Whether each input of the cone is a source.
    pub(super) is_source: Vec<bool>,
}

impl Paths {
    pub(super) fn new(design: &Design, link: &Link) -> Paths {
        let roots = link.to.iter().map(|target| match *target {
            Target::Register(id) => design.register(id).next,
            Target::Output(id) => design.circuit.outputs[id].1,
        });
        let cone = design.circuit.aig.cone(&Vec::from_iter(roots), |_| true);
        let is_source = cone.inputs.iter().map(|it| link.from.binary_search(it).is_ok()).collect();
        Paths { cone, is_source }
    }

    /// The sources that changed in an instant, by their positions in the cone.
    fn changed<'a>(&'a self, instant: &'a Instant) -> impl Iterator<Item = usize> {
        instant
            .changed
            .iter()
            .filter_map(|it| self.cone.position(*it))
            .filter(|at| self.is_source[*at])
    }
}

/// Watches for a source that changes while a receiver is set to capture it at its next edge. The
/// clocks are unrelated, so that edge could have come at any moment. Its clock is the sender's.
pub(super) struct Held {
    paths: Paths,
    resets: Resets,
    changes: u64,
    was_captured: bool,
    first: Option<(Time, Node)>,
}

impl Held {
    pub(super) fn new(paths: Paths, resets: Resets) -> Held {
        Held { paths, resets, changes: 0, was_captured: false, first: None }
    }

    /// Whether it matters to any receiver whether these inputs are 0 or 1.
    fn is_open(&self, values: &[Option<bool>], is_tested: impl Fn(usize) -> bool) -> bool {
        let cone = &self.paths.cone;
        let input = |at| {
            if is_tested(at) {
                Ternary { zero: 1, one: 2 }
            } else {
                Ternary::of(values[cone.inputs[at]])
            }
        };
        cone.ternary(input).iter().any(|root| root.zero & 3 != 0 && root.one & 3 != 0)
    }
}

impl Observer for Held {
    fn nodes(&self) -> Vec<Node> {
        [self.resets.nodes(), &self.paths.cone.inputs].concat()
    }

    fn observe(&mut self, instant: &Instant) {
        if self.resets.excuse(instant) || self.first.is_some() {
            return;
        }
        let inputs = &self.paths.cone.inputs;
        let changed =
            Vec::from_iter(self.paths.changed(instant).filter(|at| instant.toggled(inputs[*at])));
        self.changes += u64::from(!changed.is_empty());
        if let Some(at) =
            changed.into_iter().find(|at| self.is_open(instant.before, |it| it == *at))
        {
            self.first = Some((instant.time, inputs[at]));
        }
        if self.changes > 0 && !self.was_captured {
            let first = self.paths.is_source.iter().position(|it| *it);
            self.was_captured = self.is_open(instant.after, |at| self.paths.is_source[at])
                || self.is_open(instant.after, |at| Some(at) == first);
        }
    }

    fn outcome(&self, design: &Design, _: Cycles) -> Outcome {
        match self.first {
            Some((time, bit)) => Outcome::Failed {
                time,
                what: format!("`{}` changed while it was being captured", design.name(bit)),
                is_bug: true,
            },
            None if self.was_captured => Outcome::Held(format!(
                "it changed {}, and never while it was being captured",
                counted(grouped(self.changes), "time")
            )),
            None => Outcome::Idle,
        }
    }
}

/// Bits that were written, by their positions in the cone, and when.
type Writes = Vec<(usize, Time)>;

/// Watches for a word that is used too soon after its write. Its clock is the reader's.
///
/// An empty FIFO often shows the word that is being written, and nothing takes that. So a word
/// counts as used only if the reader moves on to another at the first edge after the write.
pub(super) struct Memory {
    paths: Paths,
    resets: Resets,
    /// Random contents, which show what is selected whatever the memory really holds.
    contents: Vec<u64>,
    /// Those of this cycle.
    written: Writes,
    /// Those of the cycle before, and the roots that showed one of them at its end.
    shown: Option<(Writes, Vec<usize>)>,
    writes: u64,
    was_read: bool,
    first: Option<(Time, Node)>,
}

impl Memory {
    pub(super) fn new(design: &Design, paths: Paths, resets: Resets) -> Memory {
        let contents = paths.cone.inputs.iter().map(|_| design.solver.random()).collect();
        let (written, shown, writes, was_read, first) = Default::default();
        Memory { paths, resets, contents, written, shown, writes, was_read, first }
    }

    /// The roots just before an edge, with these bits inverted.
    fn read(&self, instant: &Instant, inverted: &[(usize, Time)]) -> Vec<u64> {
        let inverted = FxHashSet::from_iter(inverted.iter().map(|(at, _)| *at));
        self.paths.cone.simulate(|at| match self.paths.is_source[at] {
            true if inverted.contains(&at) => !self.contents[at],
            true => self.contents[at],
            false if instant.before[self.paths.cone.inputs[at]] == Some(true) => !0,
            false => 0,
        })
    }

    fn at_edge(&mut self, instant: &Instant) {
        let mut written = std::mem::take(&mut self.written);
        // Behind a gated clock, the first edge can come long after.
        written.retain(|(_, time)| {
            Some(instant.time.saturating_sub(*time)) <= instant.cycles.shortest
        });
        if written.is_empty() && self.shown.is_none() {
            return;
        }
        let plain = self.read(instant, &[]);
        if let Some((bits, roots)) = self.shown.take() {
            let other = self.read(instant, &bits);
            let has_moved_on =
                |root: &usize| other[*root] == plain[*root] && ![0, !0].contains(&plain[*root]);
            if roots.iter().any(has_moved_on) {
                self.first = Some((bits[0].1, self.paths.cone.inputs[bits[0].0]));
            }
        }
        let other = self.read(instant, &written);
        let roots = Vec::from_iter((0..plain.len()).filter(|root| other[*root] == !plain[*root]));
        self.shown = (!roots.is_empty()).then_some((written, roots));
    }
}

impl Observer for Memory {
    fn nodes(&self) -> Vec<Node> {
        [self.resets.nodes(), &self.paths.cone.inputs].concat()
    }

    fn wants_edges(&self) -> bool {
        true
    }

    fn observe(&mut self, instant: &Instant) {
        if self.resets.excuse(instant) || self.first.is_some() {
            (self.written, self.shown) = Default::default();
            return;
        }
        let count = self.written.len();
        self.written.extend(self.paths.changed(instant).map(|at| (at, instant.time)));
        self.writes += u64::from(self.written.len() > count);
        self.was_read |= self.writes > 0 && instant.changed.len() > self.written.len() - count;
        if instant.cycles.last_edge == Some(instant.time) {
            self.at_edge(instant);
        }
    }

    fn outcome(&self, design: &Design, _: Cycles) -> Outcome {
        match self.first {
            Some((time, bit)) => Outcome::Failed {
                time,
                what: format!(
                    "`{}` was written, and a word written then was read at the next edge",
                    design.name(bit)
                ),
                is_bug: true,
            },
            None if self.was_read => Outcome::Held(format!(
                "it changed {}, and no word was read in the cycle of its write",
                counted(grouped(self.writes), "time")
            )),
            None => Outcome::Idle,
        }
    }
}
