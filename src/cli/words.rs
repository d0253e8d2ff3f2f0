//! A scenario's options, spelt the same way however they were typed.

use std::fmt::Display;
use std::path::PathBuf;

use clap::ValueEnum;

/// What a campaign's folder stores, to know its options again and to replay a run.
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
    pub(super) fn files<'a>(
        &mut self,
        flag: Option<&str>,
        paths: impl IntoIterator<Item = &'a PathBuf>,
    ) {
        for path in paths {
            let name = path.to_string_lossy();
            self.files.extend(flag.map(str::to_owned));
            self.files.push(if name.starts_with('-') { format!("./{name}") } else { name.into() });
            self.paths.push(path.clone());
        }
    }

    pub(super) fn options(&mut self, flag: &str, values: impl IntoIterator<Item: Display>) {
        self.options.extend(values.into_iter().map(|value| (flag.to_owned(), value.to_string())));
    }

    pub(super) fn choice<T: ValueEnum>(&mut self, flag: &str, value: &T, default: &T) {
        let name = |value: &T| Some(value.to_possible_value()?.get_name().to_owned());
        self.options(flag, name(value).filter(|_| name(value) != name(default)));
    }
}
