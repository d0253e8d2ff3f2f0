//! Opens and locks a campaign's folder, loads its finished runs, and writes its result files.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use netsim_netlist::{Diagnostic, Error};

use super::journal::{self, Damage, Journal};
use super::mismatch::{self, mismatch_error, refuse_fewer_runs, refuse_other_plan};
use super::results::Results;
use super::{Plan, Record, Result, RunId, Shard, Summary, cannot, page, plan, table};

const LOCK: &str = ".lock";
const TABLE: &str = "runs.csv";
const SUMMARY: &str = "summary.json";
const REPORT: &str = "report.html";
/// A process that has just been killed can hold its lock a little longer.
const LOCK_TIMEOUT: Duration = Duration::from_secs(5);

/// A campaign's folder, which no other process can write to while this lives.
#[derive(Debug)]
pub(super) struct Folder {
    pub(super) path: PathBuf,
    pub(super) plan: Plan,
    pub(super) results: Results,
    pub(super) journal: Journal,
    pub(super) warnings: Vec<Diagnostic>,
    is_new: bool,
    _lock: File,
}

impl Folder {
    /// Opens the folder for `plan`, or creates it. A folder that holds another campaign is refused,
    /// and left as it is.
    pub(super) fn open(path: &Path, plan: Plan) -> Result<Folder, Error> {
        Folder::open_checked(path, plan, |_| Ok(None))
    }

    /// Like `open`, for making runs. If another version of netsim made the folder, `rerun` repeats
    /// its shortest run, to check that this version gives the same result.
    pub(super) fn open_checked(
        path: &Path,
        mut plan: Plan,
        rerun: impl FnOnce(RunId) -> Result<Option<Record>, Error>,
    ) -> Result<Folder, Error> {
        plan.validate()?;
        refuse_foreign_files(path)?;
        let mut warnings = Vec::new();
        let lock = lock(path, &mut warnings)?;
        let stored = Folder::is_at(path).then(|| Plan::read(path)).transpose()?;
        let mut results = Results::default();
        if let Some(stored) = &stored {
            refuse_other_plan(path, stored, &plan)?;
            let damage = journal::read(path, stored, |record, _| {
                results.insert(record).map(drop).map_err(|cause| cannot("use", path, cause))
            })?;
            results
                .records
                .keys()
                .next_back()
                .map_or(Ok(()), |last| refuse_fewer_runs(path, last.seed, &plan))?;
            let shortest = results.records.values().min_by_key(|record| record.transitions);
            if let Some(id) = shortest.map(Record::id)
                && !plan.netsim.is_subset(&stored.netsim)
                && let Some(again) = rerun(id)?
                && results.insert(again).is_err()
            {
                let versions = stored.versions();
                let how =
                    format!("by netsim {versions}, which gave other results for seed {}", id.seed);
                return Err(mismatch_error(path, &how).into());
            }
            plan.netsim.extend(stored.netsim.iter().cloned());
            warnings.extend(damage_warning(path, &damage));
            if damage.is_torn || !damage.lines.is_empty() {
                repair(path, stored)?;
            }
        }
        if stored.as_ref() != Some(&plan) {
            replace(path, plan::FILE, |out| out.write_all(plan.to_json()?.as_bytes()))?;
        }
        let (journal, is_new) = (Journal::open(path)?, stored.is_none());
        Ok(Folder { path: path.to_owned(), plan, results, journal, warnings, is_new, _lock: lock })
    }

