//! A circuit with its clocks traced, and the questions about it that several rules ask.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use netsim_netlist::constraints::{ClockId, Constraints};
use netsim_netlist::{Error, NetId, Netlist};
use rustc_hash::{FxHashMap, FxHashSet};

use super::circuit::{Circuit, Register, RegisterId};
use super::clocks::{ASSUMED, ClockTree, Clocks, Control, DomainId, UNCLOCKED, apply_gating};
use super::fanout::{Fanout, Sink};
use super::logic::{Cone, Effort, Lit, Node, Solver};
use super::names::{Names, bus_of};
use super::origins::Origins;

/// The effort for each kind of work, in nodes: that for any design, and that for each of its nodes.
const SOLVER_EFFORT: [usize; 2] = [20_000_000, 100];
const WALK_EFFORT: [usize; 2] = [10_000_000, 30];
const CONE_EFFORT: [usize; 2] = [5_000_000, 20];
/// A register's enables and resets are looked for among this many ANDs before it.
const NEAR: usize = 256;

pub(super) struct Design<'a> {
    pub(super) circuit: Circuit<'a>,
    pub(super) names: Names,
    pub(super) clocks: Clocks,
    pub(super) tree: ClockTree,
    pub(super) origins: Origins,
    pub(super) fanout: Fanout,
    pub(super) solver: Solver,
    /// The effort for following signals forward, and that for following them back.
    pub(super) walks: Effort,
    pub(super) cones: Effort,
    /// The suspect controls behind each node that carries a clock.
    pub(super) controls: FxHashMap<Node, Vec<Control>>,
    /// The domain of each register.
    pub(super) domains: Vec<DomainId>,
    /// The clocks that the constraints give to outputs.
    pub(super) output_clocks: FxHashMap<NetId, Vec<DomainId>>,
    /// What [`Design::forced_by`] has found.
    pub(super) forced: RefCell<FxHashMap<Lit, Rc<FxHashSet<RegisterId>>>>,
    buses: RefCell<FxHashMap<Node, Rc<str>>>,
    /// What [`Design::some_leaf`] has found.
    behind: RefCell<FxHashMap<Node, Node>>,
}

/// What receives a crossing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Target {
    Register(RegisterId),
    /// A position in [`Circuit::outputs`].
    Output(usize),
}

