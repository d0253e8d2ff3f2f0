//! A design that is ready to run many times.

use std::sync::Arc;

use netsim_cells::{Resolution, Ticks, Time};
use netsim_netlist::{Diagnostic, Netlist};
use netsim_sim::{MetaTable, Options, Program, Simulator, Sink, Stop};

use crate::end::End;
use crate::stimulus::{Cursor, Stimulus};
use crate::{Halt, Result, Run, RunOptions};

/// A design that has been compiled once, with a stimulus that has been read once, for any number
/// of runs. Threads can share it, and clones are cheap.
#[derive(Clone, Debug)]
pub struct Scenario {
    program: Program,
    /// A cursor at time zero, which each run clones.
    stimulus: Cursor,
    end: End,
    warnings: Arc<[Diagnostic]>,
}

impl Scenario {
    /// Compiles a design, and reads its stimulus as far as the runs will need it.
    pub fn new(netlist: Arc<Netlist>, options: &RunOptions) -> Result<Scenario> {
        Scenario::new_with(netlist, options, |_| ())
    }

    /// Like [`Scenario::new`], but passes warnings to `warn` as they come up, even if an error
    /// follows.
    #[doc(hidden)]
    pub fn new_with(
        netlist: Arc<Netlist>,
        options: &RunOptions,
        mut warn: impl FnMut(&[Diagnostic]),
    ) -> Result<Scenario> {
        let program = Program::new(netlist, &options.simulator)?;
        let mut run = Run::of(program.simulator(options.simulator.seed)?, options)?;
        let early = run.early_warnings();
        warn(&early);
        let resolution = program.resolution();
        let (stimulus, last) =
            run.stimulus.record(resolution.time(resolution.ticks(run.end.time)))?;
        if run.end.follows_stimulus {
            run.end = End { time: last, follows_stimulus: false, ..run.end };
        }
        let late = run.late_warnings();
        warn(&late);
        let warnings = [early, late].concat().into();
        Ok(Scenario { program, stimulus, end: run.end, warnings })
    }

    /// The design.
    pub fn netlist(&self) -> &Arc<Netlist> {
        self.program.netlist()
    }

    /// When its runs end at the latest.
    pub fn end(&self) -> Time {
        self.end.time
    }

    /// The warnings from compiling the design and reading the stimulus.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Starts a run with this seed. Its results are the same as from [`Run::new`].
    pub fn start(&self, seed: u64) -> Result<Run> {
        let stimulus = Stimulus::Recorded(self.stimulus.clone());
        let mut run = Run::from_parts(self.program.simulator(seed)?, stimulus, self.end);
        run.warnings = self.warnings.to_vec();
        Ok(run)
    }
}

#[doc(hidden)]
impl Scenario {
    /// The settings of the simulator, with the seed that the scenario was made with.
    pub fn options(&self) -> &Options {
        self.program.options()
    }

    /// The length of a tick.
    pub fn resolution(&self) -> Resolution {
        self.program.resolution()
    }

    /// The metastability constants of the cells.
    pub fn constants(&self) -> &MetaTable {
        self.program.constants()
    }

    /// The same design and stimulus, compiled with other settings. The tick must be the same.
    pub fn with_options(&self, options: &Options) -> Result<Scenario> {
        Ok(Scenario { program: Program::new(Arc::clone(self.netlist()), options)?, ..self.clone() })
    }

    /// Whether any input changes after time zero.
    pub fn has_stimulus(&self) -> bool {
        self.stimulus.last_change() > Time::ZERO
    }

    /// A run for an analysis, which decides for itself where to stop.
    pub fn replay(&self, seed: u64) -> Result<Replay> {
        let stimulus = Stimulus::Recorded(self.stimulus.clone());
        let end = End { hold: None, ..self.end };
        Ok(Replay(Run::from_parts(self.program.simulator(seed)?, stimulus, end)))
    }
}

/// A [`Run`] that an analysis advances in steps, and can copy part-way. It writes no files.
#[derive(Debug)]
pub struct Replay(Run);

impl Replay {
    /// The simulator.
    pub fn simulator(&self) -> &Simulator {
        &self.0.simulator
    }

    /// The simulator, to watch nets or to alter its state.
    pub fn simulator_mut(&mut self) -> &mut Simulator {
        &mut self.0.simulator
    }

    /// A run that can write files, and that ends at `end`.
    pub fn into_run(mut self, end: Ticks) -> Run {
        self.0.end.time = self.simulator().resolution().time(end);
        self.0
    }

    /// The current simulated time.
    pub fn now(&self) -> Ticks {
        self.simulator().resolution().ticks(self.simulator().now())
    }

    /// Runs everything up to and at `end`, and says whether it got there before the sink stopped it.
    pub fn run_through(
        &mut self,
        end: Ticks,
        sink: &mut dyn Sink,
    ) -> std::result::Result<bool, Halt> {
        let end = self.simulator().resolution().time(end);
        Ok(self.0.play_through(end, sink)? == Stop::Reached)
    }
}

impl Clone for Replay {
    fn clone(&self) -> Replay {
        let Run { simulator, stimulus: Stimulus::Recorded(cursor), end, .. } = &self.0 else {
            unreachable!("only a scenario makes a replay, and it has recorded its stimulus")
        };
        Replay(Run::from_parts(simulator.clone(), Stimulus::Recorded(cursor.clone()), *end))
    }
}
