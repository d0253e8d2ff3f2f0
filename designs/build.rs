//! Lists every `.net` file of this folder, so that the library can embed them.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let folder = |variable| env::var_os(variable).map(PathBuf::from).ok_or(io::ErrorKind::NotFound);
    let mut paths = Vec::new();
    collect(&folder("CARGO_MANIFEST_DIR")?, "", &mut paths)?;
    paths.sort();
    let entry = |path: &String| {
        let file = format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {path:?})");
        format!("File {{ path: {path:?}, text: include_str!({file}) }},\n")
    };
    let entries: String = paths.iter().map(entry).collect();
    println!("cargo::rerun-if-changed=.");
    fs::write(folder("OUT_DIR")?.join("files.rs"), format!("&[\n{entries}]\n"))
}

fn collect(folder: &Path, prefix: &str, paths: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with('.') || name == "target" {
            continue;
        }
        if entry.file_type()?.is_dir() {
            collect(&entry.path(), &format!("{prefix}{name}/"), paths)?;
        } else if name.ends_with(".net") {
            paths.push(format!("{prefix}{name}"));
        }
    }
    Ok(())
}
