//! The programs in the reference of release 0.1.

#[test]
fn the_front_page() -> Result<(), Box<dyn std::error::Error>> {
    use std::ops::ControlFlow;
    use std::sync::Arc;

    use netsim::{Change, LoadOptions, Logic, Options, Simulator, Sink, Time};

    /// Notes each value of the watched net.
    struct History(Vec<(Time, Logic)>);

    impl Sink for History {
        fn changes(&mut self, time: Time, changes: &[Change]) -> ControlFlow<()> {
            self.0.extend(changes.iter().map(|change| (time, change.value)));
            ControlFlow::Continue(())
        }
    }

    let text = "design(in a, out y) { y = not(a, delay = 30ps) }";
    let netlist = Arc::new(netsim::load_text("inverter.net", text, &LoadOptions::default())?);
    let (a, y) = (netlist.net("a")?, netlist.net("y")?);

    let mut simulator = Simulator::new(netlist, &Options::default())?;
    let mut history = History(Vec::new());
    simulator.watch(y);
    simulator.drive(a, Logic::Zero)?;
    simulator.run_until(Time::from_ps(100), &mut history)?;
    simulator.drive(a, Logic::One)?;
    while simulator.step(&mut history)?.is_some() {}

    assert_eq!(simulator.value(y), Logic::Zero);
    assert_eq!(history.0, [(Time::ZERO, Logic::One), (Time::from_ps(130), Logic::Zero)]);
    Ok::<(), Box<dyn std::error::Error>>(())
}

#[test]
fn circuit() -> Result<(), netsim::Error> {
    use netsim::{Circuit, Function, Time};

    let mut circuit = Circuit::new("divider");
    circuit.input("clk").input("reset").output("q");
    circuit.gate("d", Function::Not, &["q"], Time::from_ps(20));
    circuit.flip_flop("q", "clk", "d", Some("reset"), Time::from_ps(50));
    let netlist = circuit.finish()?;
    assert_eq!(netlist.net_path(netlist.net("d")?), "d");
    Ok::<(), netsim::Error>(())
}
