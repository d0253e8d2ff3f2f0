//! Compares the look-up with a plain scan, on designs whose names are made to confuse it.

use netsim_cells::{Function, Primitive, Timing};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::{
    Builder, Cell, CellId, NetKind, Netlist, Pattern, Pin, Selection, Signal, Sources, Span,
};

const PIECES: &[&str] = &["a", "a", "b", "µ", ".", "[0]", "[1]", "[-1]", "[01]", "[", "]", "$1"];
const WILDCARDS: &[&str] = &["*", "**", "?", "[*]", "[0..2]", ".*", "*]"];
const RANGES: &[Option<(i32, i32)>] = &[None, None, Some((1, 0)), Some((-1, 1))];

/// What to add to a scope that has been made before.
#[derive(Clone, Debug)]
enum Member {
    Scope,
    /// With a cell for each bit, whose name is derived from the signal's.
    Signal(Option<(i32, i32)>),
    /// One whose net has no name.
    Cell,
}

fn name() -> impl Strategy<Value = String> {
    vec(select(PIECES), 1..4).prop_map(|pieces| pieces.concat())
}

fn member() -> impl Strategy<Value = Member> {
    prop_oneof![Just(Member::Scope), select(RANGES).prop_map(Member::Signal), Just(Member::Cell)]
}

fn design(members: &[(Index, String, Member)]) -> Netlist {
    let mut builder = Builder::new("top");
    let (mut scopes, timing) = (vec![builder.hierarchy().top()], builder.timing(Timing::default()));
    let mut latest = builder.add_net(NetKind::Wired);
    for (scope, name, member) in members {
        // Most members go to the first scopes, so that some are large enough to be sorted by name.
        let scope = scopes[scope.index(scopes.len().pow(2)).pow(2) / scopes.len().pow(3)];
        let name = builder.add_name(name);
        let mut add_cell = |builder: &mut Builder, name| {
            let buffer = Primitive::Gate(Function::Buf);
            let input = std::mem::replace(&mut latest, builder.add_net(NetKind::Wired));
            let cell = Cell::new(buffer, timing.clone(), scope, name, Span::NONE);
            builder.add_cell(cell, [Some(Pin::from(input))], &[latest]);
            latest
        };
        match *member {
            Member::Scope => scopes.push(builder.add_scope(scope, name, name)),
            Member::Cell => _ = add_cell(&mut builder, name.into()),
            Member::Signal(range) => {
                let last = range.map_or(0, |(msb, lsb)| msb.abs_diff(lsb));
                let bits = (0..=last).map(|bit| {
                    let stem = builder.derive_name(name, "gate").full;
                    let name = builder.derive_name(stem, &bit.to_string());
                    add_cell(&mut builder, name)
                });
                let signal = Signal { range, ..Signal::bus(scope, name, bits) };
                builder.add_signal(signal);
            }
        }
    }
    builder.finish(Sources::default()).unwrap()
}

/// The path of everything in a design.
fn paths(netlist: &Netlist) -> Vec<String> {
    let hierarchy = netlist.hierarchy();
    let scopes = hierarchy.scopes().map(|(id, _)| hierarchy.path(id, ""));
    let signals = hierarchy
        .signals()
        .map(|(id, signal)| hierarchy.path(signal.scope, hierarchy.signal_name(id)));
    let cells = netlist.cells().map(|(id, _)| netlist.cell_path(id));
    scopes
        .chain(signals)
        .chain(cells)
        .chain(netlist.nets().map(|net| netlist.net_path(net)))
        .collect()
}

fn scan_signals(netlist: &Netlist, pattern: &Pattern) -> Vec<Selection> {
    let (hierarchy, mut found) = (netlist.hierarchy(), Vec::new());
    for (id, signal) in hierarchy.signals() {
        if pattern.matches(&hierarchy.path(signal.scope, hierarchy.signal_name(id))) {
            found.push(Selection { signal: id, bit: None });
        } else if pattern.text().ends_with(']') {
            let bits =
                (0..signal.bits.len()).filter(|bit| pattern.matches(&hierarchy.bit_path(id, *bit)));
            found.extend(bits.map(|bit| Selection { signal: id, bit: Some(bit) }));
        }
    }
    found
}

fn scan_cells(netlist: &Netlist, pattern: &Pattern) -> Vec<CellId> {
    let hierarchy = netlist.hierarchy();
    let is_match = |(id, cell): &(CellId, &Cell)| {
        let mut scopes = hierarchy.ancestors(cell.scope).filter(|each| *each != hierarchy.top());
        let mut names = [netlist.cell_name(*id)].into_iter().chain(netlist.whole_of(*id));
        scopes.any(|scope| pattern.matches(&hierarchy.path(scope, "")))
            || names.any(|name| pattern.matches(&hierarchy.path(cell.scope, name)))
    };
    let mut found: Vec<CellId> = netlist.cells().filter(is_match).map(|(id, _)| id).collect();
    if found.is_empty() {
        for selection in scan_signals(netlist, pattern) {
            for net in netlist.selected_bits(selection) {
                found.extend(netlist.parts_behind(netlist.driver(*net).cell));
            }
        }
        found.sort();
        found.dedup();
    }
    found
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(30))]

    #[test]
    fn a_look_up_finds_what_a_scan_finds_in_the_same_order(
        members in vec((any::<Index>(), name(), member()), 1..60),
        wildcard in select(WILDCARDS),
    ) {
        let netlist = design(&members);
        let paths = paths(&netlist);
        let starts = paths.iter().flat_map(|path| (0..=path.len()).filter_map(|end| path.get(..end)));
        for start in starts.collect::<std::collections::BTreeSet<_>>() {
            let printed = netlist.nets().filter(|net| netlist.net_path(*net) == start);
            let printed = printed.min_by_key(|net| netlist.nets[*net].name.is_none());
            prop_assert_eq!(netlist.net_printed_as(start), printed, "{}", start);
            for text in [start.to_owned(), start.to_owned() + wildcard] {
                let pattern = Pattern::new(&text, Span::NONE);
                let cells = netlist.select_cells(&pattern).unwrap_or_default();
                prop_assert_eq!(cells, scan_cells(&netlist, &pattern), "{}", text);
                let signals = netlist.matching_signals(&pattern);
                prop_assert_eq!(signals, scan_signals(&netlist, &pattern), "{}", text);
            }
        }
    }
}
