//! The clock domains of a design, and which of them are asynchronous to which.

mod declared;
mod gating;
mod infer;
mod switches;
mod trace;

use std::cell::RefCell;

use netsim_cells::Time;
use netsim_netlist::constraints::{ClockId, Constraints, Separation};
use rustc_hash::FxHashMap;

use super::ClockOrigin;
pub(super) use declared::constraints;
pub(super) use gating::{Control, apply_gating};
pub(super) use switches::Leg;
pub(super) use trace::ClockTree;

/// A position in [`Clocks::domains`].
pub(super) type DomainId = usize;

/// The domain of what changes at any time: noise, self-timed cells and `--async` inputs.
pub(super) const UNCLOCKED: DomainId = 0;
/// The domain of the inputs that are assumed to be synchronous to whatever samples them.
pub(super) const ASSUMED: DomainId = 1;

#[derive(Clone, Debug)]
pub(super) struct Domain {
    pub(super) name: String,
    pub(super) origin: ClockOrigin,
    /// The clocks whose edges it can have. Those of the constraints keep their numbers.
    pub(super) clocks: Vec<ClockId>,
    /// The clock, or the multiplexer of unrelated clocks, that it keeps in phase with.
    pub(super) root: DomainId,
    pub(super) parents: Vec<DomainId>,
    /// Its shortest period.
    pub(super) period: Option<Time>,
    /// The share of the period for which it is high.
    pub(super) duty: f64,
    /// Its longest period. That of a clock from a register is not known, unless it divides by two.
    pub(super) longest: Option<Time>,
}

impl Domain {
    /// Whether its period is only a lower bound.
    pub(super) fn is_guessed(&self) -> bool {
        self.period.is_some() && self.longest.is_none()
    }
}

pub(super) struct Clocks {
    /// [`UNCLOCKED`], [`ASSUMED`], one for each clock of the constraints, and then those found.
    pub(super) domains: Vec<Domain>,
    /// For each clock, the primary clock that it comes from.
    families: Vec<ClockId>,
    separations: FxHashMap<[ClockId; 2], Separation>,
    /// The virtual clocks that are taken to be a real one, since they have its period.
    pub(super) stand_ins: Vec<(ClockId, ClockId)>,
    /// Those that are not, since unrelated real clocks have it.
    pub(super) ambiguous: Vec<ClockId>,
    known: RefCell<FxHashMap<[DomainId; 2], bool>>,
}

impl Clocks {
    pub(super) fn new(constraints: &Constraints) -> Clocks {
        let (domains, families, stand_ins, ambiguous, known) = Default::default();
        let separations = separations(constraints);
        let mut clocks = Clocks { domains, families, separations, stand_ins, ambiguous, known };
        for _ in [UNCLOCKED, ASSUMED] {
            clocks.add(String::new(), ClockOrigin::Inferred, Vec::new());
        }
        for (id, clock) in constraints.clocks.iter().enumerate() {
            let domain = clocks.add_primary(clock.name.clone(), Some(clock.period));
            let high = clock.waveform[1].saturating_sub(clock.waveform[0]);
            clocks.domains[domain].duty = (high.as_ps() / clock.period.as_ps()).min(1.0);
            clocks.families[id] = constraints.root(id);
            clocks.domains[domain].root = Clocks::domain_of(constraints.root(id));
            if let Some(generated) = &clock.generated {
                clocks.domains[domain].origin = ClockOrigin::Generated;
                clocks.domains[domain].parents = vec![Clocks::domain_of(generated.master)];
            }
        }
        let all = || constraints.clocks.iter().enumerate();
        for (id, clock) in all().filter(|(_, clock)| clock.sources.is_empty()) {
            let mut alike = all().filter(|(other, real)| {
                let is_apart = clocks.separations.contains_key(&[id, *other]);
                !real.sources.is_empty() && real.period == clock.period && !is_apart
            });
            let Some((real, _)) = alike.next() else { continue };
            if alike.all(|(other, _)| constraints.root(other) == constraints.root(real)) {
                clocks.join(id, Clocks::domain_of(real));
                clocks.stand_ins.push((id, real));
            } else {
                clocks.ambiguous.push(id);
            }
        }
        clocks
    }

    /// The domain of a clock of the constraints.
    pub(super) fn domain_of(clock: ClockId) -> DomainId {
        ASSUMED + 1 + clock
    }

    fn add(&mut self, name: String, origin: ClockOrigin, clocks: Vec<ClockId>) -> DomainId {
        let (root, parents, period) = (self.domains.len(), Vec::new(), None);
        let (duty, longest) = (0.5, None);
        self.domains.push(Domain { name, origin, clocks, root, parents, period, duty, longest });
        root
    }

    /// Adds a clock that is related to no other. It counts as declared if it has a period.
    fn add_primary(&mut self, name: String, period: Option<Time>) -> DomainId {
        let origin = if period.is_some() { ClockOrigin::Declared } else { ClockOrigin::Inferred };
        let domain = self.add(name, origin, vec![self.families.len()]);
        self.families.push(self.families.len());
        (self.domains[domain].period, self.domains[domain].longest) = (period, period);
        domain
    }

