//! `netsim run`: its options, summary, JSON and exit codes.

use crate::support::{Sandbox, checkout};

#[test]
fn bad_usage_exits_with_2() {
    let sandbox = Sandbox::new();
    sandbox.netsim("").exits(2).complains("Usage");
    sandbox.netsim("synchronizer --until 10").exits(2).complains("needs a unit");
    sandbox.netsim("synchronizer --set stages").exits(2).complains("NAME=VALUE");
    sandbox.netsim("synchronizer --resolution 2ps").exits(2).complains("power of ten");
}

#[test]
fn a_shipped_design_runs_as_its_file_does() {
    let sandbox = Sandbox::new();
    sandbox.write("muller_ring.net", std::fs::read(checkout("designs/muller_ring.net")).unwrap());
    sandbox.netsim("run muller_ring.net --until 100ns --json file.json").exits(0);
    let elsewhere = Sandbox::new();
    elsewhere.netsim("muller_ring --until 100ns --json name.json").exits(0).prints("seed 1");
    assert_eq!(sandbox.json("file.json"), elsewhere.json("name.json"));
    assert!(!elsewhere.path("muller_ring.net").exists());
}
