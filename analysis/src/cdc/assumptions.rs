//! What the analysis assumed or left out, in sentences.

use netsim_netlist::constraints::Constraints;
use netsim_netlist::wording::some_of;

use super::circuit::Leaf;
use super::clocks::{ASSUMED, Clocks, UNCLOCKED};
use super::design::Design;
use super::fanout::{FEW_SINKS, Sink};
use super::logic::Node;
use super::names::{buses, sort};
use super::rules::Verdicts;
use super::simulate::{Simulation, WrongPeriod};
use super::{ClockOrigin, CrossingKind, Report, Request, Rule, Severity};

fn listed(mut names: Vec<String>) -> Option<String> {
    sort(&mut names);
    let buses = buses(&names);
    (!buses.is_empty()).then(|| some_of(&buses, buses.len()))
}

/// The assumptions about clocks and inputs.
pub(super) fn about_design(
    design: &Design,
    constraints: &Constraints,
    verdicts: &Verdicts,
) -> Vec<String> {
    let (circuit, clocks) = (&design.circuit, &design.clocks);
    let mut lines = Vec::new();
    let mut add = |names: Vec<String>, sentence: &str| {
        lines.extend(listed(names).map(|names| sentence.replace("{}", &names)))
    };
    let domains = || clocks.domains[ASSUMED + 1..].iter();

    let inferred =
        domains().filter(|it| it.origin == ClockOrigin::Inferred).map(|it| it.name.clone());
    add(
        inferred.collect(),
        "Taken as clocks because they reach clock pins: {}. With no period, they give no MTBF and no check of pulse widths; declare them with --clock or --sdc.",
    );
    let links =
        verdicts.crossings.iter().map(|(_, link)| [design.domain_of(link.from[0]), link.domain]);
    let unstated =
        links.filter(|[from, to]| *from > ASSUMED && !clocks.is_stated(*from, *to)).flatten();
    let roots = unstated.map(|id| &clocks.domains[clocks.root(id)]);
    add(
        roots
            .filter(|it| it.origin != ClockOrigin::Multiplexed)
            .map(|it| it.name.clone())
            .collect(),
        "Clocks that are not generated from one another are taken to be asynchronous: {}.",
    );
    let name = |id| clocks.domains[Clocks::domain_of(id)].name.clone();
    add(
        clocks.stand_ins.iter().map(|(id, _)| name(*id)).collect(),
        "Virtual clocks are taken to be synchronous to the real clock with the same period: {}.",
    );
    add(
        clocks.ambiguous.iter().map(|id| name(*id)).collect(),
        "Virtual clocks with the period of several unrelated real clocks could stand for any of them, and are taken to be asynchronous to all: {}. Name the real clock in the port's delay, or part the others from the virtual clock with set_clock_groups.",
    );
    let unsure = domains().filter(|it| it.origin == ClockOrigin::Generated && it.is_guessed());
    add(
        unsure.map(|it| it.name.clone()).collect(),
        "Clocks that registers make are assumed to be half as fast as their source, which is the fastest that they can be: {}. State their periods with create_generated_clock.",
    );
    let mut has_registers = vec![false; clocks.domains.len()];
    design.domains.iter().for_each(|domain| has_registers[*domain] = true);
    for id in (0..has_registers.len()).filter(|id| has_registers[*id]).collect::<Vec<_>>() {
        clocks.domains[id]
            .clocks
            .iter()
            .filter(|it| **it < constraints.clocks.len())
            .for_each(|it| has_registers[Clocks::domain_of(*it)] = true);
    }
    let real = constraints.clocks.iter().enumerate().filter(|(_, clock)| !clock.sources.is_empty());
    let is_master = |id| {
        constraints.clocks.iter().any(|it| it.generated.as_ref().is_some_and(|it| it.master == id))
    };
    let idle = real.filter(|(id, _)| !has_registers[Clocks::domain_of(*id)] && !is_master(*id));
    add(idle.map(|(id, _)| name(id)).collect(), "These clocks reach no register: {}.");

    let is_sampled = |node: Node| {
        let sinks = design.fanout.some_sinks(node);
        sinks.len() == FEW_SINKS || sinks.iter().any(|sink| !matches!(sink, Sink::Output(_)))
    };
    let inputs = circuit
        .leaves()
        .filter(|(node, leaf)| *leaf == Leaf::Input && design.tree.domain(*node).is_none());
    let inputs = Vec::from_iter(inputs.map(|(node, _)| node).filter(|node| is_sampled(*node)));
    let inputs = |is: fn(usize) -> bool| {
        inputs.iter().filter(|it| is(design.domain_of(**it))).map(|it| design.name(*it)).collect()
    };
    add(
        inputs(|domain| domain == ASSUMED),
        "Inputs are assumed to be synchronous to the clock that samples them: {}. Name any that are not with --async.",
    );
    add(
        inputs(|domain| domain > ASSUMED),
        "Inputs are taken to be synchronous to the clock of their set_input_delay: {}. Name any that are not with --async.",
    );
    add(
        constraints
            .cases
            .iter()
            .map(|case| format!("{}={}", case.name, u8::from(case.value)))
            .collect(),
        "Only the mode that case analysis sets is checked: {}.",
    );

    add(
        circuit.stopped.iter().map(|cell| circuit.netlist.cell_label(*cell)).collect(),
        "Registers whose clock is constant capture nothing, and are not checked: {}.",
    );
    let loops = circuit.leaves().filter(|(node, leaf)| {
        matches!(leaf, Leaf::Follower(_))
            && !circuit.netlist.cell(circuit.cell(*node)).primitive.is_storage()
    });
    add(
        loops.map(|(node, _)| design.name(node)).collect(),
        "Loops of plain gates are not checked as receivers: {}.",
    );
    let self_timed = circuit.leaves().filter(|(node, leaf)| {
        *leaf == Leaf::Unclocked && circuit.netlist.cell(circuit.cell(*node)).primitive.is_storage()
    });
    add(
        self_timed.map(|(node, _)| design.name(node)).collect(),
        "Self-timed cells are not checked as receivers: {}.",
    );
    if [&design.solver.effort, &design.walks, &design.cones].iter().any(|it| it.was_refused()) {
        lines.push("The logic was too large to settle every question. A safe crossing may be reported as unsafe, an error as a warning, and a reconvergence not at all.".to_owned());
    }
    lines
}

