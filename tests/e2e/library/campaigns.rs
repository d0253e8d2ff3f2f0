//! `Campaign`.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};

use netsim::campaign::{self, Campaign, Observer, Progress, Request, Slurm, Warning};
use netsim::{FailOn, RunOptions, Time};

use super::{assert_refused, sampler, sampler_words};
use crate::support::{NETSIM, Sandbox};

fn request(sandbox: &Sandbox, options: RunOptions, runs: u64) -> Request {
    let mut request = Request::new(&[sandbox.path("sampler.net")], runs);
    request.run = options;
    request.sweeps.push("tau=10ps,40ps".parse().unwrap());
    request
}

#[test]
fn merged_shards_make_the_folder_that_the_command_makes() {
    let (sandbox, _, options) = sampler();
    let words = format!("campaign {} --sweep tau=10ps,40ps --runs 3", sampler_words(&sandbox));
    sandbox.netsim(&format!("{words} --out command")).exits(1);

    let mut request = request(&sandbox, options, 3);
    let shards = [0, 1].map(|index| {
        request.shard = Some(format!("{index}/2").parse().unwrap());
        let folder = sandbox.path(&format!("shard{index}"));
        Campaign::open(&request, &folder, &mut ()).unwrap().run(&mut ()).unwrap();
        folder
    });
    let half = campaign::merge(&shards[..1], sandbox.path("library"), &mut ()).unwrap();
    assert!(half.gaps.unwrap().to_string().contains("1/2 is missing"));
    let whole = campaign::merge(&shards, sandbox.path("library"), &mut ()).unwrap();
    assert!(whole.gaps.is_none());
    assert_eq!(whole.summary.to_json(), sandbox.read("command/summary.json"));
    for file in ["campaign.json", "runs.csv", "report.html"] {
        let [a, b] = ["command", "library"].map(|folder| sandbox.read(&format!("{folder}/{file}")));
        assert!(a == b, "{file}");
    }
}

#[test]
fn points_past_those_that_stay_compiled_give_the_same_runs() {
    let sandbox = Sandbox::new();
    let text =
        "design { param _k = 0; q = dff(clock(period = 1ns), noise(mean = 1ns), delay = 40ps)
        run 50ns }";
    let mut request = Request::new(&[sandbox.write("a.net", text).path("a.net")], 2);
    let values = Vec::from_iter((0..300).map(|value| value.to_string()));
    request.sweeps.push(format!("_k={}", values.join(",")).parse().unwrap());
    let campaign = Campaign::open(&request, sandbox.path("out"), &mut ()).unwrap();
    let points = campaign.run(&mut ()).unwrap().points;
    let [first, last] = [0, 299].map(|index| {
        let transitions = points[index].transitions.as_ref().unwrap();
        (transitions.quantile(0), transitions.quantile(100), transitions.max_seed())
    });
    assert!(first == last && first.0 < first.1, "{first:?} and {last:?}");
}

#[test]
fn a_summary_lists_violations_by_cell() {
    let sandbox = Sandbox::new();
    let text = "design {
        clk = clock(period = 1ns)
        near: a = dff(clk, buf(clk, delay = 470ps), delay = 50ps, setup = 40ps)
        nearer: b = dff(clk, buf(clk, delay = 490ps), delay = 50ps, setup = 40ps)
        run 5ns
    }";
    let mut request = Request::new(&[sandbox.write("a.net", text).path("a.net")], 3);
    request.run.simulator.fail_on.push(FailOn::Violations);
    request.run.simulator.exempt.push("nearer".into());
    let campaign = Campaign::open(&request, sandbox.path("out"), &mut ()).unwrap();
    let summary = campaign.run(&mut ()).unwrap();
    assert_eq!((summary.failed, summary.violations), (3, Some(12)));
    let point = &summary.points[0];
    for (list, label, shortfall) in
        [(&point.violations, "near (a)", 10), (&point.exempt, "nearer (b)", 30)]
    {
        let [cell] = &list.as_ref().unwrap().cells[..] else { panic!("{list:?}") };
        assert_eq!((&*cell.label, cell.count, cell.runs, cell.seed), (label, 12, 3, 1));
        assert_eq!(cell.worst.as_ref().unwrap().shortfall, Time::from_ps(shortfall));
    }
}

struct Panics;

impl Observer for Panics {
    fn warn(&mut self, _: &[Warning]) {}

    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        assert_eq!(progress.made, 0, "this observer is meant to panic");
        ControlFlow::Continue(())
    }
}

