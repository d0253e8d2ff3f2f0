//! A change of the working directory costs no file. It affects every thread, so this test has a
//! process of its own.

use std::sync::Arc;
use std::{env, fs};

use netsim::campaign::{Campaign, Request};
use netsim::{LoadOptions, Outputs, Run, RunOptions, Scenario};

#[test]
fn relative_paths_keep_their_meaning_or_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    env::set_current_dir(&folder).unwrap();
    fs::create_dir_all("elsewhere/out").unwrap();
    let files = [
        ("top.v", "`include \"gate.inc\"\n"),
        ("gate.inc", "module top(input a, output y); not #5 (y, a); endmodule\n"),
        ("in.csv", "time_ps,a\n0,0\n50,1\n"),
        ("elsewhere/out/runs.csv", "precious"),
    ];
    files.iter().for_each(|(name, text)| fs::write(name, text).unwrap());

    let netlist = Arc::new(netsim::load(&["top.v"], &LoadOptions::default()).unwrap());
    let mut options = RunOptions::default();
    options.stimulus = Some("in.csv".into());
    let scenario = Scenario::new(Arc::clone(&netlist), &options).unwrap();
    let run = Run::new(netlist, &options).unwrap();
    let mut request = Request::new(&["top.v"], 1);
    request.run.until = "1ns".parse().ok();
    let campaign = Campaign::open(&request, "out", &mut ()).unwrap();

    env::set_current_dir("elsewhere").unwrap();
    for mut run in [run, scenario.start(1).unwrap()] {
        for input in ["../in.csv", "../gate.inc"] {
            let mut outputs = Outputs::default();
            outputs.vcd = Some(input.into());
            assert!(run.record(&outputs).unwrap_err().to_string().contains("also an input"));
        }
    }
    assert!(campaign.run(&mut ()).unwrap_err().to_string().contains("working directory"));
    for (name, text) in files {
        assert_eq!(fs::read_to_string(folder.path().join(name)).unwrap(), text);
    }
}
