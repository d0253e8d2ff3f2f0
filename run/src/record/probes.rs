//! Builds the layout of a waveform from the signals that the user asks to probe.

use netsim_cells::Resolution;
use netsim_netlist::{Diagnostic, NetId, Netlist, Pattern, ScopeId, Selection, Span};
use netsim_vcd::{Layout, ScopeIndex, Shows, Variable};
use rustc_hash::FxHashSet;
use slotmap::SecondaryMap;

/// The signals to record, and the bits that they are made of.
pub(super) struct Probes {
    pub(super) layout: Layout,
    /// The bit number of each net in the layout.
    pub(super) bits: SecondaryMap<NetId, u32>,
    bit_count: u32,
    scopes: SecondaryMap<ScopeId, ScopeIndex>,
}

impl Probes {
    /// Probes what the globs match; if there are none, the design's probes, or else its ports.
    pub(super) fn new(
        netlist: &Netlist,
        globs: &[String],
        with_meta: bool,
        resolution: Resolution,
    ) -> Result<Probes, Diagnostic> {
        let mut probes = Probes {
            layout: Layout::new(netlist.name(), resolution),
            bits: SecondaryMap::new(),
            bit_count: 0,
            scopes: SecondaryMap::new(),
        };
        probes.scopes.insert(netlist.hierarchy().top(), ScopeIndex::TOP);
        for selection in select(netlist, globs)? {
            let variable = probes.variable(netlist, selection);
            let flag = with_meta.then(|| Variable {
                name: format!("{}_meta", variable.name),
                shows: Shows::Metastability,
                labels: None,
                ..variable.clone()
            });
            [variable].into_iter().chain(flag).for_each(|each| probes.layout.add_variable(each));
        }
        Ok(probes)
    }

    /// The bit number of a net. A new net gets the next number, and the recorder will watch it.
    pub(super) fn bit(&mut self, net: NetId) -> u32 {
        if !self.bits.contains_key(net) {
            self.bits.insert(net, self.bit_count);
            self.bit_count += 1;
        }
        self.bits[net]
    }

    fn variable(&mut self, netlist: &Netlist, selection: Selection) -> Variable {
        let signal = netlist.hierarchy().signal(selection.signal);
        let index = selection.bit.and_then(|bit| signal.index(bit)).map(|index| index as i32);
        Variable {
            scope: self.scope(netlist, signal.scope),
            name: netlist.hierarchy().signal_name(selection.signal).to_owned(),
            range: index.map(|index| (index, index)).or(signal.range),
            bits: netlist.selected_bits(selection).iter().map(|net| self.bit(*net)).collect(),
            shows: Shows::Value,
            labels: signal.labels.clone().filter(|_| index.is_none()),
        }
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

fn select(netlist: &Netlist, globs: &[String]) -> Result<Vec<Selection>, Diagnostic> {
    let asked: Vec<Pattern> = globs.iter().map(|glob| Pattern::new(glob, Span::NONE)).collect();
    let patterns = if asked.is_empty() { &netlist.bench().probes } else { &asked };
    let whole = |signal| Selection { signal, bit: None };
    let mut selections = Vec::new();
    for pattern in patterns {
        selections.extend(netlist.select_signals(pattern)?);
    }
    if patterns.is_empty() {
        selections.extend(netlist.hierarchy().ports().map(|(signal, _)| whole(signal)));
    }
    if selections.is_empty() {
        // A test bench often has no ports.
        return netlist.select_signals(&Pattern::new("*", Span::NONE));
    }
    let mut seen = FxHashSet::default();
    selections.retain(|selection| seen.insert(*selection));
    Ok(selections)
}
