//! Gate primitives, `assign` and instances of modules.

use netsim_cells::{Delay, Function, Primitive};
use netsim_netlist::{Diagnostic, Span};
use smallvec::{SmallVec, smallvec};

use super::Parser;
use super::declaration::Use;
use super::expression::{Expression, Form};
use super::token::Token;
use crate::common::Result;
use crate::common::module::{ElementName, Formal, Instance, Literal, Net, RareParts, Target};
use crate::common::parameter::Overrides;
use crate::common::store::{Meaning, Symbol};

pub(super) type Nets = SmallVec<[Net; 4]>;

/// How a gate primitive uses its terminals.
#[derive(Clone, Debug)]
pub(super) enum GateType {
    /// An output, then inputs.
    Logic(Function),
    /// Outputs, then an input.
    Buffer(Function),
    /// An output, the data and the control.
    Switch { inverts_data: bool, is_active_low: bool },
}

impl GateType {
    pub(super) fn of(word: &str) -> Option<GateType> {
        Some(match word {
            "and" => GateType::Logic(Function::And),
            "nand" => GateType::Logic(Function::Nand),
            "or" => GateType::Logic(Function::Or),
            "nor" => GateType::Logic(Function::Nor),
            "xor" => GateType::Logic(Function::Xor),
            "xnor" => GateType::Logic(Function::Xnor),
            "buf" => GateType::Buffer(Function::Buf),
            "not" => GateType::Buffer(Function::Not),
            "bufif0" | "bufif1" | "notif0" | "notif1" | "nmos" | "pmos" => GateType::Switch {
                inverts_data: word.starts_with("not"),
                is_active_low: word.ends_with('0') || word == "pmos",
            },
            _ => return None,
        })
    }
}

fn is_strength(token: Token) -> bool {
    let Token::Fixed(word) = token else { return false };
    word.strip_suffix(['0', '1'])
        .is_some_and(|kind| matches!(kind, "supply" | "strong" | "pull" | "weak" | "highz"))
}

