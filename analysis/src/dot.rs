//! Draws one instance of a design in Graphviz's DOT language.

use std::collections::BTreeMap;

use netsim_cells::{DelayRange, Function, Primitive};
use netsim_netlist::{
    CellId, Diagnostic, Direction, Driver, Error, NetId, Netlist, ScopeId, SignalId, Wire,
};
use petgraph::visit::EdgeRef;
use slotmap::{Key, SecondaryMap};

/// What to draw. Start from [`DotOptions::default`] and assign to its fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DotOptions {
    /// The dotted path of the instance to draw; if absent, the top.
    pub instance: Option<String>,
    /// How many levels of instances to open. The rest are drawn as boxes.
    pub depth: usize,
}

/// How a scope inside the drawn instance appears.
#[derive(Clone, Copy)]
enum View {
    /// With its cells, this many levels down.
    Open(usize),
    /// Hidden in the box of this instance.
    Boxed(ScopeId),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Node {
    Port(SignalId),
    Instance(ScopeId),
    Cell(CellId),
}

/// The wires between two nodes that are drawn as one arrow.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Arrow {
    from: Node,
    to: Node,
    signal: Option<SignalId>,
    /// The DOT attributes of a wire that ends at a visible pin.
    pin: String,
}

struct Drawing<'a> {
    netlist: &'a Netlist,
    views: SecondaryMap<ScopeId, View>,
    /// For each net, its outermost visible name: the level, the signal, and the position in the
    /// signal.
    names: SecondaryMap<NetId, (usize, SignalId, usize)>,
    /// The input port through which a net enters the drawn instance.
    entries: SecondaryMap<NetId, SignalId>,
    arrows: BTreeMap<Arrow, Vec<NetId>>,
}

/// Draws a design in Graphviz's DOT language, as `netsim graph` does.
pub fn to_dot(netlist: &Netlist, options: &DotOptions) -> Result<String, Error> {
    let instance = options.instance.as_deref().map(|path| find(netlist, path)).transpose()?;
    Ok(draw(netlist, instance.unwrap_or(netlist.hierarchy().top()), options.depth))
}

fn find(netlist: &Netlist, path: &str) -> Result<ScopeId, Diagnostic> {
    netlist.instance(path).ok_or_else(|| {
        let hierarchy = netlist.hierarchy();
        let paths = hierarchy.scopes().skip(1).map(|(id, _)| hierarchy.path(id, ""));
        Diagnostic::error(format!("no instance is called `{path}`")).suggest(path, paths)
    })
}

fn draw(netlist: &Netlist, instance: ScopeId, depth: usize) -> String {
    let mut drawing = Drawing::new(netlist, instance, depth);
    for edge in netlist.graph().edge_references() {
        let net = netlist.net_of(Driver { cell: edge.source(), output: edge.weight().output });
        if let Some(to) = drawing.node(edge.target()) {
            let is_cell = matches!(to, Node::Cell(_));
            let pin = is_cell.then(|| pin_attributes(netlist, edge.target(), edge.weight()));
            drawing.connect(net, to, pin.unwrap_or_default());
        }
    }
    let mut text = format!("digraph {} {{\n", quote(netlist.hierarchy().module_name(instance)));
    // Graphviz's default ranking fails on loops through clusters, hence `newrank`.
    text += "  rankdir=LR\n  newrank=true\n  node [fontsize=11]\n  edge [fontsize=9, labelfontsize=8]\n";
    for (id, signal) in netlist.hierarchy().signals().filter(|(_, each)| each.scope == instance) {
        let Some(direction) = signal.port else { continue };
        let range = signal.range.map_or(String::new(), |(msb, lsb)| format!("[{msb}:{lsb}]"));
        let label = quote(&format!("{}{range}", netlist.hierarchy().signal_name(id)));
        text += &format!("  {} [shape=cds, label={label}]\n", Node::Port(id));
        for net in signal.bits.iter().filter(|_| direction != Direction::In) {
            drawing.connect(*net, Node::Port(id), String::new());
        }
    }
    text + &drawing.nodes(instance) + &drawing.edges() + "}\n"
}

