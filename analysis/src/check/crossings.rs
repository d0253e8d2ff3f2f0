//! The clock-domain crossings in the report of `netsim check`.

use std::collections::BTreeMap;

use netsim_cells::Primitive;
use netsim_netlist::crossings::Crossing;
use netsim_netlist::wording::{columns, counted, grouped};
use netsim_netlist::{CellId, Netlist};

/// The most crossings listed for each pair of clocks.
const SHOWN_CROSSINGS: usize = 16;
const SHOWN_PAIRS: usize = 16;

pub(super) fn report(netlist: &Netlist, all: &[Crossing]) -> String {
    if all.is_empty() {
        let has = |is: fn(&Primitive) -> bool| netlist.cells().any(|(_, cell)| is(&cell.primitive));
        let samples_inputs = has(|kind| *kind == Primitive::Input) && has(Primitive::is_flip_flop);
        let proviso = if samples_inputs { ", if the inputs keep step with the clocks" } else { "" };
        return format!("no clock-domain crossings{proviso}\n");
    }
    let name = |cell: CellId| netlist.cell_label(cell);
    let clock_name = |cell: CellId| netlist.net_label(netlist.outputs(cell)[0]);
    let mut by_clocks: BTreeMap<_, Vec<&Crossing>> = BTreeMap::new();
    all.iter()
        .for_each(|each| by_clocks.entry((each.clock, each.source_clock)).or_default().push(each));
    let mut pairs: Vec<_> = by_clocks.into_iter().collect();
    pairs.iter_mut().for_each(|(_, group)| group.sort_by_key(|each| violations(each).is_empty()));
    pairs.sort_by_key(|(_, group)| violations(group[0]).is_empty());

    let violating = all.iter().filter(|each| !violations(each).is_empty()).count();
    let mut rows = vec![vec![format!(
        "{}, {violating} marked:",
        counted(grouped(all.len()), "clock-domain crossing")
    )]];
    for ((clock, source_clock), group) in pairs.iter().take(SHOWN_PAIRS) {
        let from =
            source_clock.map_or("no clock".to_owned(), |clock| format!("`{}`", clock_name(clock)));
        rows.push(vec![format!("  from {from} to `{}`:", clock_name(*clock))]);
        for each in group.iter().take(SHOWN_CROSSINGS) {
            let (mark, verdict) = match violations(each)[..] {
                [] => ("ok", format!("{} stages", each.stages)),
                ref violations => ("!!", violations.join(", ")),
            };
            let place = netlist.sources().locate(netlist.cell(each.cell).span).unwrap_or_default();
            let path = format!("{} -> {}", name(each.source), name(each.cell));
            rows.push(vec![format!("    {mark}"), path, verdict, place]);
        }
        if group.len() > SHOWN_CROSSINGS {
            rows.push(vec![format!("    and {} more", group.len() - SHOWN_CROSSINGS)]);
        }
        rows.extend(notes(group).map(|note| vec![format!("    note: {note}")]));
    }
    if pairs.len() > SHOWN_PAIRS {
        rows.push(vec![format!("  and {} more pairs of clocks", pairs.len() - SHOWN_PAIRS)]);
    }
    columns(&rows)
}

/// Advice on what a structural check cannot decide, for the crossings between one pair of clocks.
fn notes(group: &[&Crossing]) -> impl Iterator<Item = &'static str> {
    let synchronized = group.iter().filter(|each| each.stages > 1).count();
    let notes = [
        (
            synchronized > 1 && group[0].source_clock.is_some(),
            "bits that cross side by side can disagree, unless only one changes at a time",
        ),
        (
            synchronized > 0 && group.len() > synchronized + 1,
            "a word that a handshake holds still needs no synchronizer; `no_upsets` checks that",
        ),
    ];
    notes.into_iter().filter_map(|(applies, note)| applies.then_some(note))
}

fn violations(crossing: &Crossing) -> Vec<&'static str> {
    let violations = [
        (crossing.stages < 2, "no synchronizer"),
        (crossing.has_logic_before, "logic in front"),
        (crossing.fans_out, "fans out"),
    ];
    violations.into_iter().filter_map(|(has, words)| has.then_some(words)).collect()
}
