//! Applies single SDF entries to the cells or ports that they name.

use std::sync::Arc as Shared;

use netsim_netlist::NetId;

use super::Annotation;
use super::targets::{Targets, push_name};
use crate::common::formula::{self, Dialect, Formula};
use crate::common::model::{Arc, Model, Transitions};
use crate::common::module::Net;
use crate::common::timing_check::{Condition, Event, TimingCheck};
use crate::sdf::{Cell, CheckEntry, Delay, Entry, Mode, Port, Site};

/// The most path delays and timing checks on one instance. Adding one compares it with all the others.
const MAX_ENTRIES: usize = 4096;

/// Why an entry cannot be applied.
type Refusal = String;
pub(super) type Outcome = Result<(), Refusal>;

/// The paths of the instances that a `CELL` is about, each with a dot at its end.
pub(super) type Instances = Result<Vec<String>, Refusal>;

/// One end of a wire.
#[derive(Clone, Copy)]
enum End {
    Pin(usize, Net),
    Boundary(usize),
    /// A supply pin, or a pin of a cell without logic, such as a filler. Its delays are ignored.
    Idle,
}

pub(super) struct Annotator<'a, 'b> {
    pub(super) targets: &'a mut Targets<'b>,
    /// The character between the names in the file's paths.
    pub(super) divider: char,
    /// Why the last timing check applies whatever its condition, if it does.
    pub(super) ignored_condition: Option<String>,
}

impl Annotator<'_, '_> {
    /// Finds the instances that a `CELL` is about, below the instance at `root`.
    pub(super) fn locate(&self, root: &str, cell: &Cell<'_>) -> Instances {
        let targets = &*self.targets;
        let mut path = root.to_owned();
        cell.instance.iter().for_each(|name| push_name(&mut path, name));
        let cell_type = cell.cell_type.replace('\\', "");
        if cell.is_wildcard {
            let is_of_type =
                |index: usize| targets.model(index).is_some_and(|model| model.name == cell_type);
            let cells = targets
                .cell_paths
                .iter()
                .filter(|(_, index)| is_of_type(**index))
                .map(|(path, _)| path);
            let modules = targets
                .modules
                .iter()
                .filter(|(_, name)| **name == cell_type)
                .map(|(path, _)| path);
            let paths: Vec<String> =
                cells.chain(modules).filter(|each| each.starts_with(&path)).cloned().collect();
            return if paths.is_empty() {
                Err(format!("the design has no `{cell_type}`"))
            } else {
                Ok(paths)
            };
        }
        let name = path.trim_end_matches('.');
        match targets.cell_paths.get(&path).map(|index| targets.model(*index)) {
            Some(Some(model)) if model.name != cell_type => {
                Err(format!("`{name}` is a `{}`, not a `{cell_type}`", model.name))
            }
            None if !targets.modules.contains_key(&path) => {
                Err(format!("the design has no instance `{name}`"))
            }
            _ => Ok(vec![path]),
        }
    }

    /// Applies an entry to each of the instances of its `CELL`.
    pub(super) fn apply(&mut self, entry: Entry<'_>, instances: &Instances) -> Outcome {
        let paths = || instances.as_deref().map_err(Clone::clone);
        match entry {
            Entry::Delay(delay) => paths()?.iter().try_for_each(|path| self.delay(path, &delay)),
            Entry::TimingCheck(check) => {
                paths()?.iter().try_for_each(|path| self.timing_check(path, &check))
            }
            Entry::Unsupported(reason) => Err(reason),
        }
    }

    fn delay(&mut self, path: &str, delay: &Delay<'_>) -> Outcome {
        let Delay { site, mode, values } = *delay;
        match site {
            Site::Path { condition, from, to } => {
                self.path(path, condition, from, to, mode, values)
            }
            Site::Wire { from, to } => self.wire(path, from, to, mode, &values),
            Site::Device { output } => self.device(path, output, mode, values),
            Site::Net => Err("wire delays are read from INTERCONNECT and PORT".to_owned()),
        }
    }