    /// Adds the clock that a register makes, which takes at least two cycles of its own clock.
    fn add_divided(&mut self, name: String, parent: DomainId, is_by_two: bool) -> DomainId {
        let from = self.domains[parent].clone();
        self.domains.push(Domain {
            name,
            origin: ClockOrigin::Generated,
            parents: vec![parent],
            period: from.period.map(|period| period.saturating_add(period)),
            duty: 0.5,
            longest: from.longest.filter(|_| is_by_two).map(|period| period.saturating_add(period)),
            ..from
        });
        self.domains.len() - 1
    }

    /// Adds a clock that is any one of these. With no name of its own, it goes by theirs.
    fn add_selected(&mut self, name: Option<String>, parents: Vec<DomainId>) -> DomainId {
        let from = Vec::from_iter(parents.iter().map(|parent| &self.domains[*parent]));
        let mut clocks = Vec::from_iter(from.iter().flat_map(|each| each.clocks.iter().copied()));
        clocks.sort_unstable();
        clocks.dedup();
        let joined = || Vec::from_iter(from.iter().map(|each| &*each.name)).join("|");
        let is_one_root = from.iter().all(|each| each.root == from[0].root);
        let domain = Domain {
            name: name.unwrap_or_else(joined),
            origin: ClockOrigin::Multiplexed,
            clocks,
            root: if is_one_root { from[0].root } else { self.domains.len() },
            // An unknown period sorts first.
            period: from.iter().map(|each| each.period).min().flatten(),
            duty: from[0].duty,
            longest: from.iter().try_fold(Time::ZERO, |most, each| Some(most.max(each.longest?))),
            parents,
        };
        self.domains.push(domain);
        self.domains.len() - 1
    }

    /// Makes a declared clock, and those generated from it, relatives of a domain with one clock.
    fn join(&mut self, clock: ClockId, relative: DomainId) {
        let Domain { root, ref clocks, .. } = self.domains[relative];
        let (old, new) = (self.families[clock], self.families[clocks[0]]);
        self.families.iter_mut().filter(|family| **family == old).for_each(|family| *family = new);
        let old_root = self.domains[Clocks::domain_of(clock)].root;
        self.domains.iter_mut().filter(|it| it.root == old_root).for_each(|it| it.root = root);
        self.known.get_mut().clear();
    }

    /// Numbers the domains that have the same name.
    pub(super) fn make_names_differ(&mut self) {
        let mut counts = FxHashMap::<String, usize>::default();
        for domain in &mut self.domains[ASSUMED + 1..] {
            let count =
                counts.entry(domain.name.clone()).and_modify(|count| *count += 1).or_insert(1);
            if *count > 1 {
                domain.name += &format!(" ({count})");
            }
        }
    }

    /// Whether what `from` launches is asynchronous to the clock of `to`.
    pub(super) fn crosses(&self, from: DomainId, to: DomainId) -> bool {
        if from == to || from == ASSUMED || from == UNCLOCKED {
            return from == UNCLOCKED;
        }
        *self.known.borrow_mut().entry([from, to]).or_insert_with(|| {
            let (from, to) = (&self.domains[from], &self.domains[to]);
            let are_selected = from.clocks.len() > 1 && to.clocks.len() > 1;
            if are_selected && from.root == to.root {
                return false;
            }
            let is_apart = |a: ClockId, b: ClockId| match self.separations.get(&[a, b]) {
                Some(Separation::Asynchronous) => true,
                Some(Separation::PhysicallyExclusive) => false,
                // Both clocks run, so they exclude each other only behind their multiplexers.
                Some(Separation::LogicallyExclusive) if are_selected => false,
                _ => self.families[a] != self.families[b] && from.root != to.root,
            };
            from.clocks.iter().any(|a| to.clocks.iter().any(|b| is_apart(*a, *b)))
        })
    }

    /// Whether the constraints say how the clocks of two domains relate.
    pub(super) fn is_stated(&self, from: DomainId, to: DomainId) -> bool {
        let [from, to] = [from, to].map(|domain| &self.domains[domain].clocks);
        from.iter().any(|a| to.iter().any(|b| self.separations.contains_key(&[*a, *b])))
    }

    pub(super) fn root(&self, domain: DomainId) -> DomainId {
        self.domains[domain].root
    }

    /// The name of a domain's clock, if it has one.
    pub(super) fn name(&self, domain: DomainId) -> Option<&str> {
        (domain > ASSUMED).then(|| &*self.domains[domain].name)
    }
}

/// How pairs of clocks are kept apart. Each pair is there both ways round.
fn separations(constraints: &Constraints) -> FxHashMap<[ClockId; 2], Separation> {
    let mut pairs = FxHashMap::default();
    let mut separate = |these: &[ClockId], those: &[ClockId], separation| {
        for (a, b) in these.iter().flat_map(|a| those.iter().map(move |b| (*a, *b))) {
            if a != b {
                pairs.extend([([a, b], separation), ([b, a], separation)]);
            }
        }
    };
    for path in &constraints.false_paths {
        separate(&path.from, &path.to, Separation::Asynchronous);
    }
    for each in &constraints.groups {
        for (position, group) in each.groups.iter().enumerate() {
            each.groups[..position]
                .iter()
                .for_each(|other| separate(group, other, each.separation));
        }
    }
    // One net carries one clock at a time.
    let mut by_point = FxHashMap::<_, Vec<ClockId>>::default();
    for (id, clock) in constraints.clocks.iter().enumerate() {
        clock.sources.iter().for_each(|point| by_point.entry(point).or_default().push(id));
    }
    by_point.values().for_each(|ids| separate(ids, ids, Separation::PhysicallyExclusive));
    pairs
}
