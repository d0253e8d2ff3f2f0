//! The options that decide how a design runs, but for the seed.

use std::path::PathBuf;
use std::sync::Arc;

use clap::ValueEnum;
use netsim::{InitMode, LoadOptions, Netlist, Resolution, RunOptions, Scenario, Time};

use super::constants::ConstantsArgs;
use super::design::DesignArgs;
use super::{Result, console};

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
    stimulus: Option<PathBuf>,
    /// The scope of the VCD file to read, such as tb.dut [default: the one that matches best]
    #[arg(long, value_name = "PATH", requires = "stimulus", help_heading = "Run")]
    stimulus_scope: Option<String>,
    /// Add a fault statement, such as 'at 2us flip sync.stage[0]' (repeatable)
    #[arg(long, value_name = "SPEC", help_heading = "Run")]
    inject: Vec<String>,
    /// How storage starts where the design does not say
    #[arg(long, default_value = "x", ignore_case = true, help_heading = "Run")]
    init: InitArg,
    /// The tick, a power of ten from 1fs [default: the design's, else 1ps]
    #[arg(long, value_name = "TIME", value_parser = resolution, help_heading = "Run")]
    resolution: Option<Resolution>,
    #[command(flatten)]
    constants: ConstantsArgs,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum InitArg {
    Zero,
    X,
    Random,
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
    pub(crate) fn load_options(&self) -> LoadOptions {
        let mut options = self.design.load_options();
        options.inject.clone_from(&self.inject);
        options
    }

    pub(crate) fn run_options(&self, seed: u64) -> RunOptions {
        let mut options = RunOptions::default();
        options.until = self.until;
        options.until_settled = self.until_settled;
        options.stimulus.clone_from(&self.stimulus);
        options.stimulus_scope.clone_from(&self.stimulus_scope);
        let simulator = &mut options.simulator;
        simulator.seed = seed;
        simulator.resolution = self.resolution;
        self.constants.apply(simulator);
        simulator.init = match self.init {
            InitArg::Zero => InitMode::Zero,
            InitArg::X => InitMode::X,
            InitArg::Random => InitMode::Random,
        };
        options
    }

    /// Reads the design, and prints its warnings.
    pub(crate) fn load(&self) -> Result<Arc<Netlist>> {
        self.design.load(&self.load_options())
    }

    /// Compiles the design and reads its stimulus, and prints the warnings.
    pub(crate) fn prepare(&self, netlist: &Arc<Netlist>, seed: u64) -> Result<Scenario> {
        let warn = |warnings: &[_]| console::warn(warnings, netlist);
        Scenario::new_with(Arc::clone(netlist), &self.run_options(seed), warn)
    }

    /// Every file that a run reads.
    pub(crate) fn inputs(&self, netlist: &Netlist) -> Vec<PathBuf> {
        self.design.inputs(netlist).into_iter().chain(self.stimulus.clone()).collect()
    }
}
