//! Tau files.

use netsim_cells::{Edge, Time};
use netsim_formats::tau::{self, TauFile};
use netsim_netlist::Sources;

const MINIMAL: &str = "[[cell]]\nname = \"DFF\"\ntau_ps = 68\nwindow_ps = 5.5\n";

fn read(text: &str) -> Result<TauFile, String> {
    let mut sources = Sources::default();
    let file = sources.add("t.toml", text);
    tau::read(file, &sources).map_err(|error| error.render(&sources, false))
}

#[test]
fn a_name_a_tau_and_a_window_hold_for_every_pin() {
    let cell = &read(MINIMAL).unwrap().cells[0];
    assert!(!cell.is_late && cell.has_parasitics);
    let edge = cell.edge("ANY", Edge::Fall).unwrap();
    assert_eq!(
        (edge.tau, edge.window, edge.slave_tau),
        (Time::from_ps(68), Time::from_fs(5_500), None)
    );
}

#[test]
fn the_entry_that_says_most_about_an_edge_counts() {
    let edges = ["edge = 'fall'", "pin = 'D'", "pin = 'D'\nedge = 'rise'"].iter().zip(1..);
    let edges = edges.map(|(keys, n)| format!("[[cell.edge]]\n{keys}\ntau_ps={n}\nwindow_ps=1\n"));
    let cell = &read(&(MINIMAL.to_owned() + &edges.collect::<String>())).unwrap().cells[0];
    let asked = [("E", Edge::Fall), ("D", Edge::Fall), ("D", Edge::Rise), ("E", Edge::Rise)];
    assert_eq!(asked.map(|(pin, e)| cell.edge(pin, e).unwrap().tau.as_ps()), [1., 2., 3., 68.]);
}

#[test]
fn a_bad_file_is_refused_at_its_line() {
    let edge = "[[cell.edge]]\npin = 'D'\ntau_ps = 1\nwindow_ps = 1\n";
    for (text, line, cause) in [
        (String::new(), 1, "has no cell"),
        (format!("format = 2\nnovelty = 1\n{MINIMAL}"), 1, "has format 2"),
        (format!("{MINIMAL}tau = 3\n"), 5, "unknown key `tau`"),
        (MINIMAL.replace("68", "0"), 3, "number of picoseconds"),
        (MINIMAL.replace("68", "-68"), 3, "number of picoseconds"),
        (MINIMAL.replace("68", "nan"), 3, "number of picoseconds"),
        (MINIMAL.replace("5.5", "inf"), 4, "number of picoseconds"),
        (MINIMAL.replace("68", "'68ps'"), 3, "expected a number"),
        (MINIMAL.replace("5.5", "5,5"), 4, "in this tau file"),
        (MINIMAL.replace("window_ps = 5.5", ""), 2, "needs both"),
        (MINIMAL.replace("DFF", ""), 2, "name is empty"),
        (MINIMAL.repeat(2), 6, "`DFF` is given twice"),
        (format!("{MINIMAL}{edge}{edge}"), 11, "edge of `DFF` is given twice"),
        (format!("{MINIMAL}{edge}edge = 'up'\n"), 9, "`rise` or `fall`"),
    ] {
        let error = read(&text).unwrap_err();
        assert!(error.contains(&format!("t.toml:{line}:")) && error.contains(cause), "{error}");
    }
}
