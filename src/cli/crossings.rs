//! The clock-domain crossings in the report of `netsim check`.

use std::collections::BTreeMap;

use netsim_netlist::analysis::{Crossing, crossings};
use netsim_netlist::{CellId, Netlist};

use super::console::{columns, count};

/// For each pair of clocks.
const SHOWN_CROSSINGS: usize = 16;
const SHOWN_PAIRS: usize = 16;

pub(super) fn list(netlist: &Netlist) -> String {
    let all = crossings(netlist);
    if all.is_empty() {
        return "no clock-domain crossings\n".to_owned();
    }
    let name = |cell: CellId| netlist.net_path(netlist.outputs(cell)[0]);
    let mut by_clocks: BTreeMap<_, Vec<&Crossing>> = BTreeMap::new();
    all.iter()
        .for_each(|each| by_clocks.entry((each.clock, each.source_clock)).or_default().push(each));
    let mut pairs: Vec<_> = by_clocks.into_iter().collect();
    pairs.iter_mut().for_each(|(_, group)| group.sort_by_key(|each| faults(each).is_empty()));
    pairs.sort_by_key(|(_, group)| faults(group[0]).is_empty());

    let marked = all.iter().filter(|each| !faults(each).is_empty()).count();
    let mut rows = vec![vec![format!(
        "{}, {marked} marked:",
        count(all.len() as u64, "clock-domain crossing")
    )]];
    for ((clock, source_clock), group) in pairs.iter().take(SHOWN_PAIRS) {
        let from = source_clock.map_or("no clock".to_owned(), |clock| format!("`{}`", name(clock)));
        rows.push(vec![format!("  from {from} to `{}`:", name(*clock))]);
        for each in group.iter().take(SHOWN_CROSSINGS) {
            let (mark, verdict) = match faults(each)[..] {
                [] => ("ok", format!("{} stages", each.stages)),
                ref faults => ("!!", faults.join(", ")),
            };
            let place = netlist.sources().locate(netlist.cell(each.cell).span).unwrap_or_default();
            let path = format!("{} -> {}", name(each.source), name(each.cell));
            rows.push(vec![format!("    {mark}"), path, verdict, place]);
        }
        if group.len() > SHOWN_CROSSINGS {
            rows.push(vec![format!("    and {} more", group.len() - SHOWN_CROSSINGS)]);
        }
        if group.iter().filter(|each| each.stages > 1).count() > 1 {
            let note =
                "bits that cross side by side can disagree, unless only one changes at a time";
            rows.push(vec![format!("    note: {note}")]);
        }
    }
    if pairs.len() > SHOWN_PAIRS {
        rows.push(vec![format!("  and {} more pairs of clocks", pairs.len() - SHOWN_PAIRS)]);
    }
    columns(&rows)
}

fn faults(crossing: &Crossing) -> Vec<&'static str> {
    let faults = [
        (crossing.stages < 2, "no synchronizer"),
        (crossing.has_logic_in_front, "logic in front"),
        (crossing.is_forked, "fans out"),
    ];
    faults.into_iter().filter_map(|(has, words)| has.then_some(words)).collect()
}
