//! A run: the kernel, with its checks, faults, drifts and watched nets.

mod replay;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use netsim_cells::{Logic, Primitive, Resolution, Ticks, Time};
use netsim_netlist::{CellId, Diagnostic, Error, NetId, Netlist};

use crate::checks::Checks;
use crate::compile::{Compiled, Layout, compile};
use crate::drift::Drifts;
use crate::faults::{Faults, Sites};
use crate::kernel::node::NodeId;
use crate::kernel::queue::Alarm;
use crate::kernel::{Kernel, Pause, RawUpset};
use crate::watch::Watches;
use crate::{Options, Report, Sink, Unsettled, Upset, unsettled};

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

/// What all copies of a run share.
#[derive(Debug)]
struct Shared {
    netlist: Arc<Netlist>,
    layout: Layout,
    seed: u64,
    resolution: Resolution,
    warnings: Vec<Diagnostic>,
    /// The cells of each tally, sorted.
    tallies: Vec<Vec<CellId>>,
}

/// One run of a design. A clone goes on from the same state, by itself.
#[derive(Clone, Debug)]
pub struct Simulator {
    shared: Arc<Shared>,
    kernel: Kernel,
    watches: Watches,
    checks: Checks,
    faults: Faults,
    drifts: Drifts,
    upsets: BTreeMap<CellId, u64>,
    has_started: bool,
    /// How long the checks must hold to end the run, and when to look at them next.
    hold: Option<(Ticks, Ticks)>,
    stuck: Option<Unsettled>,
}

impl Simulator {
    /// Compiles a design for one run, which stands before time zero.
    pub fn new(netlist: Arc<Netlist>, options: &Options) -> Result<Simulator, Error> {
        Simulator::build(Arc::clone(&netlist), options)
            .map_err(|error| Error::new(vec![error], netlist.sources()))
    }

    fn build(netlist: Arc<Netlist>, options: &Options) -> Result<Simulator, Diagnostic> {
        let (seed, resolution) =
            (options.seed, options.resolution.or(netlist.resolution()).unwrap_or_default());
        let sites = Sites::find(&netlist)?;
        let mut drifts = Drifts::new(&netlist, seed, resolution);
        let Compiled { mut kernel, layout, warnings } =
            compile(&netlist, options, resolution, &sites, &mut drifts)?;
        drifts.start(&mut kernel.core);
        let mut faults = Faults::arm(&netlist, &sites, &layout, seed, resolution)?;
        faults.start(&mut kernel);
        let mut watches = Watches::default();
        let checks = Checks::new(&netlist, resolution, |net, pin| {
            watches.add(&mut kernel, net, layout.node_of_net(&netlist, net), Some(pin));
        })?;
        let tallies = netlist.bench().tallies.iter();
        let tallies = tallies
            .map(|tally| crate::checks::cells_of(&netlist, &tally.cells))
            .collect::<Result<_, _>>()?;
        let shared = Arc::new(Shared { netlist, layout, seed, resolution, warnings, tallies });
        let upsets = BTreeMap::new();
        Ok(Simulator {
            shared,
            kernel,
            watches,
            checks,
            faults,
            drifts,
            upsets,
            has_started: false,
            hold: None,
            stuck: None,
        })
    }

    /// The design.
    pub fn netlist(&self) -> &Arc<Netlist> {
        &self.shared.netlist
    }

    /// The length of a tick.
    pub fn resolution(&self) -> Resolution {
        self.shared.resolution
    }

