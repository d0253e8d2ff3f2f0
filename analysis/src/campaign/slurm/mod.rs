//! A campaign on Slurm: a job array with a task for each unfinished shard, and a job that merges.

mod job;
mod submission;

use std::fs;
use std::path::{Path, PathBuf};

use netsim_netlist::Error;
use netsim_run::files::cannot_write;

use super::arguments::path_argument;
use super::lock::lock;
use super::{Campaign, Folder, Plan, Result, Shard, shell_line};
use job::Job;
use submission::{Earlier, Submission};

/// The folder, inside a campaign's, for the scripts, the logs and the shards.
const SUBFOLDER: &str = "slurm";
const DEFAULT_SHARDS: u64 = 16;

/// How to submit a campaign to Slurm. Start from [`Slurm::new`] and assign to its fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Slurm {
    /// The `netsim` command that the jobs run.
    pub program: PathBuf,
    /// The number of shards; if absent, 16, or one for each run if that is fewer.
    pub shards: Option<u32>,
    /// Options for `sbatch`, each with its value, such as `--partition=long`.
    pub options: Vec<String>,
    /// Whether [`JobArray::submit_merge`] waits for its job to end.
    pub wait: bool,
}

impl Slurm {
    /// Jobs that run the `netsim` command at this path.
    pub fn new(program: impl Into<PathBuf>) -> Slurm {
        Slurm { program: program.into(), shards: None, options: Vec::new(), wait: false }
    }

    /// Refuses an option for `sbatch` that would clash with those of netsim.
    #[doc(hidden)]
    pub fn check_option(text: &str) -> Result<(), &'static str> {
        const OWN_ARRAY: &str = "netsim makes the array itself: see --shards";
        match text.split('=').next() {
            _ if !text.starts_with('-') => {
                Err("write an option with its value, as in --time=1:00:00")
            }
            Some("--array" | "--wrap") => Err(OWN_ARRAY),
            _ if text.starts_with("-a") => Err(OWN_ARRAY),
            Some("--wait" | "-W") => Err("give --wait to netsim itself"),
            _ => Ok(()),
        }
    }

    fn validate(&self) -> Result<(), Error> {
        if self.shards.is_some_and(|count| !(1..=Shard::MAX_COUNT).contains(&count)) {
            return Err(Error::plain(format_args!("--shards is from 1 to {}", Shard::MAX_COUNT)));
        }
        self.options.iter().try_for_each(|option| {
            Slurm::check_option(option)
                .map_err(|cause| Error::plain(format_args!("--sbatch={option}: {cause}")))
        })
    }
}

/// A job array that Slurm has accepted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct JobArray {
    /// Its job number.
    pub id: String,
    /// The folder that each of its tasks writes, for [`merge`](super::merge).
    pub folders: Vec<PathBuf>,
    /// The folder that holds its logs.
    pub logs: PathBuf,
    /// Whether an earlier call submitted it, and did not go on to submit the merge job.
    #[doc(hidden)]
    pub was_queued: bool,
    job: Job,
    shard_count: u32,
    out: PathBuf,
    scripts: Scripts,
}

/// What the scripts of both jobs share.
#[derive(Clone, Debug)]
struct Scripts {
    slurm: Slurm,
    working_directory: PathBuf,
    /// The absolute path of the folder for the scripts and their logs.
    home: PathBuf,
}

/// Copies in the runs of earlier submissions, whose merge job may never have run.
pub(super) fn import_shards(folder: &mut Folder) -> Result<()> {
    let entries = folder.path.join(SUBFOLDER).read_dir().into_iter().flatten().flatten();
    let mut shards = entries.map(|entry| entry.path()).filter(|shard| Folder::is_at(shard));
    shards.try_for_each(|shard| folder.import_runs(&shard))?;
    folder.store_imports()
}

impl Campaign {
    /// Submits the missing runs to Slurm, in place of [`Campaign::run`]. The messages of `sbatch`
    /// go to the standard error.
    ///
    /// It is refused while the jobs of an earlier call are queued or running, or if `squeue` cannot
    /// tell. If those are only an array for the same runs, with no merge job, it returns that array.
    pub fn submit(mut self, slurm: &Slurm) -> Result<JobArray, Error> {
        slurm.validate()?;
        self.refuse_other_directory()?;
        let (plan, out) = (&self.folder.plan, self.folder.path.clone());
        if plan.shard.is_some() {
            return Err(Error::plain("--slurm submits a whole campaign, not one --shard"));
        }
        if self.missing() == 0 {
            return Err(Error::plain(format_args!("{} lacks no run", out.display())));
        }
        let logs = out.join(SUBFOLDER);
        let working_directory = std::env::current_dir().map_err(Error::plain)?;
        let home = working_directory.join(&logs);
        let scripts = Scripts { slurm: slurm.clone(), working_directory, home };
        // If locks do not work here, opening the campaign has warned of it.
        let _lock = lock(&logs, &mut Vec::new())?;
        let (job, shard_count, was_queued) = match submission::earlier(&logs, plan.runs)? {
            Earlier::LacksMerge(job, count) => (job, count, true),
            Earlier::Ended => {
                let count = slurm.shards.unwrap_or(plan.total_runs().min(DEFAULT_SHARDS) as u32);
                (self.submit_array(&scripts, &logs, count)?, count, false)
            }
        };
        let shards = self.folder.unfinished_shards(shard_count);
        let folders = shards.iter().map(|shard| shard_folder(&logs, *shard)).collect();
        let id = job.id.to_string();
        Ok(JobArray { id, folders, logs, was_queued, job, shard_count, out, scripts })
    }

