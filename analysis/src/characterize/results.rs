//! Gathers the outcomes of the experiments by cell, and judges how far they can be trusted.

use netsim_netlist::Diagnostic;

use super::measure::Outcome;
use super::plan::Subject;
use super::{Cell, Characterization, Measurement, Plan, Refusal};

/// A delay that is further than this share from the library's earns a warning.
const MAX_DELAY_ERROR: f64 = 0.2;

impl Characterization {
    /// `outcomes` are in the order of the plan's cells and their experiments.
    pub(super) fn new(
        plan: &Plan,
        outcomes: Vec<Result<Outcome, String>>,
        mut warnings: Vec<Diagnostic>,
    ) -> Characterization {
        let (mut cells, mut refused, mut outcomes) = (Vec::new(), Vec::new(), outcomes.into_iter());
        for subject in &plan.subjects {
            let (mut edges, refused_before) = (Vec::new(), refused.len());
            for (experiment, outcome) in subject.experiments.iter().zip(&mut outcomes) {
                let pin = subject.cell.inputs[experiment.pin].clone();
                let is_rising = experiment.is_rising();
                match outcome {
                    Ok(outcome) => edges.push(Measurement {
                        pin,
                        is_rising,
                        master: outcome.master,
                        slave: outcome.slave,
                        window_ps: outcome.window,
                        balance_ps: outcome.balance,
                        clock_to_q_ps: outcome.normal_delay,
                        liberty_clock_to_q_ps: subject.liberty_delay_ps(experiment),
                        is_late: outcome.is_late,
                    }),
                    Err(reason) => {
                        refused.push(Refusal { cell: subject.name.clone(), pin, is_rising, reason })
                    }
                }
            }
            warnings.extend(doubts(subject, &edges));
            // The edge that could not be measured may be the slowest, so the rest prove nothing.
            if refused.len() == refused_before {
                let same = |a: &Measurement, b: &Measurement| {
                    (&a.pin, a.is_rising) == (&b.pin, b.is_rising)
                };
                let edges = edges.chunk_by(same).filter_map(worst).collect();
                let (name, has_parasitics) = (subject.name.clone(), subject.has_parasitics);
                cells.push(Cell { name, has_parasitics, edges });
            }
        }
        let Plan { vdd, temperature, request, .. } = plan;
        let models = request.models.file_name().unwrap_or_default().display();
        let section = request.section.as_ref().map_or(String::new(), |name| format!(" ({name})"));
        let supplies = request.supplies.iter().map(|(pin, volts)| format!(", {pin} at {volts} V"));
        let supplies: String = supplies.collect();
        Characterization {
            library: plan.library.clone(),
            corner: format!("{models}{section}, {vdd} V{supplies}, {temperature} °C"),
            vdd: *vdd,
            temperature: *temperature,
            cells,
            refused,
            warnings,
            sources: plan.sources.clone(),
        }
    }
}

/// One entry that covers an edge which was measured with each stored bit.
fn worst(all: &[Measurement]) -> Option<Measurement> {
    let slowest = all.iter().max_by(|a, b| a.master.tau_ps.total_cmp(&b.master.tau_ps))?;
    let slaves = all.iter().filter_map(|each| each.slave);
    Some(Measurement {
        slave: slaves.max_by(|a, b| a.tau_ps.total_cmp(&b.tau_ps)),
        window_ps: all.iter().map(|each| each.window_ps).fold(0.0, f64::max),
        is_late: all.iter().all(|each| each.is_late),
        ..slowest.clone()
    })
}

fn doubts(subject: &Subject, edges: &[Measurement]) -> impl Iterator<Item = Diagnostic> {
    let (name, span) = (&subject.name, subject.subcircuit.span);
    let bare = (!subject.has_parasitics).then(|| {
        Diagnostic::warning(format!(
            "the netlist of `{name}` has no parasitics, so its τ is too small"
        ))
        .at(span)
        .help("use one that was extracted from the layout; in sky130, τ grows by half")
    });
    let error = |(own, library): &(f64, f64)| (own / library - 1.0).abs();
    let delays = edges.iter().filter_map(|e| Some((e.clock_to_q_ps, e.liberty_clock_to_q_ps?)));
    let furthest = delays.max_by(|a, b| error(a).total_cmp(&error(b)));
    let far = furthest.filter(|pair| error(pair) > MAX_DELAY_ERROR).map(|(own, library)| {
        Diagnostic::warning(format!(
            "`{name}` has a clock-to-Q of {own:.0} ps in SPICE, but {library:.0} ps in Liberty"
        ))
        .at(span)
        .help("the netlist, the models, the supply or the temperature is not the library's")
    });
    bare.into_iter().chain(far)
}
