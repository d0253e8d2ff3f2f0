//! The `.net` language.

mod bench;
mod circuits;
mod errors;
mod files;
mod limits;
mod mangled;
mod options;
mod shipped;
mod values;
mod warnings;

use netsim_formats::{LoadOptions, load_text};
use netsim_netlist::bench::ParamValue;
use netsim_netlist::{Cell, Netlist};

fn load_with(text: &str, options: &LoadOptions) -> Netlist {
    load_text("test.net", text, options).unwrap_or_else(|error| panic!("{error}"))
}

fn load(text: &str) -> Netlist {
    load_with(text, &LoadOptions::default())
}

/// A design with some inputs to build on.
fn bench(body: &str) -> String {
    format!("design(in a, in b, in c, in bus[4]) {{\n{body}\n}}")
}

#[track_caller]
fn assert_says(message: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(message.contains(phrase), "`{phrase}` is not in:\n{message}");
    }
}

#[track_caller]
fn refused_with(text: &str, options: &LoadOptions, phrases: &[&str]) {
    match load_text("test.net", text, options) {
        Ok(_) => panic!("this was accepted:\n{text:.2000}"),
        Err(error) => assert_says(&error.to_string(), phrases),
    }
}

#[track_caller]
fn refused(text: &str, phrases: &[&str]) {
    refused_with(text, &LoadOptions::default(), phrases);
}

/// The value of the last parameter.
fn last_param(netlist: &Netlist) -> ParamValue {
    netlist.bench().params.last().unwrap().1.clone()
}

fn cell<'a>(netlist: &'a Netlist, path: &str) -> &'a Cell {
    let found = netlist.cells().find(|(id, _)| netlist.cell_path(*id) == path);
    found.unwrap_or_else(|| panic!("no cell {path} in {:#?}", schematic(netlist))).1
}

/// Each cell but the inputs, as `name = kind(drivers)`, sorted.
fn schematic(netlist: &Netlist) -> Vec<String> {
    let cells = netlist.cells().filter(|(_, cell)| cell.primitive.name() != "input");
    let mut lines: Vec<String> = cells
        .map(|(id, cell)| {
            let pins = netlist.inputs(id).into_iter().map(|pin| {
                let Some(pin) = pin else { return "-".to_owned() };
                let bubble = if pin.wire.inverted { "!" } else { "" };
                let delay = pin.wire.delay.as_ref().map(|it| format!(" after {}", it.rise.max));
                format!(
                    "{bubble}{}{}",
                    netlist.cell_path(pin.driver.cell),
                    delay.unwrap_or_default()
                )
            });
            let pins = pins.collect::<Vec<_>>().join(", ");
            format!("{} = {}({pins})", netlist.cell_path(id), cell.primitive.name())
        })
        .collect();
    lines.sort();
    lines
}
