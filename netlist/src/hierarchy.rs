//! Names: the tree of scopes and the signals in them, kept apart from the graph.

use std::ops::Range;
use std::sync::Arc;

use slotmap::{KeyData, SlotMap, new_key_type};
use smallvec::SmallVec;

use crate::{Name, Names, NetId};

new_key_type! {
    /// A module instance.
    pub struct ScopeId;
    /// A named net or bus.
    pub struct SignalId;
}

/// A module instance.
#[derive(Clone, Debug)]
pub struct Scope {
    /// The instance name; for the top, the design's name.
    pub name: Name,
    /// The name of the module.
    pub module: Name,
    /// The scope that holds it; none for the top.
    pub parent: Option<ScopeId>,
}

/// The direction of a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Driven from outside.
    In,
    /// Driven from inside.
    Out,
    /// Driven from either side.
    InOut,
}

/// A name for a net or a bus of nets. One net can have names in several scopes.
#[derive(Clone, Debug)]
pub struct Signal {
    /// The scope that it is declared in.
    pub scope: ScopeId,
    /// Its name there.
    pub name: Name,
    /// Its nets, the least significant first.
    pub bits: SmallVec<[NetId; 2]>,
    /// The indices of its most and least significant bits, if it is a bus.
    pub range: Option<(i32, i32)>,
    /// Its direction, if it is a port.
    pub port: Option<Direction>,
    /// Names for its values, such as the states of a machine.
    pub labels: Option<Arc<Vec<(u64, String)>>>,
}

// A netlist can hold millions of each.
const _: () = assert!(size_of::<Scope>() <= 16 && size_of::<Signal>() <= 64);

impl Signal {
    /// A single net that is not a port.
    pub fn scalar(scope: ScopeId, name: Name, net: NetId) -> Signal {
        Signal { range: None, ..Signal::bus(scope, name, [net]) }
    }

    /// A bus that is not a port, numbered from 0 at its least significant bit.
    pub fn bus(scope: ScopeId, name: Name, bits: impl IntoIterator<Item = NetId>) -> Signal {
        let bits: SmallVec<[NetId; 2]> = bits.into_iter().collect();
        let range = Some((bits.len() as i32 - 1, 0));
        Signal { scope, name, bits, range, port: None, labels: None }
    }

    /// The index that `bits[position]` has in the source, if this is a bus.
    pub fn index(&self, position: usize) -> Option<i64> {
        let (msb, lsb) = self.range?;
        Some(i64::from(lsb) + if msb >= lsb { position as i64 } else { -(position as i64) })
    }

    /// The position in `bits` that has this index in the source, if this is a bus that has it.
    pub fn position(&self, index: i64) -> Option<usize> {
        let (msb, lsb) = self.range?;
        let offset = index.checked_sub(lsb.into())?;
        let position = usize::try_from(if msb >= lsb { offset } else { offset.checked_neg()? });
        position.ok().filter(|position| *position < self.bits.len())
    }
}

/// The scopes and signals of a design, in the order that they were declared.
#[derive(Clone, Debug)]
pub struct Hierarchy {
    pub(crate) scopes: SlotMap<ScopeId, Scope>,
    pub(crate) signals: SlotMap<SignalId, Signal>,
    /// The names of the scopes, modules, signals and cells.
    pub(crate) names: Names,
    top: ScopeId,
}

impl Hierarchy {
    pub(crate) fn new(name: &str) -> Hierarchy {
        let mut names = Names::default();
        names.intern("");
        let name = names.intern(name);
        let mut scopes = SlotMap::with_key();
        let top = scopes.insert(Scope { module: name, name, parent: None });
        Hierarchy { scopes, signals: SlotMap::with_key(), names, top }
    }

    /// The text of a name.
    #[inline]
    pub fn text(&self, name: Name) -> &str {
        &self.names[name]
    }

    /// The outermost scope.
    pub fn top(&self) -> ScopeId {
        self.top
    }

    /// One scope.
    pub fn scope(&self, scope: ScopeId) -> &Scope {
        &self.scopes[scope]
    }

    /// The name of an instance; for the top, the design's name.
    pub fn scope_name(&self, scope: ScopeId) -> &str {
        self.text(self.scopes[scope].name)
    }

    /// The name of an instance's module.
    pub fn module_name(&self, scope: ScopeId) -> &str {
        self.text(self.scopes[scope].module)
    }

    /// The name of a signal within its scope.
    pub fn signal_name(&self, signal: SignalId) -> &str {
        self.text(self.signals[signal].name)
    }

    /// The name of one bit of a signal within its scope, such as `state[2]`.
    pub fn bit_name(&self, signal: SignalId, position: usize) -> String {
        let name = self.signal_name(signal);
        match self.signals[signal].index(position) {
            Some(index) => format!("{name}[{index}]"),
            None => name.to_owned(),
        }
    }

    /// The dotted path of one bit of a signal.
    pub(crate) fn bit_path(&self, signal: SignalId, position: usize) -> String {
        self.path(self.signals[signal].scope, &self.bit_name(signal, position))
    }

    /// All scopes, each after its parent.
    pub fn scopes(&self) -> impl ExactSizeIterator<Item = (ScopeId, &Scope)> {
        self.scopes.iter()
    }

    /// One signal.
    pub fn signal(&self, signal: SignalId) -> &Signal {
        &self.signals[signal]
    }

    /// All signals.
    pub fn signals(&self) -> impl Iterator<Item = (SignalId, &Signal)> {
        self.signals.iter()
    }

    /// The number of signals.
    pub fn signal_count(&self) -> usize {
        self.signals.len()
    }

    /// Some of the signals, counted from 0 in the order that they were declared.
    pub fn numbered_signals(&self, numbers: Range<usize>) -> impl Iterator<Item = SignalId> {
        // No signal is ever removed, so the slots count from 1 and each is in its first version.
        numbers.map(|number| KeyData::from_ffi(1 << 32 | (number as u64 + 1)).into())
    }

    /// The ports of the top.
    pub fn ports(&self) -> impl Iterator<Item = (SignalId, &Signal)> {
        self.signals().filter(|(_, signal)| signal.scope == self.top && signal.port.is_some())
    }

    /// A scope and those around it, from the inside out.
    pub fn ancestors(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |inner| self.scopes[*inner].parent)
    }

    /// The dotted path of `name` in `scope`. The top's own name is left out.
    pub fn path(&self, scope: ScopeId, name: &str) -> String {
        let inner_scopes = self.ancestors(scope).filter(|each| *each != self.top);
        let mut parts: Vec<&str> = inner_scopes.map(|each| self.scope_name(each)).collect();
        parts.reverse();
        parts.extend((!name.is_empty()).then_some(name));
        parts.join(".")
    }
}
