//! One short run, which measures how busy the design is and how fast its clocks are.

use std::ops::ControlFlow;

use netsim_cells::{Ticks, Time, pin};
use netsim_netlist::{CellId, Netlist};
use netsim_run::{Halt, Scenario};
use netsim_sim::{Change, Sink};

pub(super) struct Calibration {
    /// An event is a change of a net or of a pin.
    pub(super) events_per_transition: f64,
    pub(super) events_per_tick: f64,
    length: Ticks,
    /// How often the output of each cell changed.
    changes: Vec<u64>,
}

impl Calibration {
    pub(super) fn take(scenario: &Scenario, end: Ticks) -> Result<Calibration, Halt> {
        let netlist = &**scenario.netlist();
        let mut run = scenario.replay(scenario.options().seed)?;
        netlist.nets().for_each(|net| run.simulator_mut().watch(net));
        let (cells, changes) = (netlist.cells().len(), vec![0; netlist.cells().len()]);
        let mut counter =
            EventCounter { netlist, changes, events: 0, limit: 1_000_000 + 50 * cells };
        run.run_through(end, &mut counter)?;
        let (events, length) = (counter.events.max(1) as f64, run.now().max(1));
        Ok(Calibration {
            events_per_transition: events / run.simulator().transitions().max(1) as f64,
            events_per_tick: events / length as f64,
            length,
            changes: counter.changes,
        })
    }

    /// The mean time between two changes of a cell's output. If there was none, that is taken to be
    /// the length of this run.
    pub(super) fn spacing(&self, cell: CellId) -> Ticks {
        // The first report of a net gives its value at the start.
        self.length / self.changes[cell.index()].saturating_sub(1).max(1)
    }

    /// The mean period of the clock of a flip-flop or latch.
    pub(super) fn period(&self, netlist: &Netlist, cell: CellId) -> Option<Ticks> {
        netlist.cell(cell).primitive.register()?;
        Some(2 * self.spacing(netlist.inputs(cell)[pin::CLOCK]?.driver.cell))
    }
}

/// Counts changes of nets and of the pins that they reach, up to a limit.
struct EventCounter<'a> {
    netlist: &'a Netlist,
    changes: Vec<u64>,
    events: usize,
    limit: usize,
}

impl Sink for EventCounter<'_> {
    fn changes(&mut self, _: Time, changes: &[Change]) -> ControlFlow<()> {
        for change in changes {
            let cell = self.netlist.driver(change.net).cell;
            self.changes[cell.index()] += 1;
            self.events += 1 + self.netlist.graph().edges(cell).count();
        }
        if self.events < self.limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}