    /// The cell and the name of the pin that `spelling` means, seen from the instance at `path`.
    fn cell_pin(&self, path: &str, spelling: &str) -> Result<(usize, String), Refusal> {
        let dividers = spelling.rmatch_indices(self.divider).map(|(at, _)| at);
        let (path, pin) = match dividers.into_iter().find(|at| !spelling[..*at].ends_with('\\')) {
            Some(at) => (&*Targets::path(path, &spelling[..at]), &spelling[at + 1..]),
            None => (path, spelling),
        };
        let name = path.trim_end_matches('.');
        match (self.targets.cell_paths.get(path), self.targets.modules.get(path)) {
            (Some(cell), _) => Ok((*cell, pin.replace('\\', ""))),
            (None, Some(module)) => {
                Err(format!("`{module}` is not a library cell, and has no port `{pin}` to delay"))
            }
            (None, None) => Err(format!("the design has no instance `{name}`")),
        }
    }

    /// The cell that two pins belong to, and their nets in its model. They must be pins of the same
    /// library cell.
    fn pin_pair(&self, path: &str, spellings: [&str; 2]) -> Result<(usize, [Net; 2]), Refusal> {
        if let Some(module) =
            self.targets.modules.get(path).filter(|_| !spellings[0].contains(self.divider))
        {
            return Err(format!("`{module}` is not a library cell"));
        }
        let ((cell, first), (other, second)) =
            (self.cell_pin(path, spellings[0])?, self.cell_pin(path, spellings[1])?);
        let model = self
            .targets
            .model(cell)
            .filter(|_| cell == other)
            .ok_or("its pins are not those of one library cell")?;
        Ok((cell, [pin_of(model, &first)?, pin_of(model, &second)?]))
    }

    fn path(
        &mut self,
        path: &str,
        condition: Option<&str>,
        from: Port<'_>,
        to: &str,
        mode: Mode,
        delays: Transitions,
    ) -> Outcome {
        let (cell, pins) = self.pin_pair(path, [from.path, to])?;
        let Some(model) = self.targets.model(cell) else { return Ok(()) };
        let mut resolve = |name: &str| pin_of(model, name).map(Formula::Net);
        let condition =
            condition.map(|text| formula::parse(text, &Dialect::SDF, &mut resolve)).transpose();
        let condition =
            condition.map_err(|why| format!("in its condition, {why}"))?.map(Shared::new);
        if !self.targets.plan(cell).is_some_and(|plan| plan.connects(pins[0], pins[1])) {
            return Err(format!("`{}` has no path from `{}` to `{to}`", model.name, from.path));
        }
        let annotation = &mut self.targets.cells[cell].1;
        refuse_if_full(annotation)?;
        annotation.add_arc(
            mode,
            &Arc { from: pins[0], to: pins[1], edge: from.edge, condition, delays },
            &model.timing_arcs,
        );
        Ok(())
    }

    /// A delay from every input to one output, or to all.
    fn device(
        &mut self,
        path: &str,
        output: Option<&str>,
        mode: Mode,
        delays: Transitions,
    ) -> Outcome {
        let cell = self.targets.cell_paths.get(path).copied();
        let (cell, model) = cell
            .and_then(|cell| Some((cell, self.targets.model(cell)?)))
            .ok_or("it is not about a library cell")?;
        let only = output.map(|name| pin_of(model, name)).transpose()?;
        for to in model
            .outputs
            .iter()
            .map(|output| output.pin)
            .filter(|pin| only.is_none_or(|only| only == *pin))
        {
            for from in 0..model.pin_count() as Net {
                if self.targets.plan(cell).is_some_and(|plan| plan.connects(from, to)) {
                    self.targets.cells[cell].1.add_arc(
                        mode,
                        &Arc { from, to, edge: None, condition: None, delays },
                        &model.timing_arcs,
                    );
                }
            }
        }
        Ok(())
    }

    fn end(&self, path: &str, spelling: &str) -> Result<End, Refusal> {
        if let Some(boundary) = self.targets.boundary_paths.get(&Targets::path(path, spelling)) {
            return Ok(End::Boundary(*boundary));
        }
        let (cell, name) = self.cell_pin(path, spelling)?;
        match self
            .targets
            .model(cell)
            .filter(|model| !model.supplies.iter().any(|supply| *supply == name))
        {
            Some(model) => Ok(End::Pin(cell, pin_of(model, &name)?)),
            None => Ok(End::Idle),
        }
    }

