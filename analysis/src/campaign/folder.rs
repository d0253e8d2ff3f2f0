//! Opens and locks a campaign's folder, loads its finished runs, and writes its result files.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use netsim_netlist::{Diagnostic, Error};

use super::import::Import;
use super::journal::{self, Damage, Journal};
use super::lock::lock;
use super::mismatch::{self, mismatch_error, refuse_fewer_runs, refuse_other_plan};
use super::results::Results;
use super::{Plan, Result, RunId, Shard, Summary, cannot, page, plan, table};

const TABLE: &str = "runs.csv";
const SUMMARY: &str = "summary.json";
const REPORT: &str = "report.html";

/// A campaign's folder, which no other process can write to while this lives.
///
/// Whatever can refuse a command comes before [`Folder::begin`], and changes only memory. The result
/// files are removed before the plan or the journal changes, so that a kill cannot leave results
/// that describe other runs.
#[derive(Debug)]
pub(super) struct Folder {
    pub(super) path: PathBuf,
    pub(super) plan: Plan,
    pub(super) results: Results,
    pub(super) warnings: Vec<Diagnostic>,
    /// What `campaign.json` holds, which may differ from `plan` until [`Folder::begin`].
    pub(super) stored: Plan,
    /// The runs that are in `results`, and not yet in the journal.
    imports: Vec<Import>,
    is_damaged: bool,
    is_new: bool,
    /// Absent while the folder is yet to be made.
    lock: Option<File>,
}

impl Folder {
    /// Opens the folder for `plan`, or creates it. A folder that holds another campaign is refused,
    /// and left as it is.
    pub(super) fn open(path: &Path, plan: Plan) -> Result<Folder, Error> {
        Folder::load(path, plan, true)
    }

    /// Like [`Folder::open`], but a new folder is not created until [`Folder::begin`].
    pub(super) fn open_lazily(path: &Path, plan: Plan) -> Result<Folder, Error> {
        Folder::load(path, plan, Folder::is_at(path))
    }

    fn load(path: &Path, mut plan: Plan, locks_now: bool) -> Result<Folder, Error> {
        plan.validate()?;
        refuse_foreign_files(path)?;
        let mut warnings = Vec::new();
        let lock = locks_now.then(|| lock(path, &mut warnings)).transpose()?;
        let stored = (locks_now && Folder::is_at(path)).then(|| Plan::read(path)).transpose()?;
        let (mut results, mut is_damaged) = (Results::default(), false);
        if let Some(stored) = &stored {
            refuse_other_plan(path, stored, &plan)?;
            let damage = journal::read(path, stored, |record, _| {
                results.insert(record).map(drop).map_err(|conflict| conflict.error("use", path))
            })?;
            results
                .records
                .keys()
                .next_back()
                .map_or(Ok(()), |last| refuse_fewer_runs(path, last.seed, &plan))?;
            plan.absorb(stored);
            warnings.extend(damage_warning(path, &damage));
            is_damaged = damage.is_torn || !damage.lines.is_empty();
            // A journal that cannot be written is refused while the results are still there.
            Journal::open(path)?;
        } else if locks_now {
            create(path, &plan)?;
        }
        let is_new = stored.is_none();
        let stored = stored.unwrap_or_else(|| plan.clone());
        let (path, imports) = (path.to_owned(), Vec::new());
        Ok(Folder { path, plan, results, warnings, stored, imports, is_damaged, is_new, lock })
    }

    /// Stores the plan and the imported runs, and removes results that are or will be out of date.
    /// Call it before adding runs.
    pub(super) fn begin(&mut self) -> Result<()> {
        if self.lock.is_none() {
            self.lock = Some(lock(&self.path, &mut self.warnings)?);
            if Folder::is_at(&self.path) {
                return Err(cannot("use", &self.path, "another process has just made it"));
            }
            create(&self.path, &self.stored)?;
        }
        if !self.missing().is_empty() {
            remove_results(&self.path)?;
        }
        self.write(true)
    }

    /// Stores the imported runs, if there are any. The stored plan changes only if they need it to.
    pub(super) fn store_imports(&mut self) -> Result<()> {
        if self.imports.is_empty() {
            return Ok(());
        }
        self.write(self.results.records.values().any(|record| !record.fits(&self.stored)))
    }

    fn write(&mut self, with_plan: bool) -> Result<()> {
        if self.is_damaged || !self.imports.is_empty() {
            remove_results(&self.path)?;
        }
        if std::mem::take(&mut self.is_damaged) {
            repair(&self.path, &self.stored)?;
        }
        if with_plan && self.stored != self.plan {
            self.stored = store(&self.path, &self.plan)?;
        }
        let journal = Journal::open(&self.path)?;
        self.imports.drain(..).try_for_each(|import| import.copy_to(&journal))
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

    /// Takes in the runs of another folder of the same campaign, if they belong to this folder's
    /// shard. Nothing is written yet.
    pub(super) fn import_runs(&mut self, other: &Path) -> Result<()> {
        let stored = Plan::read(other)?;
        if let Some(how) = mismatch::difference(&stored, &self.plan) {
            return Err(mismatch_error(other, &how));
        }
        let (is_in_shard, mut import) = (self.plan.is_in_shard(), Import::new(other));
        let damage = journal::read(other, &stored, |record, line| {
            refuse_fewer_runs(other, record.seed, &self.plan)?;
            if is_in_shard(record.id())
                && self.results.insert(record).map_err(|conflict| conflict.error("merge", other))?
            {
                import.add(line);
            }
            Ok(())
        })?;
        self.warnings.extend(damage_warning(other, &damage));
        self.imports.extend((!import.is_empty()).then_some(import));
        Ok(())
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

fn create(path: &Path, plan: &Plan) -> Result<()> {
    store(path, plan)?;
    Journal::open(path).map(drop)
}

/// Writes a plan in place of the folder's, and returns a copy.
fn store(path: &Path, plan: &Plan) -> Result<Plan> {
    remove_results(path)?;
    replace(path, plan::FILE, |out| out.write_all(plan.to_json()?.as_bytes()))?;
    Ok(plan.clone())
}

fn remove_results(path: &Path) -> Result<()> {
    [SUMMARY, REPORT, TABLE].into_iter().try_for_each(|name| remove(path, name))
}

/// Removes a file, if it is there.
pub(super) fn remove(folder: &Path, name: &str) -> Result<()> {
    let path = folder.join(name);
    match fs::remove_file(&path) {
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
            Err(cannot("remove", &path, cause))
        }
        _ => Ok(()),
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

pub(super) fn replace(
    folder: &Path,
    name: &str,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<()> {
    let path = folder.join(name);
    netsim_run::files::replace(&path, write).map_err(|cause| cannot("write", &path, cause))
}
