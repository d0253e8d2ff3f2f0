//! The list of ports in the header of a module.

use netsim_netlist::{Diagnostic, Direction, Span};
use rustc_hash::FxHashSet;

use super::Parser;
use super::token::Token;
use crate::common::Result;
use crate::common::module::{Bus, Net};
use crate::common::store::{Meaning, Symbol};
use crate::common::syntax::checked_width;

/// A name in a header, and the left and right indices if only a part of it is meant.
type Part = (Symbol, Option<(i64, i64)>);

/// A port in a header: a plain name, or one made of other nets, such as `.a({b, c[1:0]})`.
#[derive(Debug)]
pub(super) struct Port {
    name: Symbol,
    span: Span,
    /// The most significant first.
    parts: Option<Vec<Part>>,
}

impl Parser<'_> {
    /// Reads the parameters and ports after the name of a module, and the `;`.
    pub(super) fn header(&mut self) -> Result<()> {
        if self.eat("#")? {
            self.expect("(")?;
            if self.token != Token::Fixed(")") {
                self.parameters()?;
            }
            self.expect(")")?;
        }
        if self.eat("(")? && !self.eat(")")? {
            let mut head = None;
            loop {
                if matches!(self.token, Token::Fixed("input" | "output" | "inout")) {
                    head = Some(self.head()?);
                }
                let port = match (head, self.token) {
                    (Some(head), Token::Name(name)) => {
                        let span = self.span;
                        self.declarator(head)?;
                        Port { name, span, parts: None }
                    }
                    (Some(_), _) => return Err(self.expected("the name of a port")),
                    (None, _) => self.listed_port()?,
                };
                self.scope.header.push(port);
                if !self.eat(",")? {
                    break;
                }
            }
            self.expect(")")?;
        }
        self.expect(";").map(drop)
    }

    fn listed_port(&mut self) -> Result<Port> {
        let (span, mut name) = (self.span, None);
        if self.eat(".")? {
            name = Some(self.name("the name of a port")?.0);
            self.expect("(")?;
        }
        let is_concatenation = self.eat("{")?;
        let mut parts = Vec::new();
        while parts.is_empty() || is_concatenation && self.eat(",")? {
            let (name, mut indices) = (self.name("the name of a port")?.0, None);
            if self.eat("[")? {
                indices = Some(self.selection(None)?);
                self.expect("]")?;
            }
            parts.push((name, indices));
        }
        if is_concatenation {
            self.expect("}")?;
        }
        if name.is_some() {
            self.expect(")")?;
        }
        Ok(match (name, &parts[..]) {
            (_, &[(only, None)]) if name.is_none_or(|name| name == only) => {
                Port { name: only, span, parts: None }
            }
            _ => {
                let position = self.scope.header.len() + 1;
                let name =
                    name.unwrap_or_else(|| self.builder.store.intern(&format!("${position}")));
                Port { name, span, parts: Some(parts) }
            }
        })
    }

    /// Gives the module its ports, now that all of them have been declared.
    pub(super) fn list_ports(&mut self) -> Result<()> {
        let (mut listed, mut inner) = (FxHashSet::default(), FxHashSet::default());
        for Port { name, span, parts } in std::mem::take(&mut self.scope.header) {
            if !listed.insert(name) {
                return Err(self.port_error(name, "is listed twice", span));
            }
            let port = match parts {
                None => self.declared_port(name, span)?,
                Some(parts) => {
                    inner.extend(parts.iter().map(|(name, _)| *name));
                    self.assemble_port(name, &parts, span)?
                }
            };
            self.builder.module.ports.push(port);
        }
        let module = &mut self.builder.module;
        let firsts: FxHashSet<Net> = module.ports.iter().map(|port| port.first).collect();
        let is_unlisted = |bus: &&mut Bus| bus.direction.is_some() && !firsts.contains(&bus.first);
        for bus in module.buses.iter_mut().filter(is_unlisted) {
            if !inner.contains(&bus.name) {
                let (name, span) = (bus.name, module.span);
                return Err(self.port_error(name, "is declared, but is not listed here", span));
            }
            bus.direction = None;
        }
        Ok(())
    }

    fn port_error(&self, name: Symbol, problem: &str, span: Span) -> Diagnostic {
        Diagnostic::error(format!("the port `{}` {problem}", self.builder.store.name(name)))
            .at(span)
    }

    fn declared_port(&self, name: Symbol, span: Span) -> Result<Bus> {
        let buses = &self.builder.module.buses;
        match self.builder.store.meaning(name) {
            Meaning::Bus(index, _) if buses[index as usize].direction.is_some() => {
                Ok(buses[index as usize])
            }
            _ => Err(self.port_error(name, "is not declared as an input, output or inout", span)),
        }
    }

    /// A new bus, tied to the nets of the parts.
    fn assemble_port(&mut self, name: Symbol, parts: &[Part], span: Span) -> Result<Bus> {
        let (mut nets, mut direction) = (Vec::new(), None);
        for (part, indices) in parts.iter().rev() {
            let bus = self.declared_port(*part, span)?;
            let run = indices.map_or(Ok(bus.nets()), |ends| self.part_of(&bus, ends, span))?;
            self.builder.store.spend(run.len(), span)?;
            nets.extend(run);
            let is_mixed = direction.is_some() && direction != bus.direction;
            direction = if is_mixed { Some(Direction::InOut) } else { bus.direction };
        }
        let width = checked_width(nets.len() as u64, span)?;
        let first = self.builder.module.net_count;
        self.builder.module.net_count += width;
        self.builder.module.ties.extend((first..).zip(nets).map(<[Net; 2]>::from));
        Ok(Bus { name, first, range: (width > 1).then_some((width as i32 - 1, 0)), direction })
    }
}
