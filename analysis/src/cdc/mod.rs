//! Checks a design's clock-domain crossings, and gives each synchronizer an MTBF.
//!
//! | step | where |
//! |---|---|
//! | The netlist becomes Boolean functions between registers | `circuit.rs`, `logic/` |
//! | Clocks are traced, and each node gets its domains | `clocks/`, `origins.rs`, `design.rs` |
//! | The safe forms are recognised, and the rules applied | `forms/`, `rules/` |
//! | A run settles what they left open | `simulate/` |
//! | Delays give slacks, and slacks give MTBFs | `timing.rs`, `mtbf.rs`, `rating.rs` |
//! | It all gets names and words | `describe.rs`, `assumptions.rs`, `text.rs`, `output/` |

mod assumptions;
pub(crate) mod brief;
mod circuit;
mod clocks;
mod describe;
mod design;
mod fanout;
mod forms;
mod logic;
mod mtbf;
mod names;
mod origins;
mod output;
mod outputs;
mod rating;
mod report;
mod request;
mod rule;
mod rules;
mod simulate;
mod text;
mod timing;
mod waivers;

use std::ops::ControlFlow;
use std::sync::Arc;

use netsim_cells::Time;
use netsim_netlist::Netlist;
use netsim_run::Halt;

use design::Design;
use rating::Rater;
pub use report::{
    ClockOrigin, Crossing, CrossingKind, Domain, End, Finding, Report, Synchronizer, Total,
};
pub use request::Request;
pub use rule::{Rule, Severity};
use waivers::Waivers;

/// Finds the crossings of a design, judges them, and simulates it if the request allows.
pub fn analyse(netlist: Arc<Netlist>, request: &Request) -> Result<Report, Halt> {
    analyse_with(netlist, request, |_| ControlFlow::Continue(()))
}

/// Like [`analyse`], but calls `progress` every so often with the simulated time. It can return
/// `Break` to give up.
pub fn analyse_with(
    netlist: Arc<Netlist>,
    request: &Request,
    progress: impl FnMut(Time) -> ControlFlow<()>,
) -> Result<Report, Halt> {
    let waivers = Waivers::read(&request.waivers)?;
    let (constraints, notes) = clocks::constraints(&netlist, request)?;
    let design = Design::new(&netlist, &constraints, &request.asynchronous)?;
    let rater = Rater::new(&design, &netlist, request)?;
    let run = simulate::open(&netlist, &request.run)?;

    let mut verdicts = rules::judge(&design);
    let run = run.filter(|_| !verdicts.crossings.is_empty());
    let simulation = run
        .map(|run| simulate::simulate(&design, &constraints, &verdicts, run, progress))
        .transpose()?;
    let simulation = simulation.as_ref();
    let rater = rater.with_rates_of(simulation.filter(|_| request.toggle_rate.is_none()));
    let synchronizers = rater.rate(&mut verdicts);

    let wrong_periods = simulation.map_or(&[][..], |run| &run.wrong_periods);
    assumptions::doubt_periods(&design, wrong_periods, &mut verdicts);

    let (findings, crossings) = design.describe(&verdicts, simulation);
    let of_run = simulation.iter().flat_map(|run| &run.warnings).map(|it| netlist.render(it));
    let mut report = Report {
        design: netlist.name().to_owned(),
        domains: design.listed_domains(&verdicts),
        crossings,
        findings,
        total: rater.total(&verdicts, &synchronizers),
        synchronizers,
        constants: rater
            .constants(verdicts.chains.iter().flat_map(|it| it.registers.iter().copied())),
        simulated: simulation.map(|run| run.length),
        assumptions: assumptions::about_design(&design, &constraints, &verdicts),
        warnings: notes.iter().map(|note| constraints.render(note)).chain(of_run).collect(),
        netlist: Arc::clone(&netlist),
    };
    report
        .assumptions
        .extend(assumptions::about_run(&design, &verdicts, request, simulation, &report));
    report.assumptions.extend(notes.iter().map(|note| format!("SDC: {}.", note.message())));
    if report.total.synchronizers > 0 {
        report.total.caveats.extend(
            wrong_periods.iter().map(|it| format!("it goes by the declared periods: {}", it.what)),
        );
    }
    waivers.apply(&mut report);
    Ok(report)
}
