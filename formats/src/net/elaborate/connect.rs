//! `label: (targets) = value`, and `let`.

use compact_str::CompactString;
use netsim_netlist::wording::counted;
use netsim_netlist::{Diagnostic, Direction, Span};
use smallvec::{SmallVec, smallvec};

use super::Elaborator;
use super::bus::{Bus, describe, fits};
use super::eval::Pick;
use super::instance::{CallResult, Naming};
use super::names::Kind;
use super::ports::is_sized_by_its_driver;
use crate::common::module::push_index;
use crate::net::ast::{Connect, Expr, Ident, Node, Place};
use crate::net::value::{List, Value};
use crate::net::{Outcome, error};

/// The nets on the left of `=`.
pub struct Target {
    /// The position of its local name, and the part of it that is driven. `nets` is `None` while
    /// its width is unknown.
    binding: usize,
    nets: Option<Bus>,
    /// Its name with its single indices. If a slice follows them, `slice` is where that starts.
    pub name: CompactString,
    pub slice: Option<usize>,
    pub span: Span,
}

impl<'a> Elaborator<'a> {
    pub(super) fn connect(&mut self, connect: &'a Connect) -> Outcome<()> {
        let label = connect.label.as_ref().map(|place| self.claim_label(place)).transpose()?;
        let mut targets: SmallVec<[Option<Target>; 1]> = SmallVec::new();
        for place in &connect.targets {
            targets.push(place.as_ref().map(|place| self.target(place)).transpose()?);
        }
        let base = match (&label, targets.iter().flatten().next(), &connect.value.kind) {
            (Some(label), ..) => label.name.clone(),
            (None, Some(target), _) => {
                let mut name = target.name.clone();
                target.slice.inspect(|start| push_index(&mut name, *start as i64));
                name
            }
            (None, None, Node::Call(call)) => self.in_this_iteration(call.name.symbol),
            (None, None, _) => "gate".into(),
        };
        self.name_cells_after(base);
        let naming = if label.is_some() { Naming::Label } else { Naming::Root };
        let CallResult { mut outputs, instance } = self.root(&connect.value, naming)?;
        self.match_outputs(connect, outputs.len())?;

        let span = connect.value.span;
        // A cell that drives no target is named after the label, or after its primitive.
        let own_name = (instance.is_none() && (label.is_some() || targets.is_empty()))
            .then(|| self.here.namer.base.clone());
        let mut targets = targets.into_iter();
        for output in &mut outputs {
            let target = targets.next().flatten();
            if target.is_none() && own_name.is_none() {
                continue;
            }
            let mut bus = self.bus_of(output, span)?;
            self.materialise_bus(&mut bus)?;
            if let Some(name) = &own_name {
                self.name_drivers(&bus, name, 0, label.is_some());
                *output = self.shaped(&bus.shape, span, &mut |_, at| Ok(bus.bits[at].clone()))?;
            }
            if let Some(target) = target {
                self.drive(target, bus)?;
            }
        }
        let Some(label) = label else { return Ok(()) };
        let value = match instance {
            Some(instance) => instance,
            None if outputs.len() == 1 => outputs.remove(0),
            None => List::make(outputs.into_vec(), &self.budget.meter, span)?,
        };
        self.bind_label(&label, value)
    }

    pub(super) fn bind_let(&mut self, name: Ident, expr: &'a Expr) -> Outcome<()> {
        self.name_cells_after(self.in_this_iteration(name.symbol));
        let result = self.root(expr, Naming::Root)?;
        let callee = if let Node::Call(call) = &expr.kind { call.name } else { name };
        let value = self.only_output(result.outputs, callee, expr.span)?;
        if self.here.namer.has_unnamed()
            && let Ok(bus) = self.bus_of(&value, expr.span)
        {
            self.name_drivers(&bus, &self.here.namer.base.clone(), 0, false);
        }
        self.declare(name, Kind::Let, Some(value)).map(drop)
    }