impl Parser<'_> {
    /// Reads drive strengths after their `(`. Only the defaults, `strong0` and `strong1`, are
    /// accepted.
    pub(super) fn strengths(&mut self) -> Result<()> {
        loop {
            match self.token {
                Token::Fixed("strong0" | "strong1") => self.advance()?,
                other if is_strength(other) => return Err(self.unsupported("a drive strength")),
                _ => return Err(self.expected("a name")),
            };
            if !self.eat(",")? {
                return self.expect(")").map(drop);
            }
        }
    }

    pub(super) fn gates(&mut self, gate_type: &GateType) -> Result<()> {
        let keyword = self.advance()?;
        // A parenthesis opens either strengths or the terminals of a gate without a name.
        let mut is_open = self.eat("(")?;
        if is_open && is_strength(self.token) {
            self.strengths()?;
            is_open = false;
        }
        let delay = if is_open { Delay::default() } else { self.delay()? };
        self.list(|parser| {
            let (mut name, mut array) = (None, None);
            parser.builder.span = keyword;
            if !std::mem::take(&mut is_open) {
                if parser.token != Token::Fixed("(") {
                    name = Some(parser.instance_name()?);
                    array = parser.range()?;
                }
                parser.expect("(")?;
            }
            let mut terminals: SmallVec<[Expression; 4]> = SmallVec::new();
            while terminals.is_empty() || parser.eat(",")? {
                terminals.push(parser.expression(Use::Terminal)?);
            }
            parser.expect(")")?;
            parser.add_gates(gate_type, delay, name, array, &terminals)
        })
    }

    fn add_gates(
        &mut self,
        gate_type: &GateType,
        delay: Delay,
        name: Option<Symbol>,
        array: Option<(i32, i32)>,
        terminals: &[Expression],
    ) -> Result<()> {
        let span = self.builder.span;
        let outputs = match (gate_type, terminals.len()) {
            (GateType::Logic(_), 2..) | (GateType::Switch { .. }, 3) => 1,
            (GateType::Buffer(_), count @ 2..) => count - 1,
            (_, count) => {
                return Err(
                    Diagnostic::error(format!("this gate cannot have {count} terminals")).at(span)
                );
            }
        };
        let count = array.map_or(1, |(left, right)| left.abs_diff(right) + 1);
        let mut columns: SmallVec<[SmallVec<[Literal; 2]>; 4]> = SmallVec::new();
        for (index, terminal) in terminals.iter().enumerate() {
            columns.push(self.terminal(terminal, count, index < outputs)?);
        }
        for element in 0..count {
            self.builder.store.spend(terminals.len(), span)?;
            let pin = |column: &SmallVec<[Literal; 2]>| column[element as usize % column.len()];
            let mut name = name;
            if let Some(base) = name.filter(|_| array.is_some()) {
                let full = ElementName::new(base, array, element).text(self.builder.store);
                name = Some(self.builder.store.intern(&full));
            }
            for output in columns[..outputs].iter().map(|column| pin(column).net()) {
                let pins = columns[outputs..].iter().map(pin);
                match gate_type {
                    GateType::Logic(function) | GateType::Buffer(function) => {
                        self.builder.add_gate(
                            Primitive::Gate(function.clone()),
                            delay,
                            name.take(),
                            pins,
                            output,
                        )
                    }
                    GateType::Switch { inverts_data, is_active_low } => {
                        let data = pin(&columns[1]).inverted_if(*inverts_data);
                        let enable = pin(&columns[2]).inverted_if(*is_active_low);
                        self.add_switch(delay, name, [enable, data], output)?
                    }
                }
            }
        }
        Ok(())
    }

    /// One bit for all `count` gates of an array, or one for each.
    fn terminal(
        &mut self,
        terminal: &Expression,
        count: u32,
        is_output: bool,
    ) -> Result<SmallVec<[Literal; 2]>> {
        let is_number = matches!(terminal.form, Form::Constant(_));
        let width = if is_number && terminal.width != count { 1 } else { terminal.width };
        if width != 1 && width != count {
            let message = format!("a terminal of this gate has {width} bits, but it takes {count}");
            return Err(Diagnostic::error(message).at(self.builder.span));
        }
        if let (Form::Nets(net), 1) = (&terminal.form, width) {
            return Ok(smallvec![Literal::from(*net)]);
        }
        if is_output || matches!(terminal.form, Form::Nets(_)) {
            return Ok(self.targets(terminal)?.into_iter().map(Literal::from).collect());
        }
        Ok(self.bits(terminal, width)?.into_iter().map(|bit| self.builder.literal(bit)).collect())
    }

    /// Adds a tri-state driver. One that drives a `trireg` net, which holds its charge, becomes a
    /// latch.
    fn add_switch(
        &mut self,
        delay: Delay,
        name: Option<Symbol>,
        pins: [Literal; 2],
        output: Net,
    ) -> Result<()> {
        match self
            .scope
            .triregs
            .get_mut(&output)
            .map(|is_driven| std::mem::replace(is_driven, true))
        {
            None => self.builder.add_gate(Primitive::Tristate, delay, name, pins, output),
            Some(false) => self.builder.add_storage(
                Primitive::D_LATCH,
                delay,
                [None, None, Some(pins[0]), Some(pins[1])],
                output,
            ),
            Some(true) => {
                return Err(Diagnostic::error("a `trireg` net can have only one driver")
                    .at(self.builder.span));
            }
        }
        Ok(())
    }

    /// The nets of an expression that is to be driven.
    pub(super) fn targets(&mut self, expression: &Expression) -> Result<Nets> {
        self.builder.store.spend(expression.width as usize, self.builder.span)?;
        let mut nets = Nets::new();
        if !expression.collect_nets(&mut nets) {
            let message = "only nets can be driven, not constants or expressions";
            return Err(Diagnostic::error(message).at(self.builder.span));
        }
        Ok(nets)
    }

    /// Reads `tran` switches, which make two nets one.
    pub(super) fn ties(&mut self) -> Result<()> {
        self.builder.span = self.advance()?;
        self.list(|parser| {
            if parser.token != Token::Fixed("(") {
                parser.instance_name()?;
            }
            let mut ends = [0; 2];
            for (end, mark) in ends.iter_mut().zip(["(", ","]) {
                parser.expect(mark)?;
                let terminal = parser.expression(Use::Terminal)?;
                *end = parser.terminal(&terminal, 1, true)?[0].net();
            }
            parser.builder.module.ties.push(ends);
            parser.expect(")").map(drop)
        })
    }

    pub(super) fn assignments(&mut self) -> Result<()> {
        self.advance()?;
        if self.eat("(")? {
            self.strengths()?;
        }
        let delay = self.delay()?;
        self.list(|parser| {
            parser.builder.span = parser.span;
            let target = parser.primary(Use::Terminal)?;
            let nets = parser.targets(&target)?;
            parser.expect("=")?;
            let value = parser.expression(Use::Read)?;
            for (net, bit) in nets.into_iter().zip(parser.bits(&value, target.width)?) {
                parser.builder.drive(net, bit, delay);
            }
            Ok(())
        })
    }

    fn instance_name(&mut self) -> Result<Symbol> {
        let (name, span) = self.name("the name of an instance")?;
        self.builder.span = span;
        match self.builder.store.meaning(name) {
            Meaning::Nothing => self.builder.store.define(name, Meaning::Instance),
            // Some tools give a cell the name of its net, and other simulators accept that.
            Meaning::Bus(..) => {}
            _ => return Err(self.declared_twice(name, span)),
        }
        Ok(name)
    }

    pub(super) fn instances(&mut self, target: Symbol) -> Result<()> {
        let span = self.advance()?;
        let overrides = self.overrides()?;
        self.list(|parser| {
            // An instance of a user-defined primitive needs no name.
            let name = if parser.token == Token::Fixed("(") {
                parser.builder.span = span;
                parser.builder.name_for_instance(target)
            } else {
                parser.instance_name()?
            };
            let on_one_line =
                span.file == parser.builder.span.file && span.end + 1 == parser.builder.span.start;
            let span = if on_one_line { span.to(parser.builder.span) } else { parser.builder.span };
            let array = parser.range()?;
            let first = parser.builder.module.connections.len() as u32;
            parser.connections()?;
            let connections = first..parser.builder.module.connections.len() as u32;
            let is_plain = array.is_none() && overrides == Overrides::default();
            parser.builder.store.spend(overrides.len(), span)?;
            let rare =
                (!is_plain).then(|| Box::new(RareParts { overrides: overrides.clone(), array }));
            let target = Target::Named(target);
            parser.builder.module.instances.push(Instance {
                name,
                target,
                connections,
                span,
                rare,
            });
            Ok(())
        })
    }

    fn overrides(&mut self) -> Result<Overrides> {
        let mut overrides = Overrides::default();
        if !self.eat("#")? {
            return Ok(overrides);
        }
        let span = self.span;
        if self.token != Token::Fixed("(") {
            let value = self.primary(Use::Read)?;
            overrides.by_position.push(self.constant_of(&value, span)?);
            return Ok(overrides);
        }
        self.arguments(|parser, name, value, span| {
            let Some(value) = value else { return Ok(()) };
            let value = parser.constant_of(&value, span)?;
            match name {
                Some(name) => _ = overrides.by_name.insert(name, value),
                None => overrides.by_position.push(value),
            }
            Ok(())
        })?;
        Ok(overrides)
    }

    fn connections(&mut self) -> Result<()> {
        let mut position = 0;
        self.arguments(|parser, name, value, span| {
            let formal = name.map_or(Formal::Position(position), Formal::Named);
            position += 1;
            let mut nets = Nets::new();
            let can_be_driven = value.as_ref().is_none_or(|value| value.collect_nets(&mut nets));
            if let Some(value) = value.filter(|_| !can_be_driven) {
                // A constant keeps its full width, since the port may be wide enough for its carry
                // or sign.
                let width = match &value.form {
                    Form::Constant(constant) => constant.width(),
                    _ => value.width,
                };
                let bits = parser.bits(&value, width)?;
                nets = bits.into_iter().map(|bit| parser.builder.net(bit)).collect();
            }
            parser.builder.store.spend(nets.len(), span)?;
            parser.builder.connect(formal, nets, can_be_driven);
            Ok(())
        })
    }

    /// Reads `(a, , b)` or `(.x(a), .y())`.
    fn arguments(
        &mut self,
        mut each: impl FnMut(&mut Self, Option<Symbol>, Option<Expression>, Span) -> Result<()>,
    ) -> Result<()> {
        self.expect("(")?;
        if self.eat(")")? {
            return Ok(());
        }
        let are_named = self.token == Token::Fixed(".");
        loop {
            let (span, mut name) = (self.span, None);
            if are_named {
                self.expect(".")?;
                name = Some(self.name("the name of a port")?.0);
                self.expect("(")?;
            }
            let is_empty = matches!(self.token, Token::Fixed("," | ")"));
            let value = (!is_empty).then(|| self.triple(Use::Terminal)).transpose()?;
            if are_named {
                self.expect(")")?;
            }
            each(self, name, value, span)?;
            if !self.eat(",")? {
                return self.expect(")").map(drop);
            }
        }
    }
}
