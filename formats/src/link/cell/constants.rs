//! Gives the storage in a library cell its measured metastability constants.

use std::sync::Arc;

use netsim_cells::{Edge, Fit, LibraryCell, Measurement, MetaSpec, Time, Timing, pin};
use netsim_netlist::wording::listed;
use netsim_netlist::{Diagnostic, did_you_mean};

use super::plan::{Part, Plan, Sense};
use crate::common::model::Model;
use crate::common::module::Net;
use crate::link::measurements::Entry;
use crate::tau::{MeasuredCell, MeasuredEdge};

impl Plan {
    /// What is known of each part that is storage, given the library's timing for the parts.
    pub(crate) fn specs(
        &self,
        model: &Model,
        nominal: &[Timing],
        entry: Option<&Entry>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Vec<Option<Arc<MetaSpec>>> {
        let mut found = entry.map_or(Vec::new(), |entry| doubts(model, entry));
        let spec = |(part, timing): (&Part, &Timing)| {
            part.primitive.is_storage().then_some(())?;
            let measurement = entry.map(|entry| self.measurement(part, model, entry, &mut found));
            let (name, clock_to_q) = (model.name.to_string(), clock_to_q(part, model, timing));
            let library_cell = Some(Arc::new(LibraryCell { name, clock_to_q, measurement }));
            MetaSpec { library_cell, ..MetaSpec::NONE }.shared()
        };
        let specs = self.parts.iter().zip(nominal).map(spec).collect();
        found.retain(|warning| !warnings.contains(warning));
        warnings.extend(found);
        specs
    }

    fn measurement(
        &self,
        part: &Part,
        model: &Model,
        entry: &Entry,
        warnings: &mut Vec<Diagnostic>,
    ) -> Measurement {
        let (mut edges, mut missing) = (Vec::new(), Vec::new());
        let is_clocked = part.primitive.register().is_some();
        for (net, name) in model.net_names[..model.pin_count()].iter().enumerate() {
            let routes = self.routes(part, net as Net).into_iter();
            for route in routes.filter(|route| is_clocked && route.pin != pin::CLOCK) {
                // Set and reset race with the clock only when they are released.
                let racing = [Edge::Fall, Edge::Rise].into_iter();
                for edge in racing.take(if route.pin < pin::CLOCK { 1 } else { 2 }) {
                    let outside = if route.sense == Sense::Negative { !edge } else { edge };
                    match entry.cell.edge(name, outside) {
                        Some(measured) => edges.push((route.pin as u8, edge, fit(measured))),
                        None => missing.push(name),
                    }
                }
            }
        }
        missing.dedup();
        if !missing.is_empty() {
            let message = format!(
                "`{}` lacks constants for edges of {}, which take the worst of its others",
                model.name,
                listed(missing)
            );
            warnings.push(at_entry(Diagnostic::warning(message), entry));
        }
        let Entry { cell, origin, is_shipped, .. } = entry;
        let (origin, is_shipped) = (origin.clone(), *is_shipped);
        Measurement { origin, is_shipped, is_late: cell.is_late, worst: worst(cell), edges }
    }
}

fn fit(measured: &MeasuredEdge) -> Fit<Time> {
    let MeasuredEdge { tau, window, slave_tau, .. } = *measured;
    Fit { tau, slave_tau: slave_tau.unwrap_or(tau), window }
}

fn worst(cell: &MeasuredCell) -> Fit<Time> {
    let most =
        |of: fn(Fit<Time>) -> Time| cell.edges.iter().map(fit).map(of).fold(Time::ZERO, Ord::max);
    Fit {
        tau: most(|fit| fit.tau),
        slave_tau: most(|fit| fit.slave_tau),
        window: most(|fit| fit.window),
    }
}

/// The longest delay from a part's clock or, if it has none, from any pin.
fn clock_to_q(part: &Part, model: &Model, timing: &Timing) -> Time {
    let clock = part.primitive.register().and_then(|_| part.pins[pin::CLOCK]);
    let arcs = model.timing_arcs.arcs.iter();
    let from_clock = arcs.filter(|arc| clock.is_some_and(|clock| clock.net() == arc.from));
    let longest = from_clock.flat_map(|arc| arc.delays).flatten().max();
    let own = timing.delay.rise.max.max(timing.delay.fall.max);
    longest.map_or(own, super::delays::time)
}

/// The reasons not to trust an entry for this cell.
fn doubts(model: &Model, entry: &Entry) -> Vec<Diagnostic> {
    let (name, mut doubts) = (&model.name, Vec::new());
    if let Some(library) = entry.other_library {
        let own = model.library.as_deref().unwrap_or("none");
        let message = format!("`{name}` was measured for the library `{library}`, not `{own}`");
        doubts.push(Diagnostic::warning(message).help("τ changes severalfold between corners"));
    }
    if !entry.cell.has_parasitics {
        let message = format!("`{name}` was measured without parasitics, so its τ is too small");
        doubts
            .push(Diagnostic::warning(message).help("measure a netlist extracted from the layout"));
    }
    let mut doubts = Vec::from_iter(doubts.into_iter().map(|doubt| at_entry(doubt, entry)));
    for MeasuredEdge { pin, span, .. } in &entry.cell.edges {
        if let Some(pin) = pin.as_deref().filter(|pin| model.pin(pin).is_none()) {
            let close = did_you_mean(pin, &model.net_names[..model.pin_count()]);
            let hint = close.map_or(String::new(), |close| format!("; did you mean `{close}`?"));
            let message = format!("`{name}` has no pin `{pin}`{hint}");
            doubts.push(Diagnostic::warning(message).at(*span));
        }
    }
    doubts
}

fn at_entry(warning: Diagnostic, entry: &Entry) -> Diagnostic {
    if entry.is_shipped { warning } else { warning.at(entry.cell.span) }
}
