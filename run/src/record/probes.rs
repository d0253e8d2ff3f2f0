//! Builds the layout of a waveform from the signals and pins that the user asks to probe.

use netsim_netlist::wording::{counted, some_of};
use netsim_netlist::{
    Diagnostic, NetId, Netlist, Pattern, PinSelection, PinValue, Probed, ScopeId, Selection, Span,
};
use netsim_sim::{NodeId, Simulator};
use netsim_vcd::{Layout, ScopeIndex, Shows, Variable};
use rustc_hash::{FxHashMap, FxHashSet};
use slotmap::SecondaryMap;

use crate::Outputs;

/// The signals and pins to record, and the bits that they are made of.
pub(super) struct Probes {
    pub(super) layout: Layout,
    /// The bit number of each net in the layout.
    pub(super) bits: SecondaryMap<NetId, u32>,
    /// The bit number of each wire's end that has a node, and under `None` that of a constant Z.
    wire_bits: FxHashMap<Option<NodeId>, u32>,
    bit_count: u32,
    scopes: SecondaryMap<ScopeId, ScopeIndex>,
    /// The scope of each library cell, by [`PinSelection::instance`].
    cell_scopes: FxHashMap<u32, ScopeIndex>,
    with_meta: bool,
}

impl Probes {
    /// Probes what the outputs ask for, and warns of the pins that cannot be shown as they are.
    pub(super) fn new(
        simulator: &Simulator,
        outputs: &Outputs,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Probes, Diagnostic> {
        let netlist = simulator.netlist();
        let mut probes = Probes {
            layout: Layout::new(netlist.name(), simulator.resolution()),
            bits: SecondaryMap::new(),
            wire_bits: FxHashMap::default(),
            bit_count: 0,
            scopes: SecondaryMap::new(),
            cell_scopes: FxHashMap::default(),
            with_meta: outputs.probe_meta,
        };
        probes.scopes.insert(netlist.hierarchy().top(), ScopeIndex::TOP);
        let mut inexact = InexactPins::default();
        for probed in select(netlist, outputs, warnings)? {
            match probed {
                Probed::Signals(all) => all.iter().for_each(|it| probes.add_signal(netlist, *it)),
                Probed::Pins(all) => {
                    all.iter().for_each(|it| probes.add_pin(simulator, *it, &mut inexact));
                }
            }
        }
        warnings.extend(inexact.warnings(netlist));
        Ok(probes)
    }

    /// Has the simulator report every bit.
    pub(super) fn watch(&self, simulator: &mut Simulator) {
        self.bits.keys().for_each(|net| simulator.watch(net));
        let mut wires: Vec<_> = self.wire_bits.iter().map(|(node, bit)| (*bit, *node)).collect();
        wires.sort_unstable();
        wires.into_iter().for_each(|(bit, node)| simulator.watch_wire(node, bit));
    }

    /// The bit number of a net. A new net gets the next number, and the recorder will watch it.
    pub(super) fn bit(&mut self, net: NetId) -> u32 {
        if !self.bits.contains_key(net) {
            self.bits.insert(net, self.bit_count);
            self.bit_count += 1;
        }
        self.bits[net]
    }

    fn wire_bit(&mut self, node: Option<NodeId>) -> u32 {
        *self.wire_bits.entry(node).or_insert_with(|| {
            self.bit_count += 1;
            self.bit_count - 1
        })
    }

    fn add_signal(&mut self, netlist: &Netlist, selection: Selection) {
        let signal = netlist.hierarchy().signal(selection.signal);
        let index = selection.bit.and_then(|bit| signal.index(bit)).map(|index| index as i32);
        let variable = Variable {
            scope: self.scope(netlist, signal.scope),
            name: netlist.hierarchy().signal_name(selection.signal).to_owned(),
            range: index.map(|index| (index, index)).or(signal.range),
            bits: netlist.selected_bits(selection).iter().map(|net| self.bit(*net)).collect(),
            shows: Shows::Value,
            labels: signal.labels.clone().filter(|_| index.is_none()),
        };
        self.add(variable);
    }

    fn add_pin(&mut self, simulator: &Simulator, which: PinSelection, inexact: &mut InexactPins) {
        let netlist = simulator.netlist();
        let pin = netlist.selected_pin(which);
        if pin.bits.is_empty() {
            return inexact.omitted.push(which);
        }
        if pin.bits.iter().any(|value| matches!(value, PinValue::BeforeDelay(_))) {
            inexact.undelayed.push(which);
        }
        let bits = pin.bits.iter().map(|value| match value {
            PinValue::Net(net) | PinValue::BeforeDelay(net) => self.bit(*net),
            PinValue::Wires(net, ends) => match simulator.wire_end(ends) {
                Some(node) => self.wire_bit(Some(node)),
                None => self.bit(*net),
            },
            PinValue::Floating => self.wire_bit(None),
        });
        let (bits, parent) = (bits.collect(), self.scope(netlist, pin.scope));
        let scope = self.cell_scopes.entry(which.instance);
        let scope = *scope.or_insert_with(|| self.layout.add_scope(parent, pin.instance));
        let (name, range) = (pin.name.to_owned(), pin.range);
        self.add(Variable { scope, name, range, bits, shows: Shows::Value, labels: None });
    }

    fn add(&mut self, variable: Variable) {
        let flag = self.with_meta.then(|| Variable {
            name: format!("{}_meta", variable.name),
            shows: Shows::Metastability,
            labels: None,
            ..variable.clone()
        });
        [variable].into_iter().chain(flag).for_each(|each| self.layout.add_variable(each));
    }

    fn scope(&mut self, netlist: &Netlist, scope: ScopeId) -> ScopeIndex {
        let hierarchy = netlist.hierarchy();
        let missing: Vec<ScopeId> = hierarchy
            .ancestors(scope)
            .take_while(|each| !self.scopes.contains_key(*each))
            .collect();
        for id in missing.into_iter().rev() {
            let scope = hierarchy.scope(id);
            let parent = scope.parent.map_or(ScopeIndex::TOP, |parent| self.scopes[parent]);
            self.scopes.insert(id, self.layout.add_scope(parent, hierarchy.scope_name(id)));
        }
        self.scopes[scope]
    }
}

/// The probed pins whose own values are not simulated.
#[derive(Default)]
struct InexactPins {
    omitted: Vec<PinSelection>,
    undelayed: Vec<PinSelection>,
}

impl InexactPins {
    fn warnings(&self, netlist: &Netlist) -> impl Iterator<Item = Diagnostic> {
        let kinds = [
            (&self.omitted, "leaves out", "unconnected outputs are not simulated"),
            (&self.undelayed, "ignores the wire delay of", "no logic in the cell reads them"),
        ];
        kinds.into_iter().filter(|(pins, ..)| !pins.is_empty()).map(|(pins, what, why)| {
            let paths = some_of(pins.iter().map(|pin| netlist.pin_path(*pin)), pins.len());
            let count = counted(pins.len(), "pin");
            Diagnostic::warning(format!("the recording {what} {count}: {paths}")).help(why)
        })
    }
}

/// What the globs match; if there are none, the design's probes, or else its ports. Then every pin,
/// if that is asked for. Nothing comes twice.
fn select(
    netlist: &Netlist,
    outputs: &Outputs,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<Probed>, Diagnostic> {
    let pattern = |glob: &str| Pattern::new(glob, Span::NONE);
    let asked: Vec<Pattern> = outputs.probes.iter().map(|glob| pattern(glob)).collect();
    let patterns = if asked.is_empty() { &netlist.bench().probes } else { &asked };
    let matches = patterns.iter().map(|pattern| netlist.select_probe(pattern));
    let mut found = matches.collect::<Result<Vec<Probed>, _>>()?;
    if patterns.is_empty() {
        let ports = netlist.hierarchy().ports().map(|(signal, _)| Selection { signal, bit: None });
        let ports: Vec<Selection> = ports.collect();
        // A test bench often has no ports.
        let signals = if ports.is_empty() { netlist.select_signals(&pattern("*"))? } else { ports };
        found.push(Probed::Signals(signals));
    }
    if outputs.probe_pins {
        let pins = netlist.matching_pins(&pattern("**"));
        if pins.is_empty() {
            let message = "--probe-pins adds nothing: the design has no library cells";
            warnings.push(Diagnostic::warning(message));
        }
        found.push(Probed::Pins(pins));
    }
    let (mut seen_signals, mut seen_pins) = (FxHashSet::default(), FxHashSet::default());
    for probed in &mut found {
        match probed {
            Probed::Signals(signals) => signals.retain(|signal| seen_signals.insert(*signal)),
            Probed::Pins(pins) => pins.retain(|pin| seen_pins.insert(*pin)),
        }
    }
    Ok(found)
}
