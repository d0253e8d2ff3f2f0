//! Times netsim and each installed peer in turn, checks that they agree, and prints the ratios.
//!
//! `cargo bench --bench peers -- WORD…` keeps to the rows whose names hold one of the words.

mod alone;
mod process;
mod simulators;
mod workloads;

use process::Cost;
use simulators::Simulator;
use workloads::{CElement, Workload};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const ROUNDS: usize = 3;
const ISCAS: [(&str, u32); 4] =
    [("c6288", 1000), ("c7552", 5000), ("s5378", 20_000), ("s38417", 2500)];

fn main() -> Result<()> {
    let words: Vec<String> = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    let is_wanted = |name: &str| words.is_empty() || words.iter().any(|word| name.contains(word));
    let (peers, absent): (Vec<Simulator>, Vec<Simulator>) =
        Simulator::PEERS.iter().partition(|peer| process::is_on_path(peer.program()));
    for peer in absent {
        println!("{peer:?} is left out: `{}` is not on the PATH", peer.program());
    }
    let has_data = workloads::shared().is_dir();
    if !has_data {
        println!("the public circuits are left out: there is no ../shared");
    }
    let iscas = ISCAS.iter().filter(|_| has_data);

    println!("{:24}{:>12}{:>8}{:>7}{:>7}  times as fast as", "", "transitions", "s", "M/s", "MB");
    let styles = [
        ("ring, gates", CElement::Gates),
        ("ring, always", CElement::Always),
        ("ring, UDP", CElement::Primitive),
    ];
    for (name, style) in styles {
        if is_wanted(name) {
            compare(name, &Workload::muller_ring(style)?, &peers)?;
        }
    }
    for (name, vectors) in iscas.clone().filter(|(name, _)| is_wanted(name)) {
        compare(name, &Workload::iscas(name, *vectors)?, &peers)?;
    }
    let icarus: Vec<Simulator> = peers.into_iter().filter(|p| *p == Simulator::Icarus).collect();
    for (name, vectors) in iscas {
        let row = format!("{name}, all dumped");
        if is_wanted(&row) {
            compare(&row, &Workload::iscas(name, *vectors)?.dumping(), &icarus)?;
        }
    }
    if is_wanted("flagship") {
        compare("flagship", &Workload::new("flagship", &["fatal_darts_n5"])?, &[])?;
    }
    let layouts: [(&str, fn() -> _); 2] = [
        ("digital_pll, SDF", alone::digital_pll),
        ("caravel_clocking, SDF", alone::caravel_clocking),
    ];
    for (name, workload) in layouts.iter().filter(|(name, _)| has_data && is_wanted(name)) {
        compare(name, &workload()?, &[])?;
    }
    let large = [("Verilog", alone::large_verilog as fn(_) -> _), (".net", alone::large_ring)];
    for (format, workload) in large {
        for cells in [100_000, 1_000_000] {
            let row = format!("{cells} cells, {format}");
            if is_wanted(&row) {
                compare(&row, &workload(cells)?, &[])?;
            }
        }
    }
    Ok(())
}

/// Prints one row. The simulators take turns, so that a change in the machine's speed hits all.
fn compare(name: &str, workload: &Workload, peers: &[Simulator]) -> Result<()> {
    peers.iter().try_for_each(|peer| peer.compile(workload))?;
    let mut own: Vec<Cost> = Vec::new();
    let mut theirs: Vec<Vec<Cost>> = vec![Vec::new(); peers.len()];
    for _ in 0..ROUNDS {
        own.push(Simulator::Netsim.run(workload)?);
        for (peer, costs) in peers.iter().zip(&mut theirs) {
            costs.push(peer.run(workload)?);
            if !workload.dumps {
                check_agreement(*peer, workload)?;
            }
        }
    }
    if workload.dumps {
        std::fs::remove_file(workload.folder.join("dump.vcd"))?;
    }
    let (Cost { seconds, megabytes }, count) =
        (process::median(own), simulators::transitions(workload)?);
    let rate = count as f64 / seconds / 1e6;
    print!("{name:24}{count:12}{seconds:8.3}{rate:7.1}{megabytes:7.0}");
    for (peer, costs) in peers.iter().zip(theirs) {
        print!("  {peer:?} {:4.1}", process::median(costs).seconds / seconds);
    }
    println!();
    Ok(())
}

fn check_agreement(peer: Simulator, workload: &Workload) -> Result<()> {
    let (own, theirs) = (Simulator::Netsim.rows(workload)?, peer.rows(workload)?);
    if own.is_empty() || own != theirs {
        let row = own.iter().zip(&theirs).take_while(|(own, theirs)| own == theirs).count();
        let folder = workload.folder.display();
        return Err(format!("netsim and {peer:?} differ at row {row}; see {folder}").into());
    }
    Ok(())
}
