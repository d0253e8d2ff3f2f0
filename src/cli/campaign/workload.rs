//! The design at each point of the sweep, ready to run.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::SystemTime;

use netsim_analysis::campaign::{self, Input, Plan, Point, Record, RunId};
use netsim_netlist::{Diagnostic, Netlist};

use super::{Args, sweep};
use crate::cli::error::{Error, Result};
use crate::cli::scenario::{Ending, ScenarioArgs};
use crate::cli::{console, interrupt, json};

pub(super) struct Workload<'a> {
    scenario: &'a ScenarioArgs,
    netlists: Vec<Arc<Netlist>>,
    /// Each run reads the stimulus afresh, so it must stay as it was.
    stimulus_stamp: Option<(u64, SystemTime)>,
    has_warned_late: AtomicBool,
}

impl Workload<'_> {
    /// Reads every point, so that a bad one is found before any run, and prints their warnings.
    pub(super) fn load(args: &Args) -> Result<(Workload<'_>, Plan)> {
        let scenario = &args.scenario;
        let names: Vec<String> = args.sweep.iter().map(|sweep| sweep.name.clone()).collect();
        let words = scenario.words();
        words.paths.iter().try_for_each(|path| refuse_unrepeatable(path))?;
        let stimulus_stamp = scenario.stimulus.as_deref().and_then(stamp);
        let (mut netlists, mut points) = (Vec::new(), Vec::new());
        let mut warned = rustc_hash::FxHashSet::default();
        for values in sweep::points(&args.sweep, &scenario.design.set)? {
            let mut options = scenario.design.load_options();
            options.inject.clone_from(&scenario.inject);
            options.set.extend(names.iter().cloned().zip(values.iter().cloned()));
            let prepared = netsim::load(&scenario.design.files, &options).map_err(Error::from);
            let prepared = prepared
                .map(Arc::new)
                .and_then(|netlist| Ok((scenario.start(&netlist, args.seed)?, netlist)));
            let (run, netlist) = prepared.inspect_err(|_| name_the_point(&names, &values))?;

            let mut warnings = [netlist.warnings(), &run.warnings()].concat();
            warnings.retain(|warning| warned.insert(warning.message().to_owned()));
            console::warn(&warnings, netlist.sources());
            let params = json::params(&netlist).as_object().cloned().unwrap_or_default();
            points.push(Point::new(values, params, &run.simulator.report()));
            netlists.push(netlist);
        }
        let plan = Plan {
            netsim: [env!("CARGO_PKG_VERSION").to_owned()].into(),
            design: netlists[0].name().to_owned(),
            files: words.files,
            inputs: Input::all(&words.paths, netlists.iter().map(Arc::as_ref))?,
            options: words.options,
            seed: args.seed,
            runs: args.runs,
            shard: args.shard,
            sweep: names,
            points,
        };
        Ok((Workload { scenario, netlists, stimulus_stamp, has_warned_late: false.into() }, plan))
    }

    /// Every file that the runs read.
    pub(super) fn inputs(&self) -> Vec<PathBuf> {
        self.netlists.iter().flat_map(|netlist| self.scenario.inputs(netlist)).collect()
    }

    /// Makes one run, unless it is interrupted.
    pub(super) fn run(&self, id: RunId) -> Result<Option<Record>> {
        if interrupt::requested() {
            return Ok(None);
        }
        let netlist = &self.netlists[id.point];
        let mut run = self.scenario.start(netlist, id.seed)?;
        let ending = run.finish(&mut (), |_| ());
        if let Some(path) = &self.scenario.stimulus
            && stamp(path) != self.stimulus_stamp
        {
            return Err(Error::new(format_args!("{} changed during the campaign", path.display())));
        }
        let ending = match ending? {
            Ending::Reached => campaign::Ending::Reached,
            Ending::Settled => campaign::Ending::Settled,
            Ending::Unsettled(_) => campaign::Ending::ZeroDelayLoop,
            Ending::Sink | Ending::Interrupted => return Ok(None),
        };
        let warnings = run.late_warnings();
        if !warnings.is_empty() && !self.has_warned_late.swap(true, Ordering::Relaxed) {
            console::warn(&warnings, netlist.sources());
        }
        Ok(Some(Record::new(id.point, netlist, &run.simulator.report(), ending)))
    }
}

/// A resumed campaign, and the command that replays a run, must be able to read the file again.
fn refuse_unrepeatable(path: &Path) -> Result<()> {
    let cause = if path.exists() && !path.is_file() && !path.is_dir() {
        "a campaign needs a file, not a pipe or a device"
    } else if path.to_str().is_none() {
        "a campaign needs a name in UTF-8"
    } else {
        return Ok(());
    };
    Err(Error::new(format_args!("cannot use {}: {cause}", path.display())))
}

fn stamp(path: &Path) -> Option<(u64, SystemTime)> {
    let metadata = path.metadata().ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

fn name_the_point(names: &[String], values: &[String]) {
    let pairs: Vec<_> =
        names.iter().zip(values).map(|(name, value)| format!("{name}={value}")).collect();
    if !pairs.is_empty() {
        let note = Diagnostic::note(format!("at the sweep's point {}:", pairs.join(" ")));
        console::warn(&[note], &Default::default());
    }
}
