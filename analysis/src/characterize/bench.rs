//! The test bench around a cell: its deck, and the waveforms that drive it. Times are in ps.
//!
//! With the pace as the unit of time, a first clock edge at 1 stores the old bit. The inputs take
//! their held levels at 2, the clock returns at 3, and the edge under test comes at 7.

use std::fmt::Write;
use std::sync::atomic::{AtomicUsize, Ordering};

use netsim_cells::Edge;

use super::experiment::Experiment;
use super::measure::{Bench, Settings};
use super::ngspice::{Failure, Ngspice};
use super::plan::{Plan, Port, Subject};
use super::response::{Response, Wave};
use super::{Stop, blame};

/// The file that holds the models and the cells, beside the decks.
pub(super) const CIRCUITS: &str = "circuits.spice";
/// The name of the cell's instance.
pub(super) const INSTANCE: &str = "xnetsim";

/// Several threads in each ngspice would only fight over the cores.
const SETUP: &str = "set num_threads=1\nset numdgt=12\nset nobreak\nset nomoremode\nset width=200";

/// The deck for one cell. Its sources are given their waveforms before each run.
pub(super) fn deck(plan: &Plan, subject: &Subject) -> String {
    let mut deck = format!("netsim characterize\n.include {CIRCUITS}\n");
    let mut nodes = String::new();
    for (index, port) in subject.ports.iter().enumerate() {
        let node = match port {
            Port::Clock => "netsim_clock".to_owned(),
            Port::Input(input) => format!("netsim_in{input}"),
            Port::Output(output) => format!("netsim_out{output}"),
            Port::Supply(_) => format!("netsim_supply{index}"),
        };
        let _ = match port {
            Port::Clock | Port::Input(_) => writeln!(deck, "v{node} {node} 0 pwl(0 0 1 0)"),
            Port::Output(_) => {
                writeln!(deck, "c{node} {node} 0 {}f\n.save v({node})", plan.load_ff)
            }
            Port::Supply(volts) => writeln!(deck, "v{node} {node} 0 {volts}"),
        };
        nodes += &format!(" {node}");
    }
    for (index, (node, volts)) in subject.globals.iter().enumerate() {
        let _ = writeln!(deck, "vnetsim_global{index} {node} 0 {volts}");
    }
    let (name, temperature) = (&subject.subcircuit.name, plan.temperature);
    deck + &format!("{INSTANCE}{nodes} {name}\n.temp {temperature}\n.options noinit\n.end\n")
}

/// Loads the deck and makes a very short run. Returns what ngspice printed.
pub(super) fn try_out(ngspice: &mut Ngspice<'_>) -> Result<Vec<String>, Failure> {
    let lines = ngspice.ask(&format!("{SETUP}\ntran 1p 2p\nprint v(netsim_out0)"))?;
    if lines.iter().any(|line| row(line).is_some()) {
        Ok(lines)
    } else {
        Err(Failure::Rejected(lines))
    }
}

/// A line of a printed table, as a time in ps and a voltage.
fn row(line: &str) -> Option<(f64, f64)> {
    let mut words = line.split_whitespace();
    words.next()?.parse::<usize>().ok()?;
    let mut number = || words.next()?.parse::<f64>().ok().filter(|number| number.is_finite());
    Some((number()? * 1e12, number()?))
}

pub(super) struct SpiceBench<'a> {
    pub(super) plan: &'a Plan,
    pub(super) subject: &'a Subject,
    pub(super) experiment: Experiment,
    pub(super) ngspice: Ngspice<'a>,
    pub(super) runs: &'a AtomicUsize,
}