    /// The warnings from compiling the design.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.shared.warnings
    }

    /// How far the run has come.
    pub fn now(&self) -> Time {
        self.shared.resolution.time(self.kernel.core.now)
    }

    /// The time of the next event, unless the design has gone quiet for good.
    pub fn next_event(&self) -> Option<Time> {
        let core = &self.kernel.core;
        let next = if self.has_started { core.queue.next_time(core.now) } else { 0 };
        (next <= self.shared.resolution.ticks(Time::MAX)).then(|| self.shared.resolution.time(next))
    }

    /// The value of a net. Gates have theirs once time zero has been run.
    pub fn value(&self, net: NetId) -> Logic {
        self.kernel.core.nodes[self.node(net) as usize].logic()
    }

    /// Has the sink told of a net's changes. This never alters a result.
    pub fn watch(&mut self, net: NetId) {
        let node = self.node(net);
        self.watches.add(&mut self.kernel, net, node, None);
    }

    /// Changes an input at the current time, together with whatever else is due then. Before the
    /// run has started, this gives the input its initial value, and makes no edge.
    pub fn drive(&mut self, net: NetId, value: Logic) -> Result<(), NotAnInput> {
        let netlist = &self.shared.netlist;
        let is_input = |cell: &CellId| matches!(netlist.cell(*cell).primitive, Primitive::Input);
        let driver = netlist.driver(net).cell;
        // The outside is one of the drivers that meet on a bidirectional port.
        let on_the_bus = || {
            let is_bus = netlist.cell(driver).primitive == Primitive::Bus;
            let drivers = netlist.inputs(driver).into_iter().flatten();
            drivers.map(|input| input.driver.cell).find(|cell| is_bus && is_input(cell))
        };
        let input = Some(driver).filter(is_input).or_else(on_the_bus);
        let node = input.ok_or_else(|| NotAnInput(netlist.net_path(net)))?.index() as NodeId;
        if self.has_started {
            self.kernel.set_now(node, value);
        } else {
            self.kernel.preset(node, value);
        }
        Ok(())
    }

    /// Makes runs return [`Stop::Settled`] once every check has either failed or held for `hold`,
    /// counted from no earlier than the last fault whose time is known.
    pub fn end_when_settled(&mut self, hold: Time) {
        let hold = self.shared.resolution.ticks(hold).max(1);
        let first_look = self.faults.over_at().max(self.kernel.core.now) + hold;
        self.hold = (!self.checks.is_empty()).then_some((hold, first_look));
    }

    /// Runs everything before `time`. Nets then read as they do just before it, and inputs that
    /// are driven next change at it.
    pub fn run_until(&mut self, time: Time, sink: &mut dyn Sink) -> Result<Stop, Unsettled> {
        let end = self.shared.resolution.ticks(time);
        self.run(end, end, sink)
    }

    /// Runs everything up to and at `time`.
    pub fn run_through(&mut self, time: Time, sink: &mut dyn Sink) -> Result<Stop, Unsettled> {
        let end = self.shared.resolution.ticks(time);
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
        let Shared { netlist, tallies, seed, .. } = &*self.shared;
        let mut counts: Vec<(String, u64)> =
            netlist.bench().tallies.iter().map(|tally| (tally.name.clone(), 0)).collect();
        for (cell, count) in &self.upsets {
            if let Some(index) = tallies.iter().position(|cells| cells.binary_search(cell).is_ok())
            {
                counts[index].1 += count;
            }
        }
        let is_logic =
            |primitive: &Primitive| !matches!(primitive, Primitive::Input | Primitive::Constant(_));
        Report {
            seed: *seed,
            cells: netlist.cells().filter(|(_, cell)| is_logic(&cell.primitive)).count(),
            time: self.now(),
            transitions: self.kernel.transitions,
            upsets: self.upsets.values().sum(),
            tallies: counts,
            upsets_by_cell: self.upsets.iter().map(|(cell, count)| (*cell, *count)).collect(),
            checks: self.checks.report(netlist, self.kernel.core.now),
        }
    }

    fn node(&self, net: NetId) -> NodeId {
        self.shared.layout.node_of_net(&self.shared.netlist, net)
    }

    /// Runs the instants before `end`, and then moves the clock to `rest`.
    fn run(&mut self, end: Ticks, rest: Ticks, sink: &mut dyn Sink) -> Result<Stop, Unsettled> {
        if let Some(stuck) = &self.stuck {
            return Err(stuck.clone());
        }
        if end <= self.kernel.core.now {
            return Ok(Stop::Reached);
        }
        if !std::mem::replace(&mut self.has_started, true) {
            self.kernel.start(&self.shared.layout.free);
            self.finish_instant()?;
        } else if self.watches.has_newcomers() {
            self.finish_instant()?;
        }
        loop {
            if self.tell(sink) {
                return Ok(Stop::Sink);
            }
            let look = self.hold.map_or(Ticks::MAX, |(_, look)| look);
            match self.kernel.run(end.min(look)) {
                Pause::News => {}
                Pause::Far => self.finish_instant()?,
                Pause::Restless => self.persist()?,
                Pause::End if look > rest => {
                    self.kernel.core.now = rest;
                    return Ok(Stop::Reached);
                }
                Pause::End if self.has_held() => return Ok(Stop::Settled),
                Pause::End => {}
            }
        }
    }

    /// Looks at the checks at the time set for it, and sets the next one.
    fn has_held(&mut self) -> bool {
        let Some((hold, look)) = &mut self.hold else { return false };
        self.kernel.core.now = *look;
        let due = self.checks.held_at(*look, *hold);
        let has_held = due <= *look;
        *look = due.max(*look);
        has_held
    }

    /// Runs the current instant, with all that the heap has for it.
    fn finish_instant(&mut self) -> Result<(), Unsettled> {
        let mut alarms = Vec::new();
        self.kernel.admit_far(&mut alarms);
        alarms.sort_unstable();
        for alarm in alarms {
            match alarm {
                Alarm::Drift(index) => self.drifts.step(index as usize, &mut self.kernel.core),
                Alarm::Inject(index) => self.faults.inject(index as usize, &mut self.kernel, true),
            }
        }
        if self.kernel.finish_instant() { Ok(()) } else { self.persist() }
    }

    fn persist(&mut self) -> Result<(), Unsettled> {
        let time = self.now();
        let settled =
            unsettled::persist(&mut self.kernel, &self.shared.netlist, &self.shared.layout, time);
        self.stuck = settled.clone().err();
        settled
    }

    /// Passes the news of the last instant to the checks and the sink, and says whether to stop.
    fn tell(&mut self, sink: &mut dyn Sink) -> bool {
        let (now, time, resolution) = (self.kernel.core.now, self.now(), self.shared.resolution);
        let mut stop = false;
        for RawUpset { node, outcome, resolves_at } in self.kernel.core.upsets.drain(..) {
            let cell = CellId::new(node as usize);
            *self.upsets.entry(cell).or_default() += 1;
            self.checks.note_upset(cell, now);
            let tick = resolution.tick();
            let upset = Upset {
                cell,
                time,
                cause: outcome.cause,
                offset_ps: outcome.offset.map(|ticks| ticks * tick.as_ps()),
                resolution: Time::from_fs((outcome.resolution * tick.as_fs() as f64).round() as u64),
                resolves_at: resolution.time(resolves_at),
                side: outcome.side,
                exact_ticks: outcome.resolution,
                distribution: outcome.distribution,
            };
            stop |= sink.upset(&upset).is_break();
        }
        self.watches.collect(&mut self.kernel, |pin, value| self.checks.note(pin, value));
        self.checks.judge(now);
        stop |= self.watches.is_trace_full();
        if !self.watches.changes.is_empty() {
            stop |= sink.changes(time, &self.watches.changes).is_break();
        }
        stop
    }
}
