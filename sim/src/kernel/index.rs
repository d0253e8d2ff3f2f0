//! Indexing for the hot loop, checked only in debug builds. docs/speed.md gives the gain.
//!
//! The kernel's use of it rests on the invariant that [`verify`] checks once, and that holds from
//! then on: the wiring never changes, and a node's `index` changes only by the bits of the taps
//! that reach it, by its `own_bits`, and between its own table and the first.

#![expect(unsafe_code)]

use super::Wiring;
use super::flop::Flop;
use super::node::{IS_FLOP, Node, TAP_CHUNK};

/// Panics unless every tap leads to a node, and every node's taps and table entries exist.
pub(super) fn verify(nodes: &[Node], wiring: &Wiring) {
    let mut highest: Vec<u32> =
        nodes.iter().map(|node| node.index | u32::from(node.own_bits)).collect();
    for tap in wiring.taps.iter().chain(&wiring.idle_taps) {
        assert!(tap.bits() & IS_FLOP == 0);
        highest[tap.node() as usize] |= tap.bits();
    }
    for (node, highest) in nodes.iter().zip(highest) {
        let copied = usize::from(node.fanout_len).max(TAP_CHUNK);
        assert!(node.fanout_start as usize + copied <= wiring.taps.len());
        if highest & IS_FLOP == 0 {
            assert!((highest as usize) < wiring.tables.len());
        } else {
            assert_eq!(Flop::number(highest), Flop::number(node.index));
        }
    }
}

/// # Safety
/// `index` is in bounds.
#[inline(always)]
pub(super) unsafe fn at<T>(items: &[T], index: usize) -> &T {
    debug_assert!(index < items.len());
    // SAFETY: the caller's promise.
    unsafe { items.get_unchecked(index) }
}

/// # Safety
/// `index` is in bounds.
#[inline(always)]
pub(super) unsafe fn at_mut<T>(items: &mut [T], index: usize) -> &mut T {
    debug_assert!(index < items.len());
    // SAFETY: the caller's promise.
    unsafe { items.get_unchecked_mut(index) }
}

/// # Safety
/// There are `len` items from `start` on.
#[inline(always)]
pub(super) unsafe fn part<T>(items: &[T], start: usize, len: usize) -> &[T] {
    debug_assert!(start + len <= items.len());
    // SAFETY: the caller's promise.
    unsafe { items.get_unchecked(start..start + len) }
}

/// # Safety
/// There are `len` items from `start` on.
#[inline(always)]
pub(super) unsafe fn part_mut<T>(items: &mut [T], start: usize, len: usize) -> &mut [T] {
    debug_assert!(start + len <= items.len());
    // SAFETY: the caller's promise.
    unsafe { items.get_unchecked_mut(start..start + len) }
}
