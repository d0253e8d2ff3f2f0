//! Decides whether a Boolean function can be 1: by random patterns if that is easy, else by SAT.

use std::cell::{Cell, RefCell};

use batsat::{Callbacks, ClauseKind, SolverInterface, SolverOpts, lbool};
use netsim_cells::{Stream, StreamKey};
use rustc_hash::FxHashSet;

use super::{Aig, Cone, Lit, Node};

const RANDOM_ROUNDS: usize = 4;
/// A question that takes more conflicts than this is left open.
const MAX_CONFLICTS: usize = 5_000;
/// What SAT costs for each node and each conflict, where copying a node costs one.
const SAT_COST: usize = 16;

/// Whether a function can be 1.
#[derive(Debug)]
pub(in crate::cdc) enum Answer {
    /// It is when these variables are 1, and the others 0.
    Yes(FxHashSet<Node>),
    No,
    /// The question was too hard, or the effort has been used up.
    Unknown,
}

/// Answers questions until it has spent a fixed effort, which keeps the time linear in the size of
/// the design. Effort is counted in nodes and not in seconds, so that results can be repeated.
pub(in crate::cdc) struct Solver {
    stream: RefCell<Stream>,
    effort: Cell<usize>,
    unanswered: Cell<usize>,
}

struct ConflictLimit(usize);

impl Callbacks for ConflictLimit {
    fn on_new_clause(&mut self, _: &[batsat::Lit], kind: ClauseKind) {
        self.0 += usize::from(matches!(kind, ClauseKind::Learnt));
    }

    fn stop(&self) -> bool {
        self.0 > MAX_CONFLICTS
    }
}

impl Solver {
    pub(in crate::cdc) fn new(effort: usize) -> Solver {
        let stream = StreamKey::new(0).stream("cdc").into();
        Solver { stream, effort: effort.into(), unanswered: 0.into() }
    }

    /// Counts some work, and says whether there was effort left for it.
    pub(in crate::cdc) fn spend(&self, work: usize) -> bool {
        let had_some = self.effort.replace(self.effort.get().saturating_sub(work)) > 0;
        self.unanswered.update(|count| count + usize::from(!had_some));
        had_some
    }

    /// Whether any question has been left open.
    pub(in crate::cdc) fn was_cut_short(&self) -> bool {
        self.unanswered.get() > 0
    }

    pub(in crate::cdc) fn random(&self) -> u64 {
        let half = || (self.stream.borrow_mut().uniform() * 2f64.powi(32)) as u64;
        half() << 32 | half()
    }

    /// Whether `goal` is proved to be always 0.
    pub(in crate::cdc) fn never(&self, aig: &Aig, goal: Lit) -> bool {
        matches!(self.satisfy(aig, goal), Answer::No)
    }

    /// Whether `goal` is proved to be 1 at times.
    pub(in crate::cdc) fn can(&self, aig: &Aig, goal: Lit) -> bool {
        matches!(self.satisfy(aig, goal), Answer::Yes(_))
    }

    pub(in crate::cdc) fn satisfy(&self, aig: &Aig, goal: Lit) -> Answer {
        if goal == Lit::FALSE {
            return Answer::No;
        }
        if !self.spend(aig.len()) {
            return Answer::Unknown;
        }
        let cone = aig.cone(&[goal], |_| true);
        for _ in 0..RANDOM_ROUNDS {
            let patterns = Vec::from_iter(cone.inputs.iter().map(|_| self.random()));
            let hits = cone.simulate(|input| patterns[input])[0];
            if hits != 0 {
                return model(&cone, |input| patterns[input] >> hits.trailing_zeros() & 1 == 1);
            }
        }
        self.search(&cone)
    }

    fn search(&self, cone: &Cone) -> Answer {
        let mut sat = batsat::Solver::new(SolverOpts::default(), ConflictLimit(0));
        let nodes = (0..=cone.len()).map(|_| batsat::Lit::new(sat.new_var_default(), true));
        let nodes = Vec::from_iter(nodes);
        let mut clause = Vec::new();
        let mut add = |lits: &[Lit]| {
            clause.clear();
            clause.extend(lits.iter().map(|lit| lit.read(&nodes)));
            sat.add_clause_reuse(&mut clause);
        };
        add(&[Lit::TRUE]);
        for ([a, b], output) in cone.ands.iter().zip((1 + cone.inputs.len()..).map(Lit::of)) {
            add(&[!output, *a]);
            add(&[!output, *b]);
            add(&[output, !*a, !*b]);
        }
        add(&cone.roots);
        let result = sat.solve_limited(&[]);
        let work = SAT_COST * (cone.len() + sat.num_conflicts() as usize);
        self.effort.update(|effort| effort.saturating_sub(work));
        if result == lbool::TRUE {
            model(cone, |input| sat.value_lit(nodes[1 + input]) == lbool::TRUE)
        } else if result == lbool::FALSE {
            Answer::No
        } else {
            self.unanswered.update(|count| count + 1);
            Answer::Unknown
        }
    }
}

fn model(cone: &Cone, is_one: impl Fn(usize) -> bool) -> Answer {
    let ones = (0..cone.inputs.len()).filter(|input| is_one(*input));
    Answer::Yes(ones.map(|input| cone.inputs[input]).collect())
}
