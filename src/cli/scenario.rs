//! A design with all that decides how it runs, but for the seed; and the loop that runs it.

use std::path::PathBuf;
use std::sync::Arc;

use clap::ValueEnum;
use netsim_analysis::Experiment;
use netsim_cells::{MetaMode, Resolution, Time};
use netsim_netlist::{Diagnostic, Netlist};
use netsim_sim::{InitMode, Options, Simulator, Sink, Stop, Unsettled};

use super::console;
use super::design::DesignArgs;
use super::error::Result;
use super::interrupt;
use super::stimulus::{self, Driver};
use super::words::Words;

/// How much time passes, at most, between two looks for Ctrl-C. Quiet stretches do not count.
const SLICE: Time = Time::from_ns(10);
/// A design with more cells than this has shorter slices, in proportion.
const SMALL_DESIGN: u64 = 10_000;

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct ScenarioArgs {
    #[command(flatten)]
    pub(crate) design: DesignArgs,
    /// Run exactly this long, whatever the design or the stimulus says
    #[arg(long, value_name = "TIME", help_heading = "Run")]
    pub(crate) until: Option<Time>,
    /// End early, once every check has settled and held this long
    #[arg(long, value_name = "TIME", value_parser = duration, help_heading = "Run")]
    until_settled: Option<Time>,
    /// Drive the inputs from VCD or CSV; the run ends where it ends
    #[arg(long, value_name = "FILE", help_heading = "Run")]
    pub(crate) stimulus: Option<PathBuf>,
    /// The scope of the VCD file to read, such as tb.dut [default: the one that matches best]
    #[arg(long, value_name = "PATH", requires = "stimulus", help_heading = "Run")]
    stimulus_scope: Option<String>,
    /// Add a fault statement, such as 'at 2us flip sync.stage[0]' (repeatable)
    #[arg(long, value_name = "SPEC", help_heading = "Run")]
    pub(crate) inject: Vec<String>,
    /// How storage starts where the design does not say
    #[arg(long, default_value = "x", ignore_case = true, help_heading = "Run")]
    init: InitArg,
    /// What an upset cell does: drive M, switch late, or not exist
    #[arg(long, default_value = "x", ignore_case = true, help_heading = "Run")]
    meta: MetaArg,
    /// The resolution time constant of cells that state none [default: 10ps]
    #[arg(long, value_name = "TIME", help_heading = "Run")]
    tau: Option<Time>,
    /// The metastability window of cells that state none [default: 10ps]
    #[arg(long, value_name = "TIME", help_heading = "Run")]
    window: Option<Time>,
    /// The tick, a power of ten from 1fs [default: the design's, else 1ps]
    #[arg(long, value_name = "TIME", value_parser = resolution, help_heading = "Run")]
    resolution: Option<Resolution>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum InitArg {
    Zero,
    X,
    Random,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum MetaArg {
    X,
    Late,
    Off,
}

fn duration(text: &str) -> std::result::Result<Time, String> {
    let time = text.parse::<Time>().map_err(|error| error.to_string())?;
    if time == Time::ZERO { Err("it must be above zero".to_owned()) } else { Ok(time) }
}

fn resolution(text: &str) -> std::result::Result<Resolution, String> {
    let tick = text.parse::<Time>().map_err(|error| error.to_string())?;
    Resolution::new(tick).ok_or_else(|| "a tick is a power of ten from 1fs to 1s".to_owned())
}

impl ScenarioArgs {
    pub(crate) fn options(&self, seed: u64) -> Options {
        let mut options = Options::default();
        options.seed = seed;
        options.resolution = self.resolution;
        options.tau = self.tau;
        options.window = self.window;
        options.init = match self.init {
            InitArg::Zero => InitMode::Zero,
            InitArg::X => InitMode::X,
            InitArg::Random => InitMode::Random,
        };
        options.meta = match self.meta {
            MetaArg::X => MetaMode::X,
            MetaArg::Late => MetaMode::Late,
            MetaArg::Off => MetaMode::Off,
        };
        options
    }

    /// Reads the design, and prints its warnings.
    pub(crate) fn load(&self) -> Result<Arc<Netlist>> {
        self.design.load(&self.inject)
    }

    /// These options as a campaign stores them. See [`Words`].
    pub(super) fn words(&self) -> Words {
        let ScenarioArgs {
            design,
            until,
            until_settled,
            stimulus,
            stimulus_scope,
            inject,
            init,
            meta,
            tau,
            window,
            resolution,
        } = self;
        let mut words = design.words();
        words.files(Some("--stimulus"), stimulus);
        words.options("--stimulus-scope", stimulus_scope);
        words.options("--until", until);
        words.options("--until-settled", until_settled);
        words.options("--inject", inject);
        words.choice("--init", init, &InitArg::X);
        words.choice("--meta", meta, &MetaArg::X);
        words.options("--tau", tau);
        words.options("--window", window);
        words.options("--resolution", resolution.map(Resolution::tick));
        words
    }

    /// Every file that a run reads.
    pub(crate) fn inputs(&self, netlist: &Netlist) -> Vec<PathBuf> {
        self.design.inputs(netlist).into_iter().chain(self.stimulus.clone()).collect()
    }

    /// Prepares one run. It prints nothing: see [`Run::warnings`].
    pub(crate) fn start(&self, netlist: &Arc<Netlist>, seed: u64) -> Result<Run> {
        let mut simulator = Simulator::new(Arc::clone(netlist), &self.options(seed))?;
        let open = |path| Driver::open(path, self.stimulus_scope.as_deref(), &simulator);
        let driver = self.stimulus.as_deref().map(open).transpose()?;
        let end = match (self.until, &driver, netlist.bench().run) {
            (Some(until), ..) => until,
            (None, Some(_), _) => Time::MAX,
            (None, None, Some(run)) => {
                netlist.bench().hold.into_iter().for_each(|hold| simulator.end_when_settled(hold));
                run
            }
            (None, None, None) => Err(Diagnostic::error("nothing says how long to run")
                .help("give --until TIME or --stimulus FILE, or put `run TIME` in the design"))?,
        };
        if self.until_settled.is_some() && netlist.bench().checks.is_empty() {
            Err(Diagnostic::error("--until-settled waits for checks, and the design has none"))?;
        }
        self.until_settled.into_iter().for_each(|hold| simulator.end_when_settled(hold));
        let ends_with_stimulus = self.until.is_none();
        Ok(Run { simulator, end, driver, ends_with_stimulus })
    }

    /// A run that can be replayed, through `until` if that is given, and its end. It prints the
    /// warnings.
    pub(crate) fn experiment(
        &self,
        netlist: &Arc<Netlist>,
        seed: u64,
        until: Option<Time>,
    ) -> Result<(Experiment, Time)> {
        let mut run =
            ScenarioArgs { until: until.or(self.until), ..self.clone() }.start(netlist, seed)?;
        console::warn(&run.warnings(), netlist.sources());
        let mut experiment = Experiment::new(Arc::clone(netlist), self.options(seed));
        if let Some(driver) = &mut run.driver {
            let (recording, last) = driver.record(run.end)?;
            experiment.stimulus = Arc::new(recording);
            run.end = if run.ends_with_stimulus { last } else { run.end };
        }
        console::warn(&run.late_warnings(), netlist.sources());
        Ok((experiment, run.end))
    }
}

/// One run of a scenario.
pub(crate) struct Run {
    pub(crate) simulator: Simulator,
    /// When it ends, at the latest.
    pub(crate) end: Time,
    driver: Option<Driver>,
    ends_with_stimulus: bool,
}

/// Why a run ended.
#[derive(Clone, Debug)]
pub(crate) enum Ending {
    /// It came to its end time.
    Reached,
    /// Its checks have held for as long as the design asks.
    Settled,
    /// The sink asked to stop.
    Sink,
    Interrupted,
    Unsettled(Unsettled),
}

impl Run {
    /// The warnings that are known before it runs.
    pub(crate) fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = self.simulator.warnings().to_vec();
        match &self.driver {
            Some(driver) => warnings.extend(driver.warnings()),
            None => warnings.extend(stimulus::missing(self.simulator.netlist())),
        }
        warnings
    }

    /// The warnings that are known only afterwards.
    pub(crate) fn late_warnings(&self) -> Vec<Diagnostic> {
        let netlist = self.simulator.netlist();
        let missed = netlist.bench().faults.iter().filter(|fault| {
            netlist.sources().name(fault.span.file) == "--inject" && fault.earliest() > self.end
        });
        let message = format!("this fault never strikes: the run ends at {}", self.end);
        let missed = missed.map(|fault| Diagnostic::warning(&message).at(fault.span));
        self.driver.iter().flat_map(|driver| driver.late_warnings(netlist)).chain(missed).collect()
    }

    /// Runs to the end, and calls `progress` with the time every so often.
    pub(crate) fn finish(
        &mut self,
        sink: &mut dyn Sink,
        mut progress: impl FnMut(Time),
    ) -> Result<Ending> {
        let shares = (self.simulator.netlist().cells().len() as u64 / SMALL_DESIGN).max(1);
        let slice = Time::from_fs(SLICE.as_fs() / shares).max(self.simulator.resolution().tick());
        loop {
            let look = self.simulator.next_event().unwrap_or(Time::MAX).saturating_add(slice);
            let input = self.driver.as_ref().and_then(Driver::next_time);
            let input = input.filter(|time| *time <= look.min(self.end));
            let is_last = input.is_none() && look >= self.end;
            let stop = if is_last {
                self.simulator.run_through(self.end, sink)
            } else {
                self.simulator.run_until(input.unwrap_or(look), sink)
            };
            match stop {
                Err(unsettled) => return Ok(Ending::Unsettled(unsettled)),
                Ok(Stop::Reached) if is_last => return Ok(Ending::Reached),
                Ok(Stop::Reached) => {}
                Ok(Stop::Settled) => return Ok(Ending::Settled),
                Ok(_) => return Ok(Ending::Sink),
            }
            if interrupt::requested() {
                let now = self.simulator.run_through(self.simulator.now(), sink);
                return Ok(now.map_or_else(Ending::Unsettled, |_| Ending::Interrupted));
            }
            progress(self.simulator.now());
            if let (Some(time), Some(driver)) = (input, &mut self.driver) {
                driver.drive(&mut self.simulator)?;
                if self.ends_with_stimulus && driver.next_time().is_none() {
                    self.end = time;
                }
            }
        }
    }
}
