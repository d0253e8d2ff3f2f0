//! Ports, nets and parameters.

use netsim_cells::{Delay, Logic, Primitive};
use netsim_netlist::{Diagnostic, Direction, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Parser;
use super::lexer::Timescale;
use super::ports::Port;
use super::term::Term;
use super::token::Token;
use crate::common::Result;
use crate::common::module::Net;
use crate::common::parameter::{Constant, Overrides};
use crate::common::store::{Meaning, Symbol};

/// Where a name is used, which decides whether it needs a declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Use {
    /// In an expression.
    Read,
    /// At a pin, or on the left of `assign`. There an unknown name implicitly declares a scalar.
    Terminal,
}

/// What the declarations so far have said about a bus.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct BusFlags {
    has_type: bool,
    pub(super) is_signed: bool,
    pub(super) is_variable: bool,
}

/// What is known about the module that is being read.
#[derive(Debug, Default)]
pub(super) struct Scope {
    /// False for the text of `--set`, where the unit of time is not known.
    pub(super) is_module: bool,
    pub(super) timescale: Timescale,
    /// One for each of the module's buses.
    pub(super) flags: Vec<BusFlags>,
    /// The value of each parameter, and the range that it was declared with.
    pub(super) parameters: Vec<(Constant, Option<(i32, i32)>)>,
    /// The parameters that an instance can set, in order.
    pub(super) settable: Vec<(Symbol, Constant)>,
    pub(super) overrides: Overrides,
    /// The ports, in order.
    pub(super) header: Vec<Port>,
    /// The buses that were read before anything declared them.
    pub(super) undeclared: FxHashMap<usize, Span>,
    net_delays: Vec<(Net, Delay, Span)>,
    /// The `trireg` nets, and whether each has a driver yet.
    pub(super) triregs: FxHashMap<Net, bool>,
    /// The variables that an `always` block drives.
    pub(super) assigned: FxHashSet<Net>,
}

/// What stands before the names of a declaration.
#[derive(Clone, Copy, Debug)]
pub(super) struct DeclarationHead {
    direction: Option<Direction>,
    kind: Option<&'static str>,
    is_signed: bool,
    range: Option<(i32, i32)>,
    delay: Delay,
    init_attribute: Option<Span>,
}

pub(super) fn is_net_type(word: &str) -> bool {
    matches!(word, "wire" | "reg" | "tri" | "uwire" | "supply0" | "supply1" | "trireg")
}

