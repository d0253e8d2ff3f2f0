//! What the fuzz targets share. Any input must be refused with a message, or else load and run.

use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use netsim_cells::Time;
use netsim_formats::{LoadOptions, ShippedFile};
use netsim_netlist::Netlist;
use netsim_sim::{Options, Simulator};
use netsim_vcd::{Input, Stimulus, Target};
use tempfile::TempDir;

/// Larger designs are loaded but not run, which would only slow the search.
const MOST_CELLS_RUN: usize = 2000;
const INSTANTS_RUN: usize = 60;

/// Writes a scratch file, since designs are read from disk.
pub fn file(name: &str, bytes: &[u8]) -> PathBuf {
    static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().unwrap());
    let path = FOLDER.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    path
}

/// One of the files under `seeds/`.
pub fn seed(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../seeds").join(name)
}

/// The default options, with the shipped designs.
pub fn options() -> LoadOptions {
    let mut options = LoadOptions::default();
    let shipped = netsim_designs::FILES.iter();
    options.shipped.extend(shipped.map(|file| ShippedFile { path: file.path, text: file.text }));
    options
}

/// Loads a design, renders every message, and runs its first instants.
pub fn exercise(design: PathBuf, options: LoadOptions) {
    match netsim_formats::load(&[design], &options).and_then(|netlist| run(Arc::new(netlist))) {
        Ok(()) => {}
        Err(error) => assert!(error.to_string().starts_with("error")),
    }
}

fn run(netlist: Arc<Netlist>) -> Result<(), netsim_netlist::Error> {
    netlist.warnings().iter().for_each(|warning| drop(netlist.render(warning)));
    if netlist.cells().len() > MOST_CELLS_RUN {
        return Ok(());
    }
    let mut simulator = Simulator::new(netlist, &Options::default())?;
    let mut last = Time::ZERO;
    for _ in 0..INSTANTS_RUN {
        let Ok(Some(time)) = simulator.step(&mut ()) else { break };
        assert!(time >= last, "time went back from {last} to {time}");
        last = time;
    }
    simulator.report();
    Ok(())
}

/// Reads a stimulus to its end, for inputs of several shapes.
pub fn read_stimulus(bytes: Vec<u8>) {
    let shapes = [("clk", None), ("d", Some((3, 0))), ("wide", Some((-2, 67))), ("a[1]", None)];
    let inputs = shapes.map(|(name, range)| Input { name: name.to_owned(), range });
    let bit_count = 1 + 4 + 70 + 1;
    let target = Target { design: "dut", inputs: &inputs, scope: None };
    let Ok(mut stimulus) = Stimulus::new(Cursor::new(bytes), &target) else { return };
    let (mut changes, mut last) = (Vec::new(), Time::ZERO);
    while let Ok(Some(time)) = stimulus.next_instant(&mut changes) {
        assert!(time >= last && changes.iter().all(|(bit, _)| *bit < bit_count));
        last = time;
    }
}