impl<'a> Design<'a> {
    /// `asynchronous` are patterns for the inputs that have no clock.
    pub(super) fn new(
        netlist: &'a Netlist,
        constraints: &Constraints,
        asynchronous: &[String],
    ) -> Result<Design<'a>, Error> {
        let mut circuit = Circuit::new(netlist, constraints);
        let names = Names::new(&circuit);
        let [solver, walks, cones] = [SOLVER_EFFORT, WALK_EFFORT, CONE_EFFORT]
            .map(|[base, each]| Effort::new(base + each * circuit.aig.len()));
        let solver = Solver::new(solver);
        let stated = input_clocks(&circuit, constraints, asynchronous)?;
        let mut clocks = Clocks::new(constraints);
        let data = stated.keys().copied().collect();
        let mut tree = ClockTree::new(&circuit, &mut clocks, (&names, &solver), &data);
        let domain = |(node, ids): (Node, Vec<ClockId>)| {
            (node, if ids.is_empty() { UNCLOCKED } else { tree.any_of(&mut clocks, ids) })
        };
        let inputs = stated.into_iter().map(domain).collect();
        clocks.make_names_differ();
        let mut origins = Origins::new(&circuit, (&tree, &clocks), &inputs);
        let controls = apply_gating(&mut circuit, &tree, &clocks, &mut origins);
        let domain = |register: &Register| origins.domain(register.state).unwrap_or(UNCLOCKED);
        let domains = circuit.registers.iter().map(domain).collect();
        let mut output_clocks = FxHashMap::<_, Vec<_>>::default();
        for delay in &constraints.output_delays {
            output_clocks.entry(delay.net).or_default().push(Clocks::domain_of(delay.clock));
        }
        let (fanout, (forced, buses, behind)) = (Fanout::new(&circuit), Default::default());
        Ok(Design {
            circuit,
            names,
            clocks,
            tree,
            origins,
            fanout,
            solver,
            walks,
            cones,
            controls,
            domains,
            output_clocks,
            forced,
            buses,
            behind,
        })
    }

    pub(super) fn register(&self, id: RegisterId) -> &Register {
        &self.circuit.registers[id]
    }

    /// The domain of a variable. One that never changes crosses nothing.
    pub(super) fn domain_of(&self, leaf: Node) -> DomainId {
        self.origins.domain(leaf).unwrap_or(ASSUMED)
    }

    /// What stands for all the domains that keep in phase with that of a variable.
    pub(super) fn root_of(&self, leaf: Node) -> DomainId {
        self.clocks.root(self.domain_of(leaf))
    }

    pub(super) fn is_foreign(&self, node: Node, domain: DomainId) -> bool {
        self.origins.is_foreign(&self.clocks, node, domain)
    }

    /// The variables behind a function that `is_wanted`, which must also accept what they lead to.
    pub(super) fn leaves_behind(&self, lit: Lit, is_wanted: impl Fn(Node) -> bool) -> Vec<Node> {
        let mut goes_on = self.cones.task();
        let cone = self.circuit.aig.cone(&[lit], |node| is_wanted(node) && goes_on());
        let inputs = cone.inputs.into_iter().filter(|node| is_wanted(*node));
        let mut leaves = Vec::from_iter(inputs.map(|node| self.some_leaf(node, &is_wanted)));
        leaves.sort_unstable();
        leaves.dedup();
        leaves
    }

    /// One such variable, to stand for logic that there was no effort left for.
    pub(super) fn some_leaf(&self, node: Node, is_wanted: impl Fn(Node) -> bool) -> Node {
        let mut known = self.behind.borrow_mut();
        let deeper = |node: &Node| {
            let operands = self.circuit.aig.operands(*node)?.map(Lit::node);
            known.get(node).copied().into_iter().chain(operands).find(|it| is_wanted(*it))
        };
        let mut path = Vec::from_iter(std::iter::successors(Some(node), deeper));
        let leaf = path.pop().unwrap_or(node);
        known.extend(path.into_iter().map(|node| (node, leaf)));
        leaf
    }

    /// The logic just before a register.
    pub(super) fn near(&self, id: RegisterId) -> Cone {
        self.circuit.aig.near(&[self.register(id).next], NEAR)
    }

    /// Whether a register feeds back on itself, as one with an enable does.
    pub(super) fn holds(&self, id: RegisterId) -> bool {
        let Register { next, state, .. } = self.register(id);
        // The hold of a word of memory is next to it, and its decoder can be large.
        [NEAR / 16, NEAR]
            .iter()
            .any(|most| self.circuit.aig.near(&[*next], *most).position(*state).is_some())
    }

    pub(super) fn name(&self, leaf: Node) -> String {
        self.names.of(&self.circuit, leaf)
    }

    /// The name of the bus that a variable is a bit of, or else its own.
    pub(super) fn bus(&self, leaf: Node) -> Rc<str> {
        Rc::clone(
            self.buses.borrow_mut().entry(leaf).or_insert_with(|| bus_of(&self.name(leaf)).into()),
        )
    }

    pub(super) fn sink_name(&self, sink: Sink) -> String {
        let netlist = self.circuit.netlist;
        match sink {
            Sink::Data(id) | Sink::Reset(id) | Sink::Clock(id) => {
                self.name(self.register(id).state)
            }
            Sink::Output(id) => {
                let (net, lit) = self.circuit.outputs[id];
                let mut names = self.names.all(&self.circuit, lit.node());
                let port = names.find(|name| name.net == net && name.is_port);
                port.map_or_else(|| netlist.net_label(net), |name| name.text)
            }
            Sink::Other(cell) => netlist.cell_label(cell),
        }
    }
}

/// The inputs of which something is stated, each with its clocks. An asynchronous one has none.
fn input_clocks(
    circuit: &Circuit,
    constraints: &Constraints,
    asynchronous: &[String],
) -> Result<BTreeMap<Node, Vec<ClockId>>, Error> {
    let mut stated = BTreeMap::<Node, Vec<ClockId>>::new();
    for delay in &constraints.input_delays {
        circuit
            .input_at(delay.net)
            .inspect(|node| stated.entry(*node).or_default().push(delay.clock));
    }
    let untimed = constraints.untimed_inputs.iter().filter_map(|(net, _)| circuit.input_at(*net));
    stated.extend(untimed.map(|node| (node, Vec::new())));
    for pattern in asynchronous {
        let nets = crate::names::nets(circuit.netlist, pattern)?;
        let inputs = Vec::from_iter(nets.iter().filter_map(|net| circuit.input_at(*net)));
        if inputs.is_empty() && !nets.iter().any(|net| circuit.nets[*net].is_constant()) {
            return Err(Error::plain(format!("--async {pattern} names no input of the design")));
        }
        stated.extend(inputs.into_iter().map(|node| (node, Vec::new())));
    }
    Ok(stated)
}
