//! `netsim campaign --slurm`.

use std::path::Path;

use netsim::Error;
use netsim::campaign::{Campaign, Shard, Slurm};
use netsim_netlist::wording::{counted, grouped};

use crate::cli::status::Status;
use crate::cli::{Result, console, merge};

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
    Slurm::check_option(text).map(|()| text.to_owned())
}

pub(super) fn submit(campaign: Campaign, args: &SlurmArgs, out: &Path) -> Result<Status> {
    let mut slurm = Slurm::new(std::env::current_exe().map_err(Error::plain)?);
    (slurm.shards, slurm.options, slurm.wait) = (args.shards, args.sbatch.clone(), args.wait);
    let array = campaign.submit(&slurm)?;
    let (id, tasks) = (&array.id, counted(grouped(array.folders.len()), "task"));
    let logs = array.logs.display();
    console::eprint(&if array.was_queued {
        format!("job {id} is still queued or running, and lacks only the job that merges its runs")
    } else {
        format!("submitted job {id}, an array of {tasks}; the logs go to {logs}")
    });
    let merging = array.submit_merge().inspect_err(|_| {
        console::eprint(&format!("when job {id} has ended, the same command merges its runs"));
    })?;
    if args.wait {
        return merge::merge(&array.folders, out);
    }
    let out = out.display();
    console::print(&format!("job {merging} will merge the runs of job {id} into {out}"))?;
    Ok(Status::Passed)
}
