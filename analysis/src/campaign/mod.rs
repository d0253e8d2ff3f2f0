//! Campaigns: many seeds of a design at each point of a sweep, kept in a folder.
//!
//! A folder stores the plan, and a journal with a line for each finished run. All else in it is
//! derived from those two. `docs/campaigns.md` gives the format, which later releases must read.

mod arguments;
mod by_cell;
mod cell_list;
mod distribution;
mod folder;
mod import;
mod inputs;
mod journal;
mod line;
mod lock;
mod merge;
mod mismatch;
mod model;
mod observer;
mod page;
mod plan;
mod point;
mod rate;
mod record;
mod request;
mod results;
mod shard;
mod slurm;
mod summary;
mod sweep;
mod table;
mod text;
mod verdict;
mod workers;
mod workload;

use std::fmt::{self, Display};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use netsim_netlist::{Diagnostic, Error, Sources};

pub use arguments::shell_line;
pub use by_cell::{ByCell, CellCount, WorstViolation};
pub use distribution::Distribution;
use folder::Folder;
use inputs::Input;
pub use merge::{Merged, merge};
pub use observer::{Observer, Progress, Warning};
pub use plan::MAX_RUNS;
use plan::{Plan, RunId};
use point::Point;
pub use rate::Rate;
use record::{Ending, Record};
pub use request::Request;
pub use shard::Shard;
pub use slurm::{JobArray, Slurm};
pub use summary::{CheckSummary, FailedRun, PointSummary, Settling, Summary, Upsets};
pub use sweep::Sweep;
use workload::Workload;

/// The version of a folder's format. Keys may be added under one number, but never changed.
const FORMAT: u32 = 1;

type Result<T, E = Diagnostic> = std::result::Result<T, E>;

/// A campaign whose folder is open. No other process can write to the folder while this lives.
pub struct Campaign {
    workload: Workload,
    folder: Folder,
    jobs: Option<NonZeroUsize>,
    /// The one that it was opened in.
    working_directory: Option<PathBuf>,
}

impl Campaign {
    /// Reads and compiles the design at every point of the sweep, and makes the folder. A folder
    /// that an earlier call made for the same request is resumed. Any other is refused, and so is
    /// one that lacks runs and holds some that this netsim does not repeat.
    pub fn open(
        request: &Request,
        folder: impl AsRef<Path>,
        observer: &mut dyn Observer,
    ) -> Result<Campaign, Error> {
        let is_early = Plan::read(folder.as_ref()).is_ok_and(|stored| stored.predates_mismatch());
        let (workload, plan) = Workload::load(request, is_early, observer)?;
        let mut folder = Folder::open(folder.as_ref(), plan)?;
        if is_early && !folder.missing().is_empty() {
            let message = format!(
                "{} was begun by a netsim whose cells had no mismatch or noise, so its new runs have \
                 none either",
                folder.path.display()
            );
            let help = "to replay any of its runs, add --mismatch 0 --noise 0";
            folder.warnings.push(Diagnostic::note(message).help(help));
        }
        slurm::import_shards(&mut folder)?;
        let checked = model::check(&mut folder, |id| workload.run(id));
        workload.report_late_warnings(observer);
        observer::warn(observer, &folder.take_warnings(), &Sources::default());
        checked?;
        let working_directory = std::env::current_dir().ok();
        Ok(Campaign { workload, folder, jobs: request.jobs, working_directory })
    }

    /// The number of runs that the folder still lacks.
    pub fn missing(&self) -> u64 {
        self.folder.missing().len() as u64
    }

    /// Makes the missing runs, and writes `runs.csv`, `summary.json` and `report.html`. If the
    /// observer stops it early, those cover the runs that have finished.
    pub fn run(mut self, observer: &mut dyn Observer) -> Result<Summary, Error> {
        self.refuse_other_directory()?;
        let Campaign { workload, folder, jobs, .. } = &mut self;
        folder.begin()?;
        let cores = || std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
        let resumed = folder.finished();
        let planned = resumed + folder.missing().len() as u64;
        let mut progress = Progress { planned, resumed, made: 0, failed: 0 };
        let mut tell = |record: Option<&Record>| {
            progress.made += u64::from(record.is_some());
            progress.failed += u64::from(record.is_some_and(|record| !record.passed()));
            workload.report_late_warnings(observer);
            if observer.progress(&progress).is_break() {
                workload.interrupt();
            }
        };
        tell(None);
        let jobs = jobs.unwrap_or_else(cores);
        let made = workers::run_all(folder, jobs, |id| workload.run(id), tell);
        self.refuse_other_directory()?;
        if let Err(error) = made {
            self.folder.discard_if_unused();
            return Err(error);
        }
        Ok(self.folder.write_results()?)
    }

    /// Its paths are stored and shown as they were given, so a relative one would name another file.
    fn refuse_other_directory(&self) -> Result<()> {
        let has_moved = std::env::current_dir().ok() != self.working_directory;
        if has_moved && self.files().iter().any(|path| path.is_relative()) {
            let cause = "the working directory has changed since the campaign was opened";
            return Err(cannot("use", &self.folder.path, cause));
        }
        Ok(())
    }

    /// The input files and the folder's own files, which no other output may overwrite.
    #[doc(hidden)]
    pub fn files(&self) -> Vec<PathBuf> {
        [self.workload.inputs(), self.folder.files()].concat()
    }
}

impl fmt::Debug for Campaign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Campaign").field("folder", &self.folder.path).finish_non_exhaustive()
    }
}

fn cannot(verb: &str, path: &Path, cause: impl Display) -> Diagnostic {
    Diagnostic::error(format!("cannot {verb} {}: {cause}", path.display()))
}
