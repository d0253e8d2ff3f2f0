//! The speed of each stage of a run: parsing, elaboration, the kernel and the writers.

use std::fmt::Write as _;
use std::io::{self, Cursor};
use std::sync::Arc;

use criterion::{BatchSize, Criterion, Throughput, criterion_group, criterion_main};
use netsim::{
    LoadOptions, Logic, Netlist, Options, Resolution, RunOptions, Scenario, Simulator, Time,
};
use netsim_vcd::{BitChange, Layout, Sample, ScopeIndex, Shows, Variable, Writer};

const GATES: usize = 20_000;

/// A line for each gate of a chain, from the gate's number.
fn chain(line: impl Fn(usize) -> String) -> String {
    (2..GATES + 2).fold(String::new(), |mut text, gate| {
        writeln!(text, "{}", line(gate)).expect("a string takes any text");
        text
    })
}

/// The large module is read but not used, so hardly anything is elaborated.
fn parsing(criterion: &mut Criterion) {
    let net = chain(|i| format!("n{i} = nand(n{}, n{}, delay = 20ps)", i - 1, i - 2));
    let verilog = chain(|i| format!("wire n{i}; nand #20 g{i} (n{i}, n{}, n{});", i - 1, i - 2));
    let texts = [
        ("net", format!("module large(in n0, in n1) {{\n{net}}}\nmodule top(in a) {{}}\n")),
        (
            "v",
            format!(
                "module large_(input n0, n1);\n{verilog}endmodule\nmodule top(input a);\nendmodule\n"
            ),
        ),
    ];
    let folder = tempfile::tempdir().expect("a temporary folder can be made");
    let mut options = LoadOptions::default();
    options.top = Some("top".to_owned());
    let mut group = criterion.benchmark_group("parsing");
    for (extension, text) in texts {
        let path = folder.path().join("chain").with_extension(extension);
        std::fs::write(&path, &text).expect("a temporary file can be written");
        group.throughput(Throughput::Bytes(text.len() as u64));
        group.bench_function(extension, |bencher| {
            bencher.iter(|| netsim::load(&[&path], &options).expect("the chain is valid"))
        });
    }
}

fn shipped(name: &str) -> Arc<Netlist> {
    Arc::new(netsim::load(&[name], &LoadOptions::default()).expect("a shipped design is valid"))
}

fn start(netlist: &Arc<Netlist>) -> Simulator {
    Simulator::new(Arc::clone(netlist), &Options::default()).expect("a shipped design compiles")
}

/// An element is a cell.
fn elaboration(criterion: &mut Criterion) {
    let flagship = shipped("fatal_darts_n5");
    let mut group = criterion.benchmark_group("elaboration");
    group.throughput(Throughput::Elements(start(&flagship).report().cells as u64));
    group.bench_function("flagship to graph", |bencher| bencher.iter(|| shipped("fatal_darts_n5")));
    group.bench_function("graph to tables", |bencher| bencher.iter(|| start(&flagship)));
    let scenario = Scenario::new(flagship, &RunOptions::default()).expect("the flagship compiles");
    group.bench_function("a further seed", |bencher| bencher.iter(|| scenario.start(2)));
}

/// An element is a transition.
fn kernel(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("transitions");
    for (name, nanoseconds) in [("fatal_darts_n5", 10_000), ("muller_ring", 400)] {
        let fresh = start(&shipped(name));
        let run = |mut simulator: Simulator| {
            simulator.run_until(Time::from_ns(nanoseconds), &mut ()).expect("the design settles");
            simulator.report().transitions
        };
        group.throughput(Throughput::Elements(run(fresh.clone())));
        group.bench_function(name, |bencher| {
            bencher.iter_batched(|| fresh.clone(), run, BatchSize::LargeInput)
        });
    }
}

/// An element is a change of one of 1,000 nets.
fn writers(criterion: &mut Criterion) {
    const NETS: u32 = 1000;
    const CHANGES_AT_ONCE: usize = 10;

    let mut layout = Layout::new("top", Resolution::PS);
    for bit in 0..NETS {
        layout.add_variable(Variable {
            scope: ScopeIndex::TOP,
            name: format!("n{bit}"),
            range: None,
            bits: vec![bit],
            shows: Shows::Value,
            labels: None,
        });
    }
    // A stride that visits every net before it comes back to one.
    let change = |count: u32| (count * 337 % NETS, Logic::from(count / NETS % 2 == 1));
    let changes: Vec<BitChange> = (0..1000 * NETS).map(change).collect();
    let write = |writer: io::Result<Box<dyn Writer>>| {
        let mut writer = writer?;
        for (time, instant) in (0..).zip(changes.chunks(CHANGES_AT_ONCE)) {
            writer.changes(Time::from_ps(time), instant)?;
        }
        writer.finish(Time::from_ps(changes.len() as u64 / CHANGES_AT_ONCE as u64))
    };
    let mut group = criterion.benchmark_group("writers");
    group.throughput(Throughput::Elements(changes.len() as u64));
    let mut measure = |name: &str, open: &dyn Fn() -> io::Result<Box<dyn Writer>>| {
        group.bench_function(name, |bencher| bencher.iter(|| write(open()).expect("no file")));
    };
    measure("vcd", &|| netsim_vcd::vcd_writer(&layout, io::sink()));
    measure("fst", &|| netsim_vcd::fst_writer(&layout, Cursor::new(Vec::new())));
    let every = Sample::Every(Time::from_ps(100));
    measure("csv", &|| netsim_vcd::table_writer(&layout, every, io::sink()));
}

criterion_group! {
    name = stages;
    config = Criterion::default().sample_size(20);
    targets = parsing, elaboration, kernel, writers
}
criterion_main!(stages);
