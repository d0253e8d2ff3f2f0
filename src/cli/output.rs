//! The one file that a command other than `run` may write beside its summary.

use std::path::{Path, PathBuf};

use netsim_run::files::{Output, OutputFiles};

use super::{Result, console, interrupt};

pub(crate) struct ReportFile {
    files: OutputFiles,
    output: Option<Output>,
}

impl ReportFile {
    /// Opens the file, if one was asked for. It must not be one of `inputs`.
    pub(crate) fn create(path: Option<&Path>, inputs: Vec<PathBuf>) -> Result<ReportFile> {
        // A signal must not leave the temporary file behind.
        interrupt::catch();
        let mut files = OutputFiles::protecting(inputs);
        let output = path.map(|path| files.create(path)).transpose()?;
        Ok(ReportFile { files, output })
    }

    /// Writes the file and moves it into place. Then it prints the summary, if there is one.
    pub(crate) fn finish(self, contents: impl FnOnce() -> String, summary: &str) -> Result<()> {
        self.output.map_or(Ok(()), |output| output.write_text(&contents()))?;
        let is_stdout_taken = self.files.uses_stdout();
        self.files.commit()?;
        if summary.is_empty() { Ok(()) } else { console::print_summary(summary, is_stdout_taken) }
    }
}
