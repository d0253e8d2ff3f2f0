//! Keeps the readers apart. They share one crate, so the compiler would let them use each other.

use std::path::{Path, PathBuf};

/// The modules that join the readers. Every other module may use only itself and [`SHARED`].
const ABOVE_THE_READERS: [&str; 3] = ["lib", "link", "load"];
/// The shared modules, and what the crate's root re-exports from them.
const SHARED: [&str; 7] =
    ["common", "input", "limits", "options", "Corner", "LoadOptions", "ShippedFile"];

fn files_below(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
}

/// The names that a module `depth` levels below the crate's root takes from that root.
fn taken_from_the_root(source: &str, depth: usize) -> Vec<String> {
    let code: String = source.lines().filter(|line| !line.trim().starts_with("//")).collect();
    let mut names = Vec::new();
    for root in ["crate::".to_owned(), "super::".repeat(depth)] {
        for (at, _) in code.match_indices(&root) {
            names.extend(first_segments(&code[at + root.len()..]).into_iter().map(str::to_owned));
        }
    }
    names
}

/// `a` for `a::b`, and `a` and `c` for `{a::b, c::{d, e}}`.
fn first_segments(path: &str) -> Vec<&str> {
    let word_at = |start: usize| {
        let mut words = path[start..].trim_start().split(|c: char| ":;,{}( ".contains(c));
        words.next().filter(|word| !word.is_empty())
    };
    if !path.starts_with('{') {
        return word_at(0).into_iter().collect();
    }
    let (mut segments, mut depth) = (Vec::new(), 0);
    for (at, mark) in path.match_indices(['{', '}', ',']) {
        depth += i32::from(mark == "{") - i32::from(mark == "}");
        match (depth, mark) {
            (0, _) => break,
            (1, "{" | ",") => segments.extend(word_at(at + 1)),
            _ => {}
        }
    }
    segments
}

#[test]
fn readers_and_shared_modules_use_no_other_reader_and_not_the_linker() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut checked, mut offences) = (0, Vec::new());
    for file in files_below(&root) {
        let module = file.strip_prefix(&root).unwrap().with_extension("");
        let path: Vec<&str> = module.iter().map(|part| part.to_str().unwrap()).collect();
        if ABOVE_THE_READERS.contains(&path[0]) {
            continue;
        }
        checked += 1;
        let depth = path.iter().filter(|part| **part != "mod").count();
        for name in taken_from_the_root(&std::fs::read_to_string(&file).unwrap(), depth) {
            if name != path[0] && !SHARED.contains(&&*name) {
                offences.push(format!("{} uses `{name}`", file.display()));
            }
        }
    }
    assert!(checked > 50, "found only {checked} files");
    assert!(offences.is_empty(), "{offences:#?}");
}

#[test]
fn every_way_to_name_another_module_is_seen() {
    let source = "use crate::{a, b::{x, y},\n    c::z,\n};\n// crate::no\nuse super::sibling;\n\
                  fn f() { crate::d::g(super::super::e::H) }";
    assert_eq!(taken_from_the_root(source, 2), ["a", "b", "c", "d", "e"]);
}