#[test]
fn a_panic_in_the_observer_stops_the_runs() {
    let (sandbox, _, options) = sampler();
    let request = request(&sandbox, options, 5_000);
    let open = || Campaign::open(&request, sandbox.path("out"), &mut ()).unwrap();
    assert!(catch_unwind(AssertUnwindSafe(|| open().run(&mut Panics))).is_err());
    assert!(open().missing() > 0);
}

/// Keeps the warnings, and stops the campaign once it has made a run.
#[derive(Default)]
struct Impatient(Vec<String>);

impl Observer for Impatient {
    fn warn(&mut self, warnings: &[Warning]) {
        self.0.extend(warnings.iter().map(Warning::to_string));
    }

    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        if progress.made > 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

#[test]
fn an_observer_hears_each_warning_once_and_can_stop_the_runs() {
    let (sandbox, _, options) = sampler();
    let mut request = request(&sandbox, options, 1_000_000);
    request.load.inject.push("at 1s flip q".into());
    request.jobs = NonZeroUsize::new(2);
    let (mut observer, folder) = (Impatient::default(), sandbox.path("out"));
    let summary = Campaign::open(&request, &folder, &mut observer).unwrap().run(&mut observer);
    let summary = summary.unwrap();
    assert!((1..summary.planned).contains(&summary.runs) && !summary.passed);
    let [warning] = &observer.0[..] else { panic!("{:?}", observer.0) };
    assert!(warning.contains("never strikes") && warning.contains("at 1s flip q"));
    let again = Campaign::open(&request, &folder, &mut ()).unwrap();
    assert_eq!(again.missing(), summary.planned - summary.runs);
}

#[test]
fn a_submission_that_cannot_work_is_refused_before_sbatch_runs() {
    let sandbox = Sandbox::new();
    let mut request = Request::new(&["synchronizer"], 2);
    request.run.until = Some(Time::from_ns(5));
    let open = || Campaign::open(&request, sandbox.path("out"), &mut ()).unwrap();
    let [mut no_shards, mut own_array, plain] = [(); 3].map(|()| Slurm::new(NETSIM));
    no_shards.shards = Some(0);
    own_array.options.push("--array=1-4".into());
    assert_refused(open().submit(&no_shards), "--shards is from 1");
    assert_refused(open().submit(&own_array), "makes the array itself");
    open().run(&mut ()).unwrap();
    assert_refused(open().submit(&plain), "lacks no run");
}

/// A flag that a folder does not store would let runs with different settings be mixed.
#[test]
fn a_folder_stores_every_flag_that_decides_a_run() {
    let sandbox = Sandbox::new();
    let bench = "use \"top.v\"
        module bench(in a, out y) { param lag = 1ps; y = top(a after lag); check known(y) }";
    sandbox
        .write("bench.net", bench)
        .write("top.v", "module top(input a, output y); assign y = ~a; endmodule")
        .write("cells.lib", include_str!("../import/cells.lib"))
        .write("cells.tau", "[[cell]]\nname = \"DFF\"\ntau_ps = 5\nwindow_ps = 6")
        .write("top.sdf", "(DELAYFILE (DESIGN \"top\"))")
        .write(
            "in.vcd",
            "$timescale 1ps $end $scope module tb $end $var wire 1 ! a $end \
            $upscope $end $enddefinitions $end #0 0! #50 1!",
        );
    let flags = "--lib cells.lib --sdf top.sdf --tau-file cells.tau --stimulus in.vcd --set lag=2ps --top bench \
        --corner max --stimulus-scope tb --until 1ns --until-settled 2ns \
        --inject 'at 5ps force y = 0' --init random --meta late --tau 5ps --window 6ps \
        --mismatch 1ps --noise 2ps \
        --resolution 100fs --fail-on violations --exempt '*'";
    sandbox.netsim(&format!("campaign bench.net {flags} --runs 1 --out out")).exits(0);
    let plan = sandbox.json("out/campaign.json");
    let options =
        plan["options"].as_array().unwrap().iter().flat_map(|pair| pair.as_array().unwrap());
    let stored = plan["files"].as_array().unwrap()[1..].iter().chain(options);
    let given = shlex::split(flags).unwrap();
    assert_eq!(Vec::from_iter(stored.map(|word| word.as_str().unwrap())), given);

    let help = sandbox.netsim("campaign --help").stdout;
    let sections = help.split("\n\n").filter(|text| {
        ["Design:", "Run:", "Metastability:"].iter().any(|each| text.starts_with(each))
    });
    let lines = sections.flat_map(str::lines).filter_map(|line| line.split_whitespace().next());
    let mut offered = Vec::from_iter(lines.filter(|word| word.starts_with("--")));
    let mut tried = Vec::from_iter(given.iter().step_by(2).map(String::as_str));
    offered.sort();
    tried.sort();
    assert_eq!(offered, tried);
}
