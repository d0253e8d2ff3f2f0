//! The design at each point of the sweep, compiled and ready to run.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Once, OnceLock};
use std::time::SystemTime;

use netsim_cells::Time;
use netsim_netlist::{Diagnostic, Error, Netlist, Sources};
use netsim_run::{Run, RunOptions, files};
use netsim_sim::{Options, Program, Simulator};

use super::arguments::Arguments;
use super::observer::warn;
use super::{Ending, Input, Observer, Plan, Point, Record, Request, RunId, sweep};

/// Even a tiny design's program takes 70 kB. The points after these are compiled for each run.
const MAX_PROGRAMS: usize = 256;

pub(super) struct Workload {
    /// One for each point, with the settings of its simulator.
    netlists: Vec<(Arc<Netlist>, Options)>,
    /// Those of the first points.
    programs: Vec<Program>,
    options: RunOptions,
    named_files: Vec<PathBuf>,
    /// The size and modification time of the stimulus. Each run reads it again, so it must not
    /// change.
    stimulus_stamp: Option<(u64, SystemTime)>,
    is_interrupted: AtomicBool,
    /// The first warnings that came up at the end of a run, with its point.
    late_warnings: OnceLock<(usize, Vec<Diagnostic>)>,
    late_warnings_reported: Once,
}

impl Workload {
    /// Prepares every point, so that a bad one is found before any run. See
    /// [`Plan::predates_mismatch`] for the flag.
    pub(super) fn load(
        request: &Request,
        predates_mismatch: bool,
        observer: &mut dyn Observer,
    ) -> Result<(Workload, Plan), Error> {
        let names: Vec<String> = request.sweeps.iter().map(|sweep| sweep.name.clone()).collect();
        let mut arguments = Arguments::new(request);
        arguments.paths.iter().try_for_each(|path| refuse_unrepeatable(path))?;
        let stimulus_stamp = request.run.stimulus.as_deref().and_then(stamp);
        let (mut netlists, mut programs, mut points) = (Vec::new(), Vec::new(), Vec::new());
        let mut warned = rustc_hash::FxHashSet::default();
        let sweeps_tau = names.iter().any(|name| name == "tau") && !has_param(request, "tau");
        let mut request = request.clone();
        if predates_mismatch {
            let simulator = &mut request.run.simulator;
            (simulator.mismatch, simulator.noise) = (Some(Time::ZERO), Some(Time::ZERO));
        }
        for values in sweep::points(&request.sweeps, &request.load.set)? {
            let set: Vec<_> = names.iter().cloned().zip(values.iter().cloned()).collect();
            let (program, run) = prepare(&request, &set, sweeps_tau)
                .inspect_err(|_| name_the_point(&set, observer))?;
            let netlist = program.netlist();
            let mut warnings = [netlist.warnings(), &run.early_warnings()].concat();
            warnings.retain(|warning| warned.insert(warning.message().to_owned()));
            warn(observer, &warnings, netlist.sources());
            points.push(Point::new(values, netlist, &run.simulator().report()));
            netlists.push((Arc::clone(netlist), program.options().clone()));
            programs.extend((programs.len() < MAX_PROGRAMS).then_some(program));
        }
        // Where it changes nothing, it matches the folders that were made when it was the default.
        if !netlists.iter().any(|(netlist, _)| has_late_cells(netlist)) {
            arguments.options.retain(|(flag, value)| (&**flag, &**value) != ("--meta", "x"));
        }
        let plan = Plan {
            netsim: [env!("CARGO_PKG_VERSION").to_owned()].into(),
            design: netlists[0].0.name().to_owned(),
            files: arguments.files,
            inputs: Input::all(&arguments.paths, netlists.iter().map(|(netlist, _)| &**netlist))?,
            options: arguments.options,
            seed: request.run.simulator.seed,
            runs: request.runs,
            shard: request.shard,
            sweep: names,
            sweeps_tau,
            points,
        };
        let workload = Workload {
            netlists,
            programs,
            options: request.run.clone(),
            named_files: arguments.paths,
            stimulus_stamp,
            is_interrupted: false.into(),
            late_warnings: OnceLock::new(),
            late_warnings_reported: Once::new(),
        };
        Ok((workload, plan))
    }

    /// Every file that the runs depend on.
    pub(super) fn inputs(&self) -> Vec<PathBuf> {
        let sources = self.netlists.iter().flat_map(|(netlist, _)| files::sources(netlist));
        sources.chain(self.named_files.clone()).collect()
    }

