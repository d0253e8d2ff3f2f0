//! Moves a data edge across a flip-flop's clock edge, and prints how long the output takes.
//!
//! It builds a netlist, drives it, steps it, and listens with a sink of its own.

use std::error::Error;
use std::ops::ControlFlow;
use std::sync::Arc;

use netsim::{Circuit, InitMode, Logic, Options, Resolution, Simulator, Sink, Time, Upset};

const CLOCK_EDGE: Time = Time::from_ps(1000);

/// Remembers the last upset.
struct LastUpset(Option<Upset>);

impl Sink for LastUpset {
    fn upset(&mut self, upset: &Upset) -> ControlFlow<()> {
        self.0 = Some(*upset);
        ControlFlow::Continue(())
    }
}

/// Raises the data `lead` before the clock, and returns the time from the clock to a clean 1.
fn clock_to_q(lead: Time) -> Result<(Time, Option<Upset>), Box<dyn Error>> {
    let mut circuit = Circuit::new("sampler");
    circuit.input("clk").input("d").output("q");
    circuit.flip_flop("q", "clk", "d", None, Time::from_ps(50));
    let netlist = Arc::new(circuit.finish()?);
    let (clk, d, q) = (netlist.net("clk")?, netlist.net("d")?, netlist.net("q")?);

    let mut options = Options::default();
    options.init = InitMode::Zero;
    options.resolution = Some(Resolution::FS);
    options.tau = Some(Time::from_ps(15));
    options.window = Some(Time::from_ps(20));
    let mut simulator = Simulator::new(netlist, &options)?;
    let mut sink = LastUpset(None);

    simulator.drive(clk, Logic::Zero)?;
    simulator.drive(d, Logic::Zero)?;
    simulator.run_until(CLOCK_EDGE.saturating_sub(lead), &mut sink)?;
    simulator.drive(d, Logic::One)?;
    simulator.run_until(CLOCK_EDGE, &mut sink)?;
    simulator.drive(clk, Logic::One)?;
    while simulator.value(q) != Logic::One {
        simulator.step(&mut sink)?.ok_or("the flip-flop never captured the data")?;
    }
    Ok((simulator.now().saturating_sub(CLOCK_EDGE), sink.0))
}

fn main() -> Result<(), Box<dyn Error>> {
    for lead in ["100ps", "20ps", "5ps", "1ps", "100fs", "10fs"] {
        let (delay, upset) = clock_to_q(lead.parse()?)?;
        let note =
            upset.map_or(String::new(), |upset| format!(", upset for {:.1}", upset.resolution));
        println!("data {lead:>5} before the clock: q after {delay:.1}{note}");
    }
    Ok(())
}

#[test]
fn the_delay_follows_the_logarithmic_law() {
    assert_eq!(clock_to_q(Time::from_ps(20)).unwrap(), (Time::from_ps(50), None));
    let (delay, upset) = clock_to_q(Time::from_ps(1)).unwrap();
    assert!(upset.is_some());
    assert!((delay.as_ps() - (50.0 + 15.0 * f64::ln(20.0 / 2.0))).abs() < 0.02, "{delay}");
}
