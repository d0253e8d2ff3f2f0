//! Runs a circuit in the real simulator.

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::sync::Arc;

use netsim_cells::{Init, Resolution, Time};
use netsim_netlist::bench::{self, When};
use netsim_netlist::{
    Builder, Cell, CellId, NetId, NetKind, Netlist, Pattern, Pin, Signal, Sources, Span,
};
use netsim_sim::{Change, Options, Simulator, Sink};

use crate::circuit::{Circuit, Net, OUTER_SCOPES, Wire, delay, ticks};
use crate::facts::{self, Fact, Upset, Violation, What};

/// The netlist, with its cells added in the given order.
fn netlist(circuit: &Circuit, order: &[usize]) -> Netlist {
    let mut builder = Builder::new("random");
    let top = builder.hierarchy().top();
    let mut scopes = vec![top];
    for outer in OUTER_SCOPES.into_iter().flatten() {
        let name = builder.intern(&format!("scope{}", scopes.len()));
        scopes.push(builder.add_scope(scopes[outer], name, name));
    }
    let net_name = |(part, output): Net| format!("net{}_{output}", circuit.parts[part].name);
    let mut nets = HashMap::new();
    for net in circuit.nets() {
        let (id, name) = (builder.add_net(NetKind::Strict), builder.intern(&net_name(net)));
        builder.add_signal(Signal::scalar(top, name, id));
        nets.insert(net, id);
    }
    for &index in order {
        let part = &circuit.parts[index];
        let (scope, name) = (scopes[part.scope], builder.intern(&format!("part{}", part.name)));
        let cell = Cell {
            init: part.init.map_or(Init::Default, Init::Value),
            ..Cell::new(part.primitive.clone(), Arc::clone(&part.timing), scope, name, Span::NONE)
        };
        let mut pin = |wire: &Wire| Pin {
            net: nets[&wire.from],
            inverted: wire.inverted,
            delay: builder.wire_delay(delay(wire.delays)),
        };
        let pins = Vec::from_iter(part.pins.iter().map(|wire| wire.as_ref().map(&mut pin)));
        let outputs = (0..part.primitive.outputs()).map(|output| nets[&(index, output)]);
        builder.add_cell(cell, pins, &Vec::from_iter(outputs));
    }
    for fault in &circuit.faults {
        let cell = |part: usize| {
            let part = &circuit.parts[part];
            builder.hierarchy().path(scopes[part.scope], &format!("part{}", part.name))
        };
        let on_state = matches!(fault.effect, bench::Effect::Flip | bench::Effect::Scramble);
        let target = if on_state { cell(fault.net.0) } else { net_name(fault.net) };
        let into = fault.into.map(|part| Pattern::new(cell(part), Span::NONE));
        builder.bench.faults.push(bench::Fault {
            when: When::At(Time::from_ps(fault.time).into()),
            effect: fault.effect.clone(),
            targets: vec![Pattern::new(target, Span::NONE)],
            into,
            span: Span::NONE,
        });
    }
    builder.bench.drifts.extend(circuit.drifts.iter().map(|drift| bench::Drift {
        scope: scopes[drift.scope],
        speed: drift.slowest..=drift.fastest,
        every: drift.steps.then_some(Time::from_ps(circuit.drift_step)),
        extreme: drift.extreme,
    }));
    builder.finish(Sources::default()).unwrap_or_else(|error| panic!("{error}\n{circuit}"))
}

struct Recorder<'a> {
    order: &'a [usize],
    nets: HashMap<NetId, Net>,
    tick: Time,
    facts: Vec<Fact>,
}

impl Recorder<'_> {
    fn note(&mut self, time: Time, cell: CellId, what: What) -> ControlFlow<()> {
        self.facts.push(Fact { time: ticks(time), part: self.order[cell.index()], what });
        ControlFlow::Continue(())
    }
}

impl Sink for Recorder<'_> {
    fn changes(&mut self, time: Time, changes: &[Change]) -> ControlFlow<()> {
        let time = time.as_fs() / self.tick.as_fs();
        for change in changes {
            let (part, output) = self.nets[&change.net];
            self.facts.push(Fact { time, part, what: What::Value(output, change.value) });
        }
        ControlFlow::Continue(())
    }

    fn upset(&mut self, upset: &netsim_sim::Upset) -> ControlFlow<()> {
        let what = What::Upset(Upset {
            cause: upset.cause,
            delta: upset.offset_ps,
            exact: upset.exact_ticks,
            resolution: upset.resolution,
            resolves_at: ticks(upset.resolves_at),
            side: upset.side,
        });
        self.note(upset.time, upset.cell, what)
    }

    fn violation(&mut self, violation: &netsim_sim::Violation) -> ControlFlow<()> {
        let what = What::Violation(Violation {
            kind: violation.kind,
            pin: Arc::clone(&violation.pin),
            actual: ticks(violation.actual),
            limit: ticks(violation.limit),
            resolution: violation.resolution,
        });
        self.note(violation.time, violation.cell, what)
    }
}

/// What must not matter to the result, and the tick.
pub struct Setup {
    pub order: Vec<usize>,
    pub watched: Vec<Net>,
    pub resolution: Resolution,
}

impl Setup {
    pub fn of(circuit: &Circuit) -> Setup {
        let order = (0..circuit.parts.len()).collect();
        Setup { order, watched: circuit.nets().collect(), resolution: Resolution::PS }
    }
}

pub fn run(circuit: &Circuit, Setup { order, watched, resolution }: &Setup) -> Vec<Fact> {
    let netlist = Arc::new(netlist(circuit, order));
    let mut cells = vec![CellId::default(); order.len()];
    order.iter().enumerate().for_each(|(cell, part)| cells[*part] = CellId::new(cell));
    let id = |(part, output): Net| netlist.outputs(cells[part])[output];

    let mut options = Options::default();
    (options.seed, options.meta) = (circuit.seed, circuit.meta);
    (options.tau, options.window) = (circuit.tau, circuit.window);
    // The reference knows only the noise of half a tick. Formulas judge the rest.
    (options.mismatch, options.noise) = (Some(Time::ZERO), Some(Time::ZERO));
    options.resolution = Some(*resolution);
    let mut simulator = Simulator::new(Arc::clone(&netlist), &options)
        .unwrap_or_else(|error| panic!("{error}\n{circuit}"));
    watched.iter().for_each(|net| simulator.watch(id(*net)));

    let nets = watched.iter().map(|net| (id(*net), *net)).collect();
    let mut recorder = Recorder { order, nets, tick: resolution.tick(), facts: Vec::new() };
    let mut play = || {
        for (time, input, value) in &circuit.stimulus {
            simulator.run_until(Time::from_ps(*time), &mut recorder)?;
            simulator.drive(id((*input, 0)), *value).unwrap();
        }
        simulator.run_until(Time::from_ps(circuit.end), &mut recorder)
    };
    let stuck = play().err().map(|unsettled| ticks(unsettled.time()));
    let mut facts = recorder.facts;
    if let Some(time) = stuck {
        facts.retain(|fact| fact.time < time);
        facts.push(Fact { time, part: 0, what: What::Stuck });
    } else {
        let count =
            |is: fn(&What) -> bool| facts.iter().filter(|fact| is(&fact.what)).count() as u64;
        let report = simulator.report();
        assert_eq!(report.upsets, count(|what| matches!(what, What::Upset(_))), "{circuit}");
        assert_eq!(
            report.violations,
            count(|what| matches!(what, What::Violation(_))),
            "{circuit}"
        );
    }
    facts::sort(&mut facts);
    facts
}
