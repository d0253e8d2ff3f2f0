//! Explains why the runs of two plans cannot share a folder.

use std::path::Path;

use netsim_netlist::Diagnostic;

use super::{Plan, Result, shell_line};

pub(super) fn refuse_other_plan(path: &Path, stored: &Plan, wanted: &Plan) -> Result<()> {
    let coverage = |plan: &Plan| match plan.shard {
        Some(shard) => format!("slice {shard}"),
        None => "the whole campaign".to_owned(),
    };
    let other_shard = || format!("for {}, not {}", coverage(stored), coverage(wanted));
    let difference =
        difference(stored, wanted).or_else(|| (stored.shard != wanted.shard).then(other_shard));
    difference.map_or(Ok(()), |how| Err(mismatch_error(path, &how)))
}

pub(super) fn refuse_fewer_runs(path: &Path, seed: u64, wanted: &Plan) -> Result<()> {
    let (needed, runs) = (seed - wanted.seed + 1, wanted.runs);
    if needed <= runs {
        return Ok(());
    }
    let message =
        format!("{} holds seed {seed}, which --runs {runs} would leave out", path.display());
    Err(Diagnostic::error(message).help(format!("give --runs {needed} or more, or another folder")))
}

pub(super) fn mismatch_error(path: &Path, how: &str) -> Diagnostic {
    Diagnostic::error(format!("{} was made {how}", path.display()))
        .help("choose another folder with --out, or delete this one")
}

/// How `stored` differs from `wanted`, in words that follow "it was made". The number of seeds and
/// the shard are ignored, since they do not change the result of a run.
pub(super) fn difference(stored: &Plan, wanted: &Plan) -> Option<String> {
    let settings = |plan: &Plan| {
        let sweeps = plan.sweeps().into_iter().map(|sweep| ("--sweep".to_owned(), sweep));
        let seed = ("--seed".to_owned(), plan.seed.to_string());
        plan.options.iter().cloned().chain(sweeps).chain([seed]).collect::<Vec<_>>()
    };
    let (old, new) = (settings(stored), settings(wanted));
    let contents = |plan: &Plan| Vec::from_iter(plan.inputs.iter().map(|each| each.sha256.clone()));
    let has_other_files = contents(stored) != contents(wanted);
    if has_other_files && (old == new || stored.design != wanted.design) {
        return Some(format!("for another design: {}", other_files(stored, wanted)));
    }
    let flags = old.iter().chain(&new).map(|(flag, _)| flag);
    flags
        .into_iter()
        .find_map(|flag| {
            let given = |settings: &[(String, String)]| {
                let matching = settings.iter().filter(|(other, _)| other == flag);
                shell_line(matching.flat_map(|(flag, value)| [flag, value]))
            };
            match (given(&old), given(&new)) {
                (old, new) if old == new => None,
                (old, new) if old.is_empty() => {
                    Some(format!("with other options: without `{new}`"))
                }
                (old, new) if new.is_empty() => Some(format!("with other options: with `{old}`")),
                (old, new) => Some(format!("with other options: `{old}`, not `{new}`")),
            }
        })
        .or_else(|| {
            let shape = |plan: &Plan| {
                Vec::from_iter(
                    plan.points.iter().map(|point| (point.checks.clone(), point.tallies.clone())),
                )
            };
            (shape(stored) != shape(wanted)).then(|| "for a design with other checks".to_owned())
        })
}

fn other_files(stored: &Plan, wanted: &Plan) -> String {
    let mut pairs = stored.inputs.iter().zip(&wanted.inputs);
    match pairs.find(|(old, new)| old.sha256 != new.sha256) {
        Some((old, new)) if old.name == new.name => format!("{} has changed", old.name),
        Some((old, new)) => format!("it read {}, and {} differs from that", old.name, new.name),
        None => match stored.inputs.get(wanted.inputs.len()) {
            Some(old) => format!("it also read {}", old.name),
            None => format!("it did not read {}", wanted.inputs[stored.inputs.len()].name),
        },
    }
}
