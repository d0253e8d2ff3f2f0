//! The copy of `summary.json` that `--json` asks for.

use std::fs;
use std::path::Path;

use netsim_formats::input::read_text;
use netsim_run::files::cannot_write;
use serde_json::Value;

use crate::cli::Result;

/// Removes an earlier summary from `path`, so that a killed campaign does not leave it there as its
/// result. Any other file stays until the new summary replaces it.
pub(super) fn remove_earlier(path: &Path) -> Result<()> {
    // Reading a pipe could block.
    let is_writable_file =
        fs::metadata(path).is_ok_and(|file| file.is_file() && !file.permissions().readonly());
    if path == "-" || !is_writable_file || !is_summary(path) {
        return Ok(());
    }
    // The new summary is written through a link, so the link stays.
    path.canonicalize().and_then(fs::remove_file).map_err(|cause| cannot_write(path, &cause))
}

fn is_summary(path: &Path) -> bool {
    let json = read_text(path).ok().and_then(|text| serde_json::from_str::<Value>(&text).ok());
    let keys = ["format", "planned", "passed", "points"];
    json.is_some_and(|json| keys.iter().all(|key| json.get(key).is_some()))
}