impl Parser<'_> {
    pub(super) fn declaration(&mut self) -> Result<()> {
        let head = self.head()?;
        self.list(|parser| parser.declarator(head))
    }

    /// Whether the SystemVerilog type `logic` comes next. It is a name in Verilog.
    pub(super) fn at_logic(&self) -> bool {
        let Span { start, end, .. } = self.span;
        end - start == 5 && self.text(self.span) == "logic"
    }

    pub(super) fn head(&mut self) -> Result<DeclarationHead> {
        let init_attribute = self.lexer.init_attribute;
        let direction = match self.token {
            Token::Fixed("input") => Some(Direction::In),
            Token::Fixed("output") => Some(Direction::Out),
            Token::Fixed("inout") => Some(Direction::InOut),
            _ => None,
        };
        if direction.is_some() {
            self.advance()?;
        }
        let kind = match self.token {
            Token::Fixed(word) if is_net_type(word) => Some(word),
            _ => self.at_logic().then_some("logic"),
        };
        if kind.is_some() {
            self.advance()?;
        }
        if self.eat("(")? {
            self.strengths()?;
        }
        let _ = self.eat("scalared")? || self.eat("vectored")?;
        let (is_signed, range, delay) = (self.eat("signed")?, self.range()?, self.delay()?);
        Ok(DeclarationHead { direction, kind, is_signed, range, delay, init_attribute })
    }

    pub(super) fn declarator(&mut self, head: DeclarationHead) -> Result<()> {
        let (name, span) = self.name("a name to declare")?;
        self.builder.span = span;
        if self.token == Token::Fixed("[") {
            return Err(self.behavioural("an array", span));
        }
        let index = self.declare(name, head, span)?;
        let nets = self.builder.module.buses[index].nets();
        if let Some(value) = head.init_attribute.and_then(|attribute| self.stated_init(attribute)) {
            let bits = (0..).map(|position| Term::Constant(value.bit(position, false)));
            self.initialise(nets.clone().zip(bits))?;
        }
        if self.eat("=")? {
            let value = self.expression(Use::Read)?;
            let bits = nets.clone().zip(self.bits(&value, nets.len() as u32)?);
            if self.scope.flags[index].is_variable {
                return self.initialise(bits);
            }
            bits.for_each(|(net, bit)| self.builder.drive(net, bit, head.delay));
            return Ok(());
        }
        if !head.delay.is_zero() || matches!(head.kind, Some("supply0" | "supply1" | "trireg")) {
            self.builder.store.spend(nets.len(), span)?;
            for net in nets {
                match head.kind {
                    Some("supply0") => self.builder.drive(net, Term::ZERO, Delay::default()),
                    Some("supply1") => self.builder.drive(net, Term::ONE, Delay::default()),
                    Some("trireg") => _ = self.scope.triregs.insert(net, false),
                    _ => {}
                }
                self.scope
                    .net_delays
                    .extend((!head.delay.is_zero()).then_some((net, head.delay, span)));
            }
        }
        Ok(())
    }

    /// The value in Yosys's `(* init = 4'h0 *)`.
    fn stated_init(&self, attribute: Span) -> Option<Constant> {
        let inner = self.text(attribute).strip_prefix("(*")?.strip_suffix("*)")?;
        let mut pairs = inner.split(',').filter_map(|pair| pair.split_once('='));
        let value = pairs.find(|(name, _)| name.trim() == "init")?.1.trim();
        let Some(tick) = value.find('\'') else { return Constant::decimal(value) };
        let (size, digits) = value.split_at(tick);
        let is_number =
            digits.len() > 2 && digits[1..].bytes().all(|byte| byte.is_ascii_alphanumeric());
        Constant::based(size.parse().ok(), digits.get(..).filter(|_| is_number)?, attribute).ok()
    }

    pub(super) fn initialise(&mut self, bits: impl Iterator<Item = (Net, Term)>) -> Result<()> {
        for (net, bit) in bits {
            self.builder.store.spend(1, self.builder.span)?;
            match bit {
                Term::Constant(value) if value.is_definite() => {
                    _ = self.builder.module.initial.insert(net, value)
                }
                Term::Constant(_) => _ = self.builder.module.initial.remove(&net),
                _ => {
                    return Err(self
                        .behavioural("an initial value that is not constant", self.builder.span));
                }
            }
        }
        Ok(())
    }

    fn declare(&mut self, name: Symbol, head: DeclarationHead, span: Span) -> Result<usize> {
        let index = match self.builder.store.meaning(name) {
            Meaning::Nothing => self.add_bus(name, head.range)?,
            Meaning::Bus(index, _) => index as usize,
            _ => return Err(self.declared_twice(name, span)),
        };
        let (bus, flags) = (self.builder.module.buses[index], self.scope.flags[index]);
        if bus.direction.is_some() && head.direction.is_some()
            || flags.has_type && head.kind.is_some() && bus.direction.is_none()
        {
            return Err(self.declared_twice(name, span));
        }
        if bus.range != head.range && (head.range.is_some() || bus.direction.is_none()) {
            let name = self.builder.store.name(name);
            let message = format!("`{name}` was declared or used above with another width");
            return Err(Diagnostic::error(message).at(span));
        }
        if !self.scope.undeclared.is_empty() {
            self.scope.undeclared.remove(&index);
        }
        if head.is_signed {
            self.builder.store.define(name, Meaning::Bus(index as u32, None));
        }
        self.builder.module.buses[index].direction = bus.direction.or(head.direction);
        self.scope.flags[index] = BusFlags {
            has_type: flags.has_type || head.kind.is_some(),
            is_signed: flags.is_signed || head.is_signed,
            is_variable: flags.is_variable || matches!(head.kind, Some("reg" | "logic")),
        };
        Ok(index)
    }

    fn add_bus(&mut self, name: Symbol, range: Option<(i32, i32)>) -> Result<usize> {
        self.scope.flags.push(BusFlags::default());
        self.builder.add_bus(name, range)
    }

    pub(super) fn declared_twice(&self, name: Symbol, span: Span) -> Diagnostic {
        Diagnostic::error(format!("`{}` is declared twice", self.builder.store.name(name))).at(span)
    }

    /// The position among the buses of a name in an expression.
    pub(super) fn use_bus(&mut self, name: Symbol, usage: Use, span: Span) -> Result<usize> {
        let declares = usage == Use::Terminal && self.lexer.allows_implicit_nets;
        match self.builder.store.meaning(name) {
            Meaning::Bus(index, _) => {
                if declares && !self.scope.undeclared.is_empty() {
                    self.scope.undeclared.remove(&(index as usize));
                }
                Ok(index as usize)
            }
            Meaning::Nothing if self.token == Token::Fixed("[") => {
                Err(self.not_declared(name, span))
            }
            Meaning::Nothing => {
                let index = self.add_bus(name, None)?;
                self.scope.undeclared.extend((!declares).then_some((index, span)));
                Ok(index)
            }
            _ => {
                let name = self.builder.store.name(name);
                Err(Diagnostic::error(format!("`{name}` is an instance, not a net")).at(span))
            }
        }
    }

    fn not_declared(&self, name: Symbol, span: Span) -> Diagnostic {
        let store = &self.builder.store;
        let known = self.builder.module.buses.iter().map(|bus| store.name(bus.name));
        let name = store.name(name);
        Diagnostic::error(format!("`{name}` is not declared")).at(span).suggest(name, known)
    }

    /// Reads parameters up to the `;` or `)` after them.
    pub(super) fn parameters(&mut self) -> Result<()> {
        let (mut is_settable, mut stated_type, mut is_signed, mut range) =
            (true, None, false, None);
        loop {
            if let Token::Fixed(word @ ("parameter" | "localparam" | "specparam")) = self.token {
                self.advance()?;
                stated_type = match self.token {
                    Token::Fixed(word @ ("integer" | "real" | "realtime" | "time")) => {
                        self.advance().map(|_| Some(word))?
                    }
                    _ => None,
                };
                (is_settable, is_signed, range) =
                    (word == "parameter", self.eat("signed")?, self.range()?);
            }
            let (name, span) = self.name("the name of a parameter")?;
            self.expect("=")?;
            let value = self.triple(Use::Read)?;
            let mut value = self.constant_of(&value, span)?;
            if is_settable {
                let given = self.scope.overrides.value_for(name, self.scope.settable.len());
                value = given.cloned().unwrap_or(value);
            }
            let converted = match stated_type {
                Some("real" | "realtime") => value.real().map(Constant::from_real),
                Some(_) => value.integer().map(Constant::Integer),
                None => None,
            };
            value = converted.unwrap_or(value);
            if let Some((left, right)) = range {
                value = value.resized(left.abs_diff(right) + 1, is_signed);
                self.builder.store.spend(value.width() as usize, span)?;
            }
            if self.builder.store.meaning(name) != Meaning::Nothing {
                return Err(self.declared_twice(name, span));
            }
            self.builder.store.define(name, Meaning::Parameter(self.scope.parameters.len() as u32));
            self.scope.settable.extend(is_settable.then(|| (name, value.clone())));
            self.scope.parameters.push((value, range));
            if !self.eat(",")? {
                return Ok(());
            }
        }
    }

    /// Finishes what can only be done at the end of a module, when all declarations are known.
    pub(super) fn close_scope(&mut self) -> Result<()> {
        if let Some((index, span)) = self.scope.undeclared.iter().min_by_key(|(index, _)| **index) {
            return Err(self.not_declared(self.builder.module.buses[*index].name, *span));
        }
        self.drive_idle_variables();
        self.list_ports()?;
        self.insert_net_delays();
        Ok(())
    }

    /// A variable that nothing drives keeps its initial value.
    fn drive_idle_variables(&mut self) {
        let module = &self.builder.module;
        let is_variable = |net: Net| self.is_variable(net) && !self.scope.assigned.contains(&net);
        let initial = module.initial.iter().filter(|(net, _)| is_variable(**net));
        let mut idle: Vec<(Net, Logic)> = initial.map(|(net, value)| (*net, *value)).collect();
        idle.sort_by_key(|(net, _)| *net);
        for (net, value) in idle {
            self.builder.add_gate(Primitive::Constant(value), Delay::default(), None, [], net);
        }
    }

    pub(super) fn is_variable(&self, net: Net) -> bool {
        let after = self.builder.module.buses.partition_point(|bus| bus.first <= net);
        after.checked_sub(1).is_some_and(|index| self.scope.flags[index].is_variable)
    }

    /// Puts the delay of each `wire #d` between the net and all its drivers.
    fn insert_net_delays(&mut self) {
        let delays = std::mem::take(&mut self.scope.net_delays);
        for (net, _, _) in &delays {
            let before = self.builder.add_net();
            self.builder.module.before_delay.insert(*net, before);
        }
        let module = &mut self.builder.module;
        let outputs = module.gates.iter_mut().map(|gate| &mut gate.output);
        for net in outputs.chain(module.assigns.iter_mut().map(|assign| &mut assign.to)) {
            *net = module.before_delay.get(net).copied().unwrap_or(*net);
        }
        for (net, delay, span) in delays {
            self.builder.span = span;
            self.builder.add_assign(self.builder.module.driven(net), net, delay);
        }
    }
}
