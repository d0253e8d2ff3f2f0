//! Runs that are advanced an instant at a time.

use std::sync::Arc;

use netsim_cells::Time;
use netsim_formats::{LoadOptions, load_text};
use netsim_sim::{Options, Simulator};

#[test]
fn steps_end_once_the_checks_have_held() {
    let text = "design { clk = clock(period = 100ps); check known(clk) }";
    let netlist = load_text("test.net", text, &LoadOptions::default()).unwrap();
    let mut simulator = Simulator::new(Arc::new(netlist), &Options::default()).unwrap();
    simulator.end_when_settled(Time::from_ps(120));
    let times = std::iter::from_fn(|| simulator.step(&mut ()).unwrap());
    assert_eq!(Vec::from_iter(times.take(10)), [0, 50, 100].map(Time::from_ps));
    assert_eq!(simulator.now(), Time::from_ps(120));
}
