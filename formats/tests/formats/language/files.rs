//! Finding files, and reading them however they were saved.

use std::path::Path;

use netsim_formats::{LoadOptions, ShippedFile};
use netsim_netlist::bench::ParamValue;
use netsim_netlist::{Error, Netlist};
use tempfile::TempDir;

use super::{assert_says, last_param};

const SHIPPED: [ShippedFile; 2] = [
    ShippedFile { path: "std/n.net", text: "const N = 1\ndesign { param p = 100 }" },
    ShippedFile { path: "demo.net", text: "use \"std/n.net\"\ndesign { param p = N }" },
];

fn load(path: &Path) -> Result<Netlist, Error> {
    let mut options = LoadOptions::default();
    options.shipped.extend(SHIPPED);
    netsim_formats::load(&[path.to_owned()], &options)
}

/// Writes the files, and loads the first.
fn load_files<T: AsRef<[u8]>>(files: &[(&str, T)]) -> Result<ParamValue, String> {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let loaded = load(&folder.path().join(files[0].0));
    loaded.map(|netlist| last_param(&netlist)).map_err(|error| error.to_string())
}

#[test]
fn a_shipped_design_loads_by_its_bare_name() {
    for (name, expected) in [("demo", 1), ("demo.net", 1), ("std/n", 100), ("std.n", 100)] {
        assert_eq!(last_param(&load(Path::new(name)).unwrap()), ParamValue::Int(expected));
    }
    assert_says(&load(Path::new("dmeo")).unwrap_err().to_string(), &["did you mean `demo`?"]);
}

#[test]
fn use_prefers_the_folders_of_the_top_to_the_shipped_files() {
    let top = "use std.n\ndesign { param p = N }";
    assert_eq!(load_files(&[("top.net", top)]), Ok(ParamValue::Int(1)));
    assert_eq!(
        load_files(&[("top.net", top), ("std/n.net", "const N = 2")]),
        Ok(ParamValue::Int(2))
    );
    assert_eq!(
        load_files(&[("sub/top.net", top), ("std/n.net", "const N = 3")]),
        Ok(ParamValue::Int(3))
    );
    assert_says(
        &load_files(&[("top.net", "use std.m")]).unwrap_err(),
        &["top.net:1:5", "did you mean `std.n`?"],
    );
    assert_says(
        &load_files(&[("top.net", "use \"gone.net\"")]).unwrap_err(),
        &["top.net:1:5", "cannot read"],
    );
}

#[test]
fn a_file_sees_only_what_it_uses_directly() {
    let with_top = |top| {
        load_files(&[
            ("top.net", top),
            ("parts/a.net", "use \"../b.net\"\nconst A = B + 1\nconst SAME = 1"),
            ("b.net", "const B = 10\nconst SAME = 2"),
        ])
    };
    assert_eq!(with_top("use parts.a\nuse b\ndesign { param p = A + B }"), Ok(ParamValue::Int(21)));
    assert_eq!(with_top("use b\nconst B = 5\ndesign { param p = B }"), Ok(ParamValue::Int(5)));
    assert_says(
        &with_top("use parts.a\ndesign { param p = B }").unwrap_err(),
        &["b.net defines it"],
    );
    assert_says(
        &with_top("use parts.a\nuse b\ndesign { param p = SAME }").unwrap_err(),
        &["ambiguous"],
    );
}

#[test]
fn an_import_cycle_names_its_files() {
    let error = load_files(&[("a.net", "use b"), ("b.net", "\nuse \"./a.net\"")]).unwrap_err();
    assert_says(&error, &["import cycle", "a.net uses", "b.net uses", "b.net:2:5"]);
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let clean = "// Függer\ndesign {\n    let t = 2 µs\n    param p = t\n}\n";
    let utf16 =
        |order: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{clean}");
    let variants: [Vec<u8>; 11] = [
        clean.into(),
        marked.clone().into(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        clean.replace(' ', "\u{a0}").into(),
        clean.chars().map(|latin1| latin1 as u8).collect(),
        [b"// Gr\xfc\xdfe \x80\r\n", clean.as_bytes()].concat(),
        clean.replace('\n', "\r\r\n").into(),
        utf16(u16::to_le_bytes, &marked),
        utf16(u16::to_be_bytes, &marked),
        utf16(u16::to_le_bytes, clean),
    ];
    for bytes in variants {
        assert_eq!(load_files(&[("top.net", &bytes)]), Ok(ParamValue::Time(2e6)), "{bytes:?}");
    }
    assert_eq!(last_param(&super::load(&marked.replace('\n', "\r"))), ParamValue::Time(2e6));
    assert_says(&load_files(&[("top.net", b"\x7fELF\0\0")]).unwrap_err(), &["not text"]);
}
