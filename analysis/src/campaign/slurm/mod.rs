//! A campaign on Slurm: a job array with a task for each unfinished shard, and a job that merges.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use netsim_netlist::{Diagnostic, Error};
use netsim_run::files::cannot_write;

use super::arguments::path_argument;
use super::{Campaign, Folder, Plan, Result, Shard, shell_line};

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
    slurm: Slurm,
    shard_count: u32,
    out: PathBuf,
    working_directory: PathBuf,
}

/// Copies in the runs of earlier submissions, whose merge job may never have run.
pub(super) fn import_shards(folder: &mut Folder) -> Result<()> {
    let entries = folder.path.join(SUBFOLDER).read_dir().into_iter().flatten().flatten();
    let mut shards = entries.map(|entry| entry.path()).filter(|shard| Folder::is_at(shard));
    shards.try_for_each(|shard| folder.import_runs(&shard))
}

impl Campaign {
    /// Submits the missing runs to Slurm, in place of [`Campaign::run`]. The messages of `sbatch`
    /// go to the standard error.
    pub fn submit(self, slurm: &Slurm) -> Result<JobArray, Error> {
        let Folder { plan, path: out, .. } = &self.folder;
        slurm.validate()?;
        self.refuse_other_directory()?;
        if plan.shard.is_some() {
            return Err(Error::plain("--slurm submits a whole campaign, not one --shard"));
        }
        let count = slurm.shards.unwrap_or(plan.total_runs().min(DEFAULT_SHARDS) as u32);
        let shards = self.folder.unfinished_shards(count);
        if shards.is_empty() {
            return Err(Error::plain(format_args!("{} lacks no run", out.display())));
        }
        let logs = out.join(SUBFOLDER);
        let folder_of = |shard: &Shard| logs.join(format!("{}-of-{count}", shard.index()));
        let folders: Vec<PathBuf> = shards.iter().map(folder_of).collect();
        for (shard, folder) in shards.iter().zip(&folders) {
            // Preparing its folder lets a task skip finished runs, and refuse to run if the design
            // changes while it is queued.
            Folder::open(folder, Plan { shard: Some(*shard), ..plan.clone() })?.import_runs(out)?;
        }
        let command = format!(
            "{} --jobs \"${{SLURM_CPUS_PER_TASK:-1}}\" --shard \"$SLURM_ARRAY_TASK_ID/{count}\" \
             --out {}/\"$SLURM_ARRAY_TASK_ID-of-{count}\"",
            shell_line(plan.command()),
            word(&logs)?,
        );
        let mut options = vec![format!("--array={}", ranges(&shards))];
        options.extend(self.jobs.map(|jobs| format!("--cpus-per-task={jobs}")));
        options.extend_from_slice(&slurm.options);
        let (slurm, out) = (slurm.clone(), out.clone());
        let working_directory = std::env::current_dir().map_err(Error::plain)?;
        let array = JobArray {
            id: String::new(),
            folders,
            logs,
            slurm,
            shard_count: count,
            out,
            working_directory,
        };
        Ok(JobArray { id: array.sbatch("run", "%A_%a", &command, &options)?, ..array })
    }
}

impl JobArray {
    /// Submits the job that merges the array's runs into the campaign's folder, and gives its
    /// number. That job runs however the tasks end, so that it can name the missing shards.
    pub fn submit_merge(&self) -> Result<String, Error> {
        let (home, out) = (word(&self.logs)?, word(&self.out)?);
        let command = format!("merge {home}/*-of-{} --out {out}", self.shard_count);
        let mut options = self.slurm.options.clone();
        options.push(format!("--dependency=afterany:{}", self.id));
        options.extend(self.slurm.wait.then(|| "--wait".to_owned()));
        self.sbatch("merge", "%j", &command, &options)
    }

    /// Submits a script that runs netsim with `arguments`, and gives the job's number.
    fn sbatch(
        &self,
        name: &str,
        log: &str,
        arguments: &str,
        options: &[String],
    ) -> Result<String, Error> {
        let script = format!(
            "#!/bin/sh\ncd {} || exit\n{} {arguments}\nstatus=$?\n\
             # A failed check is a result, not a failed job.\n[ $status = 1 ] || exit $status\n",
            word(&self.working_directory)?,
            word(&self.slurm.program)?,
        );
        let home = self.working_directory.join(&self.logs);
        let path = home.join(format!("netsim-{name}.sh"));
        fs::write(&path, script).map_err(|cause| cannot_write(&path, &cause))?;
        let logs = home.to_string_lossy().replace('%', "%%");
        let output = Command::new("sbatch")
            .args([format!("--job-name=netsim-{name}"), format!("--output={logs}/{name}-{log}.log")])
            .args(options)
            .arg("--parsable")
            .arg(&path)
            .stderr(Stdio::inherit())
            .output()
            .map_err(|cause| {
                Diagnostic::error(format!("cannot run sbatch: {cause}"))
                    .help("without Slurm, run each slice with --shard I/N and join them with `netsim merge`")
            })?;
        // With --wait, sbatch exits with the job's code, so only a job number shows that the job
        // was accepted.
        let printed = String::from_utf8_lossy(&output.stdout);
        let number = printed
            .lines()
            .filter_map(|line| line.split(';').next()?.trim().parse::<u64>().ok())
            .next_back();
        number
            .map(|number| number.to_string())
            .ok_or_else(|| Error::plain(format_args!("sbatch did not accept {}", path.display())))
    }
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
