//! Joins the clocks of the request to those of SDC.

use netsim_cells::Time;
use netsim_netlist::constraints::{Clock, Constraints, Point};
use netsim_netlist::{Diagnostic, Error, Netlist, Span};

use crate::cdc::Request;

/// The constraints of a request, and the warnings from reading them.
pub(in crate::cdc) fn constraints(
    netlist: &Netlist,
    request: &Request,
) -> Result<(Constraints, Vec<Diagnostic>), Error> {
    let (mut constraints, warnings) = match request.sdc[..] {
        [] => Default::default(),
        _ => netsim_formats::sdc::read(&request.sdc, netlist)?,
    };
    for (position, (name, period)) in request.clocks.iter().enumerate() {
        if *period == Time::ZERO {
            return Err(Error::plain(format!("the period of --clock {name} must be above zero")));
        }
        if request.clocks[..position].iter().any(|(earlier, _)| earlier == name) {
            return Err(Error::plain(format!("--clock {name} is given twice")));
        }
        if let Some(id) = constraints.clocks.iter().position(|clock| clock.name == *name) {
            set_period(&mut constraints, id, *period);
            continue;
        }
        let nets = crate::names::nets(netlist, name)?;
        for net in &nets {
            let point = Point { net: *net, readers: None };
            let is_here = |clock: &Clock| clock.sources.contains(&point);
            if let Some(id) = constraints.clocks.iter().position(is_here) {
                set_period(&mut constraints, id, *period);
                continue;
            }
            constraints.clocks.push(Clock {
                name: if nets.len() == 1 { name.clone() } else { netlist.net_label(*net) },
                period: *period,
                waveform: vec![Time::ZERO, Time::from_fs(period.as_fs() / 2)],
                sources: vec![point],
                generated: None,
                span: Span::NONE,
            });
        }
    }
    Ok((constraints, warnings))
}

/// Scales a clock to a new period, and with it the clocks that are generated from it.
fn set_period(constraints: &mut Constraints, id: usize, period: Time) {
    let factor = period.as_ps() / constraints.clocks[id].period.as_ps();
    let master = |id: &usize| Some(constraints.clocks[*id].generated.as_ref()?.master);
    let follows = |other| std::iter::successors(Some(other), master).any(|each| each == id);
    for other in Vec::from_iter((0..constraints.clocks.len()).filter(|other| follows(*other))) {
        let Clock { period, waveform, .. } = &mut constraints.clocks[other];
        for time in waveform.iter_mut().chain([period]) {
            *time = Time::from_fs_f64(time.as_fs() as f64 * factor).unwrap_or(Time::MAX);
        }
    }
}
