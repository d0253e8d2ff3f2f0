//! `--set`, `--top` and `--inject`.

use netsim_formats::LoadOptions;
use netsim_netlist::bench::ParamValue::{Bool, Int, List, Real, Text, Time};

use super::{load, load_with, refused, refused_with, schematic};

const DESIGN: &str = "enum Start { clean, random }
design {
    param n = 4
    param theta = 1.04
    param period = 1ns
    param link: delay = 5ps
    param start = clean
    param fast = false
    param timeout = n * period
}";

fn setting(pairs: &[(&str, &str)]) -> LoadOptions {
    let mut options = LoadOptions::default();
    options.set.extend(pairs.iter().map(|(name, value)| ((*name).to_owned(), (*value).to_owned())));
    options
}

#[test]
fn settings_are_typed_expressions() {
    let options = setting(&[
        ("n", "9"),
        ("n", "2 ** 3"),
        ("theta", "1"),
        ("period", "2 µs"),
        ("link", "1ps..n * 1ps"),
        ("start", "random"),
        ("fast", "true"),
        ("timeout", "timeout / 2"),
    ]);
    let netlist = load_with(DESIGN, &options);
    let values: Vec<_> = netlist.bench().params.iter().map(|param| param.1.clone()).collect();
    let link = List(vec![Time(1.0), Time(8.0)]);
    assert_eq!(
        values,
        [Int(8), Real(1.0), Time(2e6), link, Text("random".to_owned()), Bool(true), Time(8e6)]
    );
}

#[test]
fn bad_settings_are_refused() {
    let cases = [
        ("peroid", "1ns", "did you mean `period`?"),
        ("period", "1000", "give it a unit"),
        ("period", "1ns..2ns", "type `delay`"),
        ("period", "", "--set period"),
        ("n", "2.5", "--set n:1:1"),
        ("theta", "1,04", "`1.04`"),
        ("start", "rnadom", "did you mean `random`?"),
        ("fast", "yes", "`true` or `false`"),
    ];
    for (name, value, cause) in cases {
        refused_with(DESIGN, &setting(&[(name, value)]), &[cause]);
    }
}

#[test]
fn the_top_is_the_design_or_the_one_root_or_the_one_asked_for() {
    let modules = "module leaf(in a, out y) { y = !a }\nmodule root(in a, out y) { y = leaf(a) }\n";
    assert_eq!(schematic(&load(modules)), ["y.y = not(a)"]);
    let mut options = LoadOptions::default();
    let with_design = format!("{modules}design {{}}");
    assert!(schematic(&load(&with_design)).is_empty());
    options.top.get_or_insert_default().push_str("leaf");
    assert_eq!(schematic(&load_with(&with_design, &options)), ["y = not(a)"]);
    options.top = Some("laef".to_owned());
    refused_with(modules, &options, &["did you mean `leaf`?"]);
    refused("module p() {}\nmodule q() {}", &["--top: `p`, `q`"]);
    refused("module p(in x[]) {}", &["nothing gives `x` a width"]);
}

#[test]
fn injected_faults_see_the_top_and_errors_point_into_them() {
    let injecting = |text: &str| {
        let mut options = LoadOptions::default();
        options.inject.push(text.to_owned());
        options
    };
    let netlist = load_with(DESIGN, &injecting("at timeout flip q[n - 1]; at 0ps scramble **"));
    let targets: Vec<&str> = netlist.bench().faults.iter().map(|it| it.targets[0].text()).collect();
    assert_eq!(targets, ["q[3]", "**"]);
    refused_with(DESIGN, &injecting("at 2 flip q"), &["--inject:1:4", "1 | at 2 flip q", "unit"]);
    refused_with(DESIGN, &injecting("run 1us"), &["only faults"]);
    refused_with(DESIGN, &injecting(" "), &["needs a fault"]);
}