/// Warns of each synchronizer whose own clock ran faster than its MTBF takes for granted.
pub(super) fn doubt_periods(design: &Design, wrong: &[WrongPeriod], verdicts: &mut Verdicts) {
    for (kind, link) in
        Vec::from_iter(verdicts.crossings.iter().filter(|_| !wrong.is_empty()).cloned())
    {
        let clocks = &design.clocks.domains[link.domain].clocks;
        let faster = wrong.iter().find(|it| it.is_faster && clocks.contains(&it.clock));
        if let (CrossingKind::Synchronizer | CrossingKind::ResetSynchronizer, Some(it)) =
            (kind, faster)
        {
            let message = format!(
                "{}, at which the MTBF is far lower than stated: correct the period or the stimulus",
                it.what
            );
            verdicts.report(Rule::LowMtbf, Severity::Warning, link, message);
        }
    }
}

/// The assumptions about data rates and the simulation.
pub(super) fn about_run(
    design: &Design,
    verdicts: &Verdicts,
    request: &Request,
    simulation: Option<&Simulation>,
    report: &Report,
) -> Vec<String> {
    let mut lines = Vec::new();
    let sources = || verdicts.chains.iter().flat_map(|chain| &chain.sources);
    let has_own_rate =
        |source: &Node| matches!(design.circuit.leaf(*source), Some(Leaf::Clock | Leaf::Unclocked));
    if report.total.synchronizers > 0 && !sources().all(has_own_rate) {
        let percent = 100.0 * request.toggle_rate.unwrap_or(Request::DEFAULT_TOGGLE_RATE);
        let mut line = format!(
            "Each synchronized signal is taken to change in {}% of its clock's cycles",
            percent as f32
        );
        if request.toggle_rate.is_none() {
            line += if simulation.is_some() {
                ", or as often as in the simulation if that is more"
            } else {
                ""
            };
            line += "; set that with --toggle-rate";
        }
        let has_no_clock = |it: &Node| design.domain_of(*it) == UNCLOCKED && !has_own_rate(it);
        lines.push(
            line + if sources().any(has_no_clock) {
                ". One with no clock goes by its receiver's."
            } else {
                "."
            },
        );
    }
    if let Some(run) = simulation {
        lines.extend(run.wrong_periods.iter().map(|it| {
            format!("{}. The MTBFs and the proofs about pulses go by the declared period.", it.what)
        }));
        let is_memory = |node: &&Node| design.bus(**node).contains('[');
        let unknown = listed(
            run.unknown.iter().filter(|it| !is_memory(it)).map(|node| design.name(*node)).collect(),
        );
        lines.extend(unknown.map(|names| format!("These were still X when the simulation ended: {names}. Reset them, or give --init zero.")));
    }
    lines
}
