//! Tracks which statement drives each named net, so that a message about two drivers or none can
//! point at the right line.

use compact_str::CompactString;
use netsim_netlist::drivers::{Drivers, contention};
use netsim_netlist::{Diagnostic, Direction, NetId, ScopeId, Span, did_you_mean};
use rustc_hash::FxHashSet;

use super::Elaborator;
use super::budget::bytes;
use super::bus::{Bus, indexed};
use super::connect::Target;
use super::names::Kind;
use crate::net::value::Value;
use crate::net::{Outcome, error};

#[derive(Default)]
pub struct Connections {
    /// The statement that drives each net, before nets are joined.
    statements: Drivers<NetId, Span>,
    /// Nets that two statements drive. That is an error unless tri-state cells turn out to drive
    /// them.
    shared: Vec<(NetId, ScopeId, CompactString, [Span; 2])>,
    /// The nets that a driver can leave at Z.
    pub floating: Vec<NetId>,
    /// How many nets there are, with joined ones counted once.
    pub separate_nets: usize,
}

fn plain_nets(bus: &Bus) -> impl Iterator<Item = Outcome<NetId>> {
    let refuse =
        || error(bus.span, "only a plain net can be driven, with no `!`, `after` or constant");
    bus.bits.iter().map(move |bit| bit.plain().ok_or_else(refuse))
}

impl Elaborator<'_> {
    pub(super) fn join(&mut self, target: &Target, nets: &Bus, drivers: &Bus) -> Outcome<()> {
        for (position, (net, driver)) in plain_nets(nets).zip(plain_nets(drivers)).enumerate() {
            let (net, driver) = (net?, driver?);
            if let Some(earlier) = self.connections.statements.add(net, target.span, false) {
                let name = indexed(&target.name, &nets.shape, target.slice.unwrap_or(0), position);
                self.budget.keep(bytes::RECORD / 2 + name.len(), target.span)?;
                self.connections.shared.push((net, self.here.scope, name, [earlier, target.span]));
            }
            self.connections.separate_nets -=
                usize::from(self.builder.root(net) != self.builder.root(driver));
            self.builder.join(net, driver);
        }
        self.budget.spend(2 * nets.bits.len(), target.span)
    }

    /// Notes that an instance may drive these nets.
    pub(super) fn connect_inout(&mut self, bus: &Bus) -> Outcome<()> {
        for net in plain_nets(bus) {
            self.connections.statements.assume(net?, bus.span);
        }
        Ok(())
    }

    pub(super) fn refuse_two_drivers(&mut self) -> Outcome<()> {
        let builder = &mut self.builder;
        let buses: FxHashSet<NetId> =
            self.connections.floating.iter().map(|net| builder.root(*net)).collect();
        let mut shared = self.connections.shared.iter();
        let Some((_, scope, name, [first, second])) =
            shared.find(|it| !buses.contains(&builder.root(it.0)))
        else {
            return Ok(());
        };
        let net = format!("`{}`", builder.hierarchy().path(*scope, name));
        Err(contention(&net, 2, *second, (first != second).then_some(*first)))
    }

    /// Warns of the nets and outputs of the ending block that nothing drives.
    pub(super) fn warn_of_undriven(&mut self) -> Outcome<()> {
        for place in self.names.block() {
            let binding = &self.names.stack[place];
            let is_output = matches!(binding.kind, Kind::Port(Direction::Out, _));
            let Some(value) =
                binding.value.as_ref().filter(|_| is_output || binding.kind == Kind::Net)
            else {
                continue;
            };
            let (mut all, mut undriven) = (0, 0);
            value.for_each_leaf(&mut |leaf| {
                if let Value::Net(bit) = leaf {
                    all += 1;
                    undriven += usize::from(
                        bit.plain().is_some_and(|net| !self.connections.statements.is_driven(net)),
                    );
                }
                Ok(())
            })?;
            if undriven > 0 && (is_output || undriven == all) {
                self.warn(binding.ident.span, |this| this.undriven(place, undriven, all));
            }
        }
        Ok(())
    }

    fn undriven(&self, place: usize, undriven: usize, all: usize) -> Diagnostic {
        let binding = &self.names.stack[place];
        let name = self.text(binding.ident.symbol);
        let kind = if binding.kind == Kind::Net { "net" } else { "output" };
        let message = match undriven == all {
            true => format!("the {kind} `{name}` is never driven"),
            false => format!("nothing drives {undriven} of the {all} bits of the {kind} `{name}`"),
        };
        let warning = Diagnostic::warning(message).at(binding.ident.span);
        let mut implicit =
            self.names.in_frame().iter().filter(|other| other.kind == Kind::Implicit);
        match implicit.find(|other| did_you_mean(name, [self.text(other.ident.symbol)]).is_some()) {
            Some(close) => warning
                .label(close.ident.span, format!("this makes a new net; did you mean `{name}`?")),
            None => warning,
        }
    }
}