    fn submit_array(&mut self, scripts: &Scripts, logs: &Path, count: u32) -> Result<Job, Error> {
        self.folder.begin()?;
        let Folder { plan, path: out, .. } = &self.folder;
        let shards = self.folder.unfinished_shards(count);
        for shard in &shards {
            // Preparing its folder lets a task skip finished runs, and refuse to run if the design
            // changes while it is queued.
            let plan = Plan { shard: Some(*shard), ..plan.clone() };
            let mut folder = Folder::open(&shard_folder(logs, *shard), plan)?;
            folder.import_runs(out)?;
            folder.begin()?;
        }
        let command = format!(
            "{} --jobs \"${{SLURM_CPUS_PER_TASK:-1}}\" --shard \"$SLURM_ARRAY_TASK_ID/{count}\" \
             --out {}/\"$SLURM_ARRAY_TASK_ID-of-{count}\"",
            shell_line(plan.command()),
            word(logs)?,
        );
        let (script, mut options) = scripts.write("run", "%A_%a", &command)?;
        options.push(format!("--array={}", ranges(&shards)));
        options.extend(self.jobs.map(|jobs| format!("--cpus-per-task={jobs}")));
        options.extend_from_slice(&scripts.slurm.options);

        let mut submission =
            Submission { runs: plan.runs, shards: count, array: None, merge: None };
        submission.write(logs)?;
        let job = job::sbatch(&script, &options, |job| {
            submission.array = Some(job.clone());
            submission.write(logs)
        });
        if submission.array.is_none() {
            Submission::remove(logs)?;
        }
        Ok(job?)
    }
}

impl JobArray {
    /// Submits the job that merges the array's runs into the campaign's folder, and gives its
    /// number. That job runs however the tasks end, so that it can name the missing shards.
    pub fn submit_merge(&self) -> Result<String, Error> {
        let Scripts { slurm, home, .. } = &self.scripts;
        let lock = lock(home, &mut Vec::new())?;
        let submission =
            Submission::read(home)?.filter(|last| last.array.as_ref() == Some(&self.job));
        // A second command can have come between the two calls. To wait takes a job of one's own.
        if let Some(Submission { merge: Some(merge), .. }) = &submission
            && !slurm.wait
        {
            return Ok(merge.id.to_string());
        }
        let (logs, out) = (word(&self.logs)?, word(&self.out)?);
        let command = format!("merge {logs}/*-of-{} --out {out}", self.shard_count);
        let (script, mut options) = self.scripts.write("merge", "%j", &command)?;
        // The user may have offered several clusters, but the dependency holds on only one.
        let cluster = self.job.cluster_option();
        let is_kept = |option: &&String| cluster.is_none() || !names_clusters(option);
        options.extend(slurm.options.iter().filter(is_kept).cloned());
        options.extend(cluster);
        options.push(format!("--dependency=afterany:{}", self.job.id));
        options.extend(slurm.wait.then(|| "--wait".to_owned()));
        let job = job::sbatch(&script, &options, |job| {
            let merge = Some(job.clone());
            let written =
                submission.map_or(Ok(()), |last| Submission { merge, ..last }.write(home));
            drop(lock);
            written
        })?;
        Ok(job.id.to_string())
    }
}

impl Scripts {
    /// Writes a script that runs netsim with `arguments`. Returns its path, and the options for
    /// `sbatch` that name its job and its log.
    fn write(
        &self,
        name: &str,
        log: &str,
        arguments: &str,
    ) -> Result<(PathBuf, Vec<String>), Error> {
        let script = format!(
            "#!/bin/sh\ncd {} || exit\n{} {arguments}\nstatus=$?\n\
             # A failed check is a result, not a failed job.\n[ $status = 1 ] || exit $status\n",
            word(&self.working_directory)?,
            word(&self.slurm.program)?,
        );
        let path = self.home.join(format!("netsim-{name}.sh"));
        fs::write(&path, script).map_err(|cause| cannot_write(&path, &cause))?;
        let logs = self.home.to_string_lossy().replace('%', "%%");
        let output = format!("--output={logs}/{name}-{log}.log");
        Ok((path, vec![format!("--job-name=netsim-{name}"), output]))
    }
}

fn shard_folder(logs: &Path, shard: Shard) -> PathBuf {
    logs.join(format!("{}-of-{}", shard.index(), shard.count()))
}

fn names_clusters(option: &str) -> bool {
    option.starts_with("-M") || matches!(option.split('=').next(), Some("--cluster" | "--clusters"))
}

/// Quotes a path for the shell.
fn word(path: &Path) -> Result<String, Error> {
    let not_text =
        || Error::plain(format_args!("--slurm needs names in UTF-8, unlike {}", path.display()));
    let text = path.to_str().ok_or_else(not_text)?;
    Ok(shell_line([path_argument(text)]))
}

/// The shards' indices, as in `0-3,7`.
fn ranges(shards: &[Shard]) -> String {
    let range = |run: &[Shard]| match run {
        [first, .., last] => format!("{}-{}", first.index(), last.index()),
        _ => run[0].index().to_string(),
    };
    Vec::from_iter(shards.chunk_by(|a, b| a.index() + 1 == b.index()).map(range)).join(",")
}
