//! Real cells, against measurements that were made with ngspice by other means.

use netsim_cells::Edge;
use netsim_formats::tau::{self, TauFile};
use netsim_netlist::Sources;

use super::{assert_within, edge_names, edges};
use crate::support::{Outcome, Sandbox, checkout};

const LIBRARY: &str = "sky130_fd_sc_hd__tt_025C_1v80";

fn characterize(sandbox: &Sandbox, cells: &[&str]) -> Outcome {
    std::os::unix::fs::symlink(checkout("../shared/data"), sandbox.path("data")).unwrap();
    let cells: String = cells.iter().map(|cell| format!(" data/spice/{cell}.spice")).collect();
    let corner = "--models data/spice/sky130_tt.spice --lib data/sky130/sky130hd_tt.lib.gz";
    sandbox.netsim(&format!("characterize{cells} {corner} --out out.toml --json out.json")).exits(0)
}

fn read(text: &str) -> TauFile {
    let mut sources = Sources::default();
    tau::read(sources.add("tau", text), &sources).unwrap()
}

fn shipped() -> TauFile {
    let mut all = tau::SHIPPED.iter().map(|(_, text)| read(text));
    all.find(|file| file.library.as_deref() == Some(LIBRARY)).unwrap()
}

#[test]
fn the_shipped_cells_have_parasitics_and_both_edges_of_their_data() {
    let cells = shipped().cells;
    assert!(cells.len() >= 3);
    for cell in cells {
        let has_both = [Edge::Rise, Edge::Fall].iter().all(|edge| cell.edge("D", *edge).is_some());
        assert!(cell.has_parasitics && has_both, "{}", cell.name);
    }
}

#[test]
#[ignore = "needs ngspice and ../shared"]
fn three_cells_agree_with_the_reference_and_with_the_shipped_file() {
    let sandbox = Sandbox::new();
    let outcome = characterize(&sandbox, &["dfxtp_1", "dfrtp_1", "dlxtp_1"]);
    assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
    let json = sandbox.json("out.json");
    let [dfxtp, dfrtp, dlxtp] = [0, 1, 2].map(|index| &json["cells"][index]);
    assert_eq!(edge_names(dfrtp), ["D rise", "D fall", "RESET_B rise"]);
    assert_eq!([dfxtp, dfrtp, dlxtp].map(|cell| &cell["late"]), [true, true, false]);
    for (cell, largest) in [(dfxtp, 68.5), (dfrtp, 75.0), (dlxtp, 58.0)] {
        assert_within(0.05, &cell["tau_ps"], largest);
    }
    // The reference counts a latch's lateness from another delay, so its W is not comparable.
    for (cell, key, reference) in [
        (dfxtp, "tau_ps", &[68.5, 64.9][..]),
        (dfxtp, "slave_tau_ps", &[58.0, 60.0]),
        (dfxtp, "window_ps", &[5.5, 6.8]),
        (dfrtp, "tau_ps", &[73.0, 71.0, 75.0]),
        (dfrtp, "window_ps", &[5.9, 10.0, 18.0]),
        (dlxtp, "tau_ps", &[53.0, 58.0]),
    ] {
        for (index, expected) in reference.iter().enumerate() {
            assert_within(0.05, &edges(cell)[index][key], *expected);
        }
    }

    let (fresh, shipped) = (read(&sandbox.read("out.toml")), shipped());
    assert_eq!((&fresh.library, &fresh.corner), (&shipped.library, &shipped.corner));
    for cell in &fresh.cells {
        let kept = shipped.cells.iter().find(|kept| kept.name == cell.name).unwrap();
        assert_eq!((cell.is_late, cell.edges.len()), (kept.is_late, kept.edges.len()));
        for (new, old) in cell.edges.iter().zip(&kept.edges) {
            assert_eq!((&new.pin, new.edge), (&old.pin, old.edge));
            let slaves = new.slave_tau.map(|tau| (tau, old.slave_tau.unwrap()));
            for (new, old) in
                [(new.tau, old.tau), (new.window, old.window)].into_iter().chain(slaves)
            {
                assert_within(0.02, &new.as_ps().into(), old.as_ps());
            }
        }
    }
}

#[test]
#[ignore = "needs ngspice and ../shared"]
fn a_netlist_without_parasitics_is_measured_with_warnings() {
    let sandbox = Sandbox::new();
    let outcome = characterize(&sandbox, &["dfxtp_1.bare"]);
    outcome.complains("has no parasitics").complains("in SPICE, but 322 ps in Liberty");
    assert_within(0.05, &sandbox.json("out.json")["cells"][0]["tau_ps"], 45.0);
    assert!(!read(&sandbox.read("out.toml")).cells[0].has_parasitics);
}