    /// Stops the runs that are under way, and lets no other start.
    pub(super) fn interrupt(&self) {
        self.is_interrupted.store(true, Ordering::Relaxed);
    }

    /// Makes one run. Returns `None` if it is interrupted.
    pub(super) fn run(&self, id: RunId) -> Result<Option<Record>, Error> {
        let go_on = || match self.is_interrupted.load(Ordering::Relaxed) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        };
        if go_on().is_break() {
            return Ok(None);
        }
        let mut run = Run::of(self.simulator(id)?, &self.options)?;
        let ending = run.simulate(&mut (), |_| go_on());
        if let Some(path) = &self.options.stimulus
            && stamp(path) != self.stimulus_stamp
        {
            return Err(Error::plain(format_args!(
                "{} changed during the campaign",
                path.display()
            )));
        }
        let ending = match ending? {
            netsim_run::Ending::Reached => Ending::Reached,
            netsim_run::Ending::Settled => Ending::Settled,
            netsim_run::Ending::Unsettled(_) => Ending::ZeroDelayLoop,
            _ => return Ok(None),
        };
        let outcome = run.finish()?;
        if !outcome.warnings.is_empty() {
            self.late_warnings.get_or_init(|| (id.point, outcome.warnings));
        }
        Ok(Some(Record::new(id.point, &self.netlists[id.point].0, &outcome.report, ending)))
    }

    fn simulator(&self, id: RunId) -> Result<Simulator, Error> {
        if let Some(program) = self.programs.get(id.point) {
            return program.simulator(id.seed);
        }
        let (netlist, mut options) = self.netlists[id.point].clone();
        options.seed = id.seed;
        Simulator::new(netlist, &options)
    }

    /// Reports the warnings from the end of a run, only once, since the other runs repeat them.
    pub(super) fn report_late_warnings(&self, observer: &mut dyn Observer) {
        if let Some((point, warnings)) = self.late_warnings.get() {
            let sources = self.netlists[*point].0.sources();
            self.late_warnings_reported.call_once(|| warn(observer, warnings, sources));
        }
    }
}

/// Compiles the design at one point, and starts its first run.
fn prepare(
    request: &Request,
    set: &[(String, String)],
    sweeps_tau: bool,
) -> Result<(Program, Run), Error> {
    let (mut load, mut options) = (request.load.clone(), request.run.simulator.clone());
    for (name, value) in set {
        if sweeps_tau && name == "tau" {
            options.tau_for.push(("**".to_owned(), value.parse().map_err(Error::plain)?));
        } else {
            load.set.push((name.clone(), value.clone()));
        }
    }
    let program = Program::new(Arc::new(netsim_run::load(&request.files, &load)?), &options)?;
    let run = Run::of(program.simulator(options.seed)?, &request.run)?;
    Ok((program, run))
}

/// Whether the top has this parameter. A design that cannot be read without it is taken to.
fn has_param(request: &Request, name: &str) -> bool {
    let others = request.sweeps.iter().filter(|sweep| sweep.name != name);
    let mut load = request.load.clone();
    load.set.extend(others.map(|sweep| (sweep.name.clone(), sweep.values[0].clone())));
    let netlist = netsim_run::load(&request.files, &load).ok();
    netlist.is_none_or(|netlist| netlist.bench().params.iter().any(|(param, _)| param == name))
}

fn has_late_cells(netlist: &Netlist) -> bool {
    let library_cells =
        netlist.cells().filter_map(|(_, cell)| cell.timing.spec().library_cell.as_ref());
    library_cells.filter_map(|cell| cell.measurement.as_ref()).any(|measured| measured.is_late)
}

/// A resumed campaign, and the command that replays a run, must be able to read the file again.
fn refuse_unrepeatable(path: &Path) -> Result<(), Error> {
    let cause = if path.exists() && !path.is_file() && !path.is_dir() {
        "a campaign needs a file, not a pipe or a device"
    } else if path.to_str().is_none() {
        "a campaign needs a name in UTF-8"
    } else {
        return Ok(());
    };
    Err(Error::plain(format_args!("cannot use {}: {cause}", path.display())))
}

fn stamp(path: &Path) -> Option<(u64, SystemTime)> {
    let metadata = path.metadata().ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

fn name_the_point(set: &[(String, String)], observer: &mut dyn Observer) {
    let pairs = Vec::from_iter(set.iter().map(|(name, value)| format!("{name}={value}")));
    if !pairs.is_empty() {
        let note = Diagnostic::note(format!("at the sweep's point {}:", pairs.join(" ")));
        warn(observer, &[note], &Sources::default());
    }
}
