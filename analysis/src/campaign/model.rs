//! Keeps a folder from mixing, unannounced, the runs of simulators that give different results.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use netsim_netlist::{Diagnostic, Error};

use super::arguments::path_argument;
use super::{Folder, Record, RunId, shell_line};

/// Raise this whenever the same design, options and seed can give another result. A version number
/// cannot say that, since builds between two releases share one.
pub(super) const MODEL: u32 = 3;

/// How many of the runs with most upsets are repeated.
const MOST_UPSET: usize = 6;

/// The model of a record that names none: that of netsim 0.1 and 0.2.
pub(super) fn first() -> u32 {
    1
}

/// Repeats a few of the runs that another netsim made. If one differs, a folder that lacks runs is
/// refused, and a complete one gets a warning.
pub(super) fn check(
    folder: &mut Folder,
    rerun: impl Fn(RunId) -> Result<Option<Record>, Error>,
) -> Result<(), Error> {
    let is_new_version = folder.plan.netsim != folder.stored.netsim;
    let records = folder.results.records.values();
    let sample = sample(records.filter(|record| is_new_version || record.model != MODEL).collect());
    if sample.is_empty() {
        return Ok(());
    }
    let is_complete = folder.missing().is_empty();
    if is_complete {
        // This version makes no run, and must be checked again before it does.
        folder.plan.netsim.clone_from(&folder.stored.netsim);
    }
    for id in sample {
        if rerun(id)?.is_none_or(|again| again.agrees_with(&folder.results.records[&id])) {
            continue;
        }
        let (path, versions) = (folder.path.to_string_lossy(), folder.stored.versions());
        let point = folder.plan.assignments(id.point).join(" ");
        let at = if point.is_empty() { "" } else { " at " };
        let cause = format!(
            "{path} was made by netsim {versions}, which gave other results for seed {}{at}{point}",
            id.seed
        );
        if is_complete {
            let message = format!("{cause}; its runs are reported as they were made");
            let help = "for this netsim's results, choose another folder with --out";
            folder.warnings.push(Diagnostic::warning(message).help(help));
            return Ok(());
        }
        let path = path_argument(&path);
        let merge = shell_line(["netsim", "merge", &path, "--out", &path]);
        let help = format!(
            "make all the runs again in another folder with --out, or go on with the netsim that \
             made it; `{merge}` reports the runs that it has"
        );
        return Err(Diagnostic::error(format!("{cause}, so no run is added")).help(help).into());
    }
    Ok(())
}

/// The shortest run, the shortest that failed, and those with most upsets, where models differ most.
fn sample(mut records: Vec<&Record>) -> BTreeSet<RunId> {
    records.sort_by_key(|record| record.transitions);
    let failed = records.iter().find(|record| !record.passed());
    let mut sample = BTreeSet::from_iter(records.first().into_iter().chain(failed).map(|r| r.id()));
    records.sort_by_key(|record| Reverse(record.upsets));
    sample.extend(records.iter().take(MOST_UPSET).map(|record| record.id()));
    sample
}
