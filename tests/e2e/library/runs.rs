//! `Run` and `Scenario`.

use std::ops::ControlFlow;
use std::sync::Arc;

use netsim::{Change, Ending, LoadOptions, NetId, Outputs, Run, RunOptions, Scenario, Sink, Time};

use super::{assert_refused, sampler, sampler_words};
use crate::support::Sandbox;

fn vcd_at(sandbox: &Sandbox, name: &str) -> Outputs {
    let mut outputs = Outputs::default();
    outputs.vcd = Some(sandbox.path(name));
    outputs
}

#[test]
fn a_run_writes_and_prints_what_the_command_does() {
    let (sandbox, netlist, mut options) = sampler();
    let flags =
        "--seed 3 --probe '**' --probe-meta --sample clk --vcd a.vcd --fst a.fst --csv a.csv";
    let command = sandbox.netsim(&format!("{} {flags} --json a.json", sampler_words(&sandbox)));

    options.simulator.seed = 3;
    let mut outputs = vcd_at(&sandbox, "b.vcd");
    [outputs.fst, outputs.csv, outputs.json] =
        ["b.fst", "b.csv", "b.json"].map(|name| Some(sandbox.path(name)));
    (outputs.probes, outputs.probe_meta) = (vec!["**".into()], true);
    outputs.sample = Some("clk".into());
    let mut run = Run::new(netlist, &options).unwrap();
    run.record(&outputs).unwrap();
    let outcome = run.finish().unwrap();

    assert!(!outcome.passed() && outcome.report.upsets > 100);
    command.exits(1).prints(&outcome.to_string());
    assert_eq!(outcome.to_json(), sandbox.read("a.json"));
    for kind in ["vcd", "fst", "csv", "json"] {
        let bytes = |name| std::fs::read(sandbox.path(&format!("{name}.{kind}"))).unwrap();
        assert!(bytes("a") == bytes("b"), "{kind}");
    }
}

#[test]
fn a_scenario_gives_the_runs_that_compiling_each_time_gives() {
    let (sandbox, netlist, mut options) = sampler();
    for until in [None, Some(Time::from_ps(713_000)), Some(Time::from_ns(3_000))] {
        options.until = until;
        let scenario = Scenario::new(Arc::clone(&netlist), &options).unwrap();
        assert_eq!(scenario.end(), until.unwrap_or(Time::from_ns(2_200)));
        let waves = [1, 2].map(|seed| {
            options.simulator.seed = seed;
            let runs = [Run::new(Arc::clone(&netlist), &options), scenario.start(seed)];
            let [fresh, shared] = runs.map(|run| {
                let mut run = run.unwrap();
                run.record(&vcd_at(&sandbox, "out.vcd")).unwrap();
                (run.finish().unwrap().to_json(), sandbox.read("out.vcd"))
            });
            assert!(fresh == shared, "seed {seed}, until {until:?}");
            shared.1
        });
        assert!(waves[0] != waves[1]);
    }
}

#[test]
fn a_scenarios_runs_end_early_as_the_design_says() {
    let text = "design { a = clock(period = 1ns); check known(a) settle 5ns; run 1us until settled for 20ns }";
    let netlist = Arc::new(netsim::load_text("a.net", text, &LoadOptions::default()).unwrap());
    let scenario = Scenario::new(netlist, &RunOptions::default()).unwrap();
    let outcome = std::thread::spawn({
        let run = scenario.start(1).unwrap();
        || run.finish().unwrap()
    });
    let outcome = outcome.join().unwrap();
    assert!(matches!(outcome.ending, Ending::Settled) && outcome.passed());
    assert_eq!(outcome.report.time, Time::from_ns(20));
}

#[test]
fn warnings_that_nobody_takes_reach_the_outcome_once() {
    let (sandbox, netlist, options) = sampler();
    sandbox.write("in.csv", "time_ps,d,extra\n0,0,0\n100.4,1,0\n");
    let scenario = Scenario::new(Arc::clone(&netlist), &options).unwrap();
    for run in [Run::new(netlist, &options), scenario.start(1)] {
        let warnings = run.unwrap().finish().unwrap().warnings;
        assert_eq!(warnings, scenario.warnings());
        let [early, late] = &warnings[..] else { panic!("{warnings:?}") };
        assert!(early.message().contains("`extra`") && late.message().contains("rounded"));
    }
}

/// Notes the nets that change, and stops the run after ten instants.
struct TenInstants(Vec<NetId>);

impl Sink for TenInstants {
    fn changes(&mut self, _: Time, changes: &[Change]) -> ControlFlow<()> {
        self.0.extend(changes.iter().map(|change| change.net));
        if self.0.len() < 10 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

#[test]
fn a_sink_hears_only_of_its_own_nets_and_can_end_the_run() {
    let (sandbox, netlist, options) = sampler();
    let clk = netlist.net("clk").unwrap();
    let mut run = Run::new(netlist, &options).unwrap();
    run.record(&vcd_at(&sandbox, "out.vcd")).unwrap();
    run.watch(clk);
    let mut sink = TenInstants(Vec::new());
    run.simulate(&mut sink, |_| ControlFlow::Continue(())).unwrap();
    assert_eq!(sink.0, [clk; 10]);

    let outcome = run.finish().unwrap();
    assert!(matches!(outcome.ending, Ending::Interrupted) && !outcome.passed());
    let until = outcome.report.time;
    sandbox.netsim(&format!("{} --until {until} --vcd cut.vcd", sampler_words(&sandbox)));
    assert_eq!(sandbox.read("out.vcd"), sandbox.read("cut.vcd"));
}

#[test]
fn a_run_that_fails_or_is_dropped_leaves_the_old_file() {
    let (sandbox, netlist, options) = sampler();
    sandbox.write("out.vcd", "precious").write("in.csv", "time_ps,d\n0,0\n9,1\n10,?\n11,0\n");
    let start = || {
        let mut run = Run::new(Arc::clone(&netlist), &options).unwrap();
        run.record(&vcd_at(&sandbox, "out.vcd")).unwrap();
        run
    };
    drop(start());
    let mut run = start();
    assert_refused(run.simulate(&mut (), |_| ControlFlow::Continue(())), "in.csv:4");
    // It must not read on past the bad line.
    assert_refused(run.finish(), "in.csv:4");
    assert_eq!(sandbox.read("out.vcd"), "precious");
    assert_eq!(sandbox.path("").read_dir().unwrap().count(), 3);
}

#[test]
fn outputs_that_cannot_work_are_refused() {
    let (sandbox, netlist, mut options) = sampler();
    let scenario = Scenario::new(Arc::clone(&netlist), &options).unwrap();
    let mut run = scenario.start(1).unwrap();
    assert_refused(run.record(&vcd_at(&sandbox, "in.csv")), "it is also an input");
    assert_refused(run.record(&vcd_at(&sandbox, "sampler.net")), "it is also an input");
    let [mut table, mut viewer] = [Outputs::default(), Outputs::default()];
    (table.csv, viewer.gtkw) = (Some(sandbox.path("a.csv")), Some(sandbox.path("a.gtkw")));
    assert_refused(run.record(&table), "--sample");
    assert_refused(run.record(&viewer), "--vcd or --fst");
    run.record(&vcd_at(&sandbox, "a.vcd")).unwrap();
    assert_refused(run.record(&vcd_at(&sandbox, "b.vcd")), "given once");

    (options.stimulus, options.stimulus_scope) = (None, Some("tb".into()));
    assert_refused(Run::new(netlist, &options), "needs --stimulus");
}
