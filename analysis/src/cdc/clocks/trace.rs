//! Follows the clocks through gates, dividers and multiplexers to the registers.

use netsim_cells::Primitive;
use netsim_netlist::CellId;
use netsim_netlist::constraints::ClockId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Clocks, DomainId, infer};
use crate::cdc::ClockOrigin;
use crate::cdc::circuit::{Circuit, Leaf};
use crate::cdc::logic::{Lit, Node, Solver, Ternary};
use crate::cdc::names::Names;

/// How a node comes to carry a clock.
#[derive(Clone, Copy, Debug)]
pub(super) enum Via {
    /// It is a source, or the output of a divider.
    Source,
    /// It passes `clock` while `control` is 1.
    Gate { clock: Lit, control: Lit },
    /// It passes whichever of two clocks is not held at 1.
    Merge([Lit; 2]),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Branch {
    pub(super) domain: DomainId,
    pub(super) via: Via,
    /// Whether it rises when the domain's clock falls.
    is_inverted: bool,
}

/// The nodes that carry clocks to registers and outputs.
pub(in crate::cdc) struct ClockTree {
    pub(super) branches: FxHashMap<Node, Branch>,
    /// The domains of sets of declared clocks.
    sets: FxHashMap<Vec<ClockId>, DomainId>,
}

impl ClockTree {
    /// `data` are the inputs that are known to be no clocks.
    pub(in crate::cdc) fn new(
        circuit: &Circuit,
        clocks: &mut Clocks,
        (names, solver): (&Names, &Solver),
        data: &FxHashSet<Node>,
    ) -> ClockTree {
        let is_clock = infer::clock_nodes(circuit, names, solver, data);
        // Whether a node has any clock behind it, and whether one that is not a register's output.
        let mut behind: Vec<[bool; 2]> = Vec::with_capacity(is_clock.len());
        for (node, is_clock) in is_clock.iter().enumerate() {
            let own = [*is_clock, *is_clock && circuit.register_at(node).is_none()];
            let operands = circuit.aig.operands(node).into_iter().flatten();
            let all = operands.map(|operand| behind[operand.node()]);
            behind.push(all.fold(own, |a, b| [a[0] || b[0], a[1] || b[1]]));
        }
        let mut tracer = Tracer {
            tree: ClockTree { branches: FxHashMap::default(), sets: FxHashMap::default() },
            forcible: infer::forcible(circuit, &is_clock),
            carries: behind.iter().map(|[any, _]| *any).collect(),
            primaries: FxHashMap::default(),
            entered: FxHashSet::default(),
            circuit,
            clocks,
            names,
        };
        let sources = circuit.leaves().map(|(node, _)| node).filter(|node| behind[*node][1]);
        let pins = circuit.registers.iter().map(|register| register.clock.node());
        let outputs = circuit.outputs.iter().map(|(_, lit)| lit.node());
        sources
            .chain(pins)
            .chain(outputs.filter(|node| behind[*node][1]))
            .for_each(|node| tracer.trace(node));
        tracer.tree
    }

    /// The domain of the clock that a node carries.
    pub(in crate::cdc) fn domain(&self, node: Node) -> Option<DomainId> {
        Some(self.branches.get(&node)?.domain)
    }

    /// Whether this rises when its domain's clock falls.
    pub(in crate::cdc) fn is_inverted(&self, clock: Lit) -> bool {
        self.branches.get(&clock.node()).is_some_and(|it| it.is_inverted) != clock.is_inverted()
    }

    /// The domain that has any one of these declared clocks.
    pub(in crate::cdc) fn any_of(
        &mut self,
        clocks: &mut Clocks,
        mut ids: Vec<ClockId>,
    ) -> DomainId {
        ids.sort_unstable();
        ids.dedup();
        *self.sets.entry(ids).or_insert_with_key(|ids| match ids[..] {
            [only] => Clocks::domain_of(only),
            _ => clocks.add_selected(None, ids.iter().copied().map(Clocks::domain_of).collect()),
        })
    }
}

struct Tracer<'a> {
    tree: ClockTree,
    circuit: &'a Circuit<'a>,
    clocks: &'a mut Clocks,
    names: &'a Names,
    forcible: Vec<Ternary>,
    carries: Vec<bool>,
    /// The clock of each source. Both grants of a mutex are one clock.
    primaries: FxHashMap<CellId, DomainId>,
    entered: FxHashSet<Node>,
}

