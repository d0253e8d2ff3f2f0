//! `--slurm`: a job array with a task for each unfinished slice, and a job that merges them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use netsim_analysis::campaign::{Folder, Plan, Shard, shell_line};
use netsim_netlist::Diagnostic;

use super::Args;
use crate::cli::console;
use crate::cli::error::{Error, Result, Status};

const HOME: &str = "slurm";
const DEFAULT_SHARDS: u64 = 16;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Several machines")]
pub(super) struct SlurmArgs {
    /// Submit the slices to Slurm as a job array, with a job that merges them
    #[arg(long, conflicts_with = "shard")]
    pub(super) slurm: bool,
    /// The number of slices to submit [default: 16]
    #[arg(long, value_name = "N", requires = "slurm", conflicts_with = "shard")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=i64::from(Shard::MAX_COUNT)))]
    shards: Option<u32>,
    /// One option for sbatch, as in --sbatch=--partition=long (repeatable)
    #[arg(long, value_name = "OPTION", requires = "slurm", conflicts_with = "shard")]
    #[arg(allow_hyphen_values = true, value_parser = sbatch_option)]
    sbatch: Vec<String>,
    /// Wait for the merge, and end as the campaign would on this machine
    #[arg(long, requires = "slurm", conflicts_with = "shard")]
    wait: bool,
}

fn sbatch_option(text: &str) -> std::result::Result<String, &'static str> {
    const OWN_ARRAY: &str = "netsim makes the array itself: see --shards";
    match text.split('=').next() {
        _ if !text.starts_with('-') => Err("write an option with its value, as in --time=1:00:00"),
        Some("--array" | "--wrap") => Err(OWN_ARRAY),
        _ if text.starts_with("-a") => Err(OWN_ARRAY),
        Some("--wait" | "-W") => Err("give --wait to netsim itself"),
        _ => Ok(text.to_owned()),
    }
}

/// The files of one submission.
struct Jobs<'a> {
    args: &'a Args,
    plan: Plan,
    count: u32,
    /// Where the scripts, the logs and the slices' folders go.
    home: PathBuf,
}

/// Takes in the runs of earlier submissions, whose merge may never have run.
pub(super) fn gather(folder: &mut Folder, path: &Path) -> Result<()> {
    let entries = path.join(HOME).read_dir().into_iter().flatten().flatten();
    let mut slices = entries.map(|entry| entry.path()).filter(|slice| Folder::is_at(slice));
    Ok(slices.try_for_each(|slice| folder.absorb(&slice))?)
}

pub(super) fn submit(args: &Args, mut folder: Folder) -> Result<Status> {
    let plan = folder.plan().clone();
    let count = args.slurm.shards.unwrap_or(plan.total_runs().min(DEFAULT_SHARDS) as u32);
    let jobs = Jobs { args, plan, count, home: args.out.join(HOME) };
    let slices = folder.unfinished_slices(count);
    if slices.is_empty() {
        return super::publish(&mut folder, &args.out);
    }
    let array = jobs.submit_array(&slices)?;
    // The merge may start at once, and needs the folder.
    drop(folder);
    let tasks = console::count(slices.len() as u64, "task");
    console::eprint(&format!(
        "submitted job {array}, an array of {tasks}; the logs go to {}",
        jobs.home.display()
    ));
    let merging = jobs.submit_merge(&array).inspect_err(|_| {
        console::eprint(&format!("when job {array} has ended, the same command merges its runs"));
    })?;
    if !args.slurm.wait {
        let out = args.out.display();
        console::print(&format!("job {merging} will merge the runs of job {array} into {out}"))?;
        return Ok(Status::Passed);
    }
    let folders: Vec<PathBuf> = slices.iter().map(|slice| jobs.folder_of(*slice)).collect();
    crate::cli::merge::merge(&folders, &args.out)
}

impl Jobs<'_> {
    fn folder_of(&self, slice: Shard) -> PathBuf {
        self.home.join(format!("{}-of-{}", slice.index(), slice.count()))
    }

    fn submit_array(&self, slices: &[Shard]) -> Result<String> {
        for slice in slices {
            // A task then skips what is done, and refuses a design that changes while it waits.
            let plan = Plan { shard: Some(*slice), ..self.plan.clone() };
            Folder::open(&self.folder_of(*slice), plan)?.absorb(&self.args.out)?;
        }
        let command = format!(
            "{} --jobs \"${{SLURM_CPUS_PER_TASK:-1}}\" --shard \"$SLURM_ARRAY_TASK_ID/{count}\" \
             --out {}/\"$SLURM_ARRAY_TASK_ID-of-{count}\"",
            shell_line(self.plan.command()),
            word(&self.home)?,
            count = self.count,
        );
        let mut options = vec![format!("--array={}", ranges(slices))];
        options.extend(self.args.jobs.map(|jobs| format!("--cpus-per-task={jobs}")));
        self.sbatch("run", "%A_%a", &command, &[&options[..], &self.args.slurm.sbatch].concat())
    }

    /// It runs however the tasks end, so that it can name the slices that are missing.
    fn submit_merge(&self, array: &str) -> Result<String> {
        let (home, out) = (word(&self.home)?, word(&self.args.out)?);
        let command = format!("merge {home}/*-of-{} --out {out}", self.count);
        let mut options = self.args.slurm.sbatch.clone();
        options.push(format!("--dependency=afterany:{array}"));
        options.extend(self.args.slurm.wait.then(|| "--wait".to_owned()));
        self.sbatch("merge", "%j", &command, &options)
    }

    /// Submits a script that runs netsim with `arguments`, and gives the job's number.
    fn sbatch(&self, name: &str, log: &str, arguments: &str, options: &[String]) -> Result<String> {
        let here = std::env::current_dir().map_err(Error::new)?;
        let script = format!(
            "#!/bin/sh\ncd {} || exit\n{} {arguments}\nstatus=$?\n\
             # A failed check is a result, not a failed job.\n[ $status = 1 ] || exit $status\n",
            word(&here)?,
            word(&std::env::current_exe().map_err(Error::new)?)?,
        );
        let home = here.join(&self.home);
        let path = home.join(format!("netsim-{name}.sh"));
        fs::write(&path, script).map_err(|cause| Error::writing(&path, &cause))?;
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
        // With --wait, sbatch has the job's exit code: only the number shows that it was accepted.
        let printed = String::from_utf8_lossy(&output.stdout);
        let number = printed
            .lines()
            .filter_map(|line| line.split(';').next()?.trim().parse::<u64>().ok())
            .next_back();
        number
            .map(|number| number.to_string())
            .ok_or_else(|| Error::new(format_args!("sbatch did not accept {}", path.display())))
    }
}

/// A path as a word for the shell.
fn word(path: &Path) -> Result<String> {
    let not_text =
        || Error::new(format_args!("--slurm needs names in UTF-8, unlike {}", path.display()));
    let text = path.to_str().ok_or_else(not_text)?;
    Ok(shell_line([if text.starts_with('-') { format!("./{text}") } else { text.to_owned() }]))
}

/// The slices' indices, as in `0-3,7`.
fn ranges(slices: &[Shard]) -> String {
    let range = |run: &[Shard]| match run {
        [first, .., last] => format!("{}-{}", first.index(), last.index()),
        _ => run[0].index().to_string(),
    };
    Vec::from_iter(slices.chunk_by(|a, b| a.index() + 1 == b.index()).map(range)).join(",")
}