impl<'a> Drawing<'a> {
    fn new(netlist: &'a Netlist, instance: ScopeId, depth: usize) -> Drawing<'a> {
        let (mut views, mut entries) = (SecondaryMap::new(), SecondaryMap::new());
        let mut names: SecondaryMap<NetId, (usize, _, _)> = SecondaryMap::new();
        views.insert(instance, View::Open(0));
        for (id, scope) in netlist.hierarchy().scopes() {
            match scope.parent.and_then(|parent| views.get(parent)).copied() {
                Some(View::Open(level)) if level < depth => views.insert(id, View::Open(level + 1)),
                Some(View::Open(_)) => views.insert(id, View::Boxed(id)),
                Some(boxed) => views.insert(id, boxed),
                None => None,
            };
        }
        for (id, signal) in netlist.hierarchy().signals() {
            let level = match views.get(signal.scope) {
                Some(View::Open(level)) => *level,
                Some(View::Boxed(_)) if signal.port == Some(Direction::Out) => usize::MAX,
                _ => continue,
            };
            for (position, net) in signal.bits.iter().enumerate() {
                if names.get(*net).is_none_or(|(known, ..)| level < *known) {
                    names.insert(*net, (level, id, position));
                }
                if level == 0 && signal.port.is_some_and(|port| port != Direction::Out) {
                    entries.insert(*net, id);
                }
            }
        }
        Drawing { netlist, views, names, entries, arrows: BTreeMap::new() }
    }

    /// The node that shows a cell, or the box that hides it; none if it is outside the instance.
    fn node(&self, id: CellId) -> Option<Node> {
        let cell = self.netlist.cell(id);
        match self.views.get(cell.scope).filter(|_| cell.primitive != Primitive::Input)? {
            View::Open(_) => Some(Node::Cell(id)),
            View::Boxed(instance) => Some(Node::Instance(*instance)),
        }
    }

    fn connect(&mut self, net: NetId, to: Node, pin: String) {
        let driver = self.netlist.driver(net).cell;
        let from = self.node(driver).or(self.entries.get(net).copied().map(Node::Port));
        // A constant can be outside the instance and yet enter through no port.
        let from = from.unwrap_or(Node::Cell(driver));
        let is_constant = matches!(self.netlist.cell(driver).primitive, Primitive::Constant(_));
        let is_internal = from == to || is_constant && !self.names.contains_key(net);
        if matches!(to, Node::Cell(_)) || !is_internal {
            let signal = self.names.get(net).map(|(_, signal, _)| *signal);
            self.arrows.entry(Arrow { from, to, signal, pin }).or_default().push(net);
        }
    }

    fn nodes(&self, instance: ScopeId) -> String {
        let mut bodies: BTreeMap<ScopeId, String> = BTreeMap::new();
        let sources: Vec<Node> = self.arrows.keys().map(|arrow| arrow.from).collect();
        for (id, cell) in self.netlist.cells() {
            let is_source = sources.binary_search(&Node::Cell(id)).is_ok();
            let (shape, label) = match &cell.primitive {
                Primitive::Constant(value) if is_source => ("plain", value.to_string()),
                Primitive::Constant(_) => continue,
                _ if !is_source && self.node(id) != Some(Node::Cell(id)) => continue,
                primitive => {
                    let shape = if primitive.is_storage() { "box" } else { "ellipse" };
                    let name = self.netlist.given_name(id).map(|name| format!("\n{name}"));
                    (shape, primitive.name().to_owned() + &name.unwrap_or_default())
                }
            };
            let is_open = matches!(self.views.get(cell.scope), Some(View::Open(_)));
            *bodies.entry(if is_open { cell.scope } else { instance }).or_default() +=
                &format!("  {} [shape={shape}, label={}]\n", Node::Cell(id), quote(&label));
        }
        // Scopes come after their parents, so in reverse each is complete before it is wrapped.
        let hierarchy = self.netlist.hierarchy();
        let scopes: Vec<_> = hierarchy.scopes().collect();
        for (id, scope) in scopes.into_iter().rev().filter(|(id, _)| *id != instance) {
            let (node, label) = (
                Node::Instance(id),
                quote(&format!("{}\n{}", hierarchy.module_name(id), hierarchy.scope_name(id))),
            );
            let text = match self.views.get(id) {
                Some(View::Open(_)) => {
                    let body = bodies.remove(&id).unwrap_or_default();
                    format!("  subgraph cluster_{node} {{\n  label={label}\n{body}  }}\n")
                }
                Some(View::Boxed(shown)) if *shown == id => {
                    format!("  {node} [shape=box3d, label={label}]\n")
                }
                _ => continue,
            };
            *bodies.entry(scope.parent.unwrap_or(instance)).or_default() += &text;
        }
        bodies.remove(&instance).unwrap_or_default()
    }

    fn edges(&self) -> String {
        let edge = |(Arrow { from, to, signal, pin }, nets): (&Arrow, &Vec<NetId>)| {
            let is_bus = nets.iter().any(|net| *net != nets[0]);
            let hierarchy = self.netlist.hierarchy();
            let label = match *signal {
                Some(signal) if is_bus => hierarchy.signal_name(signal).to_owned(),
                Some(signal) => hierarchy.bit_name(signal, self.names[nets[0]].2),
                None => String::new(),
            };
            let width = if is_bus { ", penwidth=2.5" } else { "" };
            format!("  {from} -> {to} [label={}{width}{pin}]\n", quote(&label))
        };
        self.arrows.iter().map(edge).collect()
    }
}

/// DOT attributes for the end of a wire: the pin's name where order matters, the wire's delay, and
/// a bubble if it is inverted.
fn pin_attributes(netlist: &Netlist, cell: CellId, wire: &Wire) -> String {
    let primitive = &netlist.cell(cell).primitive;
    let name = primitive.pin_name(wire.pin as usize);
    let is_ordered = matches!(primitive, Primitive::Gate(Function::Table(_)));
    let name = Some(name).filter(|name| is_ordered || !name.starts_with("in"));
    let delay = wire.delay.as_ref().map(|delay| match delay.rise {
        DelayRange { min, max, .. } if min == max => format!("after {min}"),
        DelayRange { min, max, .. } => format!("after {min}..{max}"),
    });
    let notes: Vec<String> = name.into_iter().chain(delay).collect();
    let label = (!notes.is_empty()).then(|| format!(", headlabel={}", quote(&notes.join(" "))));
    label.unwrap_or_default() + if wire.inverted { ", arrowhead=odot" } else { "" }
}

impl std::fmt::Display for Node {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Node::Port(signal) => write!(f, "p{}", signal.data().as_ffi() as u32),
            Node::Instance(scope) => write!(f, "i{}", scope.data().as_ffi() as u32),
            Node::Cell(cell) => write!(f, "c{}", cell.index()),
        }
    }
}

fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}
