//! A circuit and its run, in a form that needs no netlist to read. Times are in ticks of 1 ps.

use std::fmt;
use std::sync::Arc;

use netsim_cells::{
    Condition, Delay, DelayModel, Edge, Logic, MetaMode, PinEvent, Primitive, Time, Timing,
    TimingRule, TruthTable,
};
use netsim_netlist::bench::Effect;

/// The scope around each scope. The first is the top.
pub const OUTER_SCOPES: [Option<usize>; 4] = [None, Some(0), Some(1), Some(0)];

/// The delays to 0 and to 1.
pub type Delays = [u64; 2];

/// A part, and one of its outputs.
pub type Net = (usize, usize);

#[derive(Clone, Debug, PartialEq)]
pub struct Wire {
    pub from: Net,
    pub inverted: bool,
    pub delays: Delays,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub primitive: Primitive,
    pub timing: Arc<Timing>,
    pub pins: Vec<Option<Wire>>,
    pub init: Option<Logic>,
    pub scope: usize,
    /// It keys the part's random draws, so it stays when other parts are removed.
    pub name: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub time: u64,
    pub effect: Effect,
    pub net: Net,
    /// A part that reads the net.
    pub into: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Drift {
    pub scope: usize,
    pub slowest: f64,
    pub fastest: f64,
    pub steps: bool,
    pub extreme: bool,
}

#[derive(Clone, PartialEq)]
pub struct Circuit {
    pub parts: Vec<Part>,
    /// Times after zero, input parts and values, in order of time.
    pub stimulus: Vec<(u64, usize, Logic)>,
    pub faults: Vec<Fault>,
    /// At most one for each scope.
    pub drifts: Vec<Drift>,
    pub drift_step: u64,
    pub meta: MetaMode,
    pub tau: Option<Time>,
    pub window: Option<Time>,
    pub seed: u64,
    pub end: u64,
}

pub fn ticks(time: Time) -> u64 {
    time.as_ps().round() as u64
}

pub fn delay([fall, rise]: Delays) -> Delay {
    Delay { rise: Time::from_ps(rise).into(), fall: Time::from_ps(fall).into(), off: None }
}

impl Circuit {
    pub fn nets(&self) -> impl Iterator<Item = Net> {
        let outputs = |(index, part): (usize, &Part)| {
            (0..part.primitive.outputs()).map(move |output| (index, output))
        };
        self.parts.iter().enumerate().flat_map(outputs)
    }
}

/// A few lines for each part, so that a failing case can be read.
impl fmt::Display for Circuit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Circuit { meta, tau, window, seed, .. } = self;
        writeln!(f, "seed {seed}, meta {meta:?}{}{}", given("tau", tau), given("window", window))?;
        for (index, part) in self.parts.iter().enumerate() {
            writeln!(f, "{index}: {part}")?;
        }
        writeln!(f, "{:?}", self.stimulus)?;
        for fault in &self.faults {
            writeln!(f, "{fault:?}")?;
        }
        for drift in &self.drifts {
            writeln!(f, "{drift:?} every {}", self.drift_step)?;
        }
        Ok(())
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let wire = |Wire { from: (part, output), inverted, delays }: &Wire| {
            let after = if *delays == [0; 2] { String::new() } else { format!("{delays:?}") };
            format!("{}{part}{}{after}", if *inverted { "!" } else { "" }, "'".repeat(*output))
        };
        let pins =
            Vec::from_iter(self.pins.iter().map(|pin| pin.as_ref().map_or("_".into(), wire)));
        write!(f, "{}({}){}", self.primitive.name(), pins.join(", "), given("init", &self.init))?;
        match &self.primitive {
            Primitive::Input => return Ok(()),
            Primitive::Gate(function) => write!(f, " {function:?}")?,
            Primitive::FlipFlop(register) | Primitive::Latch(register) => {
                write!(f, " next {:x}{}", register.next_state, given("both", &register.when_both))?;
            }
            _ => {}
        }
        let Timing { delay, model, paths, unknown, checks, .. } = &*self.timing;
        let netsim_cells::MetaSpec { tau, window, .. } = self.timing.spec();
        write!(f, " scope {} fall {} rise {}", self.scope, delay.fall.min, delay.rise.min)?;
        for (name, time) in [("off", &delay.off), ("X", unknown), ("tau", tau), ("W", window)] {
            f.write_str(&given(name, time))?;
        }
        f.write_str(if *model == DelayModel::Transport { " transport" } else { "" })?;
        for path in paths {
            let condition = given("if", &path.condition.as_ref().map(rows));
            let times =
                [given("fall", &path.fall), given("rise", &path.rise), given("off", &path.off)];
            write!(f, "\n    path {}{}{condition}{}", path.pin, arrow(path.edge), times.concat())?;
        }
        for check in checks.iter().flat_map(|checks| checks.iter()) {
            write!(f, "\n    check {}{}", event(&check.event), given("named", &check.name))?;
            match &check.rule {
                TimingRule::SetupHold { clock, setup, hold, is_release } => {
                    let names = if *is_release { "recovery/removal" } else { "setup/hold" };
                    write!(f, " clock {} {names} {setup}fs {hold}fs", event(clock))?;
                }
                TimingRule::Width(limit) => write!(f, " width {limit}")?,
                TimingRule::Period(limit) => write!(f, " period {limit}")?,
            }
            let [earlier, later] = &check.conditions;
            write!(f, "{}{}", condition("earlier if", earlier), condition("later if", later))?;
        }
        Ok(())
    }
}

fn given(name: &str, value: &Option<impl fmt::Display>) -> String {
    value.as_ref().map_or(String::new(), |value| format!(" {name} {value}"))
}

fn arrow(edge: Option<Edge>) -> &'static str {
    edge.map_or("", |edge| if edge == Edge::Rise { "↑" } else { "↓" })
}

fn rows(table: &TruthTable) -> String {
    (0..1 << table.inputs()).map(|row| if table.row(row) { '1' } else { '0' }).collect()
}

fn condition(name: &str, condition: &Option<Arc<Condition>>) -> String {
    let text =
        |it: &Arc<Condition>| rows(&it.table) + if it.holds_if_unknown { " or X" } else { "" };
    given(name, &condition.as_ref().map(text))
}

fn event(event: &PinEvent) -> String {
    format!("{}{}{}", event.pin, arrow(event.edge), condition("if", &event.condition))
}
