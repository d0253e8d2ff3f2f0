//! Decides whether a Boolean function can be 1: by random patterns if that is easy, else by SAT.

use std::cell::RefCell;

use batsat::{Callbacks, ClauseKind, SolverInterface, SolverOpts, lbool};
use netsim_cells::{Stream, StreamKey};
use rustc_hash::FxHashSet;

use super::{Aig, Cone, Effort, Lit, Node};

const RANDOM_ROUNDS: usize = 4;
/// A question that takes more conflicts than this is left open.
const MAX_CONFLICTS: usize = 5_000;
/// The limits on a question once the effort is used up.
const SMALL_QUESTION: usize = 400;
const FEW_CONFLICTS: usize = 50;
/// What SAT costs for each node and each conflict, where copying a node costs one.
const NODE_COST: usize = 4;
const CONFLICT_COST: usize = 100;

/// Whether a function can be 1.
#[derive(Debug)]
pub(in crate::cdc) enum Answer {
    /// It is when these variables are 1, and the others 0.
    Yes(FxHashSet<Node>),
    No,
    /// The question was too hard, or the effort has been used up.
    Unknown,
}

/// Answers questions until its effort is used up, and after that only small and easy ones.
pub(in crate::cdc) struct Solver {
    stream: RefCell<Stream>,
    pub(in crate::cdc) effort: Effort,
}

/// How many more conflicts a search may have.
struct ConflictLimit(usize);

impl Callbacks for ConflictLimit {
    fn on_new_clause(&mut self, _: &[batsat::Lit], kind: ClauseKind) {
        self.0 = self.0.saturating_sub(matches!(kind, ClauseKind::Learnt).into());
    }

    fn stop(&self) -> bool {
        self.0 == 0
    }
}

impl Solver {
    pub(in crate::cdc) fn new(effort: Effort) -> Solver {
        Solver { stream: StreamKey::new(0).stream("cdc").into(), effort }
    }

    /// Whether it will take up a question with this many nodes.
    pub(in crate::cdc) fn accepts(&self, nodes: usize) -> bool {
        let accepts = nodes <= SMALL_QUESTION || !self.effort.is_used_up();
        if accepts {
            self.effort.spend(nodes)
        } else {
            self.effort.refuse()
        }
        accepts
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
        if !self.accepts(aig.len()) {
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
        let limit = if self.effort.is_used_up() { FEW_CONFLICTS } else { MAX_CONFLICTS };
        let mut sat = batsat::Solver::new(SolverOpts::default(), ConflictLimit(limit));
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
        self.effort.spend(NODE_COST * cone.len() + CONFLICT_COST * sat.num_conflicts() as usize);
        if result == lbool::TRUE {
            model(cone, |input| sat.value_lit(nodes[1 + input]) == lbool::TRUE)
        } else if result == lbool::FALSE {
            Answer::No
        } else {
            self.effort.refuse();
            Answer::Unknown
        }
    }
}

fn model(cone: &Cone, is_one: impl Fn(usize) -> bool) -> Answer {
    let ones = (0..cone.inputs.len()).filter(|input| is_one(*input));
    Answer::Yes(ones.map(|input| cone.inputs[input]).collect())
}
