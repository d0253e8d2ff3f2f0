//! A request as the words of a command line, spelt the same way however it was made.

use std::fmt::{Debug, Display};
use std::path::PathBuf;

use netsim_cells::Resolution;

use super::Request;

/// What a campaign's folder stores, to recognise its options and to replay a run.
///
/// Old folders must still match, so an option at its default adds nothing, and no spelling changes.
#[derive(Debug, Default)]
pub(super) struct Words {
    /// The files that are named.
    pub(super) paths: Vec<PathBuf>,
    /// The same, with their flags.
    pub(super) files: Vec<String>,
    /// Every other flag, with its value.
    pub(super) options: Vec<(String, String)>,
}

impl Words {
    /// Every option that can change a result must be here, but for the seed and the sweep.
    pub(super) fn new(request: &Request) -> Words {
        let Request { files, load, run, .. } = request;
        let mut words = Words::default();
        words.files(None, files);
        words.files(Some("--lib"), &load.libraries);
        words.files(Some("--sdf"), &load.sdf);
        words.files(Some("--stimulus"), &run.stimulus);
        let mut set = load.set.clone();
        set.sort_by(|a, b| a.0.cmp(&b.0));
        words.options("--set", set.iter().map(|(name, value)| format!("{name}={value}")));
        words.options("--top", &load.top);
        words.choice("--corner", load.corner);
        words.options("--stimulus-scope", &run.stimulus_scope);
        words.options("--until", run.until);
        words.options("--until-settled", run.until_settled);
        words.options("--inject", &load.inject);
        words.choice("--init", run.simulator.init);
        words.choice("--meta", run.simulator.meta);
        words.options("--tau", run.simulator.tau);
        words.options("--window", run.simulator.window);
        words.options("--resolution", run.simulator.resolution.map(Resolution::tick));
        words
    }

    fn files<'a>(&mut self, flag: Option<&str>, paths: impl IntoIterator<Item = &'a PathBuf>) {
        for path in paths {
            let name = path.to_string_lossy();
            self.files.extend(flag.map(str::to_owned));
            self.files.push(if name.starts_with('-') { format!("./{name}") } else { name.into() });
            self.paths.push(path.clone());
        }
    }

    fn options(&mut self, flag: &str, values: impl IntoIterator<Item: Display>) {
        self.options.extend(values.into_iter().map(|value| (flag.to_owned(), value.to_string())));
    }

    /// The command line spells a choice as the name of its variant, in lower case.
    fn choice<T: Debug + Default + PartialEq>(&mut self, flag: &str, value: T) {
        self.options(flag, (value != T::default()).then(|| format!("{value:?}").to_lowercase()));
    }
}

/// Words as one line for a POSIX shell.
pub fn shell_line<S: AsRef<str>>(words: impl IntoIterator<Item = S>) -> String {
    let quote = |word: &str| {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-+=.,/:@".contains(c);
        if word.starts_with(|c| c != '=') && word.chars().all(is_plain) {
            word.to_owned()
        } else {
            format!("'{}'", word.replace('\'', r"'\''"))
        }
    };
    words.into_iter().map(|word| quote(word.as_ref())).collect::<Vec<_>>().join(" ")
}
