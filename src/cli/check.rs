//! `netsim check`: what can be said of a design without running it.

use std::collections::BTreeMap;
use std::sync::Arc;

use netsim_analysis::loops::{GateLoop, gate_loops};
use netsim_cells::Primitive;
use netsim_netlist::{Diagnostic, Direction, Netlist};
use netsim_sim::{Options, Simulator};

use super::console::{self, count};
use super::design::{self, DesignArgs};
use super::error::{Error, Result, Status};

const SHOWN_LOOPS: usize = 20;

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  netsim check fatal_n4\n  netsim check chip.v --lib cells.lib")]
pub(crate) struct Args {
    #[command(flatten)]
    design: DesignArgs,
}

pub(crate) fn main(args: &Args) -> Result<Status> {
    let netlist = Arc::new(netsim::load(&args.design.files, &args.design.load_options())?);
    console::warn_all(netlist.warnings(), netlist.sources());
    let mut simulator = Simulator::new(Arc::clone(&netlist), &Options::default())?;
    console::warn_all(simulator.warnings(), netlist.sources());
    for probe in &netlist.bench().probes {
        netlist.select_signals(probe).map_err(|error| Error::about(&netlist, error))?;
    }

    let loops = gate_loops(&netlist);
    let zero_delay = loops.iter().filter(|each| each.is_zero_delay).take(SHOWN_LOOPS);
    let warnings: Vec<_> = zero_delay.map(|each| zero_delay_warning(&netlist, each)).collect();
    console::warn_all(&warnings, netlist.sources());
    let (sdf, crossings) = (design::sdf_lines(&netlist), super::crossings::list(&netlist));
    console::print(&[counts(&netlist), sdf, list_loops(&netlist, &loops), crossings].concat())?;

    let start = simulator.run_through(netsim_cells::Time::ZERO, &mut ());
    if let Err(unsettled) = &start {
        console::eprint(&unsettled.render(console::stderr_has_colour()));
    }
    Ok(Status::passed_if(start.is_ok()))
}

fn counts(netlist: &Netlist) -> String {
    let mut kinds: BTreeMap<&str, u64> = BTreeMap::new();
    for (_, cell) in netlist.cells() {
        if !matches!(cell.primitive, Primitive::Input | Primitive::Constant(_)) {
            *kinds.entry(cell.primitive.name()).or_default() += 1;
        }
    }
    let storage = netlist.cells().filter(|(_, cell)| cell.primitive.is_storage()).count();
    let storage = indicatif::HumanCount(storage as u64);
    let port_bits = |other: Direction| {
        let ports = netlist.hierarchy().ports().filter(|(_, port)| port.port != Some(other));
        ports.map(|(_, port)| port.bits.len() as u64).sum()
    };
    let by_kind: Vec<String> = kinds.iter().map(|(kind, n)| format!("{kind} {n}")).collect();
    format!(
        "{}: {} ({storage} storage), {}, {}\n  {}\n{}, {}, {}, {}\n",
        netlist.name(),
        count(kinds.values().sum(), "cell"),
        count(netlist.nets().len() as u64, "net"),
        count(netlist.hierarchy().scopes().count() as u64 - 1, "instance"),
        by_kind.join(", "),
        count(port_bits(Direction::Out), "input"),
        count(port_bits(Direction::In), "output"),
        count(netlist.bench().checks.len() as u64, "check"),
        count(netlist.bench().faults.len() as u64, "fault"),
    )
}

fn list_loops(netlist: &Netlist, loops: &[GateLoop]) -> String {
    if loops.is_empty() {
        return "no loops of plain gates\n".to_owned();
    }
    let total = count(loops.len() as u64, "loop");
    let mut text = format!("{total} of plain gates, with no model of metastability:\n");
    for each in loops.iter().take(SHOWN_LOOPS) {
        let place = netlist.sources().locate(netlist.cell(each.cells[0]).span);
        let place = place.map_or(String::new(), |place| format!(" at {place}"));
        let delay = if each.is_zero_delay { " with no delay" } else { "" };
        let gates = count(each.cells.len() as u64, "gate");
        text += &format!("  {gates}{delay}{place}: {}\n", nets_of(netlist, each));
    }
    if loops.len() > SHOWN_LOOPS {
        text += &format!("  and {} more\n", loops.len() - SHOWN_LOOPS);
    }
    text
}

fn nets_of(netlist: &Netlist, gates: &GateLoop) -> String {
    console::some_of(gates.cells.iter().map(|cell| netlist.net_path(netlist.outputs(*cell)[0])))
}

fn zero_delay_warning(netlist: &Netlist, gates: &GateLoop) -> Diagnostic {
    Diagnostic::warning(format!("a zero-delay loop runs through {}", nets_of(netlist, gates)))
        .at(netlist.cell(gates.cells[0]).span)
        .help("if it ever oscillates the run stops; give a cell or a wire in it a delay")
}
