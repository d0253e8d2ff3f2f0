//! Calls, and the instances that calls of modules make.

use compact_str::CompactString;
use netsim_netlist::wording::{counted, listed};
use netsim_netlist::{Diagnostic, Direction, ScopeId, Span};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Elaborator;
use super::budget::bytes;
use super::bus::Bus;
use super::cells::{Namer, heap_bytes};
use super::names::Kind;
use super::options::Defaults;
use super::ports::is_sized_by_its_driver;
use crate::limits::MAX_HIERARCHY;
use crate::net::ast::{Arg, Call, Ident, Module};
use crate::net::builtins::Operand;
use crate::net::globals::{Item, Role};
use crate::net::symbols::Symbol;
use crate::net::value::Value;
use crate::net::{Outcome, error, twice};

pub type Outputs<'a> = SmallVec<[Value<'a>; 1]>;

/// The outputs of a call.
pub struct CallResult<'a> {
    pub outputs: Outputs<'a>,
    /// The instance, if it has a label.
    pub instance: Option<Value<'a>>,
}

/// How an instance is named, which depends on where its call stands in the statement.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    /// Inside an expression: `base$1`.
    Inner,
    /// The whole of the right side: `base`, if that is free.
    Root,
    /// The whole of the right side of a labelled statement: `base`, which is the label.
    Label,
}

/// An instance that is being elaborated.
pub struct Context<'a> {
    pub module: &'a Module,
    pub scope: ScopeId,
    pub call: Span,
    /// What the caller connected to each port, until the port takes it.
    pub inputs: Vec<Option<Bus>>,
    pub given: Vec<(Symbol, Operand<'a>)>,
    /// Where the ports start among the local names.
    pub first_binding: usize,
    /// The ports whose widths are being evaluated.
    pub sizing: SmallVec<[usize; 2]>,
    pub defaults: Defaults,
    /// The indices of the loops that are running, as in `[2][0]`.
    pub iteration: CompactString,
    pub namer: Namer,
    /// The indexed labels, which outlive the loops that make them.
    pub families: FxHashMap<Symbol, usize>,
    /// The outermost function or constant that the current statement is evaluating.
    pub calling: Option<Ident>,
    pub drift: Option<Span>,
}

impl<'a> Context<'a> {
    pub fn new(module: &'a Module, scope: ScopeId, call: Span, defaults: Defaults) -> Context<'a> {
        let (inputs, given, first_binding, sizing, iteration, namer, families, calling, drift) =
            Default::default();
        Context {
            module,
            scope,
            call,
            inputs,
            given,
            first_binding,
            sizing,
            defaults,
            iteration,
            namer,
            families,
            calling,
            drift,
        }
    }
}

impl<'a> Elaborator<'a> {
    pub(super) fn call(
        &mut self,
        call: &'a Call,
        naming: Naming,
        span: Span,
    ) -> Outcome<CallResult<'a>> {
        let outputs = match self.globals.find(self.unit, call.name, Role::Callee)? {
            Some(Item::Module(unit, module)) => {
                return self.instantiate(call, unit, module, naming, span);
            }
            Some(Item::Primitive(info)) => self.primitive(info, call, span)?,
            Some(Item::Function(unit, function)) => {
                smallvec![self.function(call, unit, function, span)?]
            }
            Some(Item::Builtin) => smallvec![self.builtin(call, span)?],
            _ => return Err(self.unknown_callee(call.name)),
        };
        Ok(CallResult { outputs, instance: None })
    }

