//! Adds cells to the netlist, and names them.

use std::sync::Arc;

use compact_str::{CompactString, ToCompactString};
use netsim_cells::{Delay, DelayModel, Function, Init, Primitive, Timing};
use netsim_netlist::{
    Builder, Cell, CellId, CellName, Diagnostic, Name, NetId, NetKind, Pin, Span,
};
use rustc_hash::FxHashMap;

use super::Elaborator;
use super::budget::bytes;
use super::bus::{Bus, indexed};
use crate::net::value::{Bit, Source};
use crate::net::{Outcome, error};

/// Keeps the names of the cells and instances in one scope unique.
#[derive(Default)]
pub struct Namer {
    /// The stem for the names of the current statement's cells that drive no target.
    pub base: CompactString,
    /// The id of `base`, once a cell has needed it.
    base_id: Option<Name>,
    /// Whether each name is in use, and how many names have been derived from it.
    taken: FxHashMap<Name, (bool, u32)>,
    /// The current statement's cells, in the order of their nets. Those that turn out to drive its
    /// targets are named after them.
    unnamed: Vec<(NetId, CellId)>,
}

impl Namer {
    /// `name`, or `name$1` and so on if it is in use.
    pub fn claim(&mut self, name: &str, builder: &mut Builder) -> CellName {
        let name = builder.intern(name);
        let (in_use, _) = self.taken.entry(name).or_default();
        if std::mem::replace(in_use, true) { self.derive(name, builder) } else { name.into() }
    }

    /// `base$1`, `base$2` and so on.
    pub fn inner(&mut self, builder: &mut Builder) -> CellName {
        let base = *self.base_id.get_or_insert_with(|| builder.intern(&self.base));
        self.derive(base, builder)
    }

    fn derive(&mut self, stem: Name, builder: &mut Builder) -> CellName {
        let (_, count) = self.taken.entry(stem).or_default();
        *count += 1;
        builder.derive_name(stem, &count.to_compact_string())
    }

    pub fn has_unnamed(&self) -> bool {
        !self.unnamed.is_empty()
    }
}