    fn wire_at(&mut self, end: End) -> Option<NetId> {
        let net = match end {
            End::Pin(cell, pin) => self.targets.cells[cell].0.nets[pin as usize],
            End::Boundary(boundary) => Some(self.targets.boundaries[boundary].nets[0]),
            End::Idle => None,
        };
        net.map(|net| self.targets.wire_of(net))
    }

    fn wire(
        &mut self,
        path: &str,
        from: Option<Port<'_>>,
        to: &str,
        mode: Mode,
        delays: &Transitions,
    ) -> Outcome {
        let (source, end) =
            (from.map(|from| self.end(path, from.path)).transpose()?, self.end(path, to)?);
        if let Some(source) =
            source.filter(|source| !matches!((source, end), (End::Idle, _) | (_, End::Idle)))
            && self.wire_at(source) != self.wire_at(end)
        {
            return Err("the netlist has no wire between these pins".to_owned());
        }
        let output_at = |end| match end {
            End::Pin(cell, pin) => self.targets.model(cell)?.output(pin),
            _ => None,
        };
        let has_rivals = source.and_then(output_at).is_some_and(|output| output.off.is_some());
        let is_driver = output_at(end).is_some_and(|output| output.off.is_none());
        let wire = match end {
            End::Pin(cell, pin) if !is_driver => self.targets.cells[cell].1.wire_mut(pin),
            End::Boundary(index) if self.targets.boundaries[index].can_delay => {
                &mut self.targets.boundaries[index].wire
            }
            End::Idle => return Ok(()),
            _ if delays.iter().flatten().all(|fs| *fs == 0) => return Ok(()),
            _ => {
                return Err(format!(
                    "`{to}` can drive its wire, so the wire cannot be delayed there"
                ));
            }
        };
        wire.update(mode, delays, has_rivals);
        Ok(())
    }

    fn timing_check(&mut self, path: &str, entry: &CheckEntry<'_>) -> Outcome {
        let (cell, pins) = self.pin_pair(path, [entry.data.path, entry.clock.path])?;
        let Some(model) = self.targets.model(cell) else { return Ok(()) };
        let mut problem = None;
        let mut read = |text: Option<&str>| {
            let condition = check_condition(model, text?).map_err(|why| problem = Some(why));
            Some(condition.unwrap_or_else(|()| Shared::new(Condition::ALWAYS)))
        };
        let [event, clock] = [(pins[0], entry.data), (pins[1], entry.clock)]
            .map(|(pin, port)| Event { pin, edge: port.edge, condition: read(port.condition) });
        let conditions = entry.conditions.map(read);
        let mut check = TimingCheck { rule: entry.rules[0], event, clock, conditions, limit: 0 };
        self.ignored_condition = problem.or(check.fit().err());
        let annotation = &mut self.targets.cells[cell].1;
        refuse_if_full(annotation)?;
        for (&rule, limit) in entry.rules.iter().zip(&entry.limits) {
            if let Some(limit) = *limit {
                annotation.add_check(TimingCheck { rule, limit, ..check.clone() });
            }
        }
        Ok(())
    }
}

/// The condition of a timing check: a formula over the cell's pins, or one that its library spells
/// this way. Tools write those in terms of the nets inside a cell's Verilog model.
fn check_condition(model: &Model, text: &str) -> Result<Shared<Condition>, String> {
    let mut resolve = |name: &str| pin_of(model, name).map(Formula::Net);
    let inexact = text.replace("===", "").replace("!==", "");
    let holds_if_unknown = inexact.contains("==") || inexact.contains("!=");
    match formula::parse(text, &Dialect::SDF, &mut resolve) {
        Ok(formula) => Ok(Shared::new(Condition { formula, holds_if_unknown })),
        Err(why) => model.sdf_conditions.get(&Condition::key(text)).cloned().ok_or(why),
    }
}

fn refuse_if_full(annotation: &Annotation) -> Outcome {
    match annotation.entry_count() > MAX_ENTRIES {
        true => Err(format!("the instance has more than {MAX_ENTRIES} delays and timing checks")),
        false => Ok(()),
    }
}

fn pin_of(model: &Model, name: &str) -> Result<Net, Refusal> {
    model.pin(name).ok_or_else(|| format!("`{}` has no pin `{name}`", model.name))
}
