//! A run: an engine, with its checks, faults, drift and watched nets.

mod findings;
mod pins;
mod replay;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use netsim_cells::{Logic, Primitive, Resolution, Ticks, Time};
use netsim_netlist::{CellId, Diagnostic, Error, NetId, Netlist};

use crate::checks::Checks;
use crate::drift::Drifts;
use crate::engine::{Alarm, Engine, Layout, NodeId};
use crate::event::{EventEngine, Pause};
use crate::faults::Faults;
use crate::program::Common;
use crate::violations::ViolationCounts;
use crate::watch::Watches;
use crate::{CellViolations, FailOn, MetaTable, Options, Program, Report, Sink, Unsettled};

/// Why a run returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// It reached the time that was asked for.
    Reached,
    /// Every check has held for the time given to [`Simulator::end_when_settled`].
    Settled,
    /// The sink asked to stop.
    Sink,
}

/// The net given to [`Simulator::drive`] is driven by the design itself.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NotAnInput(String);

impl fmt::Display for NotAnInput {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` is not an input of the design", self.0)
    }
}

impl std::error::Error for NotAnInput {}

/// One run of a design. A clone continues independently from the same state.
#[derive(Clone, Debug)]
pub struct Simulator {
    common: Arc<Common>,
    layout: Arc<Layout>,
    seed: u64,
    engine: EventEngine,
    watches: Watches,
    checks: Checks,
    faults: Faults,
    drifts: Drifts,
    /// How often each cell has gone metastable.
    upsets: BTreeMap<CellId, u64>,
    violations: ViolationCounts,
    /// An input whose changes come late, by how much, and the value that it was last given.
    delayed_input: Option<(NodeId, Ticks, Logic)>,
    has_started: bool,
    /// How long the checks must hold to end the run, and when to look at them next.
    hold: Option<(Ticks, Ticks)>,
    /// The loop that ended the run, if one did.
    stuck: Option<Unsettled>,
}

impl Simulator {
    /// Compiles a design for one run, which stands before time zero.
    pub fn new(netlist: Arc<Netlist>, options: &Options) -> Result<Simulator, Error> {
        Program::new(netlist, options)?.into_simulator(options.seed)
    }

    pub(crate) fn assemble(
        common: Arc<Common>,
        seed: u64,
        (mut engine, layout): (EventEngine, Arc<Layout>),
        checks: Checks,
        faults: Faults,
        drifts: Drifts,
    ) -> Simulator {
        let mut watches = Watches::default();
        for (net, pin) in checks.pins() {
            watches.add_for_check(
                &mut engine,
                layout.node_of_net(&common.design.netlist, net),
                pin,
            );
        }
        Simulator {
            common,
            layout,
            seed,
            engine,
            watches,
            checks,
            faults,
            drifts,
            upsets: BTreeMap::new(),
            violations: ViolationCounts::default(),
            delayed_input: None,
            has_started: false,
            hold: None,
            stuck: None,
        }
    }

    /// The design.
    pub fn netlist(&self) -> &Arc<Netlist> {
        &self.common.design.netlist
    }

    /// The length of a tick.
    pub fn resolution(&self) -> Resolution {
        self.common.design.resolution
    }

    /// The warnings from compiling the design.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.common.warnings
    }

    /// The metastability constants of the cells.
    #[doc(hidden)]
    pub fn constants(&self) -> &MetaTable {
        &self.common.design.constants
    }

    /// How far the run has come.
    pub fn now(&self) -> Time {
        self.resolution().time(self.engine.now())
    }

    /// The time of the next event, unless the design has gone quiet for good.
    pub fn next_event(&self) -> Option<Time> {
        let next = if self.has_started { self.engine.next_event() } else { 0 };
        (next <= self.resolution().ticks(Time::MAX)).then(|| self.resolution().time(next))
    }

    /// The value of a net. Gates have theirs once time zero has been run.
    pub fn value(&self, net: NetId) -> Logic {
        self.engine.value(self.node(net))
    }

    /// Reports a net's changes to the sink from now on. This never alters a result.
    pub fn watch(&mut self, net: NetId) {
        let node = self.node(net);
        self.watches.add_for_sink(&mut self.engine, node, net);
    }

    /// Changes an input at the current time, together with whatever else is due then. Before the
    /// run has started, this gives the input its initial value, and makes no edge.
    pub fn drive(&mut self, net: NetId, value: Logic) -> Result<(), NotAnInput> {
        let netlist = self.netlist();
        let is_input = |cell: &CellId| matches!(netlist.cell(*cell).primitive, Primitive::Input);
        let driver = netlist.driver(net).cell;
        // A bidirectional port is a bus, and the input cell is one of its drivers.
        let on_the_bus = || {
            let is_bus = netlist.cell(driver).primitive == Primitive::Bus;
            let drivers = netlist.inputs(driver).into_iter().flatten();
            drivers.map(|input| input.driver.cell).find(|cell| is_bus && is_input(cell))
        };
        let input = Some(driver).filter(is_input).or_else(on_the_bus);
        let node = input.ok_or_else(|| NotAnInput(netlist.net_path(net)))?.index() as NodeId;
        if self.has_started {
            match self.delayed_input.as_mut().filter(|(input, ..)| *input == node) {
                // A value that is repeated must not hold back the change that is on its way.
                Some((.., latest)) if *latest == value => {}
                Some((_, delay, latest)) => {
                    *latest = value;
                    self.engine.drive_after(node, value, *delay);
                }
                None => self.engine.drive_after(node, value, 0),
            }
        } else {
            self.engine.preset(node, value);
        }
        Ok(())
    }

    /// Makes runs return [`Stop::Settled`] once every check has either failed or held for `hold`,
    /// counted from no earlier than the last fault whose time is known.
    pub fn end_when_settled(&mut self, hold: Time) {
        let hold = self.resolution().ticks(hold).max(1);
        let first_look = self.faults.over_at().max(self.engine.now()) + hold;
        self.hold = (!self.checks.is_empty()).then_some((hold, first_look));
    }

    /// Runs everything before `time`. Nets then read as they do just before it, and inputs that
    /// are driven next change at it.
    ///
    /// `time` is rounded to the nearest tick. If the run is already past it, nothing happens.
    pub fn run_until(&mut self, time: Time, sink: &mut dyn Sink) -> Result<Stop, Unsettled> {
        let end = self.resolution().ticks(time);
        self.run(end, end, sink)
    }

    /// Runs everything up to and at `time`, which is rounded to the nearest tick.
    pub fn run_through(&mut self, time: Time, sink: &mut dyn Sink) -> Result<Stop, Unsettled> {
        let end = self.resolution().ticks(time);
        self.run(end + 1, end, sink)
    }

    /// Runs the next instant that has events, and returns its time. There is none once the design
    /// is quiet for good, or its checks have held as [`Simulator::end_when_settled`] asks.
    pub fn step(&mut self, sink: &mut dyn Sink) -> Result<Option<Time>, Unsettled> {
        let Some(time) = self.next_event() else { return Ok(None) };
        Ok((self.run_through(time, sink)? != Stop::Settled).then(|| self.now()))
    }

    /// The figures and verdicts, as if the run ended now.
    pub fn report(&self) -> Report {
        let netlist = self.netlist();
        let is_logic = |primitive: &Primitive| {
            !matches!(primitive, Primitive::Input | Primitive::Constant(_) | Primitive::Checker)
        };
        let by_cell = self.violations.by_cell.values().cloned();
        let (exempt, violations_by_cell): (_, Vec<_>) =
            by_cell.partition(|each| self.common.exempt.has(each.cell));
        Report {
            seed: self.seed,
            cells: netlist.cells().filter(|(_, cell)| is_logic(&cell.primitive)).count(),
            time: self.now(),
            transitions: self.engine.transitions(),
            upsets: self.upsets.values().sum(),
            tallies: self.common.tallies.totals(&self.upsets),
            upsets_by_cell: self.upsets.iter().map(|(cell, count)| (*cell, *count)).collect(),
            violations: violations_by_cell.iter().map(CellViolations::count).sum(),
            fails_on_violations: !violations_by_cell.is_empty()
                && self.common.design.options.fail_on.contains(&FailOn::Violations),
            first_violations: self.violations.first.clone(),
            violations_by_cell,
            exempt,
            checks: self.checks.report(netlist, self.engine.now()),
        }
    }

    fn node(&self, net: NetId) -> NodeId {
        self.layout.node_of_net(self.netlist(), net)
    }

    /// Runs the instants before `end`, and then leaves the clock at `rest`.
    fn run(&mut self, end: Ticks, rest: Ticks, sink: &mut dyn Sink) -> Result<Stop, Unsettled> {
        if let Some(stuck) = &self.stuck {
            return Err(stuck.clone());
        }
        if end <= self.engine.now() {
            return Ok(Stop::Reached);
        }
        if !std::mem::replace(&mut self.has_started, true) {
            self.engine.start();
            self.finish_instant()?;
        } else if self.watches.has_newcomers() {
            self.finish_instant()?;
        }
        loop {
            if self.report_instant(sink) {
                return Ok(Stop::Sink);
            }
            let look = self.hold.map_or(Ticks::MAX, |(_, look)| look);
            match self.engine.run(end.min(look)) {
                Pause::Activity => {}
                Pause::Due => self.finish_instant()?,
                Pause::DeltaLimit => self.settle_deep()?,
                Pause::End if look > rest => {
                    self.engine.skip_to(rest);
                    return Ok(Stop::Reached);
                }
                Pause::End if self.has_held() => return Ok(Stop::Settled),
                Pause::End => {}
            }
        }
    }

    /// Moves to the time of the next look at the checks, and says whether they have held long
    /// enough. If not, sets the time of the look after that.
    fn has_held(&mut self) -> bool {
        let Some((hold, look)) = &mut self.hold else { return false };
        self.engine.skip_to(*look);
        let due = self.checks.held_at(*look, *hold);
        let has_held = due <= *look;
        *look = due.max(*look);
        has_held
    }

    /// Runs the current instant, after the steps of drift and the faults that are due in it.
    fn finish_instant(&mut self) -> Result<(), Unsettled> {
        let mut alarms = self.engine.begin_instant();
        alarms.sort_unstable();
        for alarm in alarms {
            match alarm {
                Alarm::Drift(group) => self.drifts.step(group, &mut self.engine),
                Alarm::Fault(index) => self.faults.inject(index as usize, &mut self.engine, true),
            }
        }
        self.faults.drain_states(|node, state| self.engine.overwrite(node, state));
        if self.engine.finish_instant() { Ok(()) } else { self.settle_deep() }
    }

    /// Finishes an instant that has run out of delta steps, unless a loop oscillates in it.
    fn settle_deep(&mut self) -> Result<(), Unsettled> {
        let Err(oscillates) = self.engine.settle_deep() else { return Ok(()) };
        let nets = self.netlist().nets().filter(|net| oscillates[self.node(*net) as usize]);
        let unsettled = Unsettled::new(self.netlist(), nets.collect(), self.now());
        Err(self.stuck.insert(unsettled).clone())
    }

    /// Tells the checks and the sink what happened in the last instant, and says whether to stop.
    fn report_instant(&mut self, sink: &mut dyn Sink) -> bool {
        let (now, time) = (self.engine.now(), self.now());
        let mut stop = self.engine.has_findings() && self.report_findings(sink);
        self.watches.collect(&mut self.engine, |pin, value| self.checks.note(pin, value));
        self.checks.evaluate(now);
        stop |= self.watches.has_trace();
        if self.watches.hand_over_wires(sink) || !self.watches.changes.is_empty() {
            stop |= sink.changes(time, &self.watches.changes).is_break();
        }
        stop
    }
}
