//! One run of a design: the loop that feeds the stimulus to the simulator and its changes to the
//! outputs.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use netsim_cells::{Ticks, Time};
use netsim_netlist::{Diagnostic, Error, NetId, Netlist};
use netsim_sim::{Simulator, Sink, Stop};
use slotmap::SecondaryMap;

use crate::end::End;
use crate::record::Recorder;
use crate::sinks::Sinks;
use crate::stimulus::Stimulus;
use crate::{Ending, Halt, Outcome, Outputs, Result, RunOptions};

/// The most simulated time between two reports of progress. Time with no events does not count.
const STRIDE: Time = Time::from_ns(10);
/// A design with more cells than this reports progress more often, in proportion to its size.
const SMALL_DESIGN: u64 = 10_000;

/// One run of a design, as `netsim run` makes it: a [`Simulator`] with its stimulus, its output
/// files and its rules for ending.
///
/// Files move into place only in [`Run::finish`]. A run that is dropped before then writes none.
pub struct Run {
    pub(crate) simulator: Simulator,
    pub(crate) stimulus: Stimulus,
    pub(crate) end: End,
    pub(crate) warnings: Vec<Diagnostic>,
    /// False in a scenario's runs, which know all their warnings from the start.
    has_late_warnings: bool,
    recorder: Option<Box<Recorder>>,
    /// The nets that the caller's sink hears of. The simulator also watches the probes.
    watched: SecondaryMap<NetId, ()>,
    ending: Option<Result<Ending>>,
}

impl Run {
    /// Compiles a design and opens its stimulus, which is read as the run goes. For many runs of
    /// one design, a [`Scenario`](crate::Scenario) does both only once.
    pub fn new(netlist: Arc<Netlist>, options: &RunOptions) -> Result<Run> {
        let mut run = Run::of(Simulator::new(netlist, &options.simulator)?, options)?;
        run.warnings = run.early_warnings();
        Ok(run)
    }

    /// Like [`Run::new`], for a simulator that has been made with these options and has not
    /// started. It leaves out the [`Run::early_warnings`], which every seed would repeat.
    #[doc(hidden)]
    pub fn of(simulator: Simulator, options: &RunOptions) -> Result<Run> {
        let stimulus = Stimulus::open(options, &simulator)?;
        let end = End::new(simulator.netlist(), options)?;
        Ok(Run { has_late_warnings: true, ..Run::from_parts(simulator, stimulus, end) })
    }

    /// The warnings that are known before the run starts.
    #[doc(hidden)]
    pub fn early_warnings(&self) -> Vec<Diagnostic> {
        [self.simulator.warnings(), &self.stimulus.warnings(self.simulator.netlist())].concat()
    }

    pub(crate) fn from_parts(mut simulator: Simulator, stimulus: Stimulus, end: End) -> Run {
        end.hold.into_iter().for_each(|hold| simulator.end_when_settled(hold));
        let (warnings, has_late_warnings, recorder, watched, ending) = Default::default();
        Run { simulator, stimulus, end, warnings, has_late_warnings, recorder, watched, ending }
    }

    /// The simulator, to read values from.
    pub fn simulator(&self) -> &Simulator {
        &self.simulator
    }

    /// When the run ends at the latest. `None` if it ends with its stimulus, and the end of that
    /// has not been read yet.
    pub fn end(&self) -> Option<Time> {
        (!self.end.follows_stimulus).then_some(self.end.time)
    }

