//! The JSON and the JUnit file.

use super::{ODD, ring_of_domains};
use crate::support::Sandbox;

#[test]
fn the_json_has_the_findings_and_an_mtbf_that_adds_up() {
    let sandbox = Sandbox::new();
    sandbox
        .netsim(&(ring_of_domains(&sandbox, 3, 1, ODD) + " --tau 500ps --json out.json"))
        .exits(1);
    let report = sandbox.json("out.json");
    assert_eq!((&report["format"], &report["passed"]), (&1.into(), &false.into()));
    let finding = &report["findings"][0];
    assert_eq!([&finding["rule"], &finding["severity"]], ["no-synchronizer", "error"]);
    assert_eq!(
        [&finding["from"], &finding["to"]],
        [&format!("sent0_{ODD}"), &format!("raw0_{ODD}")]
    );
    assert_eq!(finding["waived"], false);

    let synchronizers = report["synchronizers"].as_array().unwrap();
    let rates = synchronizers.iter().map(|each| {
        assert_eq!([&each["stages"], &each["tau_ps"]], [2, 500]);
        assert!(each["slack_ps"].as_f64() > Some(9000.0) && each["window_ps"].as_f64() > Some(0.0));
        10f64.powf(-each["log10_mtbf_s"].as_f64().unwrap())
    });
    let total = -rates.sum::<f64>().log10();
    assert_eq!(synchronizers.len(), 3);
    assert!((report["log10_mtbf_s"].as_f64().unwrap() - total).abs() < 1e-6);
}

/// Checks the counts against the tests, and prints each test that did not pass.
const READ_JUNIT: &str = "import xml.etree.ElementTree as tree
suite = tree.parse('out.xml').getroot().find('testsuite')
tests = suite.findall('testcase')
assert len({(test.get('classname'), test.get('name')) for test in tests}) == int(suite.get('tests'))
for tag, count in [('failure', 'failures'), ('skipped', 'skipped')]:
    found = [test for test in tests if test.find(tag) is not None]
    assert len(found) == int(suite.get(count))
    for test in found:
        print(tag, test.get('classname'), test.get('name'), test.find(tag).get('message'))";

#[test]
#[ignore = "needs Python"]
fn an_xml_parser_finds_a_failure_for_each_open_error() {
    let sandbox = Sandbox::new();
    let waiver =
        "[[waiver]]\nrule = 'no-*'\nfrom = 'sent1*'\nto = '**'\nreason = \"a < b\\u0007]]>\"";
    let command = ring_of_domains(sandbox.write("w.toml", waiver), 3, 2, ODD);
    sandbox.netsim(&format!("{command} --waivers w.toml --junit out.xml")).exits(1);
    let read = sandbox.write("read.py", READ_JUNIT).tool("python3", "-X utf8 read.py").exits(0);
    assert_eq!(read.stdout.lines().count(), 2, "{read:?}");
    read.prints(&format!("failure chip.no-synchronizer sent0_{ODD} -> raw0_{ODD} ")).prints(
        &format!("skipped chip.no-synchronizer sent1_{ODD} -> raw1_{ODD} waived: a < b\u{fffd}]]>"),
    );
}
