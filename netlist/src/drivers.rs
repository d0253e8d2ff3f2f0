//! Keeps count of what drives each net, and words the errors for too many drivers or none.
//!
//! The builder checks every netlist with this. A reader also uses it where its format has stricter
//! rules, or where it can point at a better place in the source.

use std::marker::PhantomData;

use slotmap::Key;

use crate::{Diagnostic, NetId, Span};

/// An id of a net that can index an array.
pub trait NetIndex: Copy {
    /// A small number that no other net has.
    fn index(self) -> usize;
}

impl NetIndex for NetId {
    fn index(self) -> usize {
        // The low half of a slotmap key is its slot, and no net is ever removed.
        self.data().as_ffi() as u32 as usize
    }
}

impl NetIndex for u32 {
    fn index(self) -> usize {
        self as usize
    }
}

/// How a net is driven.
#[derive(Clone, Copy, Debug)]
pub struct Drive<D> {
    /// The driver that was added last.
    pub latest: D,
    /// The number of drivers, up to 255. It is 0 for a net that only [`Drivers::assume`] was told
    /// of.
    pub count: u8,
    /// How many of them can leave the net at Z.
    pub floating: Floating,
}

/// How many of a net's drivers can leave it at Z.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Floating {
    /// Each always drives a level.
    None,
    /// There are drivers of both kinds.
    Some,
    /// Each can let go, so they can share the net.
    All,
}

/// The drivers of each net. `D` is whatever the user needs to know about one, such as its place.
#[derive(Debug)]
pub struct Drivers<N, D> {
    drives: Vec<Option<Drive<D>>>,
    net: PhantomData<N>,
}

impl<N, D> Default for Drivers<N, D> {
    fn default() -> Self {
        Drivers { drives: Vec::new(), net: PhantomData }
    }
}

impl<N: NetIndex, D: Copy> Drivers<N, D> {
    /// An empty table with room for this many nets.
    pub fn with_capacity(nets: usize) -> Self {
        // The slots of a slotmap count from 1.
        Drivers { drives: Vec::with_capacity(nets + 1), net: PhantomData }
    }

    /// Adds a driver, and returns the previous one if the net had one.
    #[inline]
    pub fn add(&mut self, net: N, driver: D, can_float: bool) -> Option<D> {
        let floating = if can_float { Floating::All } else { Floating::None };
        self.merge(net, Drive { latest: driver, count: 1, floating })
    }

    /// Counts a net as driven by something that may only read it, such as an `inout` port. That
    /// conflicts with no real driver.
    pub fn assume(&mut self, net: N, driver: D) {
        self.slot(net).get_or_insert(Drive { latest: driver, count: 0, floating: Floating::All });
    }

    /// Hands the drivers of one net over to another that it has been joined to.
    pub fn transfer(&mut self, from: N, to: N) {
        if let Some(drive) = self.slot(from).take() {
            self.merge(to, drive);
        }
    }

    /// Forgets the drivers of a net.
    pub fn remove(&mut self, net: N) {
        *self.slot(net) = None;
    }

    /// How a net is driven, if it is.
    #[inline]
    pub fn get(&self, net: N) -> Option<Drive<D>> {
        self.drives.get(net.index()).copied().flatten()
    }

    /// Whether anything drives a net, or is assumed to.
    #[inline]
    pub fn is_driven(&self, net: N) -> bool {
        self.get(net).is_some()
    }

    #[inline]
    fn merge(&mut self, net: N, more: Drive<D>) -> Option<D> {
        let slot = self.slot(net);
        let known = slot.replace(more).filter(|known| known.count > 0)?;
        let floating =
            if known.floating == more.floating { known.floating } else { Floating::Some };
        *slot = Some(Drive { count: known.count.saturating_add(more.count), floating, ..more });
        Some(known.latest)
    }

    #[inline]
    fn slot(&mut self, net: N) -> &mut Option<Drive<D>> {
        if net.index() >= self.drives.len() {
            self.drives.resize(net.index() + 1, None);
        }
        &mut self.drives[net.index()]
    }
}

/// The error for a net with several drivers. `net` is its name in backticks, or "a net".
pub fn multiple_drivers(net: &str, count: usize) -> Diagnostic {
    let count = if count == 2 { "two".to_owned() } else { count.to_string() };
    Diagnostic::error(format!("{net} has {count} drivers"))
}

/// Like [`multiple_drivers`], where tri-state drivers would be allowed. It points at `latest`, and
/// at the `earlier` driver unless a loop made both from the same text.
pub fn contention(net: &str, count: usize, latest: Span, earlier: Option<Span>) -> Diagnostic {
    let error = multiple_drivers(net, count);
    let error = match earlier {
        Some(earlier) => error.label(latest, "driven here").label(earlier, "and already here"),
        None => error.label(latest, "driven here, on two turns of a loop"),
    };
    error.help("only `tristate` cells can share a net")
}

/// The message for a net that has no driver although it is `role`, such as "read" or "an output".
pub fn undriven(net: &str, role: &str) -> String {
    format!("{net} is {role}, but nothing drives it")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_real_drivers_conflict_and_joined_nets_count_theirs_together() {
        let mut drivers = Drivers::<u32, char>::default();
        drivers.assume(5, 'p');
        assert!(drivers.is_driven(5) && !drivers.is_driven(4) && !drivers.is_driven(6));
        assert_eq!([drivers.add(5, 'a', true), drivers.add(5, 'b', true)], [None, Some('a')]);
        drivers.assume(5, 'q');
        let summary = |drive: Drive<char>| (drive.latest, drive.count, drive.floating);
        assert_eq!(drivers.get(5).map(summary), Some(('b', 2, Floating::All)));

        drivers.add(1, 'c', false);
        drivers.transfer(5, 1);
        drivers.transfer(1, 1);
        assert_eq!(drivers.get(1).map(summary), Some(('b', 3, Floating::Some)));
        assert!(!drivers.is_driven(5));
    }
}
