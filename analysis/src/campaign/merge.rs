//! Merges the folders of a campaign's shards into one.

use std::path::Path;

use netsim_netlist::{Diagnostic, Error, Sources};

use super::observer::warn;
use super::{Folder, Observer, Plan, Result, Shard, Summary, cannot, mismatch, plan};

const NAMED_SHARDS: usize = 20;

/// The result of [`merge`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Merged {
    /// The summary of the merged runs.
    pub summary: Summary,
    /// If runs are missing, an error that names their shards.
    pub gaps: Option<Error>,
}

/// Copies the runs of `folders`, which it only reads, into `out`, and writes its results. If it
/// refuses them, `out` is left as it was.
pub fn merge(
    folders: &[impl AsRef<Path>],
    out: impl AsRef<Path>,
    observer: &mut dyn Observer,
) -> Result<Merged, Error> {
    let out = out.as_ref();
    // A job that never started has left no folder. Its shard is reported with the other gaps.
    let (present, absent): (Vec<&Path>, Vec<&Path>) =
        folders.iter().map(AsRef::as_ref).partition(|folder| folder.exists());
    let parts = present.into_iter().map(|folder| Ok((folder, read_plan(folder)?)));
    let parts: Vec<(&Path, Plan)> = parts.collect::<Result<_>>()?;
    let Some((first, plan)) = parts.first() else {
        let name = absent.first().map_or(Path::new("a campaign"), |path| path);
        return Err(cannot("read", name, "there is no such folder").into());
    };
    let mut plan = Plan { shard: None, ..plan.clone() };
    let sharded = parts.iter().find_map(|(folder, part)| Some((*folder, part.shard?)));
    for (folder, part) in &parts {
        let refuse = |other: &Path, how: String| {
            cannot("merge", folder, format!("unlike {}, it was made {how}", other.display())).into()
        };
        if let Some(how) = mismatch::difference(part, &plan) {
            return Err(refuse(first, how));
        }
        if let (Some(shard), Some((other, model))) = (part.shard, sharded)
            && shard.count() != model.count()
        {
            return Err(refuse(
                other,
                format!("as one of {} slices, not {}", shard.count(), model.count()),
            ));
        }
        plan.runs = plan.runs.max(part.runs);
        plan.absorb(part);
    }
    if let Ok(stored) = Plan::read(out) {
        plan.runs = plan.runs.max(stored.runs);
    }

    let mut merged = Folder::open_lazily(out, plan)?;
    for (folder, _) in &parts {
        merged.import_runs(folder)?;
    }
    merged.begin()?;
    let no_folder = |path: &&Path| format!("there is no folder {}", path.display());
    merged.warnings.extend(absent.iter().map(no_folder).map(Diagnostic::warning));
    if merged.plan.netsim.len() > 1 {
        let versions = merged.plan.versions();
        merged
            .warnings
            .push(Diagnostic::warning(format!("the runs were made by netsim {versions}")));
    }
    let given: Vec<Shard> = parts.iter().filter_map(|(_, part)| part.shard).collect();
    merged.warnings.extend(mixed_models(&merged));
    warn(observer, &merged.take_warnings(), &Sources::default());
    Ok(Merged {
        summary: merged.write_results()?,
        gaps: gaps(&merged, out, &given).map(Error::from),
    })
}

/// A merge has no design to run, so it cannot tell whether the models agree on this one.
fn mixed_models(merged: &Folder) -> Option<Diagnostic> {
    let mut models = merged.results.records.values().map(|record| record.model);
    let (first, out) = (models.next()?, merged.path.display());
    models.any(|model| model != first).then(|| {
        let message = format!("{out} mixes the runs of two models of the cells, which can differ");
        Diagnostic::warning(message).help(format!(
            "the campaign's command with --out {out} compares a few; for one model's results, make \
             the older runs again in a new folder"
        ))
    })
}

fn read_plan(folder: &Path) -> Result<Plan> {
    if !Folder::is_at(folder) {
        return Err(cannot(
            "merge",
            folder,
            format!("it is not a campaign's folder: it has no {}", plan::FILE),
        ));
    }
    Plan::read(folder)
}

fn gaps(merged: &Folder, out: &Path, given: &[Shard]) -> Option<Diagnostic> {
    let missing = merged.missing();
    if missing.is_empty() {
        return None;
    }
    let total = missing.len() as u64 + merged.finished();
    let mut message = format!("{} lacks {} of its {total} runs", out.display(), missing.len());
    if let Some(shard) = given.first() {
        let shards = merged.unfinished_shards(shard.count());
        let (unfinished, absent) = shards.into_iter().partition(|shard| given.contains(shard));
        message += &(list("missing", absent) + &list("unfinished", unfinished));
    }
    let help =
        "finish them and merge again, or run the campaign without --shard in the merged folder";
    Some(Diagnostic::error(message).help(help))
}

fn list(state: &str, shards: Vec<Shard>) -> String {
    let names = Vec::from_iter(shards.iter().take(NAMED_SHARDS).map(Shard::to_string)).join(", ");
    match shards.len() {
        0 => String::new(),
        1 => format!("; slice {names} is {state}"),
        2..=NAMED_SHARDS => format!("; slices {names} are {state}"),
        count => format!("; slices {names} and {} more are {state}", count - NAMED_SHARDS),
    }
}