    /// Evaluates the right side of a statement, the only place where a call may have several
    /// outputs.
    fn root(&mut self, expr: &'a Expr, naming: Naming) -> Outcome<CallResult<'a>> {
        let expr = self.chosen(expr)?;
        match &expr.kind {
            Node::Call(call) => self.call(call, naming, expr.span),
            _ => Ok(CallResult { outputs: smallvec![self.eval(expr)?], instance: None }),
        }
    }

    fn match_outputs(&mut self, connect: &Connect, outputs: usize) -> Outcome<()> {
        let span = connect.value.span;
        let what = match &connect.value.kind {
            Node::Call(call) => self.text(call.name.symbol),
            _ => "",
        };
        let targets = connect.targets.len();
        if targets == 0 && outputs > 0 && connect.label.is_none() {
            self.warn(span, |_| {
                Diagnostic::warning(format!("nothing takes the output of `{what}`"))
                    .at(span)
                    .help("put a net and `=` before it, or give it a label")
            });
        }
        if targets == 0 || targets == outputs {
            return Ok(());
        }
        let what = if what.is_empty() { "this".to_owned() } else { format!("`{what}`") };
        let (has, takes) = (counted(outputs, "output"), counted(targets, "name"));
        let problem = error(span, format!("{what} has {has}, but the left side has {takes}"));
        Err(if outputs > targets {
            problem.help("write `_` for one that is not needed, as in `(a, _) =`")
        } else {
            problem
        })
    }

    fn target(&mut self, place: &'a Place) -> Outcome<Target> {
        let (name, span) = (self.text(place.name.symbol), place.span);
        let binding = match self.names.find(place.name.symbol, false) {
            Some(binding) => binding,
            None if place.indices.is_empty() => self.declare(place.name, Kind::Implicit, None)?,
            None => {
                let advice =
                    format!("a bus that is driven in parts is declared first: `net {name}[width]`");
                return Err(self.unknown_value(place.name).help(advice));
            }
        };
        let bound = &self.names.stack[binding];
        let refuse = |what| error(span, format!("`{name}` is {what}, so it cannot be driven here"));
        let refuse = |what| refuse(what).label(bound.ident.span, "declared here");
        let is_open = match bound.kind {
            Kind::Port(Direction::In, _) => return Err(refuse("an input")),
            Kind::Param => return Err(refuse("a parameter")),
            Kind::Let if !bound.value.as_ref().is_some_and(Value::holds_circuit) => {
                return Err(refuse("a value"));
            }
            Kind::Port(_, port) => is_sized_by_its_driver(&self.here.module.ports[port]),
            kind => kind == Kind::Implicit,
        };
        // A loop's variable has no name in the hierarchy.
        let own_name = if bound.name.is_empty() {
            self.in_this_iteration(place.name.symbol)
        } else {
            bound.name.clone()
        };
        let mut target = Target { binding, nets: None, name: own_name, slice: None, span };
        if is_open && bound.value.is_none() && place.indices.is_empty() {
            return Ok(target);
        }
        let (mut value, mut base) = (self.value_of(binding, span)?, place.name.span);
        for index in &place.indices {
            let Value::List(list) = &value else { return Err(self.not_a_list(&value, base)) };
            let (pick, offset) = (self.pick(list, base, index)?, target.slice.take().unwrap_or(0));
            match &pick {
                Pick::One(at) => push_index(&mut target.name, (offset + at) as i64),
                Pick::Slice(range) => target.slice = Some(offset + range.start),
            }
            value = self.take(list, &pick, index.span)?;
            base.end = index.span.end + 1;
        }
        Ok(Target { nets: Some(self.bus_of(&value, span)?), ..target })
    }

    /// Joins plain nets to a target.
    fn drive(&mut self, mut target: Target, mut bus: Bus) -> Outcome<()> {
        let is_new = target.nets.is_none();
        let nets = match target.nets.take() {
            Some(nets) => nets,
            None => {
                let value = match self.names.stack[target.binding].value.clone() {
                    Some(read_already) => read_already,
                    None => self.bind_new_nets(target.binding, &bus.shape)?,
                };
                self.bus_of(&value, target.span)?
            }
        };
        if !fits(&nets.shape, &bus.shape) {
            let (name, has, given) =
                (self.quote(target.span), describe(&nets.shape), describe(&bus.shape));
            let problem = Diagnostic::error(format!("`{name}` is {has}, but is given {given}"))
                .label(bus.span, given)
                .label(target.span, has);
            return Err(match is_new {
                true => problem.help(format!(
                    "a bus that reads itself is declared first: `net {name}[{}]`",
                    bus.bits.len()
                )),
                false if bus.bits.len() == 1 => problem.help(format!(
                    "`bits(0, {0})` is a constant bus, and `[a for _ in 0..{0}]` repeats a net",
                    nets.bits.len()
                )),
                false => problem,
            });
        }
        self.join(&target, &nets, &bus)?;
        bus.shape = nets.shape;
        self.name_drivers(&bus, &target.name, target.slice.unwrap_or(0), false);
        Ok(())
    }
}