    /// The warnings that have come up since the last call. Those that are never taken go into
    /// [`Outcome::warnings`]. The warnings from reading the design are in [`Netlist::warnings`].
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings)
    }

    /// Reports a net's changes to the sink of [`Run::simulate`].
    pub fn watch(&mut self, net: NetId) {
        self.watched.insert(net, ());
        self.simulator.watch(net);
    }

    /// Opens the output files. Call it once, before the run is simulated.
    pub fn record(&mut self, outputs: &Outputs) -> Result<()> {
        if self.recorder.is_some() || self.ending.is_some() {
            return Err(Error::plain("a run's outputs are given once, before it is simulated"));
        }
        let stimulus = self.stimulus.path();
        let recorder = Recorder::new(outputs, &mut self.simulator, stimulus, &mut self.warnings)?;
        self.recorder = Some(Box::new(recorder));
        Ok(())
    }

    /// Simulates to the end. `sink` receives the changes of watched nets, every upset and every
    /// timing violation, and
    /// `progress` is called every so often with the simulated time. Either can end the run early by
    /// returning `Break`.
    ///
    /// Once a run has ended, further calls return the same result.
    pub fn simulate(
        &mut self,
        sink: &mut dyn Sink,
        mut progress: impl FnMut(Time) -> ControlFlow<()>,
    ) -> Result<Ending> {
        if let Some(ending) = &self.ending {
            return ending.clone();
        }
        let (mut recorder, watched) = (self.recorder.take(), std::mem::take(&mut self.watched));
        let mut sinks = Sinks::new(recorder.as_deref_mut(), sink, watched);
        let ending = match self.play_to_end(&mut sinks, &mut progress) {
            Ok(Stop::Reached) => Ok(Ending::Reached),
            Ok(Stop::Settled) => Ok(Ending::Settled),
            Ok(_) | Err(Halt::Interrupted) => Ok(Ending::Interrupted),
            Err(Halt::Unsettled(unsettled)) => Ok(Ending::Unsettled(unsettled)),
            Err(Halt::Invalid(error)) => Err(error),
        };
        self.recorder = recorder;
        if self.has_late_warnings {
            self.warnings.extend(self.late_warnings());
        }
        self.ending.insert(ending).clone()
    }

    /// Simulates to the end, unless [`Run::simulate`] already has, and completes the output files.
    /// A failed check is not an error: see [`Outcome::passed`].
    pub fn finish(mut self) -> Result<Outcome> {
        let ending = self.simulate(&mut (), |_| ControlFlow::Continue(()))?;
        let mut outcome = Outcome::new(self.simulator, ending, self.warnings);
        if let Some(recorder) = self.recorder {
            outcome.used_stdout = recorder.uses_stdout();
            recorder.finish(&outcome)?;
        }
        Ok(outcome)
    }

    /// Simulates and records everything up to and at `time`, so that the caller can alter the state.
    #[doc(hidden)]
    pub fn pause_after(&mut self, time: Ticks) -> std::result::Result<&mut Simulator, Halt> {
        let (mut recorder, mut nobody) = (self.recorder.take(), ());
        let mut sinks = Sinks::new(recorder.as_deref_mut(), &mut nobody, SecondaryMap::new());
        let played = self.play_through(self.simulator.resolution().time(time), &mut sinks);
        self.recorder = recorder;
        played.map(|_| &mut self.simulator)
    }

    /// The warnings that are known only once the stimulus has been read.
    pub(crate) fn late_warnings(&self) -> Vec<Diagnostic> {
        let netlist = self.simulator.netlist();
        [self.stimulus.late_warnings(netlist), self.end.missed_faults(netlist)].concat()
    }

    fn play_to_end(
        &mut self,
        sink: &mut dyn Sink,
        progress: &mut dyn FnMut(Time) -> ControlFlow<()>,
    ) -> std::result::Result<Stop, Halt> {
        let resolution = self.simulator.resolution();
        let shares = (self.simulator.netlist().cells().len() as u64 / SMALL_DESIGN).max(1);
        let stride = resolution.time(resolution.ticks(Time::from_fs(STRIDE.as_fs() / shares)));
        loop {
            let next = self.simulator.next_event().into_iter().chain(self.stimulus.next_time());
            let pause = next.min().unwrap_or(Time::MAX).saturating_add(stride);
            let stop = self.play_through(pause.min(self.end.time), sink)?;
            if stop != Stop::Reached || pause >= self.end.time {
                return Ok(stop);
            }
            if progress(self.simulator.now()).is_break() {
                return Err(Halt::Interrupted);
            }
        }
    }

    /// Runs everything up to and at `time`, and changes the inputs as the stimulus says.
    pub(crate) fn play_through(
        &mut self,
        mut time: Time,
        sink: &mut dyn Sink,
    ) -> std::result::Result<Stop, Halt> {
        while let Some(next) = self.stimulus.next_time().filter(|next| *next <= time) {
            let stop = self.simulator.run_until(next, sink)?;
            if stop != Stop::Reached {
                return Ok(stop);
            }
            self.stimulus.drive(&mut self.simulator)?;
            if self.end.follows_stimulus && self.stimulus.next_time().is_none() {
                self.end = End { time: next, follows_stimulus: false, ..self.end };
                time = next;
            }
        }
        Ok(self.simulator.run_through(time, sink)?)
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run")
            .field("design", &self.simulator.netlist().name())
            .field("now", &self.simulator.now())
            .field("ending", &self.ending)
            .finish_non_exhaustive()
    }
}
