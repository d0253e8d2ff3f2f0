//! The `why` command that explains a failed check.

use clap::parser::ValueSource;
use clap::{Args, Command, CommandFactory};
use netsim::{Outcome, why};
use netsim_analysis::campaign::shell_line;

use crate::cli::Cli;
use crate::cli::scenario::ScenarioArgs;

/// Later failures mostly follow from the first few.
const SHOWN: usize = 3;

/// A line for each of the first failures of the run that this process was started for.
pub(super) fn lines(outcome: &Outcome) -> String {
    let seed = outcome.report.seed;
    let line = |why::Request { net, time, .. }| {
        let (files, options) = scenario_words();
        let question = shell_line([format!("{net}@{time}")]);
        format!("to see why: netsim why {files} {question}{options} --seed {seed}\n")
    };
    why::failures(outcome).into_iter().take(SHOWN).map(line).collect()
}

/// The design's files, and the options that decide how it runs, as they were typed.
fn scenario_words() -> (String, String) {
    let typed = Cli::command().get_matches();
    let typed = typed.subcommand().map_or(&typed, |(_, inner)| inner);
    let (mut files, mut options) = (Vec::new(), String::new());
    for arg in ScenarioArgs::augment_args(Command::new("")).get_arguments() {
        let id = arg.get_id().as_str();
        if typed.value_source(id) != Some(ValueSource::CommandLine) {
            continue;
        }
        for value in typed.get_raw(id).into_iter().flatten() {
            let value = shell_line([value.to_string_lossy()]);
            match arg.get_long() {
                Some(long) if arg.get_action().takes_values() => {
                    options += &format!(" --{long} {value}")
                }
                Some(long) => options += &format!(" --{long}"),
                None => files.push(value),
            }
        }
    }
    (files.join(" "), options)
}
