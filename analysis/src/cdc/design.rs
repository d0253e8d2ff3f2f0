//! A circuit with its clocks traced, and the questions about it that several rules ask.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use netsim_netlist::constraints::{ClockId, Constraints};
use netsim_netlist::{Error, Netlist};
use rustc_hash::{FxHashMap, FxHashSet};

use super::circuit::{Circuit, Register, RegisterId};
use super::clocks::{ASSUMED, ClockTree, Clocks, Control, DomainId, UNCLOCKED, apply_gating};
use super::fanout::{Fanout, Sink};
use super::logic::{Cone, Lit, Node, Solver};
use super::names::{Names, bus_of};
use super::origins::Origins;

/// The effort for a design of any size, and that for each of its nodes.
const BASE_EFFORT: usize = 40_000_000;
const EFFORT_PER_NODE: usize = 200;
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
    /// The suspect controls behind each node that carries a clock.
    pub(super) controls: FxHashMap<Node, Vec<Control>>,
    /// The domain of each register.
    pub(super) domains: Vec<DomainId>,
    /// What [`Design::forced_by`] has found.
    pub(super) forced: RefCell<FxHashMap<Lit, Rc<FxHashSet<RegisterId>>>>,
    buses: RefCell<FxHashMap<Node, Rc<str>>>,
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
        let solver = Solver::new(BASE_EFFORT + EFFORT_PER_NODE * circuit.aig.len());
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
        let (fanout, (forced, buses)) = (Fanout::new(&circuit), Default::default());
        Ok(Design {
            circuit,
            names,
            clocks,
            tree,
            origins,
            fanout,
            solver,
            controls,
            domains,
            forced,
            buses,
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

    /// The variables behind a function that are asynchronous to `domain`.
    pub(super) fn foreign_leaves(&self, lit: Lit, domain: DomainId) -> Vec<Node> {
        let mut cone = self.circuit.aig.cone(&[lit], |node| self.is_foreign(node, domain));
        cone.inputs.retain(|node| self.is_foreign(*node, domain));
        cone.inputs
    }

    /// The logic just before a register.
    pub(super) fn near(&self, id: RegisterId) -> Cone {
        self.circuit.aig.near(&[self.register(id).next], NEAR)
    }

    /// Whether a register feeds back on itself, as one with an enable does.
    pub(super) fn holds(&self, id: RegisterId) -> bool {
        let (Register { next, state, .. }, mut left) = (self.register(id), 0..NEAR / 8);
        // The hold of a word of memory is next to it, and its decoder can be large.
        let nearest = self.circuit.aig.cone(&[*next], |_| left.next().is_some());
        nearest.position(*state).is_some()
            || left.is_empty() && self.near(id).position(*state).is_some()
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
