//! Reads SDC, the timing constraints of a design, for what they say about its clocks.
//!
//! SDC is a Tcl script. `tcl/` runs it, and hands the commands of SDC to the [`Reader`].

mod arguments;
mod clocks;
mod commands;
mod masters;
mod names;
mod objects;
mod properties;
mod queries;
mod relations;
mod tcl;
mod trace;
mod waveform;

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use netsim_cells::Time;
use netsim_netlist::constraints::{Case, ClockGroups, Constraints, FalsePath, Point, PortDelay};
use netsim_netlist::{Diagnostic, Error, NetId, Netlist, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::common::stack::on_a_deep_stack;
use objects::{Design, Object};
use tcl::{Context, Flow, Interpreter, Stop};

/// A file that does not fit the design can have a warning on every line.
const MOST_WARNINGS: usize = 50;

/// Reads the files in order, as one script. [`Constraints::render`] shows the warnings.
pub fn read(
    paths: &[impl AsRef<Path>],
    netlist: &Netlist,
) -> Result<(Constraints, Vec<Diagnostic>), Error> {
    let paths: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
    let mut context = Context::new(netlist.sources().clone());
    let result = on_a_deep_stack(|| {
        let mut reader = Reader::new(netlist);
        let mut interpreter = Interpreter::new(&mut reader, &mut context);
        let ran = paths.iter().try_for_each(|path| interpreter.source(path, Span::NONE).map(drop));
        ran.and_then(|()| reader.finish(&mut context)).map_err(Stop::into_error)
    });
    let Context { sources, mut warnings, .. } = context;
    match result {
        Ok((constraints, note)) => {
            warnings.dedup();
            if warnings.len() > MOST_WARNINGS {
                let more = warnings.drain(MOST_WARNINGS..).count();
                warnings.push(Diagnostic::warning(format!(
                    "the constraints have {more} more warnings"
                )));
            }
            if constraints.clocks.is_empty() && !paths.is_empty() {
                warnings.push(Diagnostic::warning("the constraints declare no clock"));
            }
            warnings.extend(note);
            Ok((Constraints { sources, ..constraints }, warnings))
        }
        // A name that matched nothing is often the cause of the error.
        Err(error) => Err(Error::new(vec![error], &sources)
            .followed_by(warnings.split_off(warnings.len().saturating_sub(3)))),
    }
}

/// What the script has declared so far. Clocks go by their position in `clocks`.
struct Reader<'a> {
    design: Design<'a>,
    unit_fs: f64,
    /// The objects that the script has been given handles for.
    handled: Vec<Object>,
    handle_numbers: FxHashMap<Object, usize>,
    /// How many names have matched nothing.
    suggestions: Cell<usize>,
    clocks: Vec<clocks::Declared>,
    groups: Vec<ClockGroups>,
    false_paths: Vec<relations::OpenPath>,
    untimed_inputs: BTreeMap<NetId, Span>,
    /// Each with a number that gives their order.
    cases: FxHashMap<Point, (usize, Case)>,
    cases_stated: usize,
    /// For inputs, and for outputs.
    port_delays: [BTreeMap<NetId, Vec<PortDelay>>; 2],

    ignored: BTreeSet<String>,
}

impl<'a> Reader<'a> {
    fn new(netlist: &'a Netlist) -> Reader<'a> {
        Reader {
            design: Design::new(netlist),
            unit_fs: netlist.library_time_unit().unwrap_or(Time::from_ns(1)).as_fs() as f64,
            handled: Vec::new(),
            handle_numbers: FxHashMap::default(),
            suggestions: Cell::new(0),
            clocks: Vec::new(),
            groups: Vec::new(),
            false_paths: Vec::new(),
            untimed_inputs: BTreeMap::new(),
            cases: FxHashMap::default(),
            cases_stated: 0,
            port_delays: Default::default(),

            ignored: BTreeSet::new(),
        }
    }

    fn ignore(&mut self, command: &str) {
        let partly = match command {
            "set_false_path" => " that is not between clocks or from an input",
            "set_input_delay" | "set_output_delay" => " on a pin or without a clock",
            "set_case_analysis" => " of an edge",
            _ => "",
        };
        self.ignored.insert(format!("`{command}`{partly}"));
    }

    /// The constraints without the clocks that were replaced, and a note of what was ignored.
    fn finish(self, context: &mut Context) -> Flow<(Constraints, Option<Diagnostic>)> {
        let mut ids = vec![None; self.clocks.len()];
        self.live_clocks().enumerate().for_each(|(new, old)| ids[old] = Some(new));
        let clocks = self.finished_clocks(&ids, context)?;
        let renumbered =
            |old: &Vec<usize>| old.iter().filter_map(|id| ids[*id]).collect::<Vec<_>>();
        let others = |some: &[usize]| {
            let some: FxHashSet<_> = some.iter().collect();
            (0..clocks.len()).filter(|id| !some.contains(id)).collect::<Vec<_>>()
        };
        let groups = self.groups.iter().map(|stated| {
            let mut groups: Vec<_> = stated.groups.iter().map(renumbered).collect();
            if let [only] = &groups[..] {
                groups.push(others(only));
            }
            ClockGroups { groups, ..*stated }
        });
        let false_paths = self.false_paths.iter().map(|path| {
            let [from, to] = path.ends.each_ref().map(|end| end.as_ref().map(renumbered));
            let from = from.unwrap_or_else(|| others(to.as_deref().unwrap_or(&[])));
            FalsePath { to: to.unwrap_or_else(|| others(&from)), from, span: path.span }
        });
        let [mut input_delays, output_delays] = self.port_delays.map(|delays| {
            let all = delays.into_values().flatten();
            all.filter_map(|delay| Some(PortDelay { clock: ids[delay.clock]?, ..delay }))
                .collect::<Vec<_>>()
        });
        // `[all_inputs]` includes the ports of the clocks.
        let clock_nets: FxHashSet<_> = (clocks.iter().enumerate())
            .flat_map(|(id, clock)| clock.sources.iter().map(move |point| (id, point.net)))
            .collect();
        input_delays.retain(|delay| {
            !self.untimed_inputs.contains_key(&delay.net)
                && !clock_nets.contains(&(delay.clock, delay.net))
        });
        let mut cases: Vec<_> = self.cases.into_values().collect();
        cases.sort_unstable_by_key(|(order, _)| *order);
        let constraints = Constraints {
            groups: groups.collect(),
            false_paths: false_paths.collect(),
            clocks,
            cases: cases.into_iter().map(|(_, case)| case).collect(),
            input_delays,
            untimed_inputs: self.untimed_inputs.into_iter().collect(),
            output_delays,
            sources: Default::default(),
        };
        let ignored = Vec::from_iter(self.ignored).join(", ");
        let note = format!(
            "these SDC commands were ignored, so they hide no crossing and change no slack: \
             {ignored}"
        );
        Ok((constraints, (!ignored.is_empty()).then(|| Diagnostic::note(note))))
    }
}