    /// The warnings that have come up since the last call.
    pub(super) fn take_warnings(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings)
    }

    /// The number of runs that it holds.
    pub(super) fn finished(&self) -> u64 {
        self.results.records.len() as u64
    }

    /// The runs that it lacks, in order.
    pub(super) fn missing(&self) -> Vec<RunId> {
        self.plan.ids().filter(|id| !self.results.records.contains_key(id)).collect()
    }

    /// Which shards have runs missing, in order, if the campaign is divided into `count`.
    pub(super) fn unfinished_shards(&self, count: u32) -> Vec<Shard> {
        let shard_of = Shard::assigner(count, self.plan.points.len());
        let shards =
            self.missing().into_iter().map(|id| shard_of(id.seed - self.plan.seed, id.point));
        BTreeSet::from_iter(shards).into_iter().collect()
    }

    /// Copies in the runs of another folder of the same campaign, if they belong to this folder's
    /// shard.
    pub(super) fn import_runs(&mut self, other: &Path) -> Result<()> {
        let stored = Plan::read(other)?;
        if let Some(how) = mismatch::difference(&stored, &self.plan) {
            return Err(mismatch_error(other, &how));
        }
        let is_in_shard = self.plan.is_in_shard();
        let damage = journal::read(other, &stored, |record, line| {
            refuse_fewer_runs(other, record.seed, &self.plan)?;
            let is_new = is_in_shard(record.id())
                && self.results.insert(record).map_err(|cause| cannot("merge", other, cause))?;
            if is_new { self.journal.append(line) } else { Ok(()) }
        })?;
        self.warnings.extend(damage_warning(other, &damage));
        self.journal.sync()
    }

    /// The files that nothing else may write.
    pub(super) fn files(&self) -> Vec<PathBuf> {
        [plan::FILE, journal::FILE, TABLE, REPORT].map(|name| self.path.join(name)).into()
    }

    /// Whether a path is a campaign's folder.
    pub(super) fn is_at(path: &Path) -> bool {
        path.join(plan::FILE).exists()
    }

    /// Writes the table, the summary and the report of the runs so far.
    pub(super) fn write_results(&self) -> Result<Summary> {
        let summary = Summary::new(&self.plan, &self.results, self.path.join(REPORT));
        replace(&self.path, TABLE, |out| table::write(&self.plan, &self.results, out))?;
        replace(&self.path, SUMMARY, |out| out.write_all(summary.to_json().as_bytes()))?;
        replace(&self.path, REPORT, |out| {
            out.write_all(page::render(&self.plan, &summary).as_bytes())
        })?;
        Ok(summary)
    }

    /// Removes the plan and the journal of a new folder that got no run, so that a corrected
    /// command is not refused as a different campaign.
    pub(super) fn discard_if_unused(self) {
        if self.is_new && self.finished() == 0 {
            for name in [journal::FILE, plan::FILE] {
                let _ = fs::remove_file(self.path.join(name));
            }
        }
    }
}

fn refuse_foreign_files(path: &Path) -> Result<()> {
    let holds = |name: &&str| path.join(name).symlink_metadata().is_ok();
    match [journal::FILE, TABLE, SUMMARY, REPORT].into_iter().find(holds) {
        Some(name) if !Folder::is_at(path) => {
            let cause = format!("it holds {name}, but no {} that says what made it", plan::FILE);
            Err(cannot("use", path, cause).help("choose another folder with --out"))
        }
        _ if path.exists() && !path.is_dir() => Err(cannot("use", path, "it is not a folder")),
        _ => Ok(()),
    }
}

/// The operating system releases the lock when the process ends, even if it is killed.
fn lock(path: &Path, warnings: &mut Vec<Diagnostic>) -> Result<File> {
    let file = fs::create_dir_all(path)
        .and_then(|()| File::options().append(true).create(true).open(path.join(LOCK)))
        .map_err(|cause| cannot("write to", path, cause))?;
    let (mut locked, started) = (file.try_lock(), Instant::now());
    while matches!(locked, Err(TryLockError::WouldBlock)) && started.elapsed() < LOCK_TIMEOUT {
        std::thread::sleep(Duration::from_millis(20));
        locked = file.try_lock();
    }
    match locked {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => {
            return Err(cannot("use", path, "it is in use by another process"));
        }
        Err(TryLockError::Error(cause)) => warnings.push(
            Diagnostic::warning(format!("cannot lock {}: {cause}", path.display()))
                .help("see that only one netsim writes to it at a time"),
        ),
    }
    Ok(file)
}

fn damage_warning(folder: &Path, damage: &Damage) -> Option<Diagnostic> {
    let (first, path) = (damage.lines.first()?, folder.join(journal::FILE));
    let more = match damage.lines.len() - 1 {
        0 => String::new(),
        more => format!(", with {more} more"),
    };
    Some(Diagnostic::warning(format!(
        "{}:{first}: this line is damaged and is left out{more}",
        path.display()
    )))
}

/// Rewrites the journal without its damaged lines.
fn repair(path: &Path, plan: &Plan) -> Result<()> {
    replace(path, journal::FILE, |out| {
        let mut written = Ok(());
        let read = journal::read(path, plan, |_, line| {
            if written.is_ok() {
                written = out.write_all(line).and_then(|()| writeln!(out));
            }
            Ok(())
        });
        read.map_err(|cause| io::Error::other(cause.message().to_owned())).and(written)
    })
}

fn replace(
    folder: &Path,
    name: &str,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<()> {
    let path = folder.join(name);
    netsim_run::files::replace(&path, write).map_err(|cause| cannot("write", &path, cause))
}
