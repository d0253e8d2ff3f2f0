//! The save file that lays a waveform out in GTKWave.

use std::path::{Path, PathBuf};

use netsim_sim::Report;
use netsim_vcd::{BitChange, Layout, SaveFile};

use crate::Result;
use crate::files::{Output, OutputFiles, cannot_write};

pub(super) struct Viewer {
    save: SaveFile,
    out: Output,
    /// The waveform that it opens.
    dump: PathBuf,
}

impl Viewer {
    pub(super) fn new(
        layout: &Layout,
        path: &Path,
        dump: &Path,
        files: &mut OutputFiles,
    ) -> Result<Viewer> {
        let out = files.create(path)?;
        let absolute = |path| std::path::absolute(path).map_err(|cause| cannot_write(path, &cause));
        let save = SaveFile::new(layout, &absolute(path)?);
        save.filters().iter().try_for_each(|(path, text)| files.create(path)?.write_text(text))?;
        Ok(Viewer { save, out, dump: absolute(dump)? })
    }

    pub(super) fn observe(&mut self, changes: &[BitChange]) {
        self.save.observe(changes);
    }

    /// The window opens on the first failure, or else where the last check settled.
    pub(super) fn finish(self, report: &Report) -> Result<()> {
        let failed = report.checks.iter().filter_map(|check| Some(check.failure.as_ref()?.time));
        let settled = report.checks.iter().filter_map(|check| check.settled);
        self.out.write_text(&self.save.text(
            &self.dump,
            report.time,
            failed.min().or(settled.max()),
        ))
    }
}
