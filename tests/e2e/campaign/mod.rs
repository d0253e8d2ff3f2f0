//! `netsim campaign` and `netsim merge`.

mod darts_recovery;
mod figures;
mod folders;
mod old_runs;
mod page;
#[cfg(unix)]
mod resubmission;
mod same_bytes;
#[cfg(unix)]
mod slurm;
mod stale;
mod stored;
mod violations;

use std::collections::BTreeMap;

use crate::support::Sandbox;

/// The lag is uniform from 0 to 100 ps, so a run fails with probability 1 − limit / 100 ps.
const RACE: &str = r#"design {
    param limit = 80ps
    param length = 20ns
    param label = "plain"
    // A parser that is not exact reads this back as its neighbour.
    param ratio = 0.21291890726713458
    require ratio > 0 && label != ""

    a = clock(period = 1ns)
    b = buf(a, delay = 0ps..100ps)
    q = dff(a, noise(mean = 100ps), delay = 50ps, init = 0)
    tally sampler: q
    check pair.skew: skew([a, b], max = limit) settle 5ns
    check pair.period: period(b, within = 900ps..1100ps) settle 5ns
    run length
}"#;

/// A synchronizer whose first stage violates its limits in about half of the runs.
const SYNC: &str = "design {
    param mean = 5ns
    clk = clock(period = 1ns)
    first: a = dff(clk, noise(mean = mean), delay = 50ps, setup = 40ps, hold = 20ps, init = 0)
    second: b = dff(clk, a, delay = 50ps, setup = 40ps, hold = 20ps, init = 0)
    check known(clk)
    run 100ns
}";

/// 60 runs, of which some fail.
const SWEEP: &str = "campaign race.net --sweep limit=50ps,80ps,100ps --runs 20";
const RESULTS: [&str; 3] = ["runs.csv", "summary.json", "report.html"];

type Row = BTreeMap<String, String>;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("race.net", RACE).write("sync.net", SYNC);
    sandbox
}

#[track_caller]
fn rows(sandbox: &Sandbox, folder: &str) -> Vec<Row> {
    let table = sandbox.read(&format!("{folder}/runs.csv"));
    csv::Reader::from_reader(table.as_bytes()).deserialize().map(Result::unwrap).collect()
}

#[track_caller]
fn assert_same_results(sandbox: &Sandbox, folder: &str, model: &str) {
    for file in RESULTS {
        let read = |folder| sandbox.read(&format!("{folder}/{file}"));
        assert!(read(folder) == read(model), "{folder}/{file} should equal {model}/{file}");
    }
}

/// A journal as releases 0.1 and 0.2 wrote it.
fn as_old(journal: &str) -> String {
    let strip = |line: &str| format!("{}}}\n", line.rsplit_once(",\"model\"").unwrap().0);
    journal.lines().map(strip).collect()
}

/// The name and contents of each file in a folder.
fn snapshot(sandbox: &Sandbox, folder: &str) -> BTreeMap<String, String> {
    let entries = sandbox.path(folder).read_dir().unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.map(|name| (name.clone(), sandbox.read(&format!("{folder}/{name}")))).collect()
}
