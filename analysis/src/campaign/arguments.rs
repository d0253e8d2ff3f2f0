//! Turns a request into command-line arguments, in one canonical spelling.

use std::collections::BTreeSet;
use std::fmt::{Debug, Display};
use std::path::PathBuf;

use netsim_cells::{Resolution, Time};

use super::Request;

/// The arguments that a campaign's folder stores, to compare options and to replay a run.
///
/// Folders from earlier releases must still match. So an option at its default is left out, and no
/// spelling may change.
#[derive(Debug, Default)]
pub(super) struct Arguments {
    /// The files that the arguments name.
    pub(super) paths: Vec<PathBuf>,
    /// The same files as arguments, with their flags.
    pub(super) files: Vec<String>,
    /// Every other flag, with its value.
    pub(super) options: Vec<(String, String)>,
}

impl Arguments {
    /// Every option that can change a result must be listed here, except the seed and the sweep.
    pub(super) fn new(request: &Request) -> Arguments {
        let Request { files, load, run, .. } = request;
        let mut arguments = Arguments::default();
        arguments.files(None, files);
        arguments.files(Some("--lib"), &load.libraries);
        arguments.files(Some("--sdf"), &load.sdf);
        arguments.files(Some("--tau-file"), &load.tau_files);
        arguments.files(Some("--stimulus"), &run.stimulus);
        let mut set = load.set.clone();
        set.sort_by(|a, b| a.0.cmp(&b.0));
        arguments.options("--set", set.iter().map(|(name, value)| format!("{name}={value}")));
        arguments.options("--top", &load.top);
        arguments.choice("--corner", load.corner);
        arguments.options("--stimulus-scope", &run.stimulus_scope);
        arguments.options("--until", run.until);
        arguments.options("--until-settled", run.until_settled);
        arguments.options("--inject", &load.inject);
        arguments.choice("--init", run.simulator.init);
        arguments.choice("--meta", run.simulator.meta);
        arguments.options("--tau", run.simulator.tau);
        arguments.options("--tau", run.simulator.tau_for.iter().map(for_pattern));
        arguments.options("--window", run.simulator.window);
        arguments.options("--window", run.simulator.window_for.iter().map(for_pattern));
        arguments.options("--mismatch", run.simulator.mismatch);
        arguments.options("--noise", run.simulator.noise);
        arguments.options("--resolution", run.simulator.resolution.map(Resolution::tick));
        arguments.options("--fail-on", BTreeSet::from_iter(run.simulator.fail_on.iter().map(name)));
        arguments.options("--exempt", BTreeSet::from_iter(&run.simulator.exempt));
        arguments
    }

    fn files<'a>(&mut self, flag: Option<&str>, paths: impl IntoIterator<Item = &'a PathBuf>) {
        for path in paths {
            self.files.extend(flag.map(str::to_owned));
            self.files.push(path_argument(&path.to_string_lossy()));
            self.paths.push(path.clone());
        }
    }

    fn options(&mut self, flag: &str, values: impl IntoIterator<Item: Display>) {
        self.options.extend(values.into_iter().map(|value| (flag.to_owned(), value.to_string())));
    }

    fn choice<T: Debug + Default + PartialEq>(&mut self, flag: &str, value: T) {
        self.options(flag, (value != T::default()).then(|| name(value)));
    }
}

fn for_pattern((pattern, time): &(String, Time)) -> String {
    format!("{pattern}={time}")
}

/// The command line spells a choice as the name of its variant, in lower case.
fn name(choice: impl Debug) -> String {
    format!("{choice:?}").to_lowercase()
}

/// A path as an argument, which must not be taken for an option.
pub(super) fn path_argument(path: &str) -> String {
    if path.starts_with('-') { format!("./{path}") } else { path.to_owned() }
}

/// Joins arguments into one line for a POSIX shell, with quotes where they are needed.
pub fn shell_line<S: AsRef<str>>(arguments: impl IntoIterator<Item = S>) -> String {
    let quote = |word: &str| {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-+=.,/:@".contains(c);
        if word.starts_with(|c| c != '=') && word.chars().all(is_plain) {
            word.to_owned()
        } else {
            format!("'{}'", word.replace('\'', r"'\''"))
        }
    };
    arguments.into_iter().map(|word| quote(word.as_ref())).collect::<Vec<_>>().join(" ")
}