    pub(super) fn only_output(
        &self,
        mut outputs: Outputs<'a>,
        callee: Ident,
        span: Span,
    ) -> Outcome<Value<'a>> {
        if outputs.len() == 1 {
            return Ok(outputs.remove(0));
        }
        let (name, count) = (self.text(callee.symbol), counted(outputs.len(), "output"));
        Err(error(span, format!("`{name}` has {count}, so it cannot be a part of an expression"))
            .help("give it a statement of its own, with a label or with `(a, b) =`"))
    }

    fn instantiate(
        &mut self,
        call: &'a Call,
        unit: usize,
        module: &'a Module,
        naming: Naming,
        span: Span,
    ) -> Outcome<CallResult<'a>> {
        if self.outer.len() >= MAX_HIERARCHY {
            return Err(self.too_deep(module, span));
        }
        module.check_readable()?;
        self.budget.descend_call(span)?;
        let was_open = std::mem::take(&mut self.formula.is_open);
        let mut context =
            Context::new(module, self.here.scope, call.name.span, self.here.defaults.clone());
        self.connect_arguments(&call.args, &mut context, span)?;
        let namer = &mut self.here.namer;
        let name = match naming {
            Naming::Inner => namer.inner(&mut self.builder).full,
            Naming::Root => namer.claim(&namer.base.clone(), &mut self.builder).full,
            Naming::Label => self.builder.intern(&namer.base),
        };
        let module_name = self.text(module.name.symbol);
        let name_bytes = heap_bytes(self.builder.hierarchy().text(name)) + heap_bytes(module_name);
        self.budget.keep(bytes::SCOPE + name_bytes, span)?;
        self.budget.spend(24, span)?;
        let module_name = self.builder.intern(module_name);
        context.scope = self.builder.add_scope(self.here.scope, name, module_name);

        self.outer.push(std::mem::replace(&mut self.here, context));
        let (marks, caller) = (self.names.open_frame(), std::mem::replace(&mut self.unit, unit));
        let outer_signals = self.signals.len();
        let first_signal = self.builder.hierarchy().signal_count();
        self.module_body()?;
        self.signals.truncate(outer_signals);
        let ports = &self.names.in_frame()[..module.ports.len()];
        let outputs =
            ports.iter().filter(|port| matches!(port.kind, Kind::Port(Direction::Out, _)));
        let outputs = outputs.filter_map(|port| port.value.clone()).collect();
        let instance = (naming == Naming::Label).then(|| self.keep_instance(first_signal, span));
        let instance = instance.transpose()?;
        self.names.close(marks);
        self.unit = caller;
        self.here = self.outer.pop().expect("the caller was pushed above");
        self.formula.is_open = was_open;
        self.budget.ascend_call();
        Ok(CallResult { outputs, instance })
    }

    /// Runs the module of the current instance, in a frame that is still empty.
    pub(super) fn module_body(&mut self) -> Outcome<()> {
        let module = self.here.module;
        self.here.first_binding = self.names.stack.len();
        for (index, port) in module.ports.iter().enumerate() {
            self.declare(port.name, Kind::Port(port.direction, index), None)?;
        }
        if module.imported.is_some() {
            return self.imported_body();
        }
        let (head, rest) = module.body.split_at(module.ports_known_at);
        self.statements(head)?;
        self.name_cells_after("port".into());
        self.bind_other_ports()?;
        self.statements(rest)?;
        self.name_cells_after(CompactString::default());
        let mut ports = module.ports.iter().zip(self.names.in_frame());
        if let Some((port, _)) =
            ports.find(|(port, it)| is_sized_by_its_driver(port) && it.value.is_none())
        {
            let name = self.text(port.name.symbol);
            return Err(error(port.name.span, format!("the output `{name}` is never driven")));
        }
        self.warn_of_undriven()
    }

    /// Evaluates the arguments, in the caller, and hands them to the new instance.
    fn connect_arguments(
        &mut self,
        args: &'a [Arg],
        context: &mut Context<'a>,
        span: Span,
    ) -> Outcome<()> {
        let module = context.module;
        let inputs =
            module.ports.iter().enumerate().filter(|(_, port)| port.direction != Direction::Out);
        let mut in_order = inputs.clone();
        context.inputs.resize(module.ports.len(), None);
        for Arg { name, value } in args {
            let port = match name {
                None => in_order.next(),
                Some(name) => {
                    self.budget.spend((module.ports.len() + module.ports_known_at) / 4, span)?;
                    inputs.clone().find(|(_, port)| port.name.symbol == name.symbol)
                }
            };
            match (port, name) {
                (Some((index, port)), _) => {
                    let mut bus = self.bus(value)?;
                    if port.direction == Direction::InOut {
                        self.connect_inout(&bus)?;
                    }
                    self.materialise_bus(&mut bus)?;
                    if let Some(earlier) = context.inputs[index].replace(bus) {
                        return Err(twice(
                            self.text(port.name.symbol),
                            "given",
                            earlier.span,
                            value.span,
                        ));
                    }
                }
                (None, Some(name)) if module.param_names().any(|param| param == name.symbol) => {
                    context.given.push((name.symbol, (self.eval(value)?, value.span)));
                }
                _ => return Err(self.unwanted_argument(module, *name, value.span)),
            }
        }
        match inputs
            .clone()
            .find(|(index, port)| context.inputs[*index].is_none() && port.default.is_none())
        {
            Some((_, port)) => {
                let (name, module) = (self.text(port.name.symbol), self.text(module.name.symbol));
                Err(error(span, format!("nothing drives the input `{name}` of `{module}`"))
                    .label(port.name.span, "it has no default"))
            }
            None => Ok(()),
        }
    }

    fn unwanted_argument(&self, module: &Module, name: Option<Ident>, span: Span) -> Diagnostic {
        let callee = self.text(module.name.symbol);
        let inputs = module.ports.iter().filter(|port| port.direction != Direction::Out);
        let inputs = inputs.map(|port| self.text(port.name.symbol));
        let params = || module.param_names().map(|param| self.text(param));
        let problem = match name {
            None => error(
                span,
                format!("`{callee}` has only {}", counted(inputs.clone().count(), "input")),
            )
            .help(format!("outputs go on the left, as in `(a, b) = {callee}(…)`")),
            Some(name) if module.ports.iter().any(|port| port.name.symbol == name.symbol) => {
                let text = self.text(name.symbol);
                return error(name.span, format!("`{text}` is an output of `{callee}`"))
                    .help(format!("outputs go on the left, as in `y = {callee}(…)`"));
            }
            Some(name) => {
                let text = self.text(name.symbol);
                error(name.span, format!("`{callee}` has no input or parameter `{text}`"))
                    .suggest(text, inputs.clone().chain(params()))
            }
        };
        problem.help(format!(
            "its inputs: {}; its parameters, given by name: {}",
            listed(inputs),
            listed(params())
        ))
    }

    fn too_deep(&self, module: &Module, span: Span) -> Diagnostic {
        let modules: Vec<&Module> =
            self.outer.iter().chain([&self.here]).map(|it| it.module).collect();
        let Some(latest) = modules.iter().rposition(|outer| std::ptr::eq(*outer, module)) else {
            return error(span, format!("instances are nested more than {MAX_HIERARCHY} deep"));
        };
        let cycle = modules[latest..].iter().chain([&module]).map(|it| self.text(it.name.symbol));
        let name = self.text(module.name.symbol);
        error(
            span,
            format!(
                "the module `{name}` is recursive: {}",
                cycle.collect::<Vec<_>>().join(" holds ")
            ),
        )
        .help(format!("a recursion needs an `if` that ends it within {MAX_HIERARCHY} levels"))
    }
}
