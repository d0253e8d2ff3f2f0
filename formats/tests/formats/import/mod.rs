//! Verilog, `.bench`, BLIF, Liberty and SDF files that are odd, damaged or too large.

mod errors;
mod instances;
mod limits;
mod mangled;

use netsim_formats::LoadOptions;
use netsim_netlist::Netlist;

/// Loads files with these names and contents. An error comes without their folder.
fn load(files: &[(&str, &[u8])]) -> Result<Netlist, String> {
    let folder = tempfile::tempdir().unwrap();
    let (mut netlists, mut options) = (Vec::new(), LoadOptions::default());
    for (name, contents) in files {
        let path = folder.path().join(name);
        std::fs::write(&path, contents).unwrap();
        match name.rsplit('.').next() {
            Some("lib") => options.libraries.push(path),
            Some("sdf") => options.sdf.push(path),
            _ => netlists.push(path),
        }
    }
    let prefix = folder.path().join("").display().to_string();
    netsim_formats::load(&netlists, &options)
        .map_err(|error| error.to_string().replace(&prefix, ""))
}

#[track_caller]
fn refused(name: &str, text: &str, phrases: &[&str]) {
    let Err(message) = load(&[(name, text.as_bytes())]) else { panic!("accepted:\n{text:.500}") };
    for phrase in phrases {
        assert!(message.contains(phrase), "`{phrase}` is not in:\n{message}");
    }
}

/// A module whose body starts on line 2.
fn module(body: &str) -> String {
    format!("module top(input clk, a, input [3:0] b, output y);\n{body}\nendmodule\n")
}