impl Tracer<'_> {
    fn trace(&mut self, node: Node) {
        let mut stack = vec![(node, false)];
        while let Some((node, is_ready)) = stack.pop() {
            if is_ready {
                let branch = self.branch(node);
                self.tree.branches.insert(node, branch);
            } else if self.entered.insert(node) {
                stack.push((node, true));
                let divided =
                    self.circuit.register_at(node).map(|id| self.circuit.registers[id].clock);
                let feeds = self.circuit.aig.operands(node).into_iter().flatten().chain(divided);
                stack.extend(
                    feeds.filter(|it| self.carries[it.node()]).map(|it| (it.node(), false)),
                );
            }
        }
    }

    /// What a node carries, once its feeds are known. A ring starts where it was entered.
    fn branch(&mut self, node: Node) -> Branch {
        let operands = self.circuit.aig.operands(node);
        let traced = operands.and_then(|[a, b]| {
            let (clock, via) = match [a, b].map(|operand| self.tree.domain(operand.node())) {
                [Some(_), None] => (a, Via::Gate { clock: a, control: b }),
                [None, Some(_)] => (b, Via::Gate { clock: b, control: a }),
                [Some(first), Some(second)] => {
                    return Some(self.meeting(node, [a, b], [first, second]));
                }
                [None, None] => return None,
            };
            Some(Branch {
                domain: self.tree.domain(clock.node())?,
                via,
                is_inverted: self.tree.is_inverted(clock),
            })
        });
        let traced = traced.or_else(|| self.divided(node));
        if let Some(ids) = self.circuit.declared.get(&node) {
            let domain = self.tree.any_of(self.clocks, ids.clone());
            traced.inspect(|traced| self.relate(domain, ids, traced.domain));
            return Branch {
                domain,
                via: traced.map_or(Via::Source, |it| it.via),
                is_inverted: false,
            };
        }
        traced.unwrap_or_else(|| Branch {
            domain: self.primary(node),
            via: Via::Source,
            is_inverted: false,
        })
    }

    /// A clock that is declared downstream of another stays in phase with it.
    fn relate(&mut self, domain: DomainId, ids: &[ClockId], upstream: DomainId) {
        let from = &self.clocks.domains[upstream];
        let is_primary = self.clocks.domains[domain].origin == ClockOrigin::Declared;
        if from.clocks.len() > 1 {
            // One clock declared on a multiplexer's output stands for that mode alone.
            if ids.len() > 1 || is_primary {
                self.clocks.domains[domain].root = from.root;
            }
        } else if is_primary {
            self.clocks.join(ids[0], upstream);
        }
    }

    fn divided(&mut self, node: Node) -> Option<Branch> {
        let register = &self.circuit.registers[self.circuit.register_at(node)?];
        let parent = self.tree.domain(register.clock.node())?;
        let (mut clock, mut is_ungated) = (register.clock, true);
        while let Via::Gate { clock: earlier, control } = self.tree.branches[&clock.node()].via {
            (clock, is_ungated) = (earlier, is_ungated && control == Lit::TRUE);
        }
        let is_by_two = register.next == !Lit::of(node)
            && is_ungated
            && !self.tree.is_gated_before_selection(clock);
        let domain = self.clocks.add_divided(self.names.of(self.circuit, node), parent, is_by_two);
        Some(Branch { domain, via: Via::Source, is_inverted: false })
    }

    fn meeting(
        &mut self,
        node: Node,
        mut operands: [Lit; 2],
        mut domains: [DomainId; 2],
    ) -> Branch {
        let is_divided =
            |domain: DomainId| self.clocks.domains[domain].origin == ClockOrigin::Generated;
        if is_divided(domains[0]) && !is_divided(domains[1]) {
            operands.reverse();
            domains.reverse();
        }
        let ([clock, other], is_inverted) = (operands, self.tree.is_inverted(operands[0]));
        let can_step_aside = operands.map(|operand| operand.read(&self.forcible).one != 0);
        // If neither can step aside, this is no multiplexer, and one of them gates the other.
        if can_step_aside == [false; 2] && self.clocks.crosses(domains[1], domains[0]) {
            return Branch {
                domain: domains[0],
                via: Via::Gate { clock, control: other },
                is_inverted,
            };
        }
        let covers =
            |a: usize, b: usize| self.clocks.domains[domains[a]].parents.contains(&domains[b]);
        let is_selected =
            |a: usize| self.clocks.domains[domains[a]].origin == ClockOrigin::Multiplexed;
        let is_in_phase = self.clocks.root(domains[0]) == self.clocks.root(domains[1]);
        let wider =
            [0, 1].into_iter().find(|a| is_in_phase && is_selected(*a) && covers(*a, 1 - a));
        let domain = match wider {
            _ if domains[0] == domains[1] => domains[0],
            Some(wider) => domains[wider],
            None => self.clocks.add_selected(self.names.best(self.circuit, node), domains.to_vec()),
        };
        Branch { domain, via: Via::Merge(operands), is_inverted }
    }

    fn primary(&mut self, node: Node) -> DomainId {
        let Some(leaf) = self.circuit.leaf(node) else {
            let name =
                self.names.best(self.circuit, node).unwrap_or_else(|| "unnamed clock".to_owned());
            return self.clocks.add_primary(name, None);
        };
        let cell = self.circuit.cell(node);
        *self.primaries.entry(cell).or_insert_with(|| {
            let source = match &self.circuit.netlist.cell(cell).primitive {
                Primitive::Clock(source) if leaf == Leaf::Clock => Some(source),
                _ => None,
            };
            let name = self.names.of(self.circuit, node);
            let domain = self.clocks.add_primary(name, source.map(|source| source.period));
            source.inspect(|it| {
                self.clocks.domains[domain].duty = it.high.as_ps() / it.period.as_ps()
            });
            domain
        })
    }
}