impl Elaborator<'_> {
    pub(super) fn new_net(&mut self, span: Span) -> Outcome<NetId> {
        self.budget.keep(bytes::NET, span)?;
        self.connections.separate_nets += 1;
        Ok(self.builder.add_net(NetKind::Strict))
    }

    /// Adds a cell that has no name yet, and returns its outputs; the second is for a mutex.
    pub(super) fn add_cell(
        &mut self,
        primitive: Primitive,
        (timing, init): (Arc<Timing>, Init),
        pins: &mut [Option<Pin>],
        span: Span,
    ) -> Outcome<[NetId; 2]> {
        self.budget.add_cells(1, span)?;
        self.budget.keep(pins.len() * bytes::PIN + heap_bytes(&self.here.namer.base), span)?;
        let (first, count) = (self.new_net(span)?, primitive.outputs());
        let outputs = [first, if count > 1 { self.new_net(span)? } else { first }];
        if primitive == Primitive::Tristate {
            self.connections.floating.push(first);
        }
        let cell =
            Cell { init, ..Cell::new(primitive, timing, self.here.scope, Name::EMPTY, span) };
        let cell =
            self.builder.add_cell(cell, pins.iter_mut().map(Option::take), &outputs[..count]);
        self.here.namer.unnamed.extend(outputs[..count].iter().map(|net| (*net, cell)));
        Ok(outputs)
    }

    /// Adds a cell with no pins and no delay.
    pub(super) fn add_source(
        &mut self,
        primitive: Primitive,
        init: Init,
        span: Span,
    ) -> Outcome<NetId> {
        let timing = self.timing(Timing::default(), span)?;
        Ok(self.add_cell(primitive, (timing, init), &mut [], span)?[0])
    }

    pub(super) fn timing(&mut self, timing: Timing, span: Span) -> Outcome<Arc<Timing>> {
        if timing != *self.latest_timing {
            self.latest_timing = self.builder.timing(timing);
            let is_new = Arc::strong_count(&self.latest_timing) == 2;
            self.budget.keep(if is_new { bytes::TIMING } else { 0 }, span)?;
            self.budget.spend(4, span)?;
        }
        Ok(Arc::clone(&self.latest_timing))
    }

    /// A shared copy of a wire's delay. A zero delay is kept too, since it overrides `defaults
    /// wire`.
    pub(super) fn wire_delay(&mut self, delay: Delay, span: Span) -> Outcome<Arc<Delay>> {
        let shared = self.builder.wire_delay(delay).unwrap_or_default();
        self.budget
            .keep(if Arc::strong_count(&shared) <= 2 { bytes::TIMING / 2 } else { 0 }, span)?;
        Ok(shared)
    }

    pub(super) fn pin(&mut self, bit: &Bit, span: Span) -> Outcome<Pin> {
        match bit.source {
            Source::Net(net) => {
                let delay = bit.delay.as_ref().or(self.here.defaults.wire.as_ref());
                Ok(Pin {
                    net,
                    inverted: bit.inverted,
                    delay: delay.filter(|it| !it.is_zero()).cloned(),
                })
            }
            Source::Constant(level) => self.rail(level != bit.inverted, span).map(Pin::from),
            Source::Term(_) => Err(inside_a_gate(span)),
        }
    }

    /// The net that all pins tied to this level share.
    fn rail(&mut self, level: bool, span: Span) -> Outcome<NetId> {
        if let Some(net) = self.rails[usize::from(level)] {
            return Ok(net);
        }
        let net = self.add_source(Primitive::Constant(level.into()), Init::Default, span)?;
        if let Some((_, cell)) = self.here.namer.unnamed.pop() {
            let top = self.builder.hierarchy().top();
            let name = self.builder.derive_name(Name::EMPTY, if level { "one" } else { "zero" });
            let cell = self.builder.cell_mut(cell);
            (cell.scope, cell.name) = (top, name);
        }
        Ok(*self.rails[usize::from(level)].insert(net))
    }

    /// A net that carries the bit, made with an inverter, a delay line or a constant if need be.
    pub(super) fn materialise(&mut self, bit: &Bit, span: Span) -> Outcome<NetId> {
        let (function, timing, pin) = match (bit.source, &bit.delay) {
            (Source::Term(_), _) => return Err(inside_a_gate(span)),
            // The shared constant net will not do: this net gets a name, and a fault on it must
            // affect nothing else.
            (Source::Constant(level), _) => {
                let constant = Primitive::Constant((level != bit.inverted).into());
                return self.add_source(constant, Init::Default, span);
            }
            _ if bit.inverted => {
                let timing = Timing::from(Delay::from(self.here.defaults.delay));
                (Function::Not, timing, self.pin(&bit.clone().invert(), span)?)
            }
            (Source::Net(net), Some(delay)) => {
                let timing = Timing { model: DelayModel::Transport, ..Timing::from(**delay) };
                (Function::Buf, timing, Pin::from(net))
            }
            (Source::Net(net), None) => return Ok(net),
        };
        let timing = self.timing(timing, span)?;
        Ok(self.add_cell(
            Primitive::Gate(function),
            (timing, Init::Default),
            &mut [Some(pin)],
            span,
        )?[0])
    }

    pub(super) fn materialise_bus(&mut self, bus: &mut Bus) -> Outcome<()> {
        for bit in &mut bus.bits {
            *bit = Source::Net(self.materialise(bit, bus.span)?).into();
        }
        Ok(())
    }

    /// Names the current statement's cells that drive `bus` after the bits of `name`.
    pub(super) fn name_drivers(&mut self, bus: &Bus, name: &str, offset: usize, is_claimed: bool) {
        let namer = &mut self.here.namer;
        for (position, bit) in bus.bits.iter().enumerate() {
            let Source::Net(net) = bit.source else { continue };
            let Ok(found) = namer.unnamed.binary_search_by_key(&net, |entry| entry.0) else {
                continue;
            };
            let cell = namer.unnamed[found].1;
            if self.builder.cell_mut(cell).name.full == Name::EMPTY {
                let name = indexed(name, &bus.shape, offset, position);
                self.builder.cell_mut(cell).name = if is_claimed && bus.shape.is_empty() {
                    self.builder.intern(&name).into()
                } else {
                    namer.claim(&name, &mut self.builder)
                };
            }
        }
    }

    /// Names the previous statement's remaining cells, and sets the stem for those of the next.
    pub(super) fn name_cells_after(&mut self, base: CompactString) {
        let namer = &mut self.here.namer;
        for index in 0..namer.unnamed.len() {
            let cell = namer.unnamed[index].1;
            if self.builder.cell_mut(cell).name.full == Name::EMPTY {
                self.builder.cell_mut(cell).name = namer.inner(&mut self.builder);
            }
        }
        namer.unnamed.clear();
        (namer.base, namer.base_id) = (base, None);
    }
}

/// The memory that the budget charges for a long name, beyond the fixed size of what it names.
pub fn heap_bytes(name: &str) -> usize {
    if name.len() > 16 { name.len() + 32 } else { 0 }
}

pub fn inside_a_gate(span: Span) -> Diagnostic {
    error(span, "a part of `gate(…)` has no net of its own").help("put `after` on single inputs")
}
