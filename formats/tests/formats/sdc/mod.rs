//! SDC: its Tcl, what it declares, its errors, and how OpenSTA reads the same files.

mod constraints;
mod errors;
mod opensta;
mod tcl;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use netsim_formats::LoadOptions;
use netsim_netlist::Netlist;
use netsim_netlist::constraints::{Constraints, Point};

const SAMPLE: &str = include_str!("chip.sdc");

fn beside(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats/sdc").join(name)
}

fn chip_with(library: PathBuf) -> Netlist {
    let mut options = LoadOptions::default();
    options.libraries.push(library);
    netsim_formats::load(&[beside("chip.v")], &options).unwrap()
}

static CHIP: LazyLock<Netlist> = LazyLock::new(|| chip_with(beside("cells.lib")));

/// Reads a script as `a.sdc`. It gives the warnings, or the error, as they are printed.
fn read_for(netlist: &Netlist, script: &[u8]) -> Result<(Constraints, String), String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.sdc"), script).unwrap();
    std::fs::write(folder.path().join("other.tcl"), "set sourced 7\nreturn\nerror unreached")
        .unwrap();
    let result = netsim_formats::sdc::read(&[folder.path().join("a.sdc")], netlist);
    let (constraints, warnings) = result.map_err(|error| error.to_string())?;
    let warnings = warnings.iter().map(|each| constraints.render(each) + "\n").collect();
    Ok((constraints, warnings))
}

#[track_caller]
fn read(script: &str) -> (Constraints, String) {
    read_for(&CHIP, script.as_bytes()).unwrap_or_else(|error| panic!("{error}"))
}

/// A net, or the instances that a point reaches on it.
fn place(point: &Point) -> String {
    let net = CHIP.net_path(point.net);
    let Some(readers) = &point.readers else { return net };
    let mut cells: Vec<_> = readers.iter().map(|(cell, _)| CHIP.instance_path(*cell)).collect();
    cells.sort();
    cells.dedup();
    format!("{net} into [{}]", cells.join(" "))
}

/// A line for each constraint, sorted.
fn summary(all: &Constraints) -> Vec<String> {
    let names = |ids: &[usize]| {
        let mut names: Vec<_> = ids.iter().map(|id| &*all.clocks[*id].name).collect();
        names.sort_unstable();
        names.join(" ")
    };
    let mut lines = Vec::new();
    for clock in &all.clocks {
        let edges: Vec<_> = clock.waveform.iter().map(ToString::to_string).collect();
        let mut line = format!("clock {} {} ({})", clock.name, clock.period, edges.join(" "));
        line.extend(clock.sources.iter().map(|point| format!(" on {}", place(point))));
        if let Some(from) = &clock.generated {
            line += &format!(
                " = {} * {} / {}",
                names(&[from.master]),
                from.multiply_by,
                from.divide_by
            );
        }
        lines.push(line);
    }
    for stated in &all.groups {
        let mut groups: Vec<_> = stated.groups.iter().map(|group| names(group)).collect();
        groups.sort();
        lines.push(format!("{:?} {}", stated.separation, groups.join(" | ")));
    }
    lines.extend(
        all.false_paths
            .iter()
            .map(|path| format!("false {} -> {}", names(&path.from), names(&path.to))),
    );
    lines
        .extend(all.cases.iter().map(|case| format!("case {} {}", place(&case.point), case.value)));
    lines.extend(
        all.untimed_inputs.iter().map(|(net, _)| format!("untimed {}", CHIP.net_path(*net))),
    );
    for (side, delays) in [("input", &all.input_delays), ("output", &all.output_delays)] {
        lines.extend(delays.iter().map(|delay| {
            let (net, edge) = (CHIP.net_path(delay.net), if delay.clock_fall { "!" } else { "" });
            format!("{side} {net} {edge}{} {}", names(&[delay.clock]), delay.max_ps)
        }));
    }
    lines.sort();
    lines
}
