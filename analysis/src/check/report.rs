//! Formats a design's size and its loops for `netsim check`.

use std::collections::BTreeMap;

use netsim_cells::Primitive;
use netsim_netlist::wording::{counted, grouped, some_of};
use netsim_netlist::{Diagnostic, Direction, Netlist};

use super::GateLoop;

const SHOWN_LOOPS: usize = 20;

pub(super) fn counts(netlist: &Netlist) -> String {
    let mut kinds: BTreeMap<&str, u64> = BTreeMap::new();
    for (_, cell) in netlist.cells() {
        if !matches!(cell.primitive, Primitive::Input | Primitive::Constant(_)) {
            *kinds.entry(cell.primitive.name()).or_default() += 1;
        }
    }
    let storage = netlist.cells().filter(|(_, cell)| cell.primitive.is_storage()).count();
    let storage = grouped(storage);
    let port_bits = |other: Direction| {
        let ports = netlist.hierarchy().ports().filter(|(_, port)| port.port != Some(other));
        ports.map(|(_, port)| port.bits.len()).sum::<usize>()
    };
    let by_kind: Vec<String> = kinds.iter().map(|(kind, n)| format!("{kind} {n}")).collect();
    format!(
        "{}: {} ({storage} storage), {}, {}\n  {}\n{}, {}, {}, {}\n",
        netlist.name(),
        counted(grouped(kinds.values().sum::<u64>()), "cell"),
        counted(grouped(netlist.nets().len()), "net"),
        counted(grouped(netlist.hierarchy().scopes().count() - 1), "instance"),
        by_kind.join(", "),
        counted(grouped(port_bits(Direction::Out)), "input"),
        counted(grouped(port_bits(Direction::In)), "output"),
        counted(grouped(netlist.bench().checks.len()), "check"),
        counted(grouped(netlist.bench().faults.len()), "fault"),
    )
}

pub(super) fn list_loops(netlist: &Netlist, loops: &[GateLoop]) -> String {
    if loops.is_empty() {
        return "no loops of plain gates\n".to_owned();
    }
    let total = counted(grouped(loops.len()), "loop");
    let mut text = format!("{total} of plain gates, with no model of metastability:\n");
    for each in loops.iter().take(SHOWN_LOOPS) {
        let place = netlist.sources().locate(netlist.cell(each.cells[0]).span);
        let place = place.map_or(String::new(), |place| format!(" at {place}"));
        let delay = if each.is_zero_delay { " with no delay" } else { "" };
        let gates = counted(grouped(each.cells.len()), "gate");
        text += &format!("  {gates}{delay}{place}: {}\n", cells_of(netlist, each));
    }
    if loops.len() > SHOWN_LOOPS {
        text += &format!("  and {} more\n", loops.len() - SHOWN_LOOPS);
    }
    text
}

/// The cells of a loop. The parts of one library cell count once.
fn cells_of(netlist: &Netlist, gates: &GateLoop) -> String {
    let mut cells = gates.cells.clone();
    cells.dedup_by_key(|cell| netlist.instance_path(*cell));
    some_of(cells.iter().map(|cell| netlist.cell_label(*cell)), cells.len())
}

pub(super) fn loop_warnings(netlist: &Netlist, loops: &[GateLoop]) -> Vec<Diagnostic> {
    let warning = |gates: &GateLoop| {
        Diagnostic::warning(format!("a zero-delay loop runs through {}", cells_of(netlist, gates)))
            .at(netlist.cell(gates.cells[0]).span)
            .help("if it ever oscillates the run stops; give a cell or a wire in it a delay")
    };
    loops.iter().filter(|each| each.is_zero_delay).take(SHOWN_LOOPS).map(warning).collect()
}