impl Bench for SpiceBench<'_> {
    fn least_pace(&self) -> f64 {
        2.0 * self.plan.ramp_ps
    }

    fn normal(&mut self, settings: &Settings) -> Result<Response, Stop> {
        let pace = settings.pace;
        if self.subject.cell.is_latch {
            // The pin changes while the latch is closed, and the delay counts from its opening.
            return self.simulate(&[pace, 4.0 * pace], 2.5 * pace, pace, settings);
        }
        let reach = settings.reach();
        self.run(if self.experiment.moves_if_early { -reach } else { reach }, settings)
    }

    fn run(&mut self, offset: f64, settings: &Settings) -> Result<Response, Stop> {
        let clock = [1.0, 3.0, 7.0].map(|paces| paces * settings.pace);
        self.simulate(&clock, clock[2] + offset, 4.0 * settings.pace, settings)
    }
}

impl SpiceBench<'_> {
    /// Runs with these edges of the clock and this one of the pin. The outputs are watched `from`
    /// some time on, and their delay counts from the last of the clock's edges.
    fn simulate(
        &mut self,
        clock: &[f64],
        change: f64,
        from: f64,
        settings: &Settings,
    ) -> Result<Response, Stop> {
        let (cell, Experiment { pin, old, priming, before, .. }) =
            (&self.subject.cell, self.experiment);
        let edge = clock[clock.len() - 1];
        let clock = clock.iter().copied().chain(settings.pulse.map(|pulse| edge + pulse));
        let mut commands = format!("{SETUP}\n");
        commands += &self.source("clock", cell.clock_edge == Edge::Fall, clock);
        for input in 0..cell.inputs.len() {
            let hold = ((priming ^ before) >> input & 1 == 1).then_some(2.0 * settings.pace);
            let edges = hold.into_iter().chain((input == pin).then_some(change));
            commands += &self.source(&format!("in{input}"), priming >> input & 1 == 1, edges);
        }
        let (step, end) = (settings.step, edge + settings.length);
        commands += &format!("destroy all\ntran {step}p {end}p 0 {step}p");
        let remarks = self.ask(&commands)?;
        self.runs.fetch_add(1, Ordering::Relaxed);

        let mut waves = Vec::new();
        for (index, output) in cell.outputs.iter().enumerate() {
            let (vdd, starts_high) = (self.plan.vdd, old != output.is_inverted);
            let level = |volts: f64| if starts_high { 1.0 - volts / vdd } else { volts / vdd };
            let lines = self.ask(&format!("print v(netsim_out{index})"))?;
            let rows = lines.iter().filter_map(|line| row(line)).filter(|(time, _)| *time >= from);
            let wave: Wave = rows.map(|(time, volts)| (time - edge, level(volts))).collect();
            if wave.last().is_none_or(|(time, _)| *time < settings.length - step) {
                return Err(self.stop(Failure::Rejected(remarks)));
            }
            waves.push(wave);
        }
        Ok(Response::of(&waves))
    }

    /// The command that makes a source start at a level and cross half the supply at each time.
    fn source(&self, name: &str, mut is_high: bool, edges: impl Iterator<Item = f64>) -> String {
        let volts = |is_high| if is_high { self.plan.vdd } else { 0.0 };
        let mut points = format!("0 {}", volts(is_high));
        for edge in edges {
            let [start, end] = [-0.5, 0.5].map(|half| (edge + half * self.plan.ramp_ps) * 1e-12);
            let _ = write!(points, " {start:e} {} {end:e} {}", volts(is_high), volts(!is_high));
            is_high = !is_high;
        }
        format!("alter @vnetsim_{name}[pwl] = [ {points} 1 {} ]\n", volts(is_high))
    }

    fn ask(&mut self, commands: &str) -> Result<Vec<String>, Stop> {
        self.ngspice.ask(commands).map_err(|failure| self.stop(failure))
    }

    fn stop(&self, failure: Failure) -> Stop {
        match failure {
            Failure::Interrupted => Stop::Interrupted,
            Failure::TimedOut => Stop::Refused(blame::timed_out(self.plan)),
            Failure::Rejected(lines) => {
                Stop::Refused(format!("ngspice gave up: {}", blame::complaint(&lines).join(" ")))
            }
        }
    }
}
