//! Simulators from one shared program, against simulators that were compiled for their seed alone.

use std::ops::ControlFlow;
use std::sync::Arc;

use netsim_cells::Time;
use netsim_formats::{LoadOptions, load_text};
use netsim_netlist::Netlist;
use netsim_sim::{Change, InitMode, NodeId, Options, Program, Report, Simulator, Sink, Upset};

const SEEDS: std::ops::Range<u64> = 1..9;
const END: Time = Time::from_ns(60);

/// Every kind of draw. `wire` is the delay of the wires in `bank`, where one clock has many
/// readers.
fn design(wire: &str) -> Arc<Netlist> {
    let text = format!(
        "module bank(in clk, in d, out q[10]) {{
            defaults delay = 20ps..40ps, wire = {wire}
            for i in 0..10 {{ q[i] = dff(clk, d) }}
        }}
        module wobbly(in a, in b, out y) {{
            drift 0.8..1.2 every 700ps
            slower = not(a, delay = 30ps..60ps)
            y = celem(slower, b, delay = 25ps)
        }}
        design {{
            clk = clock(period = 300ps, phase = 10ps..200ps, jitter = 5ps)
            d = noise(mean = 170ps, min = 20ps)
            q = bank(clk, d)
            parity = xor(q, delay = each(5ps..25ps))
            fixed = nand(q[0], q[1], delay = 12ps)
            joined = wobbly(parity, clk)
            held = latch(clk, joined, delay = extreme(15ps..35ps))
            (left, right) = mutex(fixed, held, delay = 20ps)
            late = buf(left, delay = 1ps..100ns, init = random)
            at 0ps scramble q
            every 2ns flip q
            every 3ns pulse fixed for 40ps
            at 5ns..20ns force d into q = 1 for 2ns
            at 10ns..30ns slow parity by 30ps for 5ns
            check period(clk, within = 290ps..310ps)
            check known(parity) settle 10ns
            tally registers: q
        }}"
    );
    let netlist = load_text("test.net", &text, &LoadOptions::default());
    Arc::new(netlist.unwrap_or_else(|error| panic!("{error}")))
}

fn options(seed: u64) -> Options {
    let mut options = Options::default();
    (options.seed, options.init) = (seed, InitMode::Random);
    options
}

/// All that a run tells its sink, in the order that it is told.
#[derive(Clone, Debug, Default, PartialEq)]
struct Log {
    changes: Vec<(Time, Vec<Change>)>,
    upsets: Vec<Upset>,
}

impl Sink for Log {
    fn changes(&mut self, time: Time, changes: &[Change]) -> ControlFlow<()> {
        self.changes.push((time, changes.to_vec()));
        ControlFlow::Continue(())
    }

    fn upset(&mut self, upset: &Upset) -> ControlFlow<()> {
        self.upsets.push(*upset);
        ControlFlow::Continue(())
    }
}

fn run(mut simulator: Simulator) -> (Log, Report) {
    let mut log = Log::default();
    Arc::clone(simulator.netlist()).nets().for_each(|net| simulator.watch(net));
    simulator.run_until(END, &mut log).unwrap();
    (log, simulator.report())
}

/// Runs each seed in a thread of its own, and returns the number of different wirings among them.
fn compare_with_fresh_simulators(wire: &str) -> usize {
    let netlist = design(wire);
    let program = &Program::new(Arc::clone(&netlist), &options(99)).unwrap();
    let shared: Vec<(Log, Report)> = std::thread::scope(|scope| {
        let start = |seed| scope.spawn(move || run(program.simulator(seed).unwrap()));
        let threads: Vec<_> = SEEDS.map(start).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    let mut wirings: Vec<Vec<NodeId>> = Vec::new();
    for (seed, shared) in SEEDS.zip(&shared) {
        let fresh = Simulator::new(Arc::clone(&netlist), &options(seed)).unwrap();
        wirings.push(fresh.layout().delayed_pins().map(|(_, node)| node).collect());
        assert!(*shared == run(fresh), "seed {seed} with wires of {wire}");
        assert!(shared.1.upsets > 0 && shared.1.transitions > 1_000, "{:?}", shared.1);
    }
    assert!(shared.windows(2).all(|pair| pair[0].0 != pair[1].0), "the seeds must differ");
    wirings.sort();
    wirings.dedup();
    wirings.len()
}

#[test]
fn a_shared_program_gives_the_runs_of_fresh_simulators() {
    for wire in ["0ps", "3ps", "each(0ps..4ps)"] {
        assert_eq!(compare_with_fresh_simulators(wire), 1);
    }
}

#[test]
fn so_it_does_where_the_seed_decides_the_wiring() {
    // A wire that is drawn as zero has no node, and wires that are drawn alike share one.
    for wire in ["extreme(0ps..4ps)", "2ps..5ps"] {
        assert!(compare_with_fresh_simulators(wire) > 1);
    }
}

#[test]
fn a_clone_and_its_original_leave_each_other_alone() {
    let program = Program::new(design("0ps..4ps"), &options(1)).unwrap();
    let started = || {
        let mut simulator = program.simulator(3).unwrap();
        simulator.run_until(Time::from_ns(15), &mut ()).unwrap();
        simulator
    };
    let (expected, mut original) = (run(started()), started());
    assert!(run(original.clone()) == expected);

    // Only the clone has watched any net.
    let mut log = Log::default();
    original.run_until(END, &mut log).unwrap();
    assert_eq!((log.changes.len(), original.report()), (0, expected.1));
}

#[test]
fn a_program_refuses_what_no_seed_could_run() {
    let text = "design { a = clock(period = 100fs); y = buf(a after 0ps..5ps) }";
    let netlist = Arc::new(load_text("test.net", text, &LoadOptions::default()).unwrap());
    let error = Program::new(netlist, &Options::default()).unwrap_err();
    assert!(error.to_string().contains("the edges of `a` are less than a tick"), "{error}");
}
