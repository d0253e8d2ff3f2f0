//! The clock-domain crossings in the report of `netsim check`.

use std::collections::BTreeMap;

use netsim_cells::Primitive;
use netsim_netlist::wording::{columns, counted, grouped};
use netsim_netlist::{CellId, Netlist};

use crate::cdc::brief::Entry;
use crate::cdc::{CrossingKind, Rule};

/// The most crossings listed for each pair of clocks.
const SHOWN_CROSSINGS: usize = 16;
const SHOWN_PAIRS: usize = 16;

/// `constants` are the lines that state τ and W.
pub(super) fn report(netlist: &Netlist, all: &[Entry], constants: &str) -> String {
    if all.is_empty() {
        let has = |is: fn(&Primitive) -> bool| netlist.cells().any(|(_, cell)| is(&cell.primitive));
        let samples_inputs = has(|kind| *kind == Primitive::Input) && has(Primitive::is_flip_flop);
        let proviso = if samples_inputs { ", if the inputs keep step with the clocks" } else { "" };
        return format!("no clock-domain crossings{proviso}\n");
    }
    let name = |cell: CellId| netlist.cell_label(cell);
    let mut by_clocks: BTreeMap<_, Vec<&Entry>> = BTreeMap::new();
    all.iter()
        .for_each(|each| by_clocks.entry((&each.clocks.1, &each.clocks.0)).or_default().push(each));
    let mut pairs: Vec<_> = by_clocks.into_iter().collect();
    pairs.iter_mut().for_each(|(_, group)| group.sort_by_key(|each| marks(each).is_empty()));
    pairs.sort_by_key(|(_, group)| marks(group[0]).is_empty());

    let marked = all.iter().filter(|each| !marks(each).is_empty()).count();
    let mut rows = vec![vec![format!(
        "{}, {marked} marked:",
        counted(grouped(all.len()), "clock-domain crossing")
    )]];
    for ((clock, source_clock), group) in pairs.iter().take(SHOWN_PAIRS) {
        let from =
            source_clock.as_ref().map_or("no clock".to_owned(), |clock| format!("`{clock}`"));
        rows.push(vec![format!("  from {from} to `{clock}`:")]);
        for each in group.iter().take(SHOWN_CROSSINGS) {
            let (mark, verdict) = match marks(each)[..] {
                [] => ("ok", form(each)),
                ref marks => ("!!", marks.join(", ")),
            };
            let place =
                netlist.sources().locate(netlist.cell(each.crossing.cell).span).unwrap_or_default();
            let path = format!("{} -> {}", name(each.crossing.source), name(each.crossing.cell));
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
    columns(&rows) + constants + "`netsim cdc` gives the reasons, the open questions and the MTBF\n"
}

/// What the structure cannot decide, for the crossings between one pair of clocks.
fn notes(group: &[&Entry]) -> impl Iterator<Item = &'static str> {
    let is_held =
        |each: &&Entry| matches!(each.kind, CrossingKind::HeldData | CrossingKind::Memory);
    let notes = [
        (
            group.iter().any(|each| each.is_side_by_side),
            "bits that cross side by side can disagree, unless only one changes at a time",
        ),
        (
            group.iter().any(is_held),
            "a word that a handshake holds still needs no synchronizer; a simulation can check that",
        ),
    ];
    notes.into_iter().filter_map(|(applies, note)| applies.then_some(note))
}

fn form(entry: &Entry) -> String {
    match entry.kind {
        CrossingKind::HeldData => "held data".to_owned(),
        CrossingKind::Memory => "read from a memory".to_owned(),
        CrossingKind::Reset => "reset of a synchronizer".to_owned(),
        CrossingKind::ResetSynchronizer => format!("reset, {} stages", entry.crossing.stages),
        _ => format!("{} stages", entry.crossing.stages),
    }
}

fn marks(Entry { crossing, faults, .. }: &Entry) -> Vec<&'static str> {
    let breaks = |rule| faults.contains(&rule);
    let is_bare = breaks(Rule::NoSynchronizer);
    let marks = [
        (is_bare, "no synchronizer"),
        (breaks(Rule::LowMtbf), "no synchronizer in effect: too little slack"),
        (
            breaks(Rule::LogicBeforeSynchronizer) || is_bare && crossing.has_logic_before,
            "logic in front",
        ),
        (crossing.fans_out, "fans out"),
        (breaks(Rule::FirstStageFanout), "first stage fans out"),
        (breaks(Rule::Reconvergence), "reconverges"),
        (breaks(Rule::MultiBitChange), "several bits change at once"),
        (breaks(Rule::HeldData), "never still for its capture"),
        (breaks(Rule::ShortPulse), "pulses too short"),
        (breaks(Rule::UnsynchronizedReset), "reset released with no synchronizer"),
        (breaks(Rule::UnsynchronizedClockGate), "gates its clock with no synchronizer"),
        (breaks(Rule::UnsynchronizedClockMux), "selects its clock with no synchronizer"),
    ];
    marks.into_iter().filter_map(|(has, words)| has.then_some(words)).collect()
}
